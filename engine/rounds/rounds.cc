#include "engine/rounds/rounds.h"

#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "engine/ids/pair_source.h"
#include "engine/ids/pair_tape.h"
#include "engine/result/labels.h"
#include "engine/rounds/checkpoints.h"
#include "engine/rounds/pairs.h"
#include "engine/rounds/round_algorithm.h"

namespace ccf {
namespace {

// Remembers the nodes that rounds never see.
//
// A graph that keeps its self-loops as they go by. Any node that stands in none of the last round's
// pairs has one, so labelling all the nodes takes no second scan. Holds a page for each thread.
class SelfLoopRecorder : public PairSource {
 public:
  SelfLoopRecorder(const PairSource* graph, Workspace* workspace)
      : graph_(graph), workspace_(workspace), loops_(workspace, graph->number_limit()) {}

  uint32_t number_limit() const override { return graph_->number_limit(); }
  uint64_t row_estimate() const override { return graph_->row_estimate(); }
  absl::Status Scan(Visitor visit) const override;

  // Takes (node, label) for each node that is not its own label. Call it last, and once.
  absl::StatusOr<Labels> LabelAllNodes(const Pairs& pairs);

 private:
  const PairSource* const graph_;
  Workspace* const workspace_;
  mutable PairTape loops_;
  mutable bool scanned_ = false;
};

absl::Status SelfLoopRecorder::Scan(Visitor visit) const {
  scanned_ = true;
  return graph_->Scan([&](int thread, const PairBatch& batch) {
    std::vector<uint32_t> nodes;
    for (size_t i = 0; const uint32_t source : batch.sources) {
      if (source == batch.targets[i++]) nodes.push_back(source);
    }
    loops_.Add(thread, {.sources = nodes, .targets = nodes});
    return visit(thread, batch);
  });
}

absl::StatusOr<Labels> SelfLoopRecorder::LabelAllNodes(const Pairs& pairs) {
  // A job that resumed from a checkpoint may have had no need of the graph until now.
  if (!scanned_) CCF_RETURN_IF_ERROR(Scan([](int, const PairBatch&) { return absl::OkStatus(); }));
  CCF_RETURN_IF_ERROR(FinishTapeWith(pairs, &loops_, workspace_));

  RunReader<uint64_t> reader(workspace_, &pairs);
  CCF_ASSIGN_OR_RETURN(LabelsBuilder labels, LabelsBuilder::Create(loops_, workspace_));
  while (reader.More() && workspace_->status().ok()) {
    for (const uint64_t pair : reader.PeekSome()) labels.Add(High(pair), Low(pair));
    reader.Skip(reader.PeekSome().size());
  }
  return labels.Finish();
}

// Pairs take about 4 bytes each. At the peak of a round they stand in up to four runs, and rounds
// on common graphs make up to twice as many pairs as there are edges, each of two ids.
constexpr uint64_t kPageBytesPerId = 16;
// Room for a small graph on which the pairs multiply.
constexpr uint64_t kLeastUsefulMemory = 64 * kMiB;
// With less, the sorter needs it all.
constexpr uint64_t kLeastMemoryToShare = 16 * kMiB;

std::unique_ptr<RoundAlgorithm> NewAlgorithm(const JobOptions* options, MapReduce* steps) {
  switch (options->algorithm) {
    case Algorithm::kCcfBasic:
      return NewCcfBasic(steps);
    case Algorithm::kCcMr:
      return NewCcMr(steps);
    case Algorithm::kPropagate:
      return NewPropagate(options, steps);
    default:
      return NewCcf(steps);
  }
}

// Returns (node, label) for each node that is not its own label.
absl::StatusOr<Pairs> Converge(const PairSource& graph, const JobOptions& options,
                               Checkpoints* checkpoints, Workspace* workspace, Monitor* monitor) {
  CCF_ASSIGN_OR_RETURN(Checkpoint resumed, checkpoints->Resume());
  Pairs pairs = std::move(resumed.pairs);
  RoundMetrics last;
  for (const RoundMetrics& round : resumed.rounds) monitor->RepeatRound(last = round);

  MapReduce steps(&graph, workspace, monitor);
  const std::unique_ptr<RoundAlgorithm> algorithm = NewAlgorithm(&options, &steps);
  while (last.round == 0 || last.new_pairs > 0) {
    CCF_RETURN_IF_ERROR(monitor->BeginRound());
    CCF_ASSIGN_OR_RETURN(pairs, algorithm->RunRound(last.round + 1, std::move(pairs)));
    CCF_RETURN_IF_ERROR(workspace->status());
    last = monitor->EndRound(std::exchange(steps.metrics(), {}));
    checkpoints->Save(last, pairs);
  }
  return pairs;
}

absl::Status WithAdvice(const absl::Status& quota_error) {
  return absl::ResourceExhaustedError(
      absl::StrCat(quota_error.message(),
                   ". Better, use --algorithm auto: it needs only linear space, while rounds can "
                   "need quadratic space on long chains"));
}

}  // namespace

absl::StatusOr<Labels> RunRounds(const PairSource& graph, const JobOptions& options,
                                 Workspace* workspace, Monitor* monitor) {
  Checkpoints checkpoints(options, graph.number_limit(), workspace);
  SelfLoopRecorder source(&graph, workspace);
  const absl::StatusOr<Pairs> pairs = Converge(source, options, &checkpoints, workspace, monitor);
  if (absl::IsResourceExhausted(pairs.status()) && workspace->disk()->quota_reached()) {
    checkpoints.Discard();
    return WithAdvice(pairs.status());
  }
  CCF_RETURN_IF_ERROR(pairs.status());
  return source.LabelAllNodes(*pairs);
}

uint64_t RoundsTapeBytes(uint64_t memory_bytes) {
  return memory_bytes < kLeastMemoryToShare ? 0 : memory_bytes / 2;
}

uint64_t UsefulRoundsMemory(const GraphShape& shape, const JobOptions& options) {
  const uint64_t directions = options.algorithm == Algorithm::kCcMr ? 2 : 1;
  return kLeastUsefulMemory + 2 * directions * kPageBytesPerId * shape.id_count;
}

}  // namespace ccf
