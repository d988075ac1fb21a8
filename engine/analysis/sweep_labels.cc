#include "engine/analysis/sweep_labels.h"

#include <algorithm>
#include <string>
#include <utility>

#include "base/status.h"
#include "engine/ids/id_coding.h"
#include "engine/ids/name_join.h"
#include "engine/ids/node_bits.h"
#include "engine/kruskal/tables.h"
#include "engine/sort/sorter.h"

namespace ccf {
namespace {

// Stands among the steps of changes, where the next node's begin.
constexpr uint32_t kNextNode = UINT32_MAX;
constexpr size_t kSweepBlockBytes = 256 * kKiB;

// Returns a WideKey for each change: a node and a step, and then its new label.
absl::StatusOr<Tape> FindChanges(std::vector<Tape> steps, uint32_t size, Workspace* workspace) {
  TapeWriter changes(workspace);
  Tape labels;  // A Pair for each node that is not its own label, in their order.
  for (uint32_t step = 0; step < steps.size(); ++step) {
    const Tape joins = std::move(steps[step]);
    if (joins.bytes() == 0) continue;
    CCF_ASSIGN_OR_RETURN(const Tape roots, FindRoots({&labels, &joins}, size, workspace));
    TapeReader before(workspace, std::move(labels));
    TapeWriter after(workspace);
    auto old = before.Get<Pair>();
    uint32_t node = 0;
    CCF_RETURN_IF_ERROR(ForEachRecord<uint32_t>(roots, workspace, [&](uint32_t label) {
      const uint32_t old_label =
          old.first == node && label != node ? std::exchange(old, before.Get<Pair>()).second : node;
      if (label != node) after.Put(Pair{node, label});
      if (label != old_label) changes.Put(MakeWideKey(MakeKey(node, step), label));
      ++node;
    }));
    labels = after.Finish();
  }
  return changes.Finish();
}

absl::StatusOr<SortedRun<WideKey>> SortChanges(const Tape& changes, Workspace* workspace) {
  Sorter<WideKey> sorter(workspace, workspace->working_memory());
  CCF_RETURN_IF_ERROR(
      ForEachRecord<WideKey>(changes, workspace, [&](WideKey change) { sorter.Add(0, change); }));
  return sorter.Finish();
}

// Each node and then its new labels, and beside those kNextNode and then the steps.
absl::StatusOr<std::pair<Tape, Tape>> ListByNode(const SortedRun<WideKey>& changes,
                                                 const NumberedGraph& graph, Workspace* workspace) {
  CCF_ASSIGN_OR_RETURN(NodeBits is_node,
                       NodeBits::Find(*graph.pairs, NodeBits::Rows::kAll, workspace));
  TapeWriter numbers(workspace);
  TapeWriter steps(workspace);
  RunReader<WideKey> change(workspace, &changes);
  for (uint32_t node = 0; node < graph.names.size(); ++node) {
    if (!is_node.Next()) continue;
    numbers.Put(node);
    steps.Put(kNextNode);
    for (; change.More() && High(High(change.Peek())) == node; change.Get()) {
      numbers.Put<uint32_t>(Low(change.Peek()));
      steps.Put(Low(High(change.Peek())));
    }
  }
  return std::pair(numbers.Finish(), steps.Finish());
}

// Fills each column with a node's label until that changes.
class ColumnFiller {
 public:
  ColumnFiller(IdType type, size_t steps, bool last_step_first, const SweepLabelSink& sink)
      : last_step_first_(last_step_first),
        sink_(sink),
        block_{IdColumn(type), std::vector<IdColumn>(steps, IdColumn(type))},
        next_step_(steps) {}

  absl::Status Add(uint32_t step, std::string_view id) {
    FillUpTo(std::min<size_t>(step, block_.components.size()));
    label_ = id;
    if (step != kNextNode) return absl::OkStatus();
    if (bytes_ >= kSweepBlockBytes) CCF_RETURN_IF_ERROR(Flush());
    AddIdBytes(id, &block_.nodes);
    bytes_ += id.size() + sizeof(std::string);
    next_step_ = 0;
    return absl::OkStatus();
  }

  absl::Status Flush() {
    FillUpTo(block_.components.size());
    if (!block_.nodes.empty()) CCF_RETURN_IF_ERROR(sink_(block_));
    block_.nodes.Clear(block_.nodes.type());
    for (IdColumn& column : block_.components) column.Clear(column.type());
    bytes_ = 0;
    return absl::OkStatus();
  }

 private:
  void FillUpTo(size_t step) {
    const size_t last = block_.components.size() - 1;
    for (; next_step_ < step; ++next_step_) {
      AddIdBytes(label_, &block_.components[last_step_first_ ? last - next_step_ : next_step_]);
      bytes_ += label_.size() + sizeof(std::string);  // As in a message.
    }
  }

  const bool last_step_first_;
  const SweepLabelSink& sink_;
  SweepLabels block_;
  size_t bytes_ = 0;
  size_t next_step_;  // Of the last node.
  std::string label_;
};

}  // namespace

absl::Status LabelChanges::WriteColumns(const NumberedGraph& graph, bool last_step_first,
                                        const SweepLabelSink& sink) {
  const size_t step_count = steps_.size();
  CCF_ASSIGN_OR_RETURN(Tape found, FindChanges(std::move(steps_), graph.names.size(), workspace_));
  CCF_ASSIGN_OR_RETURN(const SortedRun<WideKey> changes,
                       SortChanges(std::exchange(found, {}), workspace_));
  CCF_ASSIGN_OR_RETURN(auto lists, ListByNode(changes, graph, workspace_));
  TapeReader steps(workspace_, std::move(lists.second));
  ColumnFiller filler(graph.names.type(), step_count, last_step_first, sink);
  CCF_RETURN_IF_ERROR(JoinNames(lists.first, graph.names, workspace_->working_memory(), workspace_,
                                [&](std::string_view id) {
                                  const auto step = steps.Get<uint32_t>();
                                  if (workspace_->status().ok())
                                    workspace_->Fail(filler.Add(step, id));
                                }));
  CCF_RETURN_IF_ERROR(workspace_->status());
  return filler.Flush();
}

}  // namespace ccf
