#include "engine/prepared_graph.h"

#include <algorithm>
#include <atomic>
#include <utility>

#include "base/status.h"
#include "engine/filter/edge_filter.h"
#include "engine/filter/removals.h"
#include "engine/groups/group_edges.h"
#include "engine/groups/stars.h"
#include "engine/ids/numbering.h"
#include "engine/ids/renumbering.h"
#include "engine/naming/commits.h"
#include "engine/rules/rule_tags.h"
#include "engine/rules/set_aside.h"

namespace ccf {
namespace {

// One part in this many of its memory lets a query that finds little touch no disk.
constexpr uint64_t kSharesForFindings = 16;

// The rows of one or two graphs. It counts the edges that go by, which spares a scan of its own.
class EdgeCounter : public PairSource {
 public:
  // `more` may be null.
  EdgeCounter(const PairSource* pairs, std::unique_ptr<PairSource> more, uint64_t* count)
      : pairs_(pairs), more_(std::move(more)), count_(count) {}

  uint32_t number_limit() const override { return pairs_->number_limit(); }
  uint64_t row_estimate() const override {
    return pairs_->row_estimate() + (more_ != nullptr ? more_->row_estimate() : 0);
  }
  absl::Status Scan(Visitor visit) const override {
    std::atomic<uint64_t> count = 0;
    const auto pass_on = [&](int thread, const PairBatch& batch) {
      if (batch.kind == BlockKind::kAddEdges) count += batch.size();
      return visit(thread, batch);
    };
    CCF_RETURN_IF_ERROR(pairs_->Scan(pass_on));
    if (more_ != nullptr) CCF_RETURN_IF_ERROR(more_->Scan(pass_on));
    *count_ = count;
    return absl::OkStatus();
  }

 private:
  const PairSource* const pairs_;
  const std::unique_ptr<PairSource> more_;
  uint64_t* const count_;
};

}  // namespace

absl::StatusOr<PreparedGraph> PrepareGraph(const EdgeSource& graph, const EdgeFilter& filter,
                                           Purpose purpose, Workspace* workspace, Monitor* monitor,
                                           JobSummary* summary) {
  CCF_RETURN_IF_ERROR(CheckFilter(filter, graph.shape()));
  CCF_RETURN_IF_ERROR(CheckRules(filter.rules, graph.shape()));
  monitor->BeginPhase(JobPhase::kPreparing);
  CCF_ASSIGN_OR_RETURN(NumberedGraph numbered, NumberGraph(graph, workspace, monitor));
  return PrepareGraph(std::move(numbered), graph, filter, purpose, workspace, summary);
}

absl::StatusOr<PreparedGraph> PrepareGraph(NumberedGraph graph, const EdgeSource& blocks,
                                           const EdgeFilter& filter, Purpose purpose,
                                           Workspace* workspace, JobSummary* summary) {
  const KeptGroups* const groups = filter.skips_groups ? nullptr : blocks.groups();
  CCF_RETURN_IF_ERROR(CheckLinkage(filter, groups != nullptr));
  const bool orders_stars = filter.stars.value_or(LabelRule::kSmallest) != LabelRule::kSmallest;
  if (groups != nullptr || orders_stars) purpose = std::max(purpose, Purpose::kNaming);
  if (HasRemovals(blocks)) {
    CCF_ASSIGN_OR_RETURN(auto removed, RemovedRows::Find(*graph.pairs, workspace));
    if (purpose >= Purpose::kNaming)
      graph.pairs = SplitByCommit(std::move(graph.pairs), &blocks, workspace);
    graph.pairs =
        FilterRows(std::move(graph.pairs), std::move(removed), Orphans::kDeclare, workspace);
  }
  if (purpose == Purpose::kSnapshot && !graph.gapless && !graph.names.numbering().origin) {
    CCF_ASSIGN_OR_RETURN(graph, CloseGaps(std::move(graph), workspace));
  }
  PreparedGraph prepared{std::move(graph), nullptr};
  const NumberedGraph& live = prepared.live;
  const NodeAttributes none;
  const NodeAttributes* attributes = &none;
  if (groups != nullptr || orders_stars) {
    CCF_ASSIGN_OR_RETURN(attributes, AttributesOf(prepared, blocks, workspace));
  }
  std::unique_ptr<PairSource> pairs;
  if (groups != nullptr) {
    CCF_ASSIGN_OR_RETURN(pairs, FindGroupEdges(*groups, live, attributes->births,
                                               filter.stars.has_value(), workspace, summary));
  }
  pairs = std::make_unique<EdgeCounter>(live.pairs.get(), std::move(pairs), &summary->edges);
  const Orphans orphans = live.gapless ? Orphans::kForget : Orphans::kDeclare;
  CCF_ASSIGN_OR_RETURN(pairs, FilterEdges(std::move(pairs), filter, blocks.shape().distances,
                                          orphans, live.names, workspace, summary));
  if (!filter.rules.empty()) {
    CCF_ASSIGN_OR_RETURN(pairs, ApplyRules(std::move(pairs), live, blocks.shape(), filter.rules,
                                           workspace, &summary->rules.emplace()));
  }
  if (filter.stars) {
    CCF_ASSIGN_OR_RETURN(
        pairs, KeepStars(std::move(pairs), blocks.shape().weighted && !filter.numbered_groups,
                         {workspace, attributes, *filter.stars}, orphans, workspace));
  }
  prepared.pairs = std::move(pairs);
  return prepared;
}

absl::StatusOr<const NodeAttributes*> AttributesOf(PreparedGraph& graph, const EdgeSource& blocks,
                                                   Workspace* workspace) {
  if (!graph.attributes) {
    CCF_ASSIGN_OR_RETURN(graph.attributes, FindAttributes(blocks, graph.live, workspace));
  }
  return &*graph.attributes;
}

Query::Query(const EdgeSource& source, const Resources& resources)
    : graph(source),
      workspace(resources,
                NumberingTapeBytes(source) + resources.memory_bytes / kSharesForFindings),
      monitor({}, kMaxRounds, workspace.disk()) {}

absl::StatusOr<PreparedGraph> Query::Prepare(const EdgeFilter& filter, Purpose purpose) {
  return PrepareGraph(graph, filter, purpose, &workspace, &monitor, &summary);
}

}  // namespace ccf
