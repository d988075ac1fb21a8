// Synthetic graphs, as streams of edges between numbered nodes.

#ifndef CCF_CLIENT_GENERATE_SHAPES_H_
#define CCF_CLIENT_GENERATE_SHAPES_H_

#include <cstdint>
#include <optional>
#include <span>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"

namespace ccf::generate {

enum class Shape {
  kRandom,    // Both ends of each edge are uniform, so loops and repeats occur.
  kChain,     // 0-1, 1-2, ...
  kClusters,  // Connected ranges of nodes. Each bridge joins one range to the next.
  kGrid,      // As near a square as the nodes allow, numbered row by row.
  kStar,      // The last node is joined to all the others.
  kRmat,      // R-MAT with Graph500's probabilities, and shuffled nodes.
};

inline constexpr uint64_t kMaxNodes = uint64_t{1} << 32;

// One graph exactly. PlanGraph makes valid ones.
struct GraphSpec {
  Shape shape = Shape::kRandom;
  uint64_t nodes = 0;  // Numbered from 0. In kRandom and kRmat, some may get no edge.
  uint64_t edges = 0;
  uint64_t clusters = 0;
  uint64_t bridges = 0;  // Counted in `edges`.
  uint64_t seed = 0;
};

struct Edge {
  uint32_t source;
  uint32_t target;
};

inline constexpr size_t kBatchEdges = 4096;

using EdgeConsumer = absl::FunctionRef<absl::Status(std::span<const Edge>)>;

// The number of edges, for the shapes whose nodes settle it.
std::optional<uint64_t> FixedEdgeCount(Shape shape, uint64_t nodes);

// Hands the graph's edges to `consume`, at most kBatchEdges at a time, until it returns an error.
// Takes constant memory. Equal specs give equal edges.
absl::Status GenerateEdges(const GraphSpec& spec, EdgeConsumer consume);

}  // namespace ccf::generate

#endif  // CCF_CLIENT_GENERATE_SHAPES_H_
