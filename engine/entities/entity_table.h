// Entity ids: names of components that are no member's id, and pass from one result to the next.
//
// A result names each component after its smallest member, as always. A sorted map beside it leads
// from that label to the entity, and from every id that was ever given out to what has become of
// it. Say that ann and bob were entity E1, and cy was E2, until an edge joined them:
//
//     i ann -> E1        k E1 -> =ann     it names the component of ann
//                        k E2 -> >E1      it is retired, and stands for E1
//                        k E0 -> -        it is gone

#ifndef CCF_ENGINE_ENTITIES_ENTITY_TABLE_H_
#define CCF_ENGINE_ENTITIES_ENTITY_TABLE_H_

#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "base/blocks/result.h"

namespace ccf {

inline constexpr size_t kMaxEntityBytes = 64;

// The keys lie from the first of these up to the second.
inline constexpr std::string_view kEntityKeysBegin = "i";
inline constexpr std::string_view kEntityKeysEnd = "l";

// Labels are spelled, as SpellId() does it.
inline std::string LabelKey(std::string_view label) { return std::string("i").append(label); }
inline std::string EntityKey(std::string_view entity) { return std::string("k").append(entity); }
inline std::string CurrentAt(std::string_view label) { return std::string("=").append(label); }
inline std::string RetiredFor(std::string_view heir) { return std::string(">").append(heir); }
inline constexpr std::string_view kGone = "-";

inline KeyValueCursor AllEntries(const KeyValueReader& table) {
  return {&table, std::string(kEntityKeysBegin), std::string(kEntityKeysEnd)};
}

// DATA_LOSS, for a table that does not fit its result.
absl::Status DamagedEntities();

absl::StatusOr<std::string> EntityOf(const KeyValueReader& table, std::string_view label);

// What users call the component that the result calls `label`.
absl::StatusOr<NodeId> NameComponent(const ResultReader& result, const NodeId& label);

struct Resolution {
  enum class State { kCurrent, kRetired, kGone, kUnknown };

  State state = State::kUnknown;
  // The current entity that the id stands for, and its smallest member. Else empty.
  std::string entity = {};
  std::string label = {};
};

absl::StatusOr<Resolution> ResolveEntity(const KeyValueReader& table, std::string_view entity);

// Makes UUIDs of version 7. They follow from these fields alone, so that a change can be made
// again.
struct EntityMinter {
  // For ids that need never be made again.
  static EntityMinter Random();

  std::string Next();

  absl::Time time;
  uint64_t seed = 0;
  uint64_t revision = 0;
  uint64_t count = 0;
};

}  // namespace ccf

#endif  // CCF_ENGINE_ENTITIES_ENTITY_TABLE_H_
