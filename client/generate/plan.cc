#include "client/generate/plan.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text.h"

namespace ccf::generate {
namespace {

constexpr uint64_t kMinNodes = 2;
constexpr double kDefaultDegree = 5;
constexpr double kMaxDegree = 1e6;
constexpr uint64_t kDefaultClusterSize = 100;

template <typename... Pieces>
absl::Status Require(bool condition, const Pieces&... message) {
  return condition ? absl::OkStatus() : absl::InvalidArgumentError(absl::StrCat(message...));
}

absl::Status CheckRequest(const GraphRequest& request) {
  const bool counted = request.nodes || request.edges;
  CCF_RETURN_IF_ERROR(Require(counted != request.bytes.has_value(),
                              "give the size either with --nodes and --edges, or with --size"));
  CCF_RETURN_IF_ERROR(Require(!(request.nodes && request.edges && request.degree),
                              "--nodes and --edges settle the degree: leave out --degree"));
  const double degree = request.degree.value_or(kDefaultDegree);
  CCF_RETURN_IF_ERROR(
      Require(degree > 0 && degree <= kMaxDegree, "--degree must be above 0 and at most 1000000"));
  CCF_RETURN_IF_ERROR(Require(!request.degree || !FixedEdgeCount(request.shape, kMinNodes),
                              "this shape has a degree of its own: leave out --degree"));
  return Require(request.shape == Shape::kClusters || !(request.clusters || request.bridges),
                 "--clusters and --bridges go with the shape \"clusters\" only");
}

// The graph of the requested shape and degree that has this many nodes.
GraphSpec WithNodes(const GraphRequest& request, uint64_t nodes) {
  const uint64_t by_degree = std::llround(nodes * request.degree.value_or(kDefaultDegree));
  return {.shape = request.shape,
          .nodes = nodes,
          .edges = FixedEdgeCount(request.shape, nodes).value_or(by_degree),
          .seed = request.seed};
}

// The fewest nodes that give the requested edges or bytes, or more than kMaxNodes if none do.
uint64_t FindNodeCount(const GraphRequest& request, const LineFormat& format) {
  uint64_t low = kMinNodes;
  uint64_t high = kMaxNodes + 1;
  while (low < high) {
    const GraphSpec spec = WithNodes(request, (low + high) / 2);
    if (spec.edges >= request.edges.value_or(0) &&
        EstimateEdgeListBytes(spec, format) >= request.bytes.value_or(0)) {
      high = spec.nodes;
    } else {
      low = spec.nodes + 1;
    }
  }
  return low;
}

absl::Status PlanClusters(const GraphRequest& request, GraphSpec* spec) {
  const uint64_t usual = std::max<uint64_t>(1, spec->nodes / kDefaultClusterSize);
  spec->clusters = request.clusters.value_or(usual);
  spec->bridges = request.bridges.value_or(spec->clusters / 2);
  CCF_RETURN_IF_ERROR(Require(spec->clusters >= 1 && spec->clusters <= spec->nodes / 2,
                              "--clusters must be from 1 to ", spec->nodes / 2, " for ",
                              spec->nodes, " nodes"));
  CCF_RETURN_IF_ERROR(
      Require(spec->clusters > 1 || spec->bridges == 0, "--bridges needs at least two --clusters"));
  const uint64_t tree_edges = spec->nodes - spec->clusters;
  return Require(spec->edges >= tree_edges && spec->edges - tree_edges >= spec->bridges,
                 "the clusters need ", tree_edges, " edges to be connected and the bridges ",
                 spec->bridges, ", but there are only ", spec->edges,
                 ": raise --edges or --degree");
}

}  // namespace

absl::StatusOr<Shape> ParseShape(std::string_view name) {
  if (name == "random") return Shape::kRandom;
  if (name == "chain") return Shape::kChain;
  if (name == "clusters") return Shape::kClusters;
  if (name == "grid") return Shape::kGrid;
  if (name == "star") return Shape::kStar;
  if (name == "rmat") return Shape::kRmat;
  return absl::InvalidArgumentError(
      absl::StrCat("there is no shape ", Quote(name), ": choose ", kShapeChoices));
}

absl::StatusOr<GraphSpec> PlanGraph(const GraphRequest& request, const LineFormat& format) {
  CCF_RETURN_IF_ERROR(CheckRequest(request));
  CCF_RETURN_IF_ERROR(CheckLineFormat(format));
  const uint64_t nodes = request.nodes ? *request.nodes : FindNodeCount(request, format);
  CCF_RETURN_IF_ERROR(Require(nodes >= kMinNodes && nodes <= kMaxNodes, "a graph needs from ",
                              kMinNodes, " to ", kMaxNodes, " nodes: change its size"));
  GraphSpec spec = WithNodes(request, nodes);
  if (FixedEdgeCount(spec.shape, nodes)) {
    CCF_RETURN_IF_ERROR(Require(request.edges.value_or(spec.edges) == spec.edges, "with ", nodes,
                                " nodes this shape has ", spec.edges,
                                " edges: give --nodes without --edges"));
  }
  spec.edges = request.edges.value_or(spec.edges);
  if (spec.shape == Shape::kClusters) CCF_RETURN_IF_ERROR(PlanClusters(request, &spec));
  return spec;
}

}  // namespace ccf::generate
