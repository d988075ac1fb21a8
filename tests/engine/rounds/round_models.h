// Literal readings of the round algorithms, and a way to run the real ones beside them.

#ifndef CCF_TESTS_ENGINE_ROUNDS_ROUND_MODELS_H_
#define CCF_TESTS_ENGINE_ROUNDS_ROUND_MODELS_H_

#include <cstdint>
#include <ostream>
#include <vector>

#include "absl/status/status.h"
#include "engine/job.h"
#include "tests/engine/graphs.h"

namespace ccf {

inline constexpr Algorithm kRoundAlgorithms[] = {Algorithm::kCcf, Algorithm::kCcfBasic,
                                                 Algorithm::kCcMr, Algorithm::kPropagate};

// The metrics of a round that depend on the graph and the options alone.
struct Counters {
  uint64_t pairs_in = 0;
  uint64_t pairs_out = 0;
  uint64_t new_pairs = 0;
  uint64_t duplicates_removed = 0;
  uint64_t largest_neighbor_list = 0;

  bool operator==(const Counters&) const = default;
};
std::ostream& operator<<(std::ostream& out, const Counters& counters);

// Follows the pseudocode of options.algorithm with plain containers. The ids must be ints.
std::vector<Counters> ModelCounters(const std::vector<Edge>& edges, const JobOptions& options);

struct JobOutcome {
  absl::Status status;
  LabelMap labels;
  std::vector<RoundMetrics> rounds;

  std::vector<Counters> counters() const;
};

// Runs a job on int ids.
JobOutcome RunJob(const std::vector<Edge>& edges, const JobOptions& options,
                  const Resources& resources, const JobObserver& observer = {});

}  // namespace ccf

#endif  // CCF_TESTS_ENGINE_ROUNDS_ROUND_MODELS_H_
