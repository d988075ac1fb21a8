// Finds when each node of a graph was added, and what rank it has.

#ifndef CCF_ENGINE_NAMING_ATTRIBUTES_H_
#define CCF_ENGINE_NAMING_ATTRIBUTES_H_

#include <cstdint>
#include <optional>

#include "absl/status/statusor.h"
#include "base/blocks/snapshot.h"
#include "engine/ids/numbering.h"
#include "engine/naming/priority.h"
#include "engine/runtime/tape.h"

namespace ccf {

struct NodeValue {
  uint64_t node;
  double value;
};

// Tapes of NodeValue, ascending by node. They leave out what a snapshot leaves out.
struct NodeAttributes {
  const Tape& operator[](Attribute attribute) const {
    return attribute == Attribute::kBirth ? births : ranks;
  }

  Tape births;
  Tape ranks;
};

// Reads a tape of records that ascend by their `node`. Not thread-safe.
template <typename Record>
class NodeCursor {
 public:
  NodeCursor(Workspace* workspace, const Tape* tape) : reader_(workspace, tape) {}

  // The node's last record, if it has any. Nodes must be asked in ascending order.
  std::optional<Record> Find(uint32_t node) {
    std::optional<Record> found;
    while (next_ || reader_.More()) {
      if (!next_) next_ = reader_.Get<Record>();
      if (next_->node > node) break;
      if (next_->node == node) found = next_;
      next_.reset();
    }
    return found;
  }

 private:
  TapeReader reader_;
  std::optional<Record> next_;
};

// Gives the priorities of nodes, which must be asked in ascending order. Not thread-safe.
class PriorityCursor {
 public:
  PriorityCursor(Workspace* workspace, const NodeAttributes* attributes, LabelRule rule)
      : by_age_(GoesByAge(rule) && attributes->births.bytes() > 0),
        by_rank_(GoesByRank(rule) && attributes->ranks.bytes() > 0),
        births_(workspace, &attributes->births),
        ranks_(workspace, &attributes->ranks) {}

  // Whether that part can differ between two nodes.
  bool by_age() const { return by_age_; }
  bool by_rank() const { return by_rank_; }

  Priority Find(uint32_t node) {
    const std::optional<NodeValue> birth = by_age_ ? births_.Find(node) : std::nullopt;
    const std::optional<NodeValue> rank = by_rank_ ? ranks_.Find(node) : std::nullopt;
    return {OrderedBits(birth ? -birth->value : -1), rank ? OrderedBits(rank->value) : 0};
  }

 private:
  const bool by_age_;
  const bool by_rank_;
  NodeCursor<NodeValue> births_;
  NodeCursor<NodeValue> ranks_;
};

// `live` is `graph` as PrepareGraph() leaves it for kNaming or kSnapshot. Takes most of the free
// memory for the while.
absl::StatusOr<NodeAttributes> FindAttributes(const EdgeSource& graph, const NumberedGraph& live,
                                              Workspace* workspace);

absl::Status WriteAttributes(const NodeAttributes& attributes, Workspace* workspace,
                             SnapshotSink* sink);

}  // namespace ccf

#endif  // CCF_ENGINE_NAMING_ATTRIBUTES_H_
