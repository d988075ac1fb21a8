// Draws a small graph as inline SVG.

#ifndef CCF_REPORT_GRAPH_PICTURE_H_
#define CCF_REPORT_GRAPH_PICTURE_H_

#include <cstddef>
#include <span>
#include <string>

#include "report/html.h"

namespace ccf::report {

struct PictureNode {
  std::string name;
  std::string url;  // Where a click on it leads.
};

struct PictureEdge {
  size_t source;  // Both are indexes of nodes.
  size_t target;
  std::string weight;  // May be empty.
  bool bridge = false;
  bool weakest = false;
  bool in_chain = false;
};

// Nodes are numbered from 1, and the first stands out. Names and weights are written where there is
// room for them. A legend follows. There should be at most a few dozen nodes.
Html DrawGraph(std::span<const PictureNode> nodes, std::span<const PictureEdge> edges);

}  // namespace ccf::report

#endif  // CCF_REPORT_GRAPH_PICTURE_H_
