#include "server/web/ended_jobs.h"

#include <algorithm>

#include "base/status.h"
#include "server/jobs/job_state.h"

namespace ccf::status {

absl::StatusOr<std::vector<uint64_t>> EndedJobs::Latest(
    const JobStore& jobs, const std::function<bool(std::string_view graph)>& visible,
    size_t limit) {
  absl::MutexLock lock(&mutex_);
  CCF_RETURN_IF_ERROR(CatchUp(jobs));
  std::vector<uint64_t> ids;
  for (auto next = ended_.begin(); next != ended_.end() && ids.size() < limit;) {
    const auto entry = next++;
    if (!visible(entry->second)) continue;
    const uint64_t id = entry->first.second;
    if (absl::IsNotFound(jobs.Get(id).status())) {
      ended_.erase(entry);
    } else {
      ids.push_back(id);
    }
  }
  return ids;
}

absl::Status EndedJobs::CatchUp(const JobStore& jobs) {
  for (const uint64_t id : std::set(unfinished_)) {
    const absl::StatusOr<StoredJob> stored = jobs.Get(id);
    if (!absl::IsNotFound(stored.status()))
      CCF_RETURN_IF_ERROR(stored.ok() ? Take(*stored) : stored.status());
    if (!stored.ok() || stored->finished) unfinished_.erase(id);
  }
  const uint64_t known = newest_;
  uint64_t newest = known;
  CCF_RETURN_IF_ERROR(
      ScanJobs(jobs, "", UINT64_MAX, [&](const StoredJob& stored) -> absl::StatusOr<bool> {
        mutex_.AssertHeld();
        if (stored.id <= known) return false;
        newest = std::max(newest, stored.id);
        CCF_RETURN_IF_ERROR(Take(stored));
        return true;
      }));
  newest_ = newest;
  return absl::OkStatus();
}

absl::Status EndedJobs::Take(const StoredJob& stored) {
  constexpr size_t kMostKept = 1000;
  if (!stored.finished) {
    unfinished_.insert(stored.id);
    return absl::OkStatus();
  }
  CCF_ASSIGN_OR_RETURN(const SavedJob record, DecodeJob(stored));
  ended_.emplace(std::pair(EndTime(record.job), stored.id), stored.graph);
  if (ended_.size() > kMostKept) ended_.erase(std::prev(ended_.end()));
  return absl::OkStatus();
}

}  // namespace ccf::status
