// CGAL's insertion of a range, which sorts the points in space first.
#include <CGAL/Delaunay_triangulation_2.h>
#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>

#include "measure.hpp"

int main(int, char** arguments) {
  const auto numbers = load(arguments[1]);
  std::vector<CGAL::Epick::Point_2> points;
  for (std::size_t i = 0; i < numbers.size(); i += 2) points.emplace_back(numbers[i], numbers[i + 1]);
  CGAL::Delaunay_triangulation_2<CGAL::Epick> mesh;
  measure([&] { mesh.insert(points.begin(), points.end()); }, [&] { return mesh.number_of_faces(); });
}
