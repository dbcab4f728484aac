// CGAL's sweep. It yields points, not pairs, so only their number is compared.
#include <CGAL/Arr_segment_traits_2.h>
#include <CGAL/Exact_predicates_exact_constructions_kernel.h>
#include <CGAL/Surface_sweep_2_algorithms.h>

#include "measure.hpp"

using Traits = CGAL::Arr_segment_traits_2<CGAL::Epeck>;

int main(int, char** arguments) {
  const auto ends = load(arguments[1]);
  std::vector<Traits::Curve_2> segments;
  for (std::size_t i = 0; i < ends.size(); i += 4) {
    segments.emplace_back(Traits::Point_2(ends[i], ends[i + 1]), Traits::Point_2(ends[i + 2], ends[i + 3]));
  }
  measure([&] {
    std::vector<Traits::Point_2> points;
    CGAL::compute_intersection_points(segments.begin(), segments.end(), std::back_inserter(points));
    return std::to_string(points.size());
  });
}
