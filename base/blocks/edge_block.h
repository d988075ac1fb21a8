// The unit in which edges are read, stored and handed to the engine.

#ifndef CCF_BASE_BLOCKS_EDGE_BLOCK_H_
#define CCF_BASE_BLOCKS_EDGE_BLOCK_H_

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "base/blocks/id_column.h"

namespace ccf {

// What a block does to its graph. The values are stored on disk.
enum class BlockKind : uint8_t {
  kAddEdges = 1,
  kAddNodes = 2,
  kRemoveEdges = 3,
  kRemoveNodes = 4,
  kRankNodes = 5,
};

constexpr bool HoldsEdges(BlockKind kind) {
  return kind == BlockKind::kAddEdges || kind == BlockKind::kRemoveEdges;
}
constexpr bool IsRemoval(BlockKind kind) {
  return kind == BlockKind::kRemoveEdges || kind == BlockKind::kRemoveNodes;
}

// A block is full at this size. Memory accounts assume that none is much larger.
inline constexpr size_t kEdgeBlockBytes = size_t{1} << 20;

// Rows of edges, or of nodes, in columns.
struct EdgeBlock {
  BlockKind kind = BlockKind::kAddEdges;
  IdColumn sources;             // One end of each edge, or the nodes.
  IdColumn targets;             // Empty in a block of nodes.
  std::vector<double> weights;  // One for each edge added to a weighted graph, or each rank.

  size_t size() const { return sources.size(); }
  size_t bytes() const { return sources.bytes() + targets.bytes() + 8 * weights.size(); }

  // Empties the block, keeping its memory.
  void Clear(BlockKind new_kind, IdType type);
  // Adds `other`'s rows from `begin` up to `end`.
  void AddRange(const EdgeBlock& other, size_t begin, size_t end);

  // Appends the block to `out`. Whoever stores the bytes checksums them.
  void EncodeTo(std::string* out) const;
  // DATA_LOSS if `in` is not exactly one encoded block.
  absl::Status DecodeFrom(std::string_view in);
};

// What is known of a graph without reading it. Removals do not shrink these bounds.
struct GraphShape {
  IdType id_type = IdType::kInt;
  bool weighted = false;
  uint64_t id_count = 0;  // Ids added: two for each edge, one for each node, repeats included.
  int64_t min_id = 0;     // The bounds of those ids, in an int graph that has any.
  int64_t max_id = 0;
  bool distances = false;  // Whether a smaller weight is the stronger.
  bool times = false;      // Whether a weight is a time, in seconds since 1970.

  // Widens the shape to cover `block`.
  void Include(const EdgeBlock& block);
  // Widens the shape to cover `other`, which has the same id type.
  void Include(const GraphShape& other);
};

// Where the rows of one commit begin in a block.
struct CommitRows {
  uint64_t revision : 44;
  uint64_t first_row : 20;
};

class KeptGroups;
struct Snapshot;

// One revision of a graph, as blocks in the order of their commits. Thread-safe.
class EdgeSource {
 public:
  virtual ~EdgeSource() = default;

  virtual GraphShape shape() const = 0;
  virtual size_t block_count() const = 0;
  virtual BlockKind kind(size_t index) const = 0;
  virtual absl::Status Read(size_t index, EdgeBlock* block) const = 0;
  // What the graph held before those blocks, or null if it began with them.
  virtual const Snapshot* snapshot() const { return nullptr; }
  // The commits that a block's rows came from, in order.
  virtual absl::Status ReadCommits(size_t /*index*/, std::vector<CommitRows>* commits) const {
    *commits = {{.revision = 1, .first_row = 0}};
    return absl::OkStatus();
  }
  // The blocks of kRankNodes, which stand apart from the others. Null if there are none.
  virtual const EdgeSource* ranks() const { return nullptr; }
  // Null if it has never kept any.
  virtual const KeptGroups* groups() const { return nullptr; }
};

}  // namespace ccf

#endif  // CCF_BASE_BLOCKS_EDGE_BLOCK_H_
