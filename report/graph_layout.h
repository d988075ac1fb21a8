// Places the nodes of a small graph in a plane.

#ifndef CCF_REPORT_GRAPH_LAYOUT_H_
#define CCF_REPORT_GRAPH_LAYOUT_H_

#include <cstddef>
#include <span>
#include <utility>
#include <vector>

namespace ccf::report {

struct Point {
  double x = 0;
  double y = 0;
};

// Returns a point for each of `count` nodes, from the origin up to `corner`, so that distances in
// the plane follow distances in the graph. Points keep `gap` between them if there is room. The
// same graph always gets the same points. Takes time cubic in `count`.
std::vector<Point> LayOutGraph(size_t count, std::span<const std::pair<size_t, size_t>> edges,
                               Point corner, double gap);

}  // namespace ccf::report

#endif  // CCF_REPORT_GRAPH_LAYOUT_H_
