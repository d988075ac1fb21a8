#include "engine/prepared_graph.h"

#include <atomic>
#include <utility>

#include "base/status.h"
#include "engine/filter/edge_filter.h"
#include "engine/filter/removals.h"
#include "engine/ids/numbering.h"
#include "engine/ids/renumbering.h"
#include "engine/naming/commits.h"
#include "engine/rules/rule_tags.h"
#include "engine/rules/set_aside.h"

namespace ccf {
namespace {

// One part in this many of its memory lets a query that finds little touch no disk.
constexpr uint64_t kSharesForFindings = 16;

// Counts the edges that go by, which spares a scan of its own.
class EdgeCounter : public PairSource {
 public:
  EdgeCounter(const PairSource* pairs, uint64_t* count) : pairs_(pairs), count_(count) {}

  uint32_t number_limit() const override { return pairs_->number_limit(); }
  uint64_t row_estimate() const override { return pairs_->row_estimate(); }
  absl::Status Scan(Visitor visit) const override {
    std::atomic<uint64_t> count = 0;
    CCF_RETURN_IF_ERROR(pairs_->Scan([&](int thread, const PairBatch& batch) {
      if (batch.kind == BlockKind::kAddEdges) count += batch.size();
      return visit(thread, batch);
    }));
    *count_ = count;
    return absl::OkStatus();
  }

 private:
  const PairSource* const pairs_;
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
  CCF_ASSIGN_OR_RETURN(
      auto pairs,
      FilterEdges(std::make_unique<EdgeCounter>(graph.pairs.get(), &summary->edges), filter,
                  blocks.shape().distances, graph.gapless ? Orphans::kForget : Orphans::kDeclare,
                  graph.names, workspace, summary));
  if (!filter.rules.empty()) {
    CCF_ASSIGN_OR_RETURN(pairs, ApplyRules(std::move(pairs), graph, blocks.shape(), filter.rules,
                                           workspace, &summary->rules.emplace()));
  }
  return PreparedGraph{std::move(graph), std::move(pairs)};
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
