// A graph in numbered form: each id once, and the edges as sorted pairs of numbers.

#ifndef CCF_BASE_BLOCKS_SNAPSHOT_H_
#define CCF_BASE_BLOCKS_SNAPSHOT_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "base/blocks/numbering.h"
#include "base/status.h"

namespace ccf {

// Few, so that finding one node's pairs reads little.
inline constexpr size_t kPairBlockRows = 2048;

// At most kPairBlockRows pairs of node numbers, in order of source and then of target.
struct PairBlock {
  std::vector<uint32_t> sources;
  std::vector<uint32_t> targets;  // None is less than its source.
  std::vector<double> weights;    // One for each pair, or none.

  size_t size() const { return sources.size(); }
  size_t bytes() const { return 8 * (size() + weights.size()); }
  void Clear();

  void EncodeTo(std::string* out) const;
  // DATA_LOSS if `in` is not exactly one encoded block.
  absl::Status DecodeFrom(std::string_view in);
};

// Sorted pairs that can be found by their source. Thread-safe.
class PairIndex {
 public:
  // Blocks are filed under their last pair, and then their number.
  struct Position {
    uint32_t source = 0;
    uint32_t target = 0;
    uint32_t block = 0;
  };

  virtual ~PairIndex() = default;

  // Reads the first blocks at or after `*position` that end at a source below `source_limit`, and
  // moves that just past them. Returns how many, which is fewer than `blocks` only at the end.
  virtual absl::StatusOr<size_t> ReadSome(Position* position, uint64_t source_limit,
                                          std::span<PairBlock> blocks) const = 0;
  // The same for one block. Returns false if there is none.
  absl::StatusOr<bool> Read(Position* position, uint64_t source_limit, PairBlock* block) const {
    CCF_ASSIGN_OR_RETURN(const size_t count, ReadSome(position, source_limit, {block, 1}));
    return count > 0;
  }
};

// What a snapshot knows of some of its nodes. A node's birth is the revision that added it, and is
// left out if that is the first.
enum class Attribute { kBirth, kRank };

// An attribute of at most kPairBlockRows nodes.
struct ValueBlock {
  std::vector<uint32_t> nodes;  // Ascending.
  std::vector<double> values;

  size_t size() const { return nodes.size(); }
  size_t bytes() const { return 12 * size(); }

  void EncodeTo(std::string* out) const;
  // DATA_LOSS if `in` is not exactly one encoded block.
  absl::Status DecodeFrom(std::string_view in);
};

// The attributes of a snapshot's nodes. Thread-safe.
class AttributeIndex {
 public:
  virtual ~AttributeIndex() = default;

  // Reads the first block that ends at or after `node`. Returns false if there is none.
  virtual absl::StatusOr<bool> Read(Attribute attribute, uint32_t node,
                                    ValueBlock* block) const = 0;
};

// The nodes and live edges of one revision. If it has a dictionary, every number is a node.
struct Snapshot {
  Numbering numbering;
  // Each edge is filed under its smaller end. Repeats stay, with their own weights.
  const PairIndex* edges = nullptr;
  // The nodes that have no edge, each paired with itself.
  const PairIndex* lone_nodes = nullptr;
  uint64_t row_count = 0;    // Of both,
  uint32_t block_count = 0;  // whose blocks are numbered through from 0.
  const AttributeIndex* attributes = nullptr;
  uint64_t revision = 0;
};

// Takes a snapshot, in the order of these methods. No block is empty. For one thread at a time.
class SnapshotSink {
 public:
  virtual ~SnapshotSink() = default;

  // A dictionary that it names is shared, and must outlive the sink. If it has neither that nor an
  // origin, AddIds() follows with a new dictionary.
  virtual absl::Status SetNumbering(const Numbering& numbering) = 0;
  virtual absl::Status AddIds(const IdBlock& block) = 0;

  virtual absl::Status AddEdges(const PairBlock& block) = 0;
  virtual absl::Status AddLoneNodes(const PairBlock& block) = 0;
  // Births first, and then ranks.
  virtual absl::Status AddValues(Attribute attribute, const ValueBlock& block) = 0;
  virtual absl::Status FinishSnapshot() = 0;
};

}  // namespace ccf

#endif  // CCF_BASE_BLOCKS_SNAPSHOT_H_
