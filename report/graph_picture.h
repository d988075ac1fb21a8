// Draws a small graph as inline SVG.

#ifndef CCF_REPORT_GRAPH_PICTURE_H_
#define CCF_REPORT_GRAPH_PICTURE_H_

#include <cstddef>
#include <optional>
#include <span>
#include <string>

#include "base/blocks/edge_block.h"
#include "report/html.h"

namespace ccf::report {

struct PictureNode {
  std::string name;
  std::string url = {};   // Where a click on it leads, if anywhere.
  bool leads_on = false;  // Whether it has edges that are not drawn.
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

// These take the weights of a graph with this shape. An infinite one may be a together pair.
const char* WeightHeading(const GraphShape& shape);
std::string WeightText(std::optional<double> weight, const GraphShape& shape, bool has_verdicts);
// For the picture, which has room for little.
std::string ShortWeightText(std::optional<double> weight, const GraphShape& shape,
                            bool has_verdicts);

}  // namespace ccf::report

#endif  // CCF_REPORT_GRAPH_PICTURE_H_
