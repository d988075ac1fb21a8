#include "storage/graphs/purges.h"

#include <algorithm>
#include <utility>

namespace ccf::storage {
namespace {

void Include(const PurgeRecord& more, PurgeRecord* purge) {
  if (more.revision == 0) return;
  if (purge->revision == 0) *purge = more;
  purge->revision = std::max(purge->revision, more.revision);
  purge->start_micros = std::min(purge->start_micros, more.start_micros);
  purge->deadline_micros = std::min(purge->deadline_micros, more.deadline_micros);
}

}  // namespace

void SchedulePurge(absl::Time now, absl::Duration within, GraphRecord& graph) {
  // A short time leaves the purge more than a tenth, since that takes about as long as a job.
  constexpr double kBytesPerSecond = 10e6;
  const absl::Duration work = absl::Seconds(1 + graph.head.stored().bytes / kBytesPerSecond);
  const absl::Duration wait = within - std::max(within / 10, work);
  const PurgeRecord erasure{graph.head.number, absl::ToUnixMicros(now + wait),
                            absl::ToUnixMicros(now + within)};
  // That is half the time, unless the wait is short. Then too, neighbours must share a purge.
  const absl::Duration least_wait = wait * 5 / 9;
  if (graph.next_purge.revision != 0 &&
      graph.next_purge.start_micros < absl::ToUnixMicros(now + least_wait)) {
    Include(erasure, &graph.later_purge);
    return;
  }
  Include(erasure, &graph.next_purge);
  Include(std::exchange(graph.later_purge, {}), &graph.next_purge);
}

void BeginPurge(uint64_t revision, GraphRecord& graph) {
  graph.erasure = {.revision = std::max(graph.erasure.revision, revision), .pending = true};
  while (graph.next_purge.revision != 0 && graph.next_purge.revision <= revision) {
    const int64_t deadline = graph.next_purge.deadline_micros;
    if (graph.erasure_deadline_micros == 0 || deadline < graph.erasure_deadline_micros)
      graph.erasure_deadline_micros = deadline;
    graph.next_purge = std::exchange(graph.later_purge, {});
  }
}

PurgeSchedule ScheduleOf(const GraphRecord& graph) {
  PurgeSchedule schedule;
  schedule.last_erasure =
      std::max({graph.erasure.revision, graph.next_purge.revision, graph.later_purge.revision});
  if (graph.next_purge.revision != 0)
    schedule.next_start = absl::FromUnixMicros(graph.next_purge.start_micros);
  for (const int64_t micros : {graph.erasure_deadline_micros, graph.next_purge.deadline_micros,
                               graph.later_purge.deadline_micros}) {
    if (micros != 0) schedule.deadline = std::min(schedule.deadline, absl::FromUnixMicros(micros));
  }
  return schedule;
}

}  // namespace ccf::storage
