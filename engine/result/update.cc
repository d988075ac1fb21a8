// An incremental job patches the old result if the additions fit the memory. If they do not, it is
// an ordinary job on the additions and one edge for each old node.

#include <limits>
#include <optional>
#include <vector>

#include "base/status.h"
#include "engine/components.h"
#include "engine/labeling.h"
#include "engine/result/patch.h"

namespace ccf {
namespace {

// The additions as a graph of their own.
class Additions : public EdgeSource {
 public:
  explicit Additions(const EdgeSource* blocks) : blocks_(blocks) {}

  // Finds the shape and the number of edges.
  absl::Status Measure(const Resources& resources) {
    shape_ = {.id_type = blocks_->shape().id_type, .weighted = blocks_->shape().weighted};
    EdgeBlock block;
    for (size_t index = 0; index < block_count(); ++index) {
      if (resources.cancelled != nullptr && *resources.cancelled) {
        return absl::CancelledError("the work was cancelled");
      }
      CCF_RETURN_IF_ERROR(Read(index, &block));
      shape_.Include(block);
      edge_count_ += block.targets.size();
    }
    return absl::OkStatus();
  }
  uint64_t edge_count() const { return edge_count_; }

  GraphShape shape() const override { return shape_; }
  size_t block_count() const override { return blocks_->block_count(); }
  BlockKind kind(size_t index) const override { return blocks_->kind(index); }
  absl::Status Read(size_t index, EdgeBlock* block) const override {
    return blocks_->Read(index, block);
  }

 private:
  const EdgeSource* const blocks_;
  GraphShape shape_;
  uint64_t edge_count_ = 0;
};

// The old labels as edges, and then the additions.
class LabelsAndAdditions : public EdgeSource {
 public:
  LabelsAndAdditions(const LabelSource* base, const EdgeSource* additions)
      : base_(base), additions_(additions) {}

  GraphShape shape() const override { return additions_->shape(); }
  size_t block_count() const override { return base_->block_count() + additions_->block_count(); }
  BlockKind kind(size_t index) const override {
    return index < base_->block_count() ? BlockKind::kAddEdges
                                        : additions_->kind(index - base_->block_count());
  }

  absl::Status Read(size_t index, EdgeBlock* block) const override {
    if (index >= base_->block_count()) return additions_->Read(index - base_->block_count(), block);
    LabelBlock labels;
    CCF_RETURN_IF_ERROR(base_->Read(index, &labels));
    block->Clear(BlockKind::kAddEdges, base_->id_type());
    block->sources = labels.nodes;
    // Members are chained, since a long id repeated for each of them would swell the block.
    std::vector<uint32_t> last_members(labels.components.size(), kNoNode);
    for (uint32_t row = 0; row < labels.size(); ++row) {
      const uint16_t component = labels.component_rows[row];
      const uint32_t last = std::exchange(last_members[component], row);
      last == kNoNode ? block->targets.AddFrom(labels.components.ids, component)
                      : block->targets.AddFrom(labels.nodes, last);
    }
    // These pass any threshold.
    if (shape().weighted)
      block->weights.resize(labels.size(), std::numeric_limits<double>::infinity());
    return absl::OkStatus();
  }

 private:
  const LabelSource* const base_;
  const EdgeSource* const additions_;
};

// Returns nothing, having told `observer` of no round, if the patch does not fit.
absl::StatusOr<std::optional<JobSummary>> TryPatch(
    const LabelSource& base, const Additions& additions, const JobOptions& options,
    const Resources& resources, const JobObserver& observer, ResultSink* result) {
  if (!PatchMayFit(additions.shape(), resources.memory_bytes)) return std::nullopt;
  Workspace workspace(resources);
  RoundMetrics round;
  const JobObserver deferring{observer.on_progress, [&](const RoundMetrics& r) { round = r; }};
  Monitor monitor(deferring, options.max_rounds, workspace.disk());
  JobSummary summary;
  CCF_ASSIGN_OR_RETURN(const LabeledGraph labeled,
                       LabelGraph(additions, options, &workspace, &monitor, &summary));
  CCF_ASSIGN_OR_RETURN(const std::optional<Patch> patch, PlanPatch(base, labeled, &workspace));
  if (!patch) return std::nullopt;
  if (observer.on_round) observer.on_round(round);
  CCF_RETURN_IF_ERROR(ApplyPatch(base, *patch, &workspace, &monitor, result, &summary));
  summary.peak_spill_bytes = workspace.disk()->peak_bytes();
  return summary;
}

}  // namespace

absl::StatusOr<JobSummary> UpdateComponents(const LabelSource& base, const EdgeSource& additions,
                                            const JobOptions& options, const Resources& resources,
                                            const JobObserver& observer, ResultSink* result) {
  Additions alone(&additions);
  CCF_RETURN_IF_ERROR(alone.Measure(resources));
  CCF_ASSIGN_OR_RETURN(std::optional<JobSummary> summary,
                       TryPatch(base, alone, options, resources, observer, result));
  if (!summary) {
    CCF_ASSIGN_OR_RETURN(summary, FindComponents(LabelsAndAdditions(&base, &additions), options,
                                                 resources, observer, result));
  }
  summary->edges = alone.edge_count();
  return *std::move(summary);
}

}  // namespace ccf
