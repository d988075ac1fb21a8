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
#include "storage/live/index_batch.h"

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

// Stages ascending pairs as a segment. For one thread at a time.
class ApartWriter {
 public:
  ApartWriter(const DataDirectory& directory, IdType type)
      : segment_(directory), shape_{.id_type = type} {
    block_.Clear(BlockKind::kAddEdges, type);
  }

  absl::Status Add(const OrderedPair& pair) {
    block_.sources.AddFrom(*pair.low, pair.row);
    block_.targets.AddFrom(*pair.high, pair.row);
    return block_.bytes() < kApartBlockBytes ? absl::OkStatus() : Flush();
  }

  absl::Status Finish() {
    CCF_RETURN_IF_ERROR(Flush());
    return segment_.Finish();
  }

  uint64_t pairs() const { return shape_.id_count / 2; }

  // Makes them the graph's pairs. The caller puts its record.
  void AddTo(Batch& batch, GraphRecord& graph) const {
    MarkGarbage(batch, graph);
    graph.head.apart = {};
    if (pairs() == 0) return;
    segment_.AddTo(batch, graph.id());
    graph.head.apart = {segment_.ref(), blocks_, pairs(), shape_.min_id, shape_.max_id};
  }

 private:
  absl::Status Flush() {
    if (block_.size() == 0) return absl::OkStatus();
    shape_.Include(block_);
    CCF_RETURN_IF_ERROR(segment_.Put(keys::Join(blocks_++), EncodeBlock(block_)));
    block_.Clear(BlockKind::kAddEdges, shape_.id_type);
    return absl::OkStatus();
  }

  SegmentWriter segment_;
  GraphShape shape_;
  EdgeBlock block_;
  uint64_t blocks_ = 0;
};

absl::Status ForEachApartPair(const Revision& revision,
                              absl::FunctionRef<absl::Status(const OrderedPair&)> visit) {
  const EdgeSource* const pairs = revision.apart();
  EdgeBlock block;
  for (size_t index = 0; pairs != nullptr && index < pairs->block_count(); ++index) {
    CCF_RETURN_IF_ERROR(pairs->Read(index, &block));
    for (size_t row = 0; row < block.size(); ++row) CCF_RETURN_IF_ERROR(visit({block, row}));
  }
  return absl::OkStatus();
}

// Gives `out` the pairs of `old`, with those of `change` or without them.
absl::Status MergeApartPairs(const Revision& old, const EdgeBlock& change, ApartWriter* out) {
  const auto pair_at = [&](uint32_t row) { return OrderedPair(change, row); };
  std::vector<uint32_t> rows(change.size());
  std::iota(rows.begin(), rows.end(), 0);
  std::ranges::sort(rows, {}, pair_at);
  rows.erase(std::ranges::unique(rows, {}, pair_at).begin(), rows.end());

  const bool adds = !IsRemoval(change.kind);
  auto next = rows.begin();
  CCF_RETURN_IF_ERROR(ForEachApartPair(old, [&](const OrderedPair& pair) {
    bool is_named = false;
    for (; next != rows.end() && pair_at(*next) <= pair; ++next) {
      is_named = pair_at(*next) == pair;
      if (adds) CCF_RETURN_IF_ERROR(out->Add(pair_at(*next)));
    }
    return is_named ? absl::OkStatus() : out->Add(pair);
  }));
  for (; adds && next != rows.end(); ++next) CCF_RETURN_IF_ERROR(out->Add(pair_at(*next)));
  return out->Finish();
}

// Scans the pairs once for each batch of nodes, and marks those that are to go.
class MarkedApartErasure final : public ApartErasure {
 public:
  MarkedApartErasure(const DataDirectory& directory, const GraphRecord& graph,
                     std::unique_ptr<Revision> pinned)
      : old_(graph.head.apart),
        pinned_(std::move(pinned)),
        nodes_(graph.head.schema.id_type),
        erased_(old_.pairs),
        kept_(directory, nodes_.type()) {}

  absl::Status AddNodes(const IdColumn& nodes) override {
    if (old_.pairs > 0) nodes_.AddRange(nodes, 0, nodes.size());
    return nodes_.bytes() < kEdgeBlockBytes ? absl::OkStatus() : Mark();
  }

