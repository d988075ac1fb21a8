#include "server/live/base_keeper.h"

#include <algorithm>
#include <utility>

#include "absl/time/clock.h"
#include "base/log.h"
#include "base/status.h"
#include "base/text.h"
#include "proto/wire/job_facts.h"
#include "proto/wire/names.h"
#include "server/jobs/job_state.h"
#include "server/jobs/job_wire.h"
#include "server/jobs/scheduler.h"
#include "server/jobs/settings.h"
#include "storage/store.h"

namespace ccf {
namespace {

constexpr absl::Duration kJobPoll = absl::Milliseconds(5);
constexpr absl::Duration kKeeperPoll = absl::Milliseconds(100);
constexpr absl::Duration kRestAfterJob = absl::Seconds(1);
constexpr absl::Duration kKeepAfterUse = absl::Minutes(1);
constexpr absl::Duration kTrimInterval = absl::Seconds(1);

// A job rewrites the whole graph, so it waits until the commits that a restart would have to apply
// again are many, both in themselves and beside the graph.
constexpr uint64_t kLeastHistoryBytes = 4 * kMiB;
constexpr uint64_t kGraphBytesPerHistoryByte = 128;

}  // namespace

BaseKeeper::BaseKeeper(LiveGraph* graph, Applier* applier, LiveContext* context,
                       const GraphInfo& info)
    : graph_(*graph),
      applier_(*applier),
      context_(*context),
      options_(SettingsOf(info).options()),
      graph_bytes_(info.size_bytes) {}

absl::Status BaseKeeper::Start() {
  CCF_ASSIGN_OR_RETURN(const GraphInfo info, context_.store->graphs().Get(graph_.id().graph));
  graph_.NoteCommit(info.revision);
  CCF_RETURN_IF_ERROR(ScanJobs(context_.store->jobs(), info.name, UINT64_MAX,
                               [&](const StoredJob& stored) -> absl::StatusOr<bool> {
                                 CCF_ASSIGN_OR_RETURN(const SavedJob record, DecodeJob(stored));
                                 if (record.job.automatic() && stored.id != info.latest_result_job)
                                   old_jobs_.insert(stored.id);
                                 return true;
                               }));
  if (info.latest_result_job == 0) {
    CCF_RETURN_IF_ERROR(Submit());
  } else {
    CCF_ASSIGN_OR_RETURN(auto base, OpenBase(info.latest_result_job));
    applier_.Resume(std::move(base), info.live.feed_end);
    context_.appliers.Signal();
  }
  started_ = true;
  return absl::OkStatus();
}

absl::Time BaseKeeper::Step() {
  if (absl::Now() < resting_until_) return resting_until_;
  absl::Status status = started_ ? Advance() : Start();
  if (!status.ok()) resting_until_ = absl::Now() + kRestAfterJob;
  // The next try may well succeed, so nobody is turned away.
  if (absl::IsCancelled(status) || absl::IsAborted(status)) status = absl::OkStatus();
  if (status != graph_.state().base_failure) {
    if (!status.ok() && !absl::IsNotFound(status))
      Log(LogLevel::kWarning, "live_job_failed",
          {{"graph", graph_.id().graph}, {"error", status.ToString()}});
    graph_.Change([&](LiveGraph::State& state) { state.base_failure = status; });
  }
  return absl::Now() + (job_ != 0 ? kJobPoll : kKeeperPoll);
}

absl::Status BaseKeeper::Advance() {
  if (job_ != 0) {
    const absl::StatusOr<v1::Job> job = context_.scheduler->Get(FormatJobId(job_));
    if (absl::IsNotFound(job.status())) {
      job_ = 0;
    } else {
      CCF_RETURN_IF_ERROR(job.status());
      if (HasEnded(*job)) CCF_RETURN_IF_ERROR(TakeOutcome(*job));
    }
  }
  RemoveOldJobs();
  if (absl::Now() >= trim_time_) CCF_RETURN_IF_ERROR(TrimFeed());
  return job_ == 0 && NeedsNewBase() ? Submit() : absl::OkStatus();
}

bool BaseKeeper::NeedsNewBase() const {
  const LiveGraph::State state = graph_.state();
  if (state.overlay == nullptr || state.stuck || state.wanted_result > state.base_revision())
    return true;
  // The overlay grows while the job runs, and the next is built beside it.
  return state.overlay->bytes() > context_.memory.free() / 2 ||
         applier_.history_bytes() >
             std::max(kLeastHistoryBytes, graph_bytes_ / kGraphBytesPerHistoryByte);
}

absl::Status BaseKeeper::Submit() {
  CCF_ASSIGN_OR_RETURN(const v1::Job job,
                       context_.scheduler->SubmitAutomatic(graph_.id().graph, options_));
  CCF_ASSIGN_OR_RETURN(job_, ParseJobId(job.id()));
  return absl::OkStatus();
}

absl::Status BaseKeeper::TakeOutcome(const v1::Job& job) {
  const auto adopt = [&]() -> absl::StatusOr<bool> {
    if (job.state() == v1::JOB_STATE_CANCELLED)
      return absl::CancelledError("the job was cancelled");
    if (job.state() == v1::JOB_STATE_FAILED) {
      return absl::Status(static_cast<absl::StatusCode>(job.error().code()),
                          "live graph " + Quote(job.graph()) +
                              " needs a job, which failed: " + job.error().message());
    }
    CCF_ASSIGN_OR_RETURN(const auto base, OpenBase(job_));
    return applier_.Adopt(base);
  };
  const uint64_t old_job =
      graph_.state().overlay != nullptr ? graph_.state().overlay->base().result().job() : 0;
  const absl::StatusOr<bool> adopted = adopt();
  if (adopted.ok() && !*adopted) return absl::OkStatus();
  // A write that the disk failed may have adopted the job all the same, so only another try can
  // tell.
  if (absl::IsUnavailable(adopted.status()) && job.state() == v1::JOB_STATE_SUCCEEDED)
    return adopted.status();
  old_jobs_.insert(adopted.ok() ? old_job : job_);
  job_ = 0;
  return adopted.status();
}

absl::StatusOr<std::shared_ptr<const LiveBase>> BaseKeeper::OpenBase(uint64_t job) const {
  CCF_ASSIGN_OR_RETURN(auto result, context_.store->jobs().OpenResult(job));
  CCF_ASSIGN_OR_RETURN(auto revision, context_.store->jobs().PinRevision(job));
  auto base = LiveBase::Open(std::move(result), std::move(revision), FromWire(options_));
  // A compaction has come between, and the next job will share its snapshot.
  if (absl::IsFailedPrecondition(base.status())) return absl::AbortedError(base.status().message());
  return base;
}

void BaseKeeper::RemoveOldJobs() {
  std::erase_if(old_jobs_, [this](uint64_t job) {
    absl::Status status;
    const bool tried = graph_.RemoveUnlessUsed(job, absl::Now() - kKeepAfterUse, [&] {
      context_.scheduler->Cancel(FormatJobId(job)).IgnoreError();
      status = context_.scheduler->DeleteJob(FormatJobId(job));
    });
    return tried && (status.ok() || absl::IsNotFound(status));
  });
}

absl::Status BaseKeeper::TrimFeed() {
  trim_time_ = absl::Now() + kTrimInterval;
  CCF_ASSIGN_OR_RETURN(const GraphInfo info, context_.store->graphs().Get(graph_.id().graph));
  graph_bytes_ = info.size_bytes;
  graph_.NoteCommit(info.revision);
  const absl::Duration retention = absl::Seconds(ToSeconds(SettingsOf(info).change_retention()));
  // Each trim has the garbage collector look through the graph, so they are few.
  trim_time_ = absl::Now() + std::clamp(retention / 10, kTrimInterval, absl::Minutes(1));
  return context_.store->live().TrimFeed(graph_.id(), absl::Now() - retention, /*revision=*/0);
}

}  // namespace ccf
