#include "storage/graphs/stored_revision.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "storage/db/keys.h"
#include "storage/db/segment.h"
#include "storage/graphs/staged_edges.h"
#include "storage/graphs/staged_snapshot.h"
#include "storage/graphs/stored_attributes.h"
#include "storage/graphs/stored_blocks.h"
#include "storage/graphs/stored_groups.h"
#include "storage/graphs/stored_pairs.h"
#include "storage/graphs/stored_verdicts.h"

namespace ccf::storage {
namespace {

class StoredRevision : public Revision {
 public:
  StoredRevision(const Catalog& catalog, const RevisionRecord& record, Pin pin)
      : catalog_(catalog),
        record_(record),
        pin_(std::move(pin)),
        numbering_(catalog.database(), record.base.numbering, record.schema.id_type),
        edges_(catalog.database(), record.base.pairs, kEdgesTag),
        lone_nodes_(catalog.database(), record.base.pairs, kLoneNodesTag),
        attributes_(catalog.database(), record.base.pairs),
        snapshot_{.numbering = numbering_.get(),
                  .edges = &edges_,
                  .lone_nodes = &lone_nodes_,
                  .row_count = record.base.compacted.ids - record.base.compacted.edges,
                  .block_count = record.base.pair_blocks,
                  .attributes = &attributes_,
                  .revision = record.base.revision},
        verdicts_(catalog.database(), record),
        groups_(catalog.database(), record.groups),
        blocks_(catalog.database(), *pin_, record.shape()),
        ranks_(catalog.database(), *pin_, {.id_type = record.schema.id_type, .weighted = true}) {}

  absl::Status LoadIndex() {
    if (has_base() && record_.base.segment != 0) {
      CCF_RETURN_IF_ERROR(AddSegment(record_.base.segment));
    }
    // A segment's record is read between two scans, since a visitor must not call the catalog.
    KeyRange rest{keys::Join(keys::kExtent, record_.graph_id),
                  keys::Join(keys::kExtent, record_.graph_id, pin_->through + 1)};
    while (true) {
      constexpr size_t kPageSize = 1024;
      std::vector<ExtentRecord> page;
      CCF_RETURN_IF_ERROR(catalog_.ForEach<ExtentRecord>(
          rest, [&](const ExtentRecord& extent) { page.push_back(extent); }, {.limit = kPageSize}));
      // A commit's removals come before its additions, so it must not straddle two pages.
      const bool is_last = page.size() < kPageSize;
      if (!is_last) {
        const uint64_t cut_off = page.back().first_revision;
        std::erase_if(page, [&](const auto& extent) { return extent.first_revision == cut_off; });
        rest.begin = keys::Join(keys::kExtent, record_.graph_id, cut_off);
      }
      std::ranges::stable_sort(page, {}, [](const ExtentRecord& extent) {
        return std::pair(extent.first_revision, !IsRemoval(extent.kind));
      });
      for (const ExtentRecord& extent : page) CCF_RETURN_IF_ERROR(AddExtent(extent));
      if (is_last) return absl::OkStatus();
    }
  }

  uint64_t number() const override { return record_.number; }
  uint64_t block_bytes() const override { return record_.block_bytes(); }
  const Snapshot* snapshot() const override {
    return has_base() && record_.base.is_snapshot() ? &snapshot_ : nullptr;
  }
  const KeptGroups* groups() const override {
    return has_base() && !record_.groups.loads.empty() ? &groups_ : nullptr;
  }
  VerdictPairs verdicts() const override { return has_base() ? verdicts_.pairs() : VerdictPairs(); }
  absl::StatusOr<bool> AreTogether(const NodeId& a, const NodeId& b) const override {
    return verdicts_.AreTogether(a, b);
  }
  GraphShape shape() const override { return record_.shape(); }
  size_t block_count() const override { return blocks_.block_count(); }
  BlockKind kind(size_t index) const override { return blocks_.kind(index); }
  absl::Status Read(size_t index, EdgeBlock* block) const override {
    return blocks_.Read(index, block);
  }
  absl::Status ReadCommits(size_t index, std::vector<CommitRows>* commits) const override {
    return blocks_.ReadCommits(index, commits);
  }
  const EdgeSource* ranks() const override { return ranks_.block_count() > 0 ? &ranks_ : nullptr; }

 private:
  bool has_base() const { return !pin_->segments.empty(); }

  absl::Status AddExtent(const ExtentRecord& extent) {
    if (std::min(extent.last_revision, pin_->through) <= pin_->after) return absl::OkStatus();
    if (extent.segment != 0) return AddSegment(extent.segment);
    ListFor(extent.kind, extent.rows).AddGroup(extent);
    return absl::OkStatus();
  }

  absl::Status AddSegment(uint64_t id) {
    CCF_ASSIGN_OR_RETURN(const SegmentRecord segment, catalog_.Require<SegmentRecord>(keys::Join(
                                                          keys::kSegment, record_.graph_id, id)));
    constexpr uint64_t kMaxRankRows = kEdgeBlockBytes / sizeof(double);
    for (const uint32_t index : RemovalsFirst(segment.kinds))
      ListFor(segment.kinds[index], kMaxRankRows).AddBlock(segment, index);
    return absl::OkStatus();
  }

  // The list that a block of at most so many rows is about to join.
  StoredBlocks& ListFor(BlockKind kind, uint64_t rows) {
    if (kind != BlockKind::kRankNodes) return blocks_;
    ranks_.CountIds(rows);
    return ranks_;
  }

  const Catalog& catalog_;
  const RevisionRecord record_;
  const Pin pin_;
  const StoredNumbering numbering_;
  const StoredPairs edges_;
  const StoredPairs lone_nodes_;
  const StoredAttributes attributes_;
  const Snapshot snapshot_;
  const StoredVerdicts verdicts_;
  const StoredGroups groups_;
  StoredBlocks blocks_;
  StoredBlocks ranks_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Revision>> OpenRevision(const Catalog& catalog,
                                                       const RevisionRecord& revision, Pin pin) {
  auto stored = std::make_unique<StoredRevision>(catalog, revision, std::move(pin));
  CCF_RETURN_IF_ERROR(stored->LoadIndex());
  return stored;
}

absl::StatusOr<Pin> PinHead(Catalog& catalog, std::string_view name, GraphRecord* graph) {
  return catalog.pins().Add([&]() -> absl::StatusOr<Claim> {
    CCF_ASSIGN_OR_RETURN(*graph, catalog.GetGraph(name));
    return Claim::On(graph->head);
  });
}

absl::StatusOr<std::unique_ptr<Revision>> OpenHead(Catalog& catalog, std::string_view name,
                                                   GraphRecord* graph) {
  CCF_ASSIGN_OR_RETURN(Pin pin, PinHead(catalog, name, graph));
  return OpenRevision(catalog, graph->head, std::move(pin));
}

}  // namespace ccf::storage