  absl::Status Finish() override {
    CCF_RETURN_IF_ERROR(Mark());
    size_t index = 0;
    CCF_RETURN_IF_ERROR(ForEachApartPair(*pinned_, [&](const OrderedPair& pair) {
      return erased_[index++] ? absl::OkStatus() : kept_.Add(pair);
    }));
    return kept_.Finish();
  }

  absl::Status Check(const GraphRecord& graph) const override {
    if (graph.head.apart.segment.id == old_.segment.id) return absl::OkStatus();
    return absl::UnavailableError(
        "the graph's apart pairs changed meanwhile, so nothing was erased. Try again.");
  }

  void AddTo(Batch& batch, GraphRecord& graph) const override {
    if (kept_.pairs() < old_.pairs) kept_.AddTo(batch, graph);
  }

 private:
  absl::Status Mark() {
    const IdColumn sorted = DistinctIds(nodes_);
    nodes_.Clear(nodes_.type());
    size_t index = 0;
    return ForEachApartPair(*pinned_, [&](const OrderedPair& pair) {
      if (FindRow(sorted, *pair.low, pair.row) || FindRow(sorted, *pair.high, pair.row))
        erased_[index] = true;
      ++index;
      return absl::OkStatus();
    });
  }

  const ApartRecord old_;
  const std::unique_ptr<Revision> pinned_;
  IdColumn nodes_;  // That are yet to be marked.
  std::vector<bool> erased_;
  ApartWriter kept_;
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
                                                          const EdgeBlock& change,
                                                          const IndexUpdater& update_index) {
  GraphRecord start;
  CCF_ASSIGN_OR_RETURN(const auto pinned, OpenHead(catalog, name, &start));
  const ApartRecord& old = start.head.apart;
  CCF_RETURN_IF_ERROR(CheckApartChange(change, start.head.schema.id_type));
  CCF_RETURN_IF_ERROR(catalog.directory().CheckSpace());
  ApartWriter rewrite(catalog.directory(), start.head.schema.id_type);
  CCF_RETURN_IF_ERROR(MergeApartPairs(*pinned, change, &rewrite));
  const auto [fewer, more] = std::minmax({old.pairs, rewrite.pairs()});

  std::optional<ApartChange> outcome;
  CCF_RETURN_IF_ERROR(catalog.database().Transact([&, changed = more - fewer](Batch& batch) {
    CCF_ASSIGN_OR_RETURN(GraphRecord graph, catalog.GetGraph(name, start.id()));
    if (graph.head.apart.segment.id != old.segment.id) return absl::OkStatus();
    if (changed > 0) {
      const uint64_t revision = NextRevision(catalog, graph);
      IndexBatch indexes(catalog, batch);
      CCF_RETURN_IF_ERROR(
          indexes.Update(graph, InfoOf(graph), update_index, revision, std::span(&change, 1)));
      indexes.Finish();
      SetRevision(catalog, revision, graph);
      graph.history_start = revision;
      rewrite.AddTo(batch, graph);
      graph.update_micros = absl::ToUnixMicros(absl::Now());
      Put(batch, graph);
    }
    outcome = {.revision = graph.head.number, .changed = changed, .total = rewrite.pairs()};
    return absl::OkStatus();
  }));
  return outcome;
}

}  // namespace

absl::StatusOr<std::unique_ptr<ApartErasure>> ApartErasure::Begin(Catalog& catalog,
                                                                  std::string_view name) {
  GraphRecord graph;
  CCF_ASSIGN_OR_RETURN(auto pinned, OpenHead(catalog, name, &graph));
  return std::make_unique<MarkedApartErasure>(catalog.directory(), graph, std::move(pinned));
}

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
                                                         const EdgeBlock& change,
                                                         const IndexUpdater& update_index) {
  while (true) {
    CCF_ASSIGN_OR_RETURN(const auto outcome,
                         storage::TryApartChange(*catalog_, name, change, update_index));
    if (outcome) return *outcome;
  }
}

}  // namespace ccf
