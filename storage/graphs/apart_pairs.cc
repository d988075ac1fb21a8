#include "storage/graphs/apart_pairs.h"

#include <algorithm>
#include <compare>
#include <numeric>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "base/blocks/id_order.h"
#include "base/status.h"
#include "base/text.h"
#include "storage/db/catalog.h"
#include "storage/db/keys.h"
#include "storage/db/segment.h"
#include "storage/graphs/graph_store.h"
#include "storage/graphs/stored_revision.h"

namespace ccf {
namespace storage {
namespace {

constexpr size_t kApartBlockBytes = 128 * kKiB;

// A row of a block of edges, whose two ids are in ascending order.
struct OrderedPair {
  OrderedPair(const EdgeBlock& block, size_t index)
      : low(&block.sources), high(&block.targets), row(index) {
    if (std::is_gt(CompareIds(*low, row, *high, row))) std::swap(low, high);
  }

  std::strong_ordering operator<=>(const OrderedPair& other) const {
    const std::strong_ordering order = CompareIds(*low, row, *other.low, other.row);
    return std::is_neq(order) ? order : CompareIds(*high, row, *other.high, other.row);
  }
  bool operator==(const OrderedPair& other) const { return std::is_eq(*this <=> other); }

  const IdColumn* low;
  const IdColumn* high;
  size_t row;
};

// Stages the pairs that a graph has after a change. For one thread at a time.
class ApartRewrite {
 public:
  ApartRewrite(const DataDirectory& directory, const EdgeBlock& change)
      : change_(change), segment_(directory), shape_{.id_type = change.sources.type()} {
    block_.Clear(BlockKind::kAddEdges, shape_.id_type);
    if (!HoldsEdges(change.kind)) {
      nodes_ = DistinctIds(change.sources);
      return;
    }
    rows_.resize(change.size());
    std::iota(rows_.begin(), rows_.end(), 0);
    const auto pair_at = [&](uint32_t row) { return OrderedPair(change, row); };
    std::ranges::sort(rows_, {}, pair_at);
    rows_.erase(std::ranges::unique(rows_, {}, pair_at).begin(), rows_.end());
  }

  absl::Status Merge(const EdgeSource& old) {
    EdgeBlock block;
    for (size_t index = 0; index < old.block_count(); ++index) {
      CCF_RETURN_IF_ERROR(old.Read(index, &block));
      for (size_t row = 0; row < block.size(); ++row) CCF_RETURN_IF_ERROR(TakeOld({block, row}));
    }
    while (next_ < rows_.size()) CCF_RETURN_IF_ERROR(TakeNamed());
    CCF_RETURN_IF_ERROR(Flush());
    return segment_.Finish();
  }

  uint64_t pairs() const { return shape_.id_count / 2; }

  ApartRecord AddTo(Batch& batch, uint64_t graph_id) const {
    if (pairs() == 0) return {};
    segment_.AddTo(batch, graph_id);
    return {segment_.ref(), blocks_, pairs(), shape_.min_id, shape_.max_id};
  }

 private:
  OrderedPair named() const { return {change_, rows_[next_]}; }

  absl::Status TakeOld(const OrderedPair& pair) {
    while (next_ < rows_.size() && named() < pair) CCF_RETURN_IF_ERROR(TakeNamed());
    const bool is_named = next_ < rows_.size() && named() == pair;
    if (is_named) ++next_;
    const bool has_named_node = !nodes_.empty() && (FindRow(nodes_, *pair.low, pair.row) ||
                                                    FindRow(nodes_, *pair.high, pair.row));
    return IsRemoval(change_.kind) && (is_named || has_named_node) ? absl::OkStatus() : Write(pair);
  }

  // For a pair of the change that the graph lacks.
  absl::Status TakeNamed() {
    const OrderedPair pair = named();
    ++next_;
    return IsRemoval(change_.kind) ? absl::OkStatus() : Write(pair);
  }

  absl::Status Write(const OrderedPair& pair) {
    block_.sources.AddFrom(*pair.low, pair.row);
    block_.targets.AddFrom(*pair.high, pair.row);
    return block_.bytes() < kApartBlockBytes ? absl::OkStatus() : Flush();
  }

