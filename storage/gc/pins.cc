#include "storage/gc/pins.h"

#include "base/status.h"

namespace ccf::storage {

Claim Claim::On(const RevisionRecord& revision) {
  const Base& base = revision.base;
  return {.graph_id = revision.graph_id,
          .after = base.revision,
          .through = revision.number,
          .segments = {base.segment, base.pairs.id, base.numbering.ids.id, base.numbering.index.id,
                       revision.apart.segment.id}};
}

Claim Claim::OnResult(const JobDataRecord& job) {
  Claim claim{.graph_id = job.revision.graph_id};
  for (const ResultRecord& part : {job.result, job.patch}) {
    claim.segments.insert(claim.segments.end(), {part.blocks.id, part.index.id,
                                                 part.numbering.ids.id, part.numbering.index.id});
  }
  return claim;
}

Claim& Claim::Add(const IndexRecord& index) {
  segments.push_back(index.base.id);
  segments.insert(segments.end(), index.layers.begin(), index.layers.end());
  return *this;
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
