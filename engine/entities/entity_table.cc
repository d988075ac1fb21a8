#include "engine/entities/entity_table.h"

#include <xxhash.h>

#include <array>

#include "absl/random/random.h"
#include "base/blocks/id_key.h"
#include "base/error_reason.h"
#include "base/status.h"

namespace ccf {

absl::Status DamagedEntities() {
  return WithReason(
      absl::DataLossError("the graph's entity ids are damaged. Restore a backup, or give an "
                          "export of them to `ccf configure` with --previous."),
      kIndexDamaged);
}

absl::StatusOr<std::string> EntityOf(const KeyValueReader& table, std::string_view label) {
  CCF_ASSIGN_OR_RETURN(std::optional<std::string> entity, table.Get(LabelKey(label)));
  if (!entity) return DamagedEntities();
  return *std::move(entity);
}

absl::StatusOr<NodeId> NameComponent(const ResultReader& result, const NodeId& label) {
  if (result.entities() == nullptr) return label;
  return EntityOf(*result.entities(), SpellId(label));
}

absl::StatusOr<Resolution> ResolveEntity(const KeyValueReader& table, std::string_view entity) {
  using State = Resolution::State;
  // An id retires only for one that is current, so the chain has no loop.
  for (Resolution found{State::kCurrent, std::string(entity)};; found.state = State::kRetired) {
    CCF_ASSIGN_OR_RETURN(const auto fate, table.Get(EntityKey(found.entity)));
    if (!fate && found.state == State::kRetired) return DamagedEntities();
    if (!fate || *fate == kGone) return Resolution{fate ? State::kGone : State::kUnknown};
    const bool is_current = fate->starts_with(CurrentAt(""));
    (is_current ? found.label : found.entity) = fate->substr(1);
    if (is_current) return found;
  }
}

EntityMinter EntityMinter::Random() {
  return {.time = absl::Now(), .seed = absl::Uniform<uint64_t>(absl::BitGen())};
}

std::string EntityMinter::Next() {
  const std::array<uint64_t, 2> input = {revision, count++};
  const XXH128_hash_t random = XXH3_128bits_withSeed(input.data(), sizeof(input), seed);
  // RFC 9562: 48 bits of milliseconds, the version, 12 random bits, the variant, and 62 more.
  const std::array<uint64_t, 2> halves = {
      static_cast<uint64_t>(absl::ToUnixMillis(time)) << 16 | 0x7000 | (random.high64 & 0xFFF),
      uint64_t{2} << 62 | random.low64 >> 2};
  std::string id = "xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx";
  for (int digit = 0; char& place : id) {
    if (place == '-') continue;
    place = "0123456789abcdef"[halves[digit / 16] >> (60 - 4 * (digit % 16)) & 0xF];
    ++digit;
  }
  return id;
}

}  // namespace ccf
