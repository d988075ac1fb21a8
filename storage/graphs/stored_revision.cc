#include "storage/graphs/stored_revision.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "storage/db/keys.h"
#include "storage/db/segment.h"
#include "storage/graphs/apart_pairs.h"
#include "storage/graphs/staged_snapshot.h"
#include "storage/graphs/stored_pairs.h"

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
        snapshot_{.numbering = numbering_.get(),
                  .edges = &edges_,
                  .lone_nodes = &lone_nodes_,
                  .row_count = record.base.compacted.ids - record.base.compacted.edges,
                  .block_count = record.base.pair_blocks},
        apart_(catalog.database(), record.apart, record.schema.id_type) {}

  absl::Status LoadIndex() {
    if (has_base() && record_.base.segment != 0) {
      CCF_RETURN_IF_ERROR(AddSegment(record_.base.segment));
    }
    std::vector<ExtentRecord> extents;
    CCF_RETURN_IF_ERROR(catalog_.ForEach<ExtentRecord>(
        {keys::Join(keys::kExtent, record_.graph_id),
         keys::Join(keys::kExtent, record_.graph_id, pin_->through + 1)},
        [&](const ExtentRecord& extent) {
          if (std::min(extent.last_revision, pin_->through) > pin_->after) {
            extents.push_back(extent);
          }
        }));
    for (const ExtentRecord& extent : extents) {
      if (extent.segment == 0) {
        pieces_.push_back({.first_block = block_count_++, .group = extent});
      } else {
        CCF_RETURN_IF_ERROR(AddSegment(extent.segment));
      }
    }
    return absl::OkStatus();
  }

  uint64_t number() const override { return record_.number; }
  uint64_t block_bytes() const override { return record_.block_bytes(); }
  const Snapshot* snapshot() const override {
    return has_base() && record_.base.is_snapshot() ? &snapshot_ : nullptr;
  }
  const EdgeSource* apart() const override {
    return has_base() && record_.apart.pairs > 0 ? &apart_ : nullptr;
  }
  GraphShape shape() const override { return record_.shape(); }
  size_t block_count() const override { return block_count_; }

  BlockKind kind(size_t index) const override {
    const Piece& piece = PieceOf(index);
    return piece.is_group() ? piece.group.kind : piece.kinds[index - piece.first_block];
  }

  absl::Status Read(size_t index, EdgeBlock* block) const override {
    const Piece& piece = PieceOf(index);
    if (piece.is_group()) return ReadGroup(piece.group, block);
    return ReadSegment(catalog_.database(), piece.segment,
                       keys::Join(uint64_t{index - piece.first_block}),
                       [block](std::string_view value) { return block->DecodeFrom(value); });
  }

 private:
  // A segment with its blocks, or a group, which counts as one block.
  struct Piece {
    bool is_group() const { return segment.id == 0; }

    size_t first_block = 0;
    ExtentRecord group = {};
    SegmentRef segment = {};
    std::vector<BlockKind> kinds = {};
  };

  bool has_base() const { return !pin_->segments.empty(); }

  absl::Status AddSegment(uint64_t id) {
    CCF_ASSIGN_OR_RETURN(SegmentRecord segment, catalog_.Require<SegmentRecord>(keys::Join(
                                                    keys::kSegment, record_.graph_id, id)));
    pieces_.push_back(
        {.first_block = block_count_, .segment = segment.ref, .kinds = std::move(segment.kinds)});
    block_count_ += pieces_.back().kinds.size();
    return absl::OkStatus();
  }

  const Piece& PieceOf(size_t index) const {
    return std::partition_point(pieces_.begin(), pieces_.end(), [index](const Piece& piece) {
      return piece.first_block <= index;
    })[-1];
  }

  absl::Status ReadGroup(const ExtentRecord& group, EdgeBlock* block) const {
    ExtentRecord wanted = group;
    wanted.first_revision = std::max(group.first_revision, pin_->after + 1);
    wanted.last_revision = std::min(group.last_revision, pin_->through);
    block->Clear(group.kind, record_.schema.id_type);
    EdgeBlock part;
    CCF_RETURN_IF_ERROR(catalog_.database().Scan(GroupKeys(record_.graph_id, wanted),
                                                 {.cache = false},
                                                 [&](std::string_view, std::string_view value) {
                                                   CCF_RETURN_IF_ERROR(part.DecodeFrom(value));
                                                   block->AddRange(part, 0, part.size());
                                                   return absl::OkStatus();
                                                 }));
    const bool whole = wanted.first_revision == group.first_revision &&
                       wanted.last_revision == group.last_revision;
    return whole && block->size() != group.rows ? Damaged("a commit") : absl::OkStatus();
  }

  const Catalog& catalog_;
  const RevisionRecord record_;
  const Pin pin_;
  const StoredNumbering numbering_;
  const StoredPairs edges_;
  const StoredPairs lone_nodes_;
  const Snapshot snapshot_;
  const StoredApartPairs apart_;
  std::vector<Piece> pieces_;
  size_t block_count_ = 0;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Revision>> OpenRevision(const Catalog& catalog,
                                                       const RevisionRecord& revision, Pin pin) {
  auto stored = std::make_unique<StoredRevision>(catalog, revision, std::move(pin));
  CCF_RETURN_IF_ERROR(stored->LoadIndex());
  return stored;
}

absl::StatusOr<std::unique_ptr<Revision>> OpenHead(Catalog& catalog, std::string_view name,
                                                   GraphRecord* graph) {
  const auto look_up = [&]() -> absl::StatusOr<Claim> {
    CCF_ASSIGN_OR_RETURN(*graph, catalog.GetGraph(name));
    return Claim::On(graph->head);
  };
  CCF_ASSIGN_OR_RETURN(Pin pin, catalog.pins().Add(look_up));
  return OpenRevision(catalog, graph->head, std::move(pin));
}

}  // namespace ccf::storage
