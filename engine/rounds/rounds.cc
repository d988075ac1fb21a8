#include "engine/rounds/rounds.h"

#include <memory>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "engine/rounds/checkpoints.h"
#include "engine/rounds/round_algorithm.h"
#include "engine/rounds/self_loops.h"

namespace ccf {
namespace {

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
