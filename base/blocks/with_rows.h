// A graph as it will be after a commit that is yet to be made.

#ifndef CCF_BASE_BLOCKS_WITH_ROWS_H_
#define CCF_BASE_BLOCKS_WITH_ROWS_H_

#include <cstdint>
#include <memory>
#include <vector>

#include "base/blocks/edge_block.h"

namespace ccf {

class WithRows final : public EdgeSource {
 public:
  // `graph` may be null, for one that is empty. `rows` has the blocks of commit `revision`, ranks
  // included. Both must outlive this.
  WithRows(const EdgeSource* graph, const EdgeSource* rows, uint64_t revision)
      : WithRows(graph, rows, revision, /*takes_ranks=*/false) {}

  // The same for a commit that removes the edges which `rows` adds.
  static std::unique_ptr<EdgeSource> Without(const EdgeSource* graph, const EdgeSource* rows);

  GraphShape shape() const override { return shape_; }
  size_t block_count() const override { return old_blocks_ + new_blocks_.size(); }
  BlockKind kind(size_t index) const override;
  absl::Status Read(size_t index, EdgeBlock* block) const override;
  const Snapshot* snapshot() const override {
    return graph_ != nullptr ? graph_->snapshot() : nullptr;
  }
  absl::Status ReadCommits(size_t index, std::vector<CommitRows>* commits) const override;
  const EdgeSource* ranks() const override {
    return ranks_ != nullptr && ranks_->block_count() > 0 ? ranks_.get() : nullptr;
  }

 private:
  WithRows(const EdgeSource* graph, const EdgeSource* rows, uint64_t revision, bool takes_ranks);

  const EdgeSource* const graph_;
  const EdgeSource* const rows_;
  const uint64_t revision_;
  const size_t old_blocks_;
  std::vector<size_t> new_blocks_;  // Their indexes in `rows_`.
  GraphShape shape_;
  std::unique_ptr<const WithRows> ranks_;
  bool removes_ = false;
};

}  // namespace ccf

#endif  // CCF_BASE_BLOCKS_WITH_ROWS_H_
