// An edge from each old node to its label makes the same components as all the old edges did. So
// this is an ordinary job on those and the additions.

#include "engine/result/rewrite.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <utility>
#include <vector>

#include "base/status.h"
#include "engine/result/patch.h"
#include "engine/result/write_result.h"

namespace ccf {
namespace {

// A pair of each node and its label, but for the components that a patch hides.
class LabelPairs : public PairSource {
 public:
  LabelPairs(const FullResult* result, const PatchPlacement* placement, Workspace* workspace)
      : result_(result), placement_(placement), workspace_(workspace) {}

  uint32_t number_limit() const override { return result_->numbering().size; }
  uint64_t row_estimate() const override { return number_limit(); }

  absl::Status Scan(Visitor visit) const override {
    std::vector<LabelBlock> blocks(workspace_->threads());
    return workspace_->ForEach(result_->block_count(), [&](int thread, size_t index) {
      CCF_RETURN_IF_ERROR(result_->ReadBlock(index, &blocks[thread]));
      return VisitBlock(thread, blocks[thread], visit);
    });
  }

 private:
  absl::Status VisitBlock(int thread, const LabelBlock& block, Visitor visit) const {
    std::vector<uint32_t> roots(block.components.size());
    for (size_t i = 0; i < roots.size(); ++i) {
      const bool hidden = std::ranges::binary_search(
          placement_->replaced, block.components.numbers[i], {}, &PatchPlacement::Replaced::number);
      roots[i] = hidden ? kNoNode : block.components.ids.Int(i);
    }
    const std::span<const uint32_t> nodes = block.nodes.narrow_ints();
    std::array<uint32_t, kMaxBatchRows> sources;
    std::array<uint32_t, kMaxBatchRows> targets;
    for (size_t begin = 0; begin < block.size(); begin += kMaxBatchRows) {
      size_t count = 0;
      for (size_t row = begin; row < std::min(begin + kMaxBatchRows, block.size()); ++row) {
        sources[count] = nodes[row];
        targets[count] = roots[block.component_rows[row]];
        count += targets[count] != kNoNode;
      }
      CCF_RETURN_IF_ERROR(visit(thread, {.sources = {sources.data(), count},
                                         .targets = {targets.data(), count},
                                         .are_labels = true}));
    }
    return absl::OkStatus();
  }

  const FullResult* const result_;
  const PatchPlacement* const placement_;
  Workspace* const workspace_;
};

// The labels of a patch, as edges that pass every threshold, and then the additions.
class LabelsAndAdditions : public EdgeSource {
 public:
  LabelsAndAdditions(const EarlierJob& earlier, const PatchRows& patch)
      : earlier_(earlier), patch_(earlier.changes.shape()) {
    for (size_t row = 0; row < patch.ids.size(); ++row) {
      if (patch.roots[row] != kNoNode) patch_.Connect(patch.ids, row, patch.ids, patch.roots[row]);
    }
  }

  GraphShape shape() const override { return earlier_.changes.shape(); }
  size_t block_count() const override { return label_blocks() + earlier_.changes.block_count(); }
  BlockKind kind(size_t index) const override {
    return index < label_blocks() ? BlockKind::kAddEdges
                                  : earlier_.changes.kind(index - label_blocks());
  }

  absl::Status Read(size_t index, EdgeBlock* block) const override {
    return index < label_blocks() ? patch_.Read(index, block)
                                  : earlier_.changes.Read(index - label_blocks(), block);
  }

 private:
  size_t label_blocks() const { return patch_.block_count(); }

  const EarlierJob& earlier_;
  MemoryGraph patch_;
};

absl::StatusOr<NumberedGraph> NumberWithLabels(const EarlierJob& earlier, const PatchRows& patch,
                                               const EdgeSource& blocks, Workspace* workspace,
                                               Monitor* monitor) {
  const FullResult* const full = earlier.result.full();
  NumberedGraph old{std::make_unique<LabelPairs>(full, &patch.placement, workspace),
                    NodeNames(full->numbering())};
  return ExtendNumbering(std::move(old), /*old_blocks=*/1, blocks, workspace, monitor);
}

}  // namespace

absl::StatusOr<JobSummary> RewriteResult(const EarlierJob& earlier, const JobOptions& options,
                                         const Resources& resources, const JobObserver& observer,
                                         ResultSink* result) {
  CCF_ASSIGN_OR_RETURN(const PatchRows patch, ReadPatch(earlier.result));
  const LabelsAndAdditions blocks(earlier, patch);

  Workspace workspace(resources);
  Monitor monitor(observer, options.max_rounds, workspace.disk());
  JobSummary summary;
  monitor.BeginPhase(JobPhase::kPreparing);
  CCF_ASSIGN_OR_RETURN(NumberedGraph numbered,
                       NumberWithLabels(earlier, patch, blocks, &workspace, &monitor));
  CCF_ASSIGN_OR_RETURN(const PreparedGraph prepared,
                       PrepareGraph(std::move(numbered), blocks, options.filter, Purpose::kReading,
                                    &workspace, &summary));
  CCF_ASSIGN_OR_RETURN(const Labels labels, LabelGraph(prepared, {}, &workspace, &monitor));

  monitor.BeginPhase(JobPhase::kWriting);
  CCF_RETURN_IF_ERROR(WriteNumbering(prepared.live.names, &workspace, result));
  CCF_RETURN_IF_ERROR(WriteResult(labels, options.index, &workspace, &monitor, result, &summary));
  // One edge stood in for each old node.
  CCF_ASSIGN_OR_RETURN(const SizeCounts sizes, earlier.result.SizeDistribution());
  for (const auto& [size, count] : sizes) summary.edges -= size * count;
  summary.edges += earlier.edges;
  summary.peak_spill_bytes = workspace.disk()->peak_bytes();
  return summary;
}

}  // namespace ccf
