#include "storage/gc/pins.h"

#include "base/status.h"

namespace ccf::storage {

Claim Claim::On(const RevisionRecord& revision) {
  const Base& base = revision.base;
  Claim claim{.graph_id = revision.graph_id,
              .after = base.revision,
              .through = revision.number,
              .segments = {base.segment, base.pairs.id, base.numbering.ids.id,
                           base.numbering.index.id, revision.apart.segment.id}};
  for (const GroupRecord::Load& load : revision.groups.loads)
    claim.segments.push_back(load.segment);
  return claim.Add(revision.verdicts.table);
}

Claim Claim::OnResult(const JobDataRecord& job) {
  return Claim{.graph_id = job.revision.graph_id}.Add(job.result).Add(job.patch).Add(job.entities);
}

Claim& Claim::Add(const ResultRecord& result) {
  segments.insert(segments.end(), {result.blocks.id, result.index.id, result.numbering.ids.id,
                                   result.numbering.index.id});
  return *this;
}

Claim& Claim::Add(const TableRecord& table) {
  for (const TableRecord::Run& run : table.runs) segments.push_back(run.segment);
  return *this;
}

Claim& Claim::Add(const EntityRecord& entities) {
  segments.push_back(entities.rows.id);
  return Add(entities.result).Add(entities.patch).Add(entities.table).Add(entities.index);
}

Claim& Claim::Add(const IndexRecord& index) {
  segments.insert(segments.end(), {index.base.id, index.entities.id});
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