  absl::Status Flush() {
    if (block_.size() == 0) return absl::OkStatus();
    shape_.Include(block_);
    CCF_RETURN_IF_ERROR(segment_.Put(keys::Join(blocks_++), EncodeBlock(block_)));
    block_.Clear(BlockKind::kAddEdges, shape_.id_type);
    return absl::OkStatus();
  }

  const EdgeBlock& change_;
  std::vector<uint32_t> rows_;  // Of the change's distinct pairs, in their order.
  size_t next_ = 0;             // Among those.
  IdColumn nodes_;              // Of a change that names nodes, ascending.

  SegmentWriter segment_;
  GraphShape shape_;
  EdgeBlock block_;
  uint64_t blocks_ = 0;
};

absl::Status CheckApartChange(const EdgeBlock& change, IdType id_type) {
  if (change.sources.type() != id_type) {
    return absl::InvalidArgumentError("the pairs do not have the graph's id type");
  }
  for (size_t row = 0; change.kind == BlockKind::kAddEdges && row < change.size(); ++row) {
    if (std::is_neq(CompareIds(change.sources, row, change.targets, row))) continue;
    return absl::InvalidArgumentError(absl::StrCat("node ",
                                                   id_type == IdType::kInt
                                                       ? absl::StrCat(change.sources.Int(row))
                                                       : Quote(change.sources.Text(row)),
                                                   " cannot be kept apart from itself"));
  }
  return absl::OkStatus();
}

// Returns nothing if another change came first.
absl::StatusOr<std::optional<ApartChange>> TryApartChange(Catalog& catalog, std::string_view name,
                                                          const EdgeBlock& change) {
  GraphRecord start;
  CCF_ASSIGN_OR_RETURN(const auto pinned, OpenHead(catalog, name, &start));
  const ApartRecord& old = start.head.apart;
  CCF_RETURN_IF_ERROR(CheckApartChange(change, start.head.schema.id_type));
  CCF_RETURN_IF_ERROR(catalog.directory().CheckSpace());
  ApartRewrite rewrite(catalog.directory(), change);
  CCF_RETURN_IF_ERROR(
      rewrite.Merge(StoredApartPairs(catalog.database(), old, start.head.schema.id_type)));
  const auto [fewer, more] = std::minmax({old.pairs, rewrite.pairs()});

  std::optional<ApartChange> outcome;
  CCF_RETURN_IF_ERROR(catalog.database().Transact([&, changed = more - fewer](Batch& batch) {
    CCF_ASSIGN_OR_RETURN(GraphRecord graph, catalog.GetGraph(name, start.id()));
    if (graph.head.apart.segment.id != old.segment.id) return absl::OkStatus();
    if (changed > 0) {
      ++graph.head.number;
      graph.head.apart = rewrite.AddTo(batch, graph.id());
      graph.update_micros = absl::ToUnixMicros(absl::Now());
      Put(batch, graph);
      MarkGarbage(batch, graph);
    }
    outcome = {.revision = graph.head.number, .changed = changed, .total = rewrite.pairs()};
    return absl::OkStatus();
  }));
  return outcome;
}

}  // namespace

GraphShape StoredApartPairs::shape() const {
  return {.id_type = id_type_,
          .id_count = 2 * record_.pairs,
          .min_id = record_.min_id,
          .max_id = record_.max_id};
}

absl::Status StoredApartPairs::Read(size_t index, EdgeBlock* block) const {
  return ReadSegment(database_, record_.segment, keys::Join(uint64_t{index}),
                     [block](std::string_view value) { return block->DecodeFrom(value); });
}

}  // namespace storage

absl::StatusOr<ApartChange> GraphStore::ChangeApartPairs(std::string_view name,
                                                         const EdgeBlock& change) {
  while (true) {
    CCF_ASSIGN_OR_RETURN(const auto outcome, storage::TryApartChange(*catalog_, name, change));
    if (outcome) return *outcome;
  }
}

}  // namespace ccf
