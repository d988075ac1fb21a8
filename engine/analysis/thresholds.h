// Chooses thresholds that are worth trying on a graph.

#ifndef CCF_ENGINE_ANALYSIS_THRESHOLDS_H_
#define CCF_ENGINE_ANALYSIS_THRESHOLDS_H_

#include <vector>

#include "absl/status/statusor.h"
#include "engine/ids/pair_source.h"
#include "engine/runtime/workspace.h"

namespace ccf {

// About twenty round numbers, ascending, or none if no edge has a finite weight. Half are spread
// evenly over the range of the weights, and half over the edges, since scores often crowd at one
// end. A graph with few distinct weights gets those. The choice depends on the edges alone.
absl::StatusOr<std::vector<double>> ChooseThresholds(const PairSource& graph, bool distances,
                                                     Workspace* workspace);

}  // namespace ccf

#endif  // CCF_ENGINE_ANALYSIS_THRESHOLDS_H_
