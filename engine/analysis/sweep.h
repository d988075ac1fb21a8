// Finds the components at many thresholds, in one run of Kruskal's algorithm.

#ifndef CCF_ENGINE_ANALYSIS_SWEEP_H_
#define CCF_ENGINE_ANALYSIS_SWEEP_H_

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "absl/status/status.h"
#include "base/blocks/edge_block.h"
#include "engine/analysis/sweep_labels.h"
#include "engine/analysis/truth.h"
#include "engine/resources.h"
#include "engine/rules/rules.h"

namespace ccf {

// So that one node's labels fit a message, however long the ids.
inline constexpr size_t kMaxThresholds = 200;

struct SweepOptions {
  std::vector<double> thresholds;  // In any order. If there are none, the sweep chooses.
  Rules rules;
  // If not null, a graph with the same id type, whose components are the true clusters.
  const EdgeSource* truth = nullptr;
  std::vector<NodeId> isolate = {};  // As in EdgeFilter.
};

struct SweepRow {
  bool operator==(const SweepRow&) const = default;

  double threshold = 0;
  uint64_t components = 0;
  uint64_t largest_component = 0;
  uint64_t singletons = 0;
  // Among the nodes that the truth has: the pairs that share a component, and how many of those
  // also share a true cluster.
  uint64_t pairs = 0;
  uint64_t right_pairs = 0;
  // The pairs that share a component, of which the truth has one node.
  uint64_t unlabeled_pairs = 0;
};

struct SweepSummary {
  uint64_t nodes = 0;
  std::vector<SweepRow> rows;  // Ascending.
  std::optional<TruthSummary> truth;
  std::optional<RuleSummary> rules;  // Without a count of edges.
};

// Whether the options suit a graph of this shape. A sweep starts with this check.
absl::Status CheckSweep(const SweepOptions& options, const GraphShape& shape);

// Gives `on_summary` the figures. Then `on_labels`, unless it is empty, gets every node in order,
// with a column of labels for each row.
absl::Status SweepThresholds(const EdgeSource& graph, const SweepOptions& options,
                             const Resources& resources,
                             const std::function<absl::Status(const SweepSummary&)>& on_summary,
                             const SweepLabelSink& on_labels = nullptr);

}  // namespace ccf

#endif  // CCF_ENGINE_ANALYSIS_SWEEP_H_
