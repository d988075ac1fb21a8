// The steps of engine/entities/succession.h, in memory, for the clusters of one small commit.

#ifndef CCF_ENGINE_LIVE_PASS_ENTITIES_H_
#define CCF_ENGINE_LIVE_PASS_ENTITIES_H_

#include "engine/entities/entity_table.h"
#include "engine/live/list_changes.h"

namespace ccf::live {

// Puts the changes to the entity table in `out`. Returns the flows with entity ids for labels.
absl::StatusOr<Flows> PassOnEntities(Flows flows, const KeyValueReader& table, EntityMinter minter,
                                     KeyValueBuffer* out);

}  // namespace ccf::live

#endif  // CCF_ENGINE_LIVE_PASS_ENTITIES_H_
