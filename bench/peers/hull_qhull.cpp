// Qhull with triangulated output. The answer is the number of vertices.
#include <libqhull_r/qhull_ra.h>

#include "measure.hpp"

int main(int, char** arguments) {
  auto numbers = load(arguments[1]);
  qhT state;
  qh_zero(&state, stderr);
  char options[] = "qhull Qt";
  measure([&] {
    const int failed = qh_new_qhull(&state, 3, numbers.size() / 3, numbers.data(), false, options, nullptr, stderr);
    return failed ? "failed" : std::to_string(state.num_vertices);
  });
}
