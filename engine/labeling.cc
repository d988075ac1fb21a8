#include "engine/labeling.h"

#include <atomic>
#include <memory>
#include <utility>

#include "base/status.h"
#include "engine/filter/edge_filter.h"
#include "engine/filter/removals.h"
#include "engine/ids/numbering.h"
#include "engine/rounds/rounds.h"
#include "engine/union_find/auto.h"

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

absl::StatusOr<Labels> RunAuto(const PairSource& pairs, Workspace* workspace, Monitor* monitor) {
  CCF_RETURN_IF_ERROR(monitor->BeginRound());
  RoundMetrics metrics;
  CCF_ASSIGN_OR_RETURN(Labels labels, Contract(pairs, workspace, monitor, &metrics));
  monitor->EndRound(metrics);
  return labels;
}

}  // namespace

absl::StatusOr<LabeledGraph> LabelGraph(const EdgeSource& graph, const JobOptions& options,
                                        Workspace* workspace, Monitor* monitor,
                                        JobSummary* summary) {
  CCF_RETURN_IF_ERROR(CheckFilter(options.filter, graph.shape()));
  monitor->BeginPhase(JobPhase::kPreparing);
  CCF_ASSIGN_OR_RETURN(NumberedGraph numbered, NumberGraph(graph, workspace, monitor));
  CCF_ASSIGN_OR_RETURN(auto pairs, ApplyRemovals(graph, std::move(numbered.pairs), workspace));
  pairs = std::make_unique<EdgeCounter>(std::move(pairs), &summary->edges);
  CCF_ASSIGN_OR_RETURN(
      pairs, FilterEdges(std::move(pairs), options.filter, numbered.names, workspace, summary));
  CCF_ASSIGN_OR_RETURN(Labels labels, options.algorithm == Algorithm::kAuto
                                          ? RunAuto(*pairs, workspace, monitor)
                                          : RunRounds(*pairs, options, workspace, monitor));
  return LabeledGraph{std::move(labels), std::move(numbered.names)};
}

uint64_t JobTapeBytes(const GraphShape& shape, const JobOptions& /*options*/) {
  // A small graph's tapes are mostly pages that are not full.
  constexpr uint64_t kLoosePageBytes = 4 * kMiB;
  constexpr uint64_t kResultBytesPerNumber = 8;
  return kLoosePageBytes + NumberingTapeBytes(shape) +
         MaxNumberLimit(shape) * kResultBytesPerNumber;
}

}  // namespace ccf
