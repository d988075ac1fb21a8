#include "storage/graphs/staged_edges.h"

#include <algorithm>
#include <functional>
#include <numeric>
#include <utility>

#include "base/status.h"
#include "storage/db/keys.h"

namespace ccf::storage {
namespace {

// The blocks of a commit that is yet to be made: in a segment, or else in memory.
class UncommittedBlocks final : public EdgeSource {
 public:
  using Reader = std::function<absl::Status(size_t index, EdgeBlock* block)>;

  UncommittedBlocks(const GraphShape& shape, std::vector<BlockKind> kinds, Reader read)
      : shape_(shape),
        kinds_(std::move(kinds)),
        order_(RemovalsFirst(kinds_)),
        read_(std::move(read)) {}

  GraphShape shape() const override { return shape_; }
  size_t block_count() const override { return kinds_.size(); }
  BlockKind kind(size_t index) const override { return kinds_[order_[index]]; }
  absl::Status Read(size_t index, EdgeBlock* block) const override {
    return read_(order_[index], block);
  }

 private:
  const GraphShape shape_;
  const std::vector<BlockKind> kinds_;
  const std::vector<uint32_t> order_;
  const Reader read_;
};

}  // namespace

std::vector<uint32_t> RemovalsFirst(const std::vector<BlockKind>& kinds) {
  std::vector<uint32_t> order(kinds.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_partition(order, [&](uint32_t index) { return IsRemoval(kinds[index]); });
  return order;
}

StagedEdges::StagedEdges(const DataDirectory& directory, GraphSchema schema)
    : shape_{.id_type = schema.id_type, .weighted = schema.weighted},
      packer_([this](const EdgeBlock& block) { return Write(block); }),
      segment_(directory) {}

absl::Status StagedEdges::Count(const EdgeBlock& block) {
  status_.Update(Check(block));
  CCF_RETURN_IF_ERROR(status_);
  shape_.Include(block);
  tally_.ids = shape_.id_count;
  tally_.bytes += block.bytes();
  if (block.kind == BlockKind::kAddEdges) tally_.edges += block.size();
  if (IsRemoval(block.kind)) tally_.removals += block.size();
  return absl::OkStatus();
}

absl::Status StagedEdges::Add(const EdgeBlock& block) {
  CCF_RETURN_IF_ERROR(Count(block));
  status_ = packer_.Add(block);
  return status_;
}

absl::Status StagedEdges::Check(const EdgeBlock& block) const {
  if (block.targets.size() != (HoldsEdges(block.kind) ? block.size() : 0)) {
    return absl::InvalidArgumentError("every edge needs one source and one target");
  }
  if (block.size() == 0) return absl::OkStatus();
  if (block.sources.type() != shape_.id_type || block.targets.type() != shape_.id_type) {
    return absl::InvalidArgumentError(shape_.id_type == IdType::kInt
                                          ? "the graph has int ids, but these are text"
                                          : "the graph has text ids, but these are ints");
  }
  if (block.kind == BlockKind::kRankNodes) {
    return block.weights.size() == block.size()
               ? absl::OkStatus()
               : absl::InvalidArgumentError("every ranked node needs one rank");
  }
  const bool weighted = shape_.weighted && block.kind == BlockKind::kAddEdges;
  if (block.weights.size() == (weighted ? block.size() : 0)) return absl::OkStatus();
  return absl::InvalidArgumentError(weighted
                                        ? "the graph is weighted, so every edge needs one weight"
                                        : "only edges added to a weighted graph have weights");
}

absl::Status StagedEdges::Write(const EdgeBlock& block) {
  const uint64_t index = kinds_.size();
  kinds_.push_back(block.kind);
  return segment_.Put(keys::Join(index), EncodeBlock(block));
}

absl::Status StagedEdges::Flush() {
  if (status_.ok()) status_ = packer_.Flush();
  if (status_.ok()) status_ = segment_.Flush();
  return status_;
}

absl::Status StagedEdges::Finish() {
  if (status_.ok()) status_ = packer_.Flush();
  if (status_.ok()) status_ = segment_.Finish();
  return std::exchange(status_, WriterIsSpent());
}

uint64_t StagedEdges::AddTo(Batch& batch, uint64_t graph_id, uint64_t commit) const {
  const SegmentRecord record{.commit = commit, .kinds = kinds_};
  stored_ ? segment_.Describe(batch, graph_id, record) : segment_.AddTo(batch, graph_id, record);
  return segment_.ref().id;
}

absl::StatusOr<std::unique_ptr<EdgeSource>> StagedEdges::ReadBack(Catalog& catalog,
                                                                  std::string_view graph) {
  if (small()) {
    std::vector<const EdgeBlock*> blocks;
    std::vector<BlockKind> kinds;
    for (const EdgeBlock& block : small_blocks()) {
      if (block.size() == 0) continue;
      blocks.push_back(&block);
      kinds.push_back(block.kind);
    }
    return std::make_unique<UncommittedBlocks>(shape_, kinds,
                                               [blocks](size_t index, EdgeBlock* block) {
                                                 *block = *blocks[index];
                                                 return absl::OkStatus();
                                               });
  }
  Pin pin;
  CCF_RETURN_IF_ERROR(catalog.database().Transact([&](Batch& batch) {
    CCF_ASSIGN_OR_RETURN(const GraphRecord record, catalog.GetGraph(graph));
    CCF_ASSIGN_OR_RETURN(pin, catalog.pins().Add([&]() -> absl::StatusOr<Claim> {
      return Claim{.graph_id = record.id(), .segments = {segment_.ref().id}};
    }));
    segment_.AddTo(batch, record.id());
    MarkGarbage(batch, record);
    return absl::OkStatus();
  }));
  stored_ = true;
  const auto read = [&catalog, pin, segment = segment_.ref()](size_t index, EdgeBlock* block) {
    return ReadSegment(catalog.database(), segment, keys::Join(uint64_t{index}),
                       [block](std::string_view value) { return block->DecodeFrom(value); });
  };
  return std::make_unique<UncommittedBlocks>(shape_, kinds_, read);
}

}  // namespace ccf::storage
