#include "engine/naming/commits.h"

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "base/blocks/snapshot.h"
#include "base/status.h"

namespace ccf {
namespace {

PairBatch FirstRows(PairBatch batch, size_t count) {
  batch.sources = batch.sources.first(count);
  batch.targets = batch.targets.first(count);
  if (!batch.weights.empty()) batch.weights = batch.weights.first(count);
  return batch;
}

void SkipRows(size_t count, PairBatch* batch) {
  batch->first_row += count;
  batch->sources = batch->sources.subspan(count);
  batch->targets = batch->targets.subspan(count);
  if (!batch->weights.empty()) batch->weights = batch->weights.subspan(count);
}

class CommitPairs : public PairSource {
 public:
  CommitPairs(std::unique_ptr<PairSource> pairs, const EdgeSource* graph, Workspace* workspace)
      : pairs_(std::move(pairs)), graph_(graph), workspace_(workspace) {}

  uint32_t number_limit() const override { return pairs_->number_limit(); }
  uint64_t row_estimate() const override { return pairs_->row_estimate(); }
  absl::Status Scan(Visitor visit) const override {
    return ScanByCommit(
        *pairs_, *graph_, workspace_,
        [&](int thread, const PairBatch& batch, uint64_t) { return visit(thread, batch); });
  }

 private:
  const std::unique_ptr<PairSource> pairs_;
  const EdgeSource* const graph_;
  Workspace* const workspace_;
};

}  // namespace

absl::Status ScanByCommit(const PairSource& pairs, const EdgeSource& graph, Workspace* workspace,
                          CommitVisitor visit) {
  struct LastBlock {
    std::optional<uint32_t> index;
    std::vector<CommitRows> commits;
  };
  std::vector<LastBlock> last_blocks(workspace->threads());
  const uint32_t old_blocks = graph.snapshot() != nullptr ? graph.snapshot()->block_count : 0;
  return pairs.Scan([&](int thread, PairBatch rest) {
    if (rest.block < old_blocks || IsRemoval(rest.kind) || rest.size() == 0)
      return visit(thread, rest, 0);
    auto& [index, commits] = last_blocks[thread];
    if (std::exchange(index, rest.block) != rest.block)
      CCF_RETURN_IF_ERROR(graph.ReadCommits(rest.block - old_blocks, &commits));
    auto next = std::partition_point(commits.begin(), commits.end(), [&](CommitRows commit) {
      return commit.first_row <= rest.first_row;
    });
    for (; next != commits.end() && next->first_row < rest.first_row + rest.size(); ++next) {
      const size_t count = next->first_row - rest.first_row;
      CCF_RETURN_IF_ERROR(visit(thread, FirstRows(rest, count), next[-1].revision));
      SkipRows(count, &rest);
    }
    return visit(thread, rest, next[-1].revision);
  });
}

std::unique_ptr<PairSource> SplitByCommit(std::unique_ptr<PairSource> pairs,
                                          const EdgeSource* graph, Workspace* workspace) {
  return std::make_unique<CommitPairs>(std::move(pairs), graph, workspace);
}

}  // namespace ccf
