#include "storage/gc/garbage_collector.h"

#include <vector>

#include "absl/time/clock.h"
#include "base/log.h"
#include "storage/db/keys.h"
#include "storage/gc/garbage.h"

namespace ccf::storage {
namespace {

constexpr absl::Duration kInterval = absl::Milliseconds(500);
constexpr absl::Duration kWarningInterval = absl::Minutes(1);

// Bounds the rewriting to eight bytes for each byte that it frees.
constexpr double kGarbageShare = 1.0 / 8;

}  // namespace

GarbageCollector::GarbageCollector(Catalog& catalog)
    : catalog_(catalog), thread_([this] { Run(); }) {}

GarbageCollector::~GarbageCollector() {
  stop_.Notify();
  catalog_.database().StopCompacting();
  thread_.join();
}

void GarbageCollector::Run() {
  absl::Time last_warning = absl::InfinitePast();
  while (!stop_.WaitForNotificationWithTimeout(kInterval)) {
    // What fails is tried again next time.
    const absl::Status status = Collect(kGarbageShare);
    if (status.ok() || stop_.HasBeenNotified() || absl::Now() - last_warning < kWarningInterval)
      continue;
    last_warning = absl::Now();
    Log(LogLevel::kWarning, "upkeep_failed",
        {{"chore", "collect_garbage"}, {"error", status.ToString()}});
  }
}

absl::Status GarbageCollector::Collect(double garbage_share) {
  const absl::MutexLock lock(&mutex_);
  Database& database = catalog_.database();
  CCF_RETURN_IF_ERROR(database.Maintain());
  absl::Status status;
  if (const uint64_t opening = database.times_opened(); opening != checked_opening_) {
    status = CollectStrayFiles(catalog_);
    if (status.ok()) checked_opening_ = opening;
  }
  status.Update(CollectMarkedGraphs());
  status.Update(database.Compact(garbage_share));
  return status;
}

absl::Status GarbageCollector::CollectMarkedGraphs() {
  std::vector<uint64_t> graph_ids;
  absl::Status status = catalog_.ForEach<GarbageMark>(
      keys::Under(keys::kGarbageMark),
      [&](const GarbageMark& mark) { graph_ids.push_back(mark.graph_id); });
  for (const uint64_t graph_id : graph_ids) {
    if (stop_.HasBeenNotified()) break;
    status.Update(CollectGraph(catalog_, graph_id));
  }
  return status;
}

}  // namespace ccf::storage
