// Boost.Polygon's set of rectilinear polygons.
#include <boost/polygon/polygon.hpp>

#include "measure.hpp"

int main(int, char** arguments) {
  namespace polygon = boost::polygon;
  const auto edges = load(arguments[1]);
  measure([&] {
    polygon::polygon_90_set_data<int> set;
    for (std::size_t i = 0; i < edges.size(); i += 4) {
      set.insert(polygon::rectangle_data<int>(edges[i], edges[i + 1], edges[i + 2], edges[i + 3]));
    }
    return std::to_string(polygon::area(set));
  });
}
