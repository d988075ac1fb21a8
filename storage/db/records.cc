#include "storage/db/records.h"

namespace ccf::storage {

void Tally::Add(const Tally& other) {
  ids += other.ids;
  edges += other.edges;
  removals += other.removals;
  bytes += other.bytes;
}

Tally RevisionRecord::stored() const {
  Tally tally{.ids = written.ids - base.replaced.ids,
              .edges = written.edges - base.replaced.edges,
              .removals = written.removals - base.replaced.removals,
              .bytes = written.bytes - base.replaced.bytes};
  tally.Add(base.compacted);
  return tally;
}

RevisionRecord GraphRecord::IndexedRevision() const {
  // The head's counts and bounds cover every earlier revision.
  RevisionRecord revision = head;
  if (index_lags()) revision.base = lagging_base;
  revision.number = live.index_revision;
  return revision;
}

GraphShape RevisionRecord::shape() const {
  return {.id_type = schema.id_type,
          .weighted = schema.weighted,
          .id_count = stored().ids,
          .min_id = min_id,
          .max_id = max_id,
          .distances = schema.distances,
          .times = schema.times};
}

}  // namespace ccf::storage
