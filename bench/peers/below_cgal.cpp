// CGAL's batched point location, with the building of its arrangement, on its fastest exact traits.
// It finds faces, so the segments below a sample of the points are found afterwards, untimed.
#include <CGAL/Arr_batched_point_location.h>
#include <CGAL/Arr_non_caching_segment_basic_traits_2.h>
#include <CGAL/Arr_walk_along_line_point_location.h>
#include <CGAL/Arrangement_2.h>
#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>

#include <set>

#include "measure.hpp"

using Traits = CGAL::Arr_non_caching_segment_basic_traits_2<CGAL::Epick>;
using Arrangement = CGAL::Arrangement_2<Traits>;
using Point = Traits::Point_2;

int main(int, char** arguments) {
  const auto coordinates = load(arguments[1]), ends = load(arguments[2]);
  std::vector<Point> points;
  for (std::size_t i = 0; i < coordinates.size(); i += 2) points.emplace_back(coordinates[i], coordinates[i + 1]);
  std::set<std::pair<Point, Point>> distinct;
  for (std::size_t i = 0; i < ends.size(); i += 4) {
    const Point from(ends[i], ends[i + 1]), to(ends[i + 2], ends[i + 3]);
    if (from != to) distinct.insert(std::minmax(from, to));
  }
  std::vector<Traits::X_monotone_curve_2> segments;
  for (const auto& [from, to] : distinct) segments.emplace_back(from, to);

  Arrangement arrangement;
  std::vector<std::pair<Point, CGAL::Arr_point_location_result<Arrangement>::Type>> located;
  const auto work = [&] {
    CGAL::insert_non_intersecting_curves(arrangement, segments.begin(), segments.end());
    located.reserve(points.size());
    CGAL::locate(arrangement, points.begin(), points.end(), std::back_inserter(located));
  };
  measure(work, [&] {
    const CGAL::Arr_walk_along_line_point_location<Arrangement> walk(arrangement);
    double sum = 0;
    for (std::size_t i = 0; i < points.size(); i += 4096) {
      Arrangement::Halfedge_const_handle edge;
      if (CGAL::assign(edge, walk.ray_shoot_down(points[i]))) sum += edge->curve().min().x();
    }
    return std::to_string(sum);
  });
}
