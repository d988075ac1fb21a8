// From the size that a user asks for to one exact graph.

#ifndef CCF_CLIENT_GENERATE_PLAN_H_
#define CCF_CLIENT_GENERATE_PLAN_H_

#include <cstdint>
#include <optional>
#include <string_view>

#include "absl/status/statusor.h"
#include "client/generate/edge_list.h"
#include "client/generate/shapes.h"

namespace ccf::generate {

inline constexpr char kShapeChoices[] = "random, chain, clusters, grid, star or rmat";

absl::StatusOr<Shape> ParseShape(std::string_view name);

// The flags of `ccf generate`. The size comes from `nodes`, `edges` or both, or else from `bytes`.
struct GraphRequest {
  Shape shape = Shape::kRandom;
  std::optional<uint64_t> nodes;
  std::optional<uint64_t> edges;
  std::optional<uint64_t> bytes;     // Of the edge list.
  std::optional<double> degree;      // Edges for each node. 5 by default.
  std::optional<uint64_t> clusters;  // One for every 100 nodes by default.
  std::optional<uint64_t> bridges;   // Half as many as clusters by default.
  uint64_t seed = 1;
};

// Fills in what the request leaves open. INVALID_ARGUMENT, naming the flags at fault, if it is
// incomplete or contradicts itself.
absl::StatusOr<GraphSpec> PlanGraph(const GraphRequest& request, const LineFormat& format);

}  // namespace ccf::generate

#endif  // CCF_CLIENT_GENERATE_PLAN_H_
