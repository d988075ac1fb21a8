// Finds the memberships whose key may be shared, by merging the sorted runs that a graph keeps.
// Most keys of MinHash buckets occur once, so this leaves a small part.

#ifndef CCF_ENGINE_GROUPS_SHARED_KEYS_H_
#define CCF_ENGINE_GROUPS_SHARED_KEYS_H_

#include <cstdint>
#include <memory>

#include "absl/status/statusor.h"
#include "base/blocks/groups.h"
#include "engine/intake/block_spool.h"
#include "engine/runtime/workspace.h"

namespace ccf {

// Where a membership came from, in the form of a weight.
struct MembershipTag {
  static constexpr int kLoadBits = 21;

  static MembershipTag Of(double weight) {
    const auto bits = static_cast<uint64_t>(weight);
    return {static_cast<uint32_t>(bits >> kLoadBits),
            static_cast<uint32_t>(bits % (1 << kLoadBits))};
  }
  double weight() const { return static_cast<double>(uint64_t{group} << kLoadBits | load); }

  uint32_t group;  // The same for two memberships exactly if their keys are.
  uint32_t load;
};

// RESOURCE_EXHAUSTED, for when groups or their members cannot all have a 32-bit number.
absl::Status TooManyMemberships();

// Returns a graph with a loop for each of those memberships, whose weight is its MembershipTag.
// Takes most of the free memory for the while.
absl::StatusOr<std::unique_ptr<BlockSpool>> FindSharedKeys(const KeptGroups& groups, IdType type,
                                                           Workspace* workspace);

}  // namespace ccf

#endif  // CCF_ENGINE_GROUPS_SHARED_KEYS_H_
