// Passes the entity ids of one result on to the next, in any amount of memory.

#ifndef CCF_ENGINE_ENTITIES_CARRY_H_
#define CCF_ENGINE_ENTITIES_CARRY_H_

#include "absl/status/status.h"
#include "base/blocks/edge_block.h"
#include "base/blocks/result.h"
#include "engine/entities/entity_table.h"
#include "engine/resources.h"
#include "engine/rules/rules.h"

namespace ccf {

// One of the two, or neither for a first result.
struct EarlierEntities {
  const ResultReader* result = nullptr;  // It has entities().
  const EdgeSource* rows = nullptr;      // As GivenEntities takes them.
};

enum class TablePart { kChanges, kWhole };

// Gives `sink` the table of `result`'s entities, or just its changes to that of `earlier.result`.
// If the two results differ only in their patches, the changes cost no more than those.
absl::Status CarryEntities(const EarlierEntities& earlier, const ResultReader& result,
                           const Rules& rules, const EntityMinter& minter, TablePart part,
                           const Resources& resources, const EntrySink& sink);

}  // namespace ccf

#endif  // CCF_ENGINE_ENTITIES_CARRY_H_
