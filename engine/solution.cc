#include "engine/solution.h"

#include <algorithm>
#include <utility>

#include "base/status.h"
#include "engine/filter/edge_filter.h"
#include "engine/labeling.h"
#include "engine/naming/attributes.h"
#include "engine/naming/relabel.h"
#include "engine/prepared_graph.h"
#include "engine/result/component_list.h"
#include "engine/rounds/rounds.h"
#include "engine/rules/rule_tags.h"

namespace ccf {

Solution::Solution(Algorithm algorithm, const Resources& resources)
    : workspace_(resources, algorithm == Algorithm::kAuto
                                ? IntakeTapeBytes(resources.memory_bytes)
                                : RoundsTapeBytes(resources.memory_bytes)) {}

absl::StatusOr<JobSummary> Solution::Solve(const EdgeSource& graph, const JobOptions& options,
                                           const JobObserver& observer) {
  Monitor monitor(observer, options.max_rounds, workspace_.disk());
  monitor.BeginPhase(JobPhase::kPreparing);
  CCF_ASSIGN_OR_RETURN(NumberedGraph numbered, NumberGraph(graph, &workspace_, &monitor));
  return Solve(std::move(numbered), graph, /*forest=*/nullptr, options, &monitor);
}

absl::StatusOr<JobSummary> Solution::Solve(Intake& intake, const JobOptions& options,
                                           const JobObserver& observer) {
  Monitor monitor(observer, options.max_rounds, workspace_.disk());
  monitor.BeginPhase(JobPhase::kPreparing);
  workspace_.Lend(0);
  CCF_ASSIGN_OR_RETURN(NumberedGraph numbered, intake.Finish(&monitor));
  CCF_ASSIGN_OR_RETURN(JobSummary summary, Solve(std::move(numbered), intake.kept(),
                                                 intake.forest(), options, &monitor));
  summary.edges += intake.combined_edges();
  return summary;
}

absl::StatusOr<JobSummary> Solution::Solve(NumberedGraph graph, const EdgeSource& blocks,
                                           MemoryForest* forest, const JobOptions& options,
                                           Monitor* monitor) {
  CCF_RETURN_IF_ERROR(CheckFilter(options.filter, blocks.shape()));
  CCF_RETURN_IF_ERROR(CheckRules(options.filter.rules, blocks.shape()));
  JobSummary summary;
  {
    CCF_ASSIGN_OR_RETURN(PreparedGraph prepared,
                         PrepareGraph(std::move(graph), blocks, options.filter, Purpose::kNaming,
                                      &workspace_, &summary));
    NodeAttributes attributes;
    if (options.label != LabelRule::kSmallest) {
      CCF_ASSIGN_OR_RETURN(attributes, FindAttributes(blocks, prepared.live, &workspace_));
    }
    CCF_ASSIGN_OR_RETURN(Labels labels, forest != nullptr
                                            ? LabelGraph(prepared, forest, monitor)
                                            : LabelGraph(prepared, options, &workspace_, monitor));
    monitor->BeginPhase(JobPhase::kWriting);
    CCF_ASSIGN_OR_RETURN(labels_,
                         Relabel(std::move(labels), options.label, attributes, &workspace_));
    names_ = std::move(prepared.live.names);
  }
  SizeCounter sizes;
  CCF_RETURN_IF_ERROR(
      ForEachComponent(*labels_, &workspace_, [&](Component one) { sizes.Add(one.size); }));
  Summarize(sizes.Finish(), &summary);
  summary.peak_spill_bytes = workspace_.disk()->peak_bytes();
  return summary;
}

absl::StatusOr<ComponentBlock> Solution::Largest(size_t count) {
  std::vector<Component> largest;
  CCF_RETURN_IF_ERROR(ForEachComponent(*labels_, &workspace_, [&](Component one) {
    largest.insert(std::ranges::upper_bound(largest, one.size, std::greater(), &Component::size),
                   one);
    if (largest.size() > count) largest.pop_back();
  }));
  ComponentBlock block;
  block.Clear(names_->type());
  NameReader reader(&workspace_, &*names_);
  for (const auto [root, size] : largest) {
    reader.AddName(root, &block.ids);
    block.sizes.push_back(size);
  }
  CCF_RETURN_IF_ERROR(workspace_.status());
  return block;
}

absl::Status Solution::WriteRows(const RowChoice& choice, const RowSink& sink) {
  return ccf::WriteRows(*labels_, *names_, choice, &workspace_, sink);
}

}  // namespace ccf
