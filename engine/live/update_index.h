// Applies a small commit to the index of a live graph, at the cost of the clusters that it touches.

#ifndef CCF_ENGINE_LIVE_UPDATE_INDEX_H_
#define CCF_ENGINE_LIVE_UPDATE_INDEX_H_

#include <cstdint>
#include <optional>
#include <span>

#include "absl/status/status.h"
#include "base/blocks/edge_block.h"
#include "base/key_value.h"
#include "engine/entities/entity_table.h"
#include "engine/live/index_settings.h"
#include "engine/queries/diff.h"

namespace ccf::live {

// A commit, or some of its rows.
struct IndexChange {
  // Their removals come first. Ranks count after all the other rows.
  std::span<const EdgeBlock> blocks;
  uint64_t time = 0;                              // As IndexState has it.
  std::optional<Verdict> verdict = std::nullopt;  // Set if the edges are pairs with that verdict.
  bool erases = false;  // Whether removed nodes take their verdicts along.
  // If set, the clusters have entity ids, and this makes the new ones.
  std::optional<EntityMinter> minter = std::nullopt;
};

struct UpdateBudget {
  uint64_t memory_bytes = 0;
  uint64_t steps = 0;  // About ten million take a second.
};

// The error of a change that is beyond its budget, and must be prepared aside.
absl::Status LargeChange();
bool IsLargeChange(const absl::Status& status);

// Gives `sink`, unless it is empty, what DiffResults() would say of the change. Then puts the
// entries that change in `out`, and updates `state`, which the caller stores. After an error, both
// are as they were. Applying a change twice is the same as once.
absl::Status UpdateIndex(const IndexSettings& settings, const KeyValueReader& index,
                         const IndexChange& change, UpdateBudget budget, const ChangeSink& sink,
                         IndexState* state, KeyValueBuffer* out);

}  // namespace ccf::live

#endif  // CCF_ENGINE_LIVE_UPDATE_INDEX_H_
