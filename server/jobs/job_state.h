// A job as it is stored, and the states that it goes through.

#ifndef CCF_SERVER_JOBS_JOB_STATE_H_
#define CCF_SERVER_JOBS_JOB_STATE_H_

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "ccf/v1/job_service.pb.h"
#include "storage/jobs/job_store.h"

namespace ccf {

struct SavedJob {
  v1::Job job;
  // How often the server has died under the job since it last finished a new round.
  uint32_t crashes = 0;
  // As submitted, so 0 leaves the choice to the server. A job that has started shows what it got.
  int64_t requested_memory_bytes = 0;
  int64_t requested_spill_bytes = 0;
};

// The body of a stored job: `crashes` in four bytes, the two requests in eight each, and then the
// message.
std::string EncodeJob(const SavedJob& record);
// Takes the job's id, graph and revision from the store.
absl::StatusOr<SavedJob> DecodeJob(const StoredJob& stored);
absl::StatusOr<SavedJob> LoadJob(const JobStore& jobs, uint64_t id);

// Calls `visit` for the jobs below `before` that belong to `graph`, or to any if it is empty,
// newest first, for as long as it returns true.
absl::Status ScanJobs(const JobStore& jobs, std::string_view graph, uint64_t before,
                      const std::function<absl::StatusOr<bool>(const StoredJob&)>& visit);

// The only way in which a job's state changes. INTERNAL for a step that is not one of these:
//
//   (new)   -> QUEUED
//   QUEUED  -> RUNNING, CANCELLED or FAILED
//   RUNNING -> SUCCEEDED, CANCELLED or FAILED, or QUEUED if the server stopped
absl::Status Transition(v1::JobState next, v1::Job* job);
// A transition to FAILED.
absl::Status Fail(const absl::Status& error, v1::Job* job);

// The job's options as they were when it was accepted.
v1::JobOptions RequestedOptions(const SavedJob& record);

// Of a job that has ended.
absl::Time EndTime(const v1::Job& job);

}  // namespace ccf

#endif  // CCF_SERVER_JOBS_JOB_STATE_H_
