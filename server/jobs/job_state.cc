#include "server/jobs/job_state.h"

#include <google/protobuf/util/time_util.h>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "base/coding.h"
#include "base/status.h"
#include "base/text.h"
#include "proto/wire/job_facts.h"
#include "proto/wire/names.h"

namespace ccf {
namespace {

using google::protobuf::util::TimeUtil;

// Pages stay small, since a job of many rounds has a body of nearly 1 MiB. They start smaller
// still, since most scans end early.
constexpr size_t kFirstPageSize = 2;
constexpr size_t kMaxPageSize = 8;

bool IsAllowed(v1::JobState from, v1::JobState to) {
  const bool gives_up = to == v1::JOB_STATE_CANCELLED || to == v1::JOB_STATE_FAILED;
  switch (from) {
    case v1::JOB_STATE_UNSPECIFIED:
      return to == v1::JOB_STATE_QUEUED;
    case v1::JOB_STATE_QUEUED:
      return to == v1::JOB_STATE_RUNNING || gives_up;
    case v1::JOB_STATE_RUNNING:
      return to == v1::JOB_STATE_SUCCEEDED || to == v1::JOB_STATE_QUEUED || gives_up;
    default:
      return false;
  }
}

}  // namespace

std::string EncodeJob(const SavedJob& record) {
  std::string body;
  PutFixed(record.crashes, &body);
  PutFixed(record.requested_memory_bytes, &body);
  PutFixed(record.requested_spill_bytes, &body);
  body += record.job.SerializeAsString();
  return body;
}

absl::StatusOr<SavedJob> DecodeJob(const StoredJob& stored) {
  SavedJob record;
  std::string_view body = stored.body;
  if (!GetFixed(&body, &record.crashes) || !GetFixed(&body, &record.requested_memory_bytes) ||
      !GetFixed(&body, &record.requested_spill_bytes) ||
      !record.job.ParseFromArray(body.data(), body.size())) {
    return absl::DataLossError(
        absl::StrCat("the record of ", FormatJobId(stored.id), " is damaged"));
  }
  record.job.set_id(FormatJobId(stored.id));
  record.job.set_graph(stored.graph);
  record.job.set_revision(stored.revision);
  // Format 1 had no other.
  if (record.job.options().label() == v1::LABEL_UNSPECIFIED)
    record.job.mutable_options()->set_label(v1::LABEL_SMALLEST);
  return record;
}

absl::StatusOr<SavedJob> LoadJob(const JobStore& jobs, uint64_t id) {
  CCF_ASSIGN_OR_RETURN(const StoredJob stored, jobs.Get(id));
  return DecodeJob(stored);
}

absl::Status ScanJobs(const JobStore& jobs, std::string_view graph, uint64_t before,
                      const std::function<absl::StatusOr<bool>(const StoredJob&)>& visit) {
  for (size_t size = kFirstPageSize;; size = kMaxPageSize) {
    CCF_ASSIGN_OR_RETURN(const std::vector<StoredJob> page, jobs.List(graph, before, size));
    for (const StoredJob& stored : page) {
      CCF_ASSIGN_OR_RETURN(const bool go_on, visit(stored));
      if (!go_on) return absl::OkStatus();
    }
    if (page.size() < size) return absl::OkStatus();
    before = page.back().id;
  }
}

absl::Status Transition(v1::JobState next, v1::Job* job) {
  if (!IsAllowed(job->state(), next)) {
    return absl::InternalError(absl::StrCat(job->id(), " cannot go from ", StateName(job->state()),
                                            " to ", StateName(next)));
  }
  const auto now = TimeUtil::NanosecondsToTimestamp(absl::GetCurrentTimeNanos());
  job->set_state(next);
  job->clear_progress();
  if (!job->has_create_time()) *job->mutable_create_time() = now;
  if (next == v1::JOB_STATE_RUNNING) {
    if (!job->has_start_time()) *job->mutable_start_time() = now;
    job->set_attempts(job->attempts() + 1);
    job->mutable_progress()->set_phase(v1::JOB_PHASE_PREPARING);
  }
  if (HasEnded(*job)) *job->mutable_end_time() = now;
  return absl::OkStatus();
}

absl::Status Fail(const absl::Status& error, v1::Job* job) {
  CCF_RETURN_IF_ERROR(Transition(v1::JOB_STATE_FAILED, job));
  job->mutable_error()->set_code(error.raw_code());
  // A message may hold a path, and a record with malformed UTF-8 could not be read back.
  const std::string message(error.message());
  job->mutable_error()->set_message(IsUtf8(message) ? message : Quote(message));
  return absl::OkStatus();
}

v1::JobOptions RequestedOptions(const SavedJob& record) {
  v1::JobOptions options = record.job.options();
  options.set_memory_bytes(record.requested_memory_bytes);
  options.set_max_spill_bytes(record.requested_spill_bytes);
  return options;
}

absl::Time EndTime(const v1::Job& job) {
  return absl::FromUnixNanos(TimeUtil::TimestampToNanoseconds(job.end_time()));
}

}  // namespace ccf
