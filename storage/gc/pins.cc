#include "storage/gc/pins.h"

#include "base/status.h"

namespace ccf::storage {

Claim Claim::On(const RevisionRecord& revision) {
  return {.graph_id = revision.graph_id,
          .after = revision.base.revision,
          .through = revision.number,
          .segments = {revision.base.segment}};
}

Claim Claim::On(uint64_t graph_id, const ResultRecord& result) {
  return {.graph_id = graph_id, .segments = {result.blocks.id, result.index.id}};
}

absl::StatusOr<Pin> Pins::Add(absl::FunctionRef<absl::StatusOr<Claim>()> look_up) {
  const absl::MutexLock lock(&mutex_);
  CCF_ASSIGN_OR_RETURN(const Claim claim, look_up());
  const auto position = claims_.insert(claims_.end(), claim);
  return Pin(&*position, [this, position](const Claim*) {
    const absl::MutexLock release_lock(&mutex_);
    claims_.erase(position);
  });
}

std::vector<Claim> Pins::List(uint64_t graph_id) const {
  const absl::MutexLock lock(&mutex_);
  std::vector<Claim> claims;
  for (const Claim& claim : claims_) {
    if (claim.graph_id == graph_id) claims.push_back(claim);
  }
  return claims;
}

}  // namespace ccf::storage
