// The step of a job between its prepared graph and its result.

#ifndef CCF_ENGINE_LABELING_H_
#define CCF_ENGINE_LABELING_H_

#include <cstdint>
#include <functional>

#include "absl/status/statusor.h"
#include "engine/job.h"
#include "engine/prepared_graph.h"
#include "engine/result/labels.h"
#include "engine/union_find/memory_forest.h"

namespace ccf {

// Labels a graph of additions somewhere else, and reports its rounds by itself.
using Labeler = std::function<absl::StatusOr<Labels>(const PairSource&, Workspace*)>;

// Runs the rounds of the options' algorithm, or else `labeler` if that is given.
absl::StatusOr<Labels> LabelGraph(const PreparedGraph& graph, const JobOptions& options,
                                  Workspace* workspace, Monitor* monitor,
                                  const Labeler& labeler = nullptr);

// The same for kAuto, from a forest that has some of the graph's edges already.
absl::StatusOr<Labels> LabelGraph(const PreparedGraph& graph, MemoryForest* forest,
                                  Monitor* monitor);

// A guess at the most that a whole job keeps on tapes.
uint64_t JobTapeBytes(const EdgeSource& graph);

}  // namespace ccf

#endif  // CCF_ENGINE_LABELING_H_
