#include "engine/solution.h"

#include <algorithm>
#include <utility>

#include "base/status.h"
#include "engine/entities/given_entities.h"
#include "engine/entities/moves.h"
#include "engine/entities/succession.h"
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
    const bool renames = options.label != LabelRule::kSmallest;
    if (renames) CCF_RETURN_IF_ERROR(AttributesOf(prepared, blocks, &workspace_).status());
    CCF_ASSIGN_OR_RETURN(Labels labels, forest != nullptr
                                            ? LabelGraph(prepared, forest, monitor)
                                            : LabelGraph(prepared, options, &workspace_, monitor));
    monitor->BeginPhase(JobPhase::kWriting);
    if (renames) {
      CCF_ASSIGN_OR_RETURN(
          labels, Relabel(std::move(labels), options.label, *prepared.attributes, &workspace_));
    }
    labels_ = std::move(labels);
    names_ = std::move(prepared.live.names);
  }
  SizeCounter sizes;
  CCF_RETURN_IF_ERROR(
      ForEachComponent(*labels_, &workspace_, [&](Component one) { sizes.Add(one.size); }));
  Summarize(sizes.Finish(), &summary);
  summary.peak_spill_bytes = workspace_.disk()->peak_bytes();
  return summary;
}

absl::Status Solution::NameEntities(const EdgeSource* previous, const Rules& rules,
                                    const ChangeSink& changes) {
  CCF_ASSIGN_OR_RETURN(const auto given,
                       GivenEntities::Number(previous, names_->type(), &workspace_));
  const uint64_t stretch = std::max<uint64_t>(kRowFrameBytes / names_->MeanBytes(), 1);
  uint64_t next = 0;
  NameReader names(&workspace_, &*names_);
  const auto read = [&](PageLimit /*limit*/, NodeLabels* rows) {
    rows->Clear(names_->type());
    for (const uint64_t limit = labels_->number_limit(); rows->numbers.empty() && next < limit;) {
      const uint64_t begin = std::exchange(next, std::min(next + stretch, limit));
      CCF_RETURN_IF_ERROR(labels_->Scan(begin, next, &workspace_, [&](auto nodes, auto roots) {
        names.AddNames(nodes, &rows->nodes);
        rows->numbers.insert(rows->numbers.end(), roots.begin(), roots.end());
        return absl::OkStatus();
      }));
    }
    rows->sizes.resize(rows->numbers.size());
    return workspace_.status();
  };
  CCF_ASSIGN_OR_RETURN(const Tape overlaps,
                       FindOverlaps(given.Read(&workspace_), read, rules, &workspace_));
  CCF_ASSIGN_OR_RETURN(const Succession succession, Succeed(overlaps, &workspace_));
  SparseNameWriter entities(&workspace_);
  CCF_RETURN_IF_ERROR(
      NameHeirs(succession.heirs, given.entities(), EntityMinter::Random(), &workspace_,
                [&](uint32_t root, std::string_view entity) { entities.Add(root, entity); }));
  if (entities.next() < names_->size()) entities.Add(names_->size() - 1, "");
  entities_ = entities.Finish();
  if (!changes) return workspace_.status();
  return ListMoves(overlaps, succession.heirs, given.entities(), *entities_, &workspace_, changes);
}

absl::StatusOr<ComponentBlock> Solution::Largest(size_t count) {
  std::vector<Component> largest;
  CCF_RETURN_IF_ERROR(ForEachComponent(*labels_, &workspace_, [&](Component one) {
    largest.insert(std::ranges::upper_bound(largest, one.size, std::greater(), &Component::size),
                   one);
    if (largest.size() > count) largest.pop_back();
  }));
  ComponentBlock block;
  const NodeNames& names = entities_ ? *entities_ : *names_;
  block.Clear(names.type());
  NameReader reader(&workspace_, &names);
  for (const auto [root, size] : largest) {
    reader.AddName(root, &block.ids);
    block.sizes.push_back(size);
  }
  CCF_RETURN_IF_ERROR(workspace_.status());
  return block;
}

absl::Status Solution::WriteRows(const RowChoice& choice, const RowSink& sink) {
  return ccf::WriteRows(*labels_, *names_, choice, &workspace_, sink,
                        entities_ ? &*entities_ : nullptr);
}

}  // namespace ccf
