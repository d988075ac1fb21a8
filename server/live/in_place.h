// Applies commits to the index of a live graph within a transaction, and adds them to its feed.

#ifndef CCF_SERVER_LIVE_IN_PLACE_H_
#define CCF_SERVER_LIVE_IN_PLACE_H_

#include <cstdint>
#include <optional>
#include <span>

#include "absl/status/statusor.h"
#include "engine/live/update_index.h"
#include "server/live/live_context.h"
#include "storage/live/live_store.h"

namespace ccf {

// The state of an index that is whole, and of the revision that the graph's record says. Nothing
// if the index is yet to be built.
absl::StatusOr<std::optional<live::IndexState>> ReadWholeState(const GraphInfo& graph,
                                                               const KeyValueReader& index);

bool IsIndexDamage(const absl::Status& status);

// Takes the index from `state` to `revision`, by the commit that `change` has, whose time this
// sets. Any revisions between the two have no rows. After an error, such as LargeChange(), all is
// as it was.
absl::Status ApplyInPlace(const live::IndexSettings& settings, live::UpdateBudget budget,
                          live::IndexChange change, uint64_t revision, live::IndexState* state,
                          IndexTransaction& index);

}  // namespace ccf

#endif  // CCF_SERVER_LIVE_IN_PLACE_H_
