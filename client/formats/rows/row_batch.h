// What rows turn into.

#ifndef CCF_CLIENT_FORMATS_ROWS_ROW_BATCH_H_
#define CCF_CLIENT_FORMATS_ROWS_ROW_BATCH_H_

#include <string>

#include "base/blocks/edge_block.h"

namespace ccf {

// Whether a file is an edge file or a node list, and whether a block holds edges or nodes.
enum class RowKind { kEdge, kNode };

// The ids of one row. A node has only a source.
template <typename Id>
struct Record {
  Id source = {};
  Id target = {};
  double weight = 0;
};

// Not thread-safe.
struct RowBatch {
  EdgeBlock edges;
  EdgeBlock nodes;
  EdgeBlock ranks;
  // Keyed records, end to end: the key of a group, and one of its members.
  std::string memberships;
  // The first word such as "false" in a column that tells matches from non-matches, or among apart
  // pairs the first such as "true". Else empty.
  std::string contrary_verdict;
  // The first rank that may have become equal to another. Else empty.
  std::string rounded_rank;

  IdType type() const { return edges.sources.type(); }
  size_t bytes() const {
    return edges.bytes() + nodes.bytes() + ranks.bytes() + memberships.size();
  }
  EdgeBlock* Block(RowKind kind) { return kind == RowKind::kEdge ? &edges : &nodes; }

  // Empties the batch, keeping its memory.
  void Clear(IdType type, bool removal) {
    edges.Clear(removal ? BlockKind::kRemoveEdges : BlockKind::kAddEdges, type);
    nodes.Clear(removal ? BlockKind::kRemoveNodes : BlockKind::kAddNodes, type);
    ranks.Clear(BlockKind::kRankNodes, type);
    memberships.clear();
    contrary_verdict.clear();
    rounded_rank.clear();
  }
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_ROWS_ROW_BATCH_H_
