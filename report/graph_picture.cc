#include "report/graph_picture.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/duration.h"
#include "base/format.h"
#include "base/number_text.h"
#include "report/graph_layout.h"

namespace ccf::report {
namespace {

constexpr Point kPictureSize = {440, 340};
constexpr double kNodeRadius = 9;
// With more than these, names and weights would cover each other.
constexpr size_t kMostNamedNodes = 12;
constexpr size_t kLongestDrawnName = 20;
constexpr size_t kMostWeightedEdges = 15;
constexpr size_t kMostWeightedBridges = 8;

Html Line(const std::string& style, Point from, Point to, const Html& content = {}) {
  return Html::Element(
      "line", {{"class", style}, {"x1", from.x}, {"y1", from.y}, {"x2", to.x}, {"y2", to.y}},
      content);
}

Html Caption(const char* style, Point at, const std::string& text) {
  return Html::Element("text", {{"class", style}, {"x", at.x}, {"y", at.y}}, text);
}

std::string EdgeStyle(const PictureEdge& edge) {
  return absl::StrCat("edge", edge.bridge ? " bridge" : "", edge.weakest ? " weakest" : "");
}

Html DrawEdges(std::span<const PictureEdge> edges, std::span<const Point> points) {
  const size_t bridges = std::ranges::count_if(edges, &PictureEdge::bridge);
  Html plain;
  Html marked;
  Html weights;
  for (const PictureEdge& edge : edges) {
    const Point from = points[edge.source];
    const Point to = points[edge.target];
    if (edge.in_chain) plain += Line("chain", from, to);
    (edge.bridge || edge.weakest ? marked : plain) += Line(EdgeStyle(edge), from, to);
    if (!edge.weight.empty() &&
        (edges.size() <= kMostWeightedEdges || (edge.bridge && bridges <= kMostWeightedBridges) ||
         edge.weakest || edge.in_chain)) {
      // Off the middle, where the diagonals of a square would meet.
      constexpr double kAlong = 0.44;
      weights += Caption(edge.weakest ? "weight weakest" : "weight",
                         {from.x + kAlong * (to.x - from.x), from.y + kAlong * (to.y - from.y)},
                         edge.weight);
    }
  }
  return plain + marked + weights;
}

// The table beside the picture has the same links, so the keyboard skips these.
Html DrawNode(const PictureNode& node, size_t index, Point at, bool named) {
  Html mark = Html::Element("title", {}, node.name) +
              Html::Element("circle", {{"cx", at.x}, {"cy", at.y}, {"r", kNodeRadius}}) +
              Caption("number", at, absl::StrCat(index + 1));
  if (node.leads_on)
    mark += Html::Element(
        "circle", {{"class", "beyond"}, {"cx", at.x}, {"cy", at.y}, {"r", kNodeRadius + 3}});
  const double away = at.y < kPictureSize.y / 2 - 1 ? -2 * kNodeRadius : 2 * kNodeRadius;
  if (named) mark += Caption("label", {at.x, at.y + away}, node.name);
  if (node.url.empty()) return Html::Element("g", {{"class", "node"}}, mark);
  return Html::Element(
      "a", {{"class", index == 0 ? "node first" : "node"}, {"href", node.url}, {"tabindex", "-1"}},
      mark);
}

Html PictureLegend(std::span<const PictureNode> nodes, std::span<const PictureEdge> edges) {
  Html entries;
  const auto add = [&](bool PictureEdge::*mark, const char* style, const char* meaning) {
    if (std::ranges::none_of(edges, mark)) return;
    const Html sample = Html::Element("svg", {{"viewBox", "0 0 28 10"}, {"aria-hidden", "true"}},
                                      Line(style, {0, 5}, {28, 5}));
    entries += Html::Element("span", {}, sample + meaning);
  };
  add(&PictureEdge::bridge, "edge bridge", "bridge");
  add(&PictureEdge::weakest, "edge weakest", "weakest link");
  add(&PictureEdge::in_chain, "chain", "chain");
  if (std::ranges::any_of(nodes, &PictureNode::leads_on)) {
    const Html ring =
        Html::Element("circle", {{"class", "beyond"}, {"cx", 22}, {"cy", 5}, {"r", 4}});
    entries += Html::Element(
        "span", {},
        Html::Element("svg", {{"viewBox", "0 0 28 10"}, {"aria-hidden", "true"}}, ring) +
            "has edges outside the picture");
  }
  return Html::Element("div", {{"class", "legend"}}, entries);
}

}  // namespace

Html DrawGraph(std::span<const PictureNode> nodes, std::span<const PictureEdge> edges) {
  const bool named =
      nodes.size() <= kMostNamedNodes && std::ranges::all_of(nodes, [](const PictureNode& node) {
        return node.name.size() <= kLongestDrawnName;
      });
  const Point margin = named ? Point{60, 28} : Point{14, 14};
  std::vector<std::pair<size_t, size_t>> ends;
  for (const PictureEdge& edge : edges) ends.emplace_back(edge.source, edge.target);
  std::vector<Point> points = LayOutGraph(
      nodes.size(), ends, {kPictureSize.x - 2 * margin.x, kPictureSize.y - 2 * margin.y},
      (named ? 7 : 3.5) * kNodeRadius);
  for (Point& point : points) point = {point.x + margin.x, point.y + margin.y};

  Html picture = DrawEdges(edges, points);
  for (size_t i = 0; i < nodes.size(); ++i) picture += DrawNode(nodes[i], i, points[i], named);
  return Html::Element("svg",
                       {{"class", "picture"},
                        {"viewBox", absl::StrCat("0 0 ", kPictureSize.x, " ", kPictureSize.y)},
                        {"role", "img"},
                        {"aria-label", FormatCount(nodes.size(), "node") + " and " +
                                           FormatCount(edges.size(), "edge")}},
                       picture) +
         PictureLegend(nodes, edges);
}

const char* WeightHeading(const GraphShape& shape) {
  if (!shape.weighted) return "";
  return shape.times ? "Time" : shape.distances ? "Distance" : "Weight";
}

std::string WeightText(std::optional<double> weight, const GraphShape& shape, bool has_verdicts) {
  if (!weight) return "";
  if (std::isinf(*weight) && has_verdicts) return "together";
  return shape.times ? FormatTimeWeight(*weight) : FormatExact(*weight);
}

std::string ShortWeightText(std::optional<double> weight, const GraphShape& shape,
                            bool has_verdicts) {
  std::string text = WeightText(weight, shape, has_verdicts);
  if (!weight || std::isinf(*weight)) return text;
  return shape.times ? text.substr(0, sizeof("2026-03-01") - 1) : FormatShort(*weight);
}

}  // namespace ccf::report
