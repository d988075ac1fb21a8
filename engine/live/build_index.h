// Builds the index of a live graph from its edges, in any amount of memory.

#ifndef CCF_ENGINE_LIVE_BUILD_INDEX_H_
#define CCF_ENGINE_LIVE_BUILD_INDEX_H_

#include <cstdint>
#include <functional>
#include <string_view>

#include "absl/status/statusor.h"
#include "base/blocks/edge_block.h"
#include "base/blocks/verdicts.h"
#include "base/key_value.h"
#include "engine/live/index_settings.h"
#include "engine/resources.h"

namespace ccf::live {

struct IndexSource {
  const EdgeSource& graph;
  VerdictPairs verdicts = {};
  // The index's. Rows of a later revision are those of a commit that is yet to be made, and their
  // time is IndexState::FarAhead().
  uint64_t revision = 0;
};

// Gives `sink` all the entries but those of entity ids, in the order of their keys. The clusters
// are those of a job.
absl::Status BuildIndex(const IndexSettings& settings, const IndexSource& source,
                        const Resources& resources, const EntrySink& sink);

// The memory beyond which that gains nothing.
uint64_t UsefulIndexMemory(const GraphShape& shape);

}  // namespace ccf::live

#endif  // CCF_ENGINE_LIVE_BUILD_INDEX_H_
