// Finds what holds one component together.

#ifndef CCF_ENGINE_ANALYSIS_OVERVIEW_H_
#define CCF_ENGINE_ANALYSIS_OVERVIEW_H_

#include <cstdint>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "engine/ids/node_names.h"
#include "engine/ids/pair_source.h"
#include "engine/job.h"
#include "engine/queries/explain.h"

namespace ccf {

struct ComponentOverview {
  static constexpr size_t kMaxListed = 5;

  struct Bridge {
    Link link;             // Its target is on the smaller side.
    uint64_t cut_off = 0;  // The nodes on that side.
  };

  std::vector<Hub> hubs;        // The nodes with the most neighbours, the most first.
  std::vector<Bridge> bridges;  // Those that cut off the most, the most first.
  uint64_t ties = 0;            // The edges that are exactly as weak as the weakest link.
};

// `graph` is one component, with these `bridges` as Pair. It must fit in memory.
absl::StatusOr<ComponentOverview> FindOverview(const PairSource& graph, const GraphShape& shape,
                                               const Tape& bridges, std::optional<double> weakest,
                                               NameReader* names, Workspace* workspace);

}  // namespace ccf

#endif  // CCF_ENGINE_ANALYSIS_OVERVIEW_H_
