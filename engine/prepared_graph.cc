#include "engine/prepared_graph.h"

#include <atomic>
#include <utility>

#include "base/status.h"
#include "engine/filter/edge_filter.h"
#include "engine/ids/numbering.h"

namespace ccf {
namespace {

// Counts the edges that go by, which spares a scan of its own.
class EdgeCounter : public PairSource {
 public:
  EdgeCounter(std::unique_ptr<PairSource> pairs, uint64_t* count)
      : pairs_(std::move(pairs)), count_(count) {}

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
  const std::unique_ptr<PairSource> pairs_;
  uint64_t* const count_;
};

}  // namespace

absl::StatusOr<PreparedGraph> PrepareGraph(const EdgeSource& graph, const EdgeFilter& filter,
                                           Workspace* workspace, Monitor* monitor,
                                           JobSummary* summary) {
  CCF_RETURN_IF_ERROR(CheckFilter(filter, graph.shape()));
  monitor->BeginPhase(JobPhase::kPreparing);
  CCF_ASSIGN_OR_RETURN(NumberedGraph numbered, NumberGraph(graph, workspace, monitor));
  PreparedGraph prepared{std::move(numbered.pairs), std::move(numbered.names)};
  std::unique_ptr<PairSource>& pairs = prepared.pairs;
  if (HasRemovals(graph)) {
    CCF_ASSIGN_OR_RETURN(auto removed, RemovedRows::Find(*pairs, workspace));
    prepared.removed = removed.get();
    pairs = FilterRows(std::move(pairs), std::move(removed), workspace);
  }
  pairs = std::make_unique<EdgeCounter>(std::move(pairs), &summary->edges);
  CCF_ASSIGN_OR_RETURN(pairs,
                       FilterEdges(std::move(pairs), filter, prepared.names, workspace, summary));
  return prepared;
}

uint64_t QueryTapeBytes(const GraphShape& shape, const Resources& resources) {
  // Enough that a query which finds little touches no disk.
  constexpr uint64_t kSharesForFindings = 16;
  return NumberingTapeBytes(shape) + resources.memory_bytes / kSharesForFindings;
}

}  // namespace ccf
