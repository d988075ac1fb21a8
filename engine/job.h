// The options and the measurements of a connected-components job.

#ifndef CCF_ENGINE_JOB_H_
#define CCF_ENGINE_JOB_H_

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <vector>

#include "base/blocks/id_column.h"
#include "engine/rules/rules.h"

namespace ccf {

enum class Algorithm { kAuto, kCcf, kCcfBasic, kCcMr, kPropagate };

// Which member a component is named after, as in the API's Label.
enum class LabelRule { kSmallest, kOldest, kRank, kOldestRank };

// Which edges count. Nodes always stay.
struct EdgeFilter {
  // Keeps the edges of at least this weight, or at most this distance.
  std::optional<double> threshold;
  // If positive, drops the edges of nodes with more distinct neighbours. It counts only the edges
  // that the threshold and `isolate` leave.
  uint64_t max_degree = 0;
  // Drops the edges of these nodes, which have the graph's id type.
  std::vector<NodeId> isolate = {};
  // Sets aside those of the remaining edges that would break one.
  Rules rules = {};
  // If set, keeps only what ties each node to the keeper of its star. Nodes take their turns in
  // this order.
  std::optional<LabelRule> stars = std::nullopt;
  // Says that the graph's edges stand for groups, and that their weights are the groups' numbers.
  bool numbered_groups = false;
  // Leaves out the groups that the graph keeps.
  bool skips_groups = false;

  // The same with no rule but the together pairs. That does for a copy of one component, in which
  // the others set nothing aside.
  EdgeFilter WithoutLimits() const {
    EdgeFilter filter = *this;
    filter.rules = {.verdicts = {.together = rules.verdicts.together}};
    return filter;
  }
  // Whether such a copy has the component's edges. It cannot show that a member is a hub, or whose
  // turn comes first.
  bool SuitsCopies() const {
    return !stars && (max_degree == 0 || rules.verdicts.together == nullptr);
  }
};

inline constexpr int kMaxRounds = 10'000;

struct JobOptions {
  Algorithm algorithm = Algorithm::kAuto;
  EdgeFilter filter;
  LabelRule label = LabelRule::kSmallest;
  // Whether the caller goes on to give the components entity ids. The rule is then kSmallest.
  bool entities = false;
  int max_rounds = kMaxRounds;
  // For kPropagate: how often to count the edges between distinct labels, and how few there must
  // be for union-find to take over. With a limit of 0 it never does.
  int compress_every = 3;
  uint64_t local_limit = 100'000;
  // Saves each round's outcome in the scratch directory, and resumes from what it finds there.
  // The checkpoints outlive the call, so the caller removes the directory once the job has ended.
  bool checkpoint = false;
  // Whether to write what only later jobs and queries read: a snapshot, and the index of members.
  bool index = true;
  // Whether to write the snapshot even if later jobs would gain nothing by it.
  bool always_snapshot = false;
};

// The fields mean what they mean in the API's RoundMetrics.
struct RoundMetrics {
  int round = 0;
  uint64_t pairs_in = 0;
  uint64_t pairs_out = 0;
  uint64_t new_pairs = 0;
  uint64_t duplicates_removed = 0;
  uint64_t largest_neighbor_list = 0;
  uint64_t spill_runs = 0;
  uint64_t spilled_bytes = 0;
  double seconds = 0;
  double map_seconds = 0;
  double sort_seconds = 0;
  double merge_seconds = 0;
  double reduce_seconds = 0;
};

enum class JobPhase { kPreparing, kRounds, kWriting };

struct JobProgress {
  JobPhase phase = JobPhase::kPreparing;
  int round = 0;        // From 1, in kRounds.
  double fraction = 0;  // Of the round, or else of the phase.
};

// Optional callbacks. They are called one at a time, on any of the job's threads.
struct JobObserver {
  std::function<void(const JobProgress&)> on_progress;
  // Called for rounds 1, 2, ... in order. A resumed job first repeats the rounds that it kept.
  std::function<void(const RoundMetrics&)> on_round;
  // Called last, however the job ends, with all that it spilled and the most that it held.
  std::function<void(uint64_t spilled_bytes, uint64_t peak_bytes)> on_spill;
};

struct Hub {
  NodeId node;
  uint64_t degree = 0;

  bool operator==(const Hub&) const = default;
};

inline constexpr size_t kMaxReportedHubs = 20;

struct JobSummary {
  uint64_t nodes = 0;
  uint64_t edges = 0;  // After removals and before the filter, repeats and self-loops included.
  uint64_t components = 0;
  uint64_t largest_component = 0;
  std::map<uint64_t, uint64_t> components_by_size;
  uint64_t peak_spill_bytes = 0;
  uint64_t hub_count = 0;
  std::vector<Hub> hubs;  // The largest, largest first.
  std::optional<RuleSummary> rules;
  uint64_t set_aside_groups = 0;
};

}  // namespace ccf

#endif  // CCF_ENGINE_JOB_H_
