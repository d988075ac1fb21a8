// Decides when the ids of erasures with a deadline leave the disk.
//
// A purge costs as much as a job, and cuts the feed off at its last erasure. So it starts late,
// when nine tenths of an erasure's time are up, and serves all that have had half of theirs by
// then. The rest share the purge after it. With an erasure each hour and 20 hours for each:
//
//     erased at   0  1  ...  8  |  9  10  ...  17
//     purged at       18        |       27

#ifndef CCF_STORAGE_GRAPHS_PURGES_H_
#define CCF_STORAGE_GRAPHS_PURGES_H_

#include "absl/time/time.h"
#include "storage/db/records.h"

namespace ccf::storage {

// For an erasure that makes the graph's current revision.
void SchedulePurge(absl::Time now, absl::Duration within, GraphRecord& graph);

// Makes the erasures up to `revision` pending, which takes them off the schedule.
void BeginPurge(uint64_t revision, GraphRecord& graph);

PurgeSchedule ScheduleOf(const GraphRecord& graph);

}  // namespace ccf::storage

#endif  // CCF_STORAGE_GRAPHS_PURGES_H_
