#include "server/jobs/job_attempt.h"

#include <algorithm>
#include <bit>

#include "base/log.h"
#include "base/status.h"
#include "engine/components.h"
#include "engine/rounds/checkpoints.h"
#include "proto/wire/job_facts.h"
#include "proto/wire/names.h"
#include "server/jobs/job_entities.h"
#include "server/jobs/job_wire.h"

namespace ccf {
namespace {

constexpr absl::Duration kWriteRetryInterval = absl::Milliseconds(200);
// How many of its graph's jobs an incremental job looks through.
constexpr int kMaxCandidates = 100;
// A third thread, and each one after it, is worth its memory for this many ids.
constexpr uint64_t kIdsPerThread = uint64_t{1} << 16;

// Each save of a job rewrites all its rounds. So rounds that come fast are saved together, and many
// rounds only when their number has doubled. A checkpoint brings back those that a crash loses.
bool IsWorthSaving(unsigned rounds, absl::Duration since_last_save) {
  constexpr unsigned kManyRounds = 32;
  return rounds < kManyRounds ? since_last_save >= absl::Milliseconds(250)
                              : std::has_single_bit(rounds);
}

bool IsForSpark(const v1::JobOptions& options) { return options.engine() == v1::ENGINE_SPARK; }

bool MayBeIncremental(const v1::JobOptions& options) {
  return options.algorithm() == v1::ALGORITHM_AUTO && !options.full() &&
         options.max_degree() == 0 && options.isolate().empty() && !options.has_rules() &&
         FromWire(options).label == LabelRule::kSmallest && options.linkage() != v1::LINKAGE_STAR &&
         !IsForSpark(options);
}

// The store's answer when a job has finished already, or was even deleted since.
bool IsOverInStore(const absl::Status& status) {
  return absl::IsFailedPrecondition(status) || absl::IsNotFound(status);
}

}  // namespace

absl::StatusOr<ResourcePool::Demand> JobAttempt::Demand() const {
  const v1::JobOptions options = RequestedOptions(job_->record());
  CCF_ASSIGN_OR_RETURN(const std::unique_ptr<Revision> graph,
                       context_.jobs->PinRevision(job_->id()));
  const GraphShape shape = graph->shape();
  JobOptions local = FromWire(options);
  if (IsForSpark(options)) local.algorithm = Algorithm::kAuto;
  local.filter.rules.verdicts = graph->verdicts();
  ResourcePool::Demand demand;
  demand.exact = options.memory_bytes() > 0;
  // The server may have been restarted with less memory since the job was accepted.
  demand.memory_bytes = demand.exact
                            ? std::min<uint64_t>(options.memory_bytes(), context_.pool->MaxMemory())
                            : UsefulMemory(*graph, local);
  demand.useful_threads = std::min<uint64_t>(2 + shape.id_count / kIdsPerThread, INT32_MAX);
  demand.max_spill_bytes = options.max_spill_bytes();
  return demand;
}

SavedJob JobAttempt::Run(Resources resources) {
  if (const absl::Status started = Start(resources); !started.ok()) return Refuse(started);
  resources.cancelled = &job_->interrupted();

  // A precedent only saves time, so trouble in finding one is no reason to fail.
  absl::StatusOr<SavedJob> outcome = Compute(FindPrecedent().value_or(std::nullopt), resources);
  // Another job has passed the graph's entity ids on meanwhile, so this one starts from those.
  while (absl::IsAborted(outcome.status()) && FromWire(job_->record().job.options()).entities)
    outcome = Compute(FindPrecedent().value_or(std::nullopt), resources);
  if (absl::IsDataLoss(outcome.status()) || absl::IsUnavailable(outcome.status())) {
    // The fault may lie in a scratch file or in the precedent, or may have passed.
    const std::string id = FormatJobId(job_->id());
    Log(LogLevel::kWarning, "job_recomputing",
        {{"job", id}, {"error", outcome.status().ToString()}});
    context_.pool->RemoveScratch(id);
    // Waits for a store that is mending itself. If it cannot, the second try will say so.
    Insist([this] { return Save(job_->record()); }).IgnoreError();
    outcome = Compute(std::nullopt, resources);
  }
  return Close(outcome.ok() ? outcome : RecordStop(outcome.status()));
}

SavedJob JobAttempt::Refuse(const absl::Status& error) { return Close(RecordStop(error)); }

absl::Status JobAttempt::Start(const Resources& resources) {
  SavedJob record = job_->record();
  v1::Job& job = record.job;
  CCF_RETURN_IF_ERROR(Transition(v1::JOB_STATE_RUNNING, &job));
  meter_.Start();
  job.mutable_options()->set_memory_bytes(resources.memory_bytes);
  job.mutable_options()->set_max_spill_bytes(
      std::min<uint64_t>(resources.max_spill_bytes, INT64_MAX));
  CCF_RETURN_IF_ERROR(Insist([&] { return Save(record); }));
  context_.metrics->RecordJobStart(job);
  Log(LogLevel::kInfo, "job_started",
      {{"job", job.id()},
       {"graph", job.graph()},
       {"attempt", job.attempts()},
       {"memory_bytes", resources.memory_bytes},
       {"threads", resources.threads}});
  job_->Replace(record);
  return absl::OkStatus();
}

absl::StatusOr<std::optional<JobAttempt::Precedent>> JobAttempt::FindPrecedent() const {
  const v1::Job job = job_->record().job;
  if (!MayBeIncremental(job.options())) return std::nullopt;
  CCF_ASSIGN_OR_RETURN(const auto graph, context_.jobs->PinRevision(job_->id()));
  if (!Rules{.verdicts = graph->verdicts()}.empty() || graph->groups() != nullptr)
    return std::nullopt;

  Precedent precedent;
  uint64_t precedent_id = 0;
  int candidates = 0;
  const auto consider = [&](const StoredJob& stored) -> absl::StatusOr<bool> {
    if (stored.has_result) {
      CCF_ASSIGN_OR_RETURN(SavedJob earlier, DecodeJob(stored));
      if (GiveSameLabels(earlier.job.options(), job.options()) &&
          !earlier.job.summary().has_rule_summary()) {
        precedent_id = stored.id;
        precedent.job = std::move(earlier.job);
      }
    }
    return precedent_id == 0 && ++candidates < kMaxCandidates;
  };
  CCF_RETURN_IF_ERROR(ScanJobs(*context_.jobs, job.graph(), job_->id(), consider));
  if (precedent_id == 0) return std::nullopt;

  CCF_ASSIGN_OR_RETURN(precedent.changes, context_.jobs->PinChanges(precedent_id, job_->id()));
  if (precedent.changes == nullptr) return std::nullopt;
  CCF_ASSIGN_OR_RETURN(precedent.result, context_.jobs->OpenResult(precedent_id));
  CCF_ASSIGN_OR_RETURN(precedent.graph, context_.jobs->PinRevision(precedent_id));
  return precedent;
}

absl::StatusOr<SavedJob> JobAttempt::Compute(const std::optional<Precedent>& precedent,
                                             Resources resources) {
  const std::string id = FormatJobId(job_->id());
  JobOptions options = FromWire(job_->record().job.options());
  // An erasure's job must leave nothing of the graph's earlier data in use.
  const bool afresh = job_->record().job.automatic() && job_->record().job.options().full();
  options.always_snapshot = afresh;
  // The next attempt may have another precedent, so an incremental job neither saves nor resumes.
  // Nor does one on Spark, whose application ends with the server.
  options.checkpoint = !precedent && !IsForSpark(job_->record().job.options());
  if (!options.checkpoint) context_.pool->RemoveScratch(id);
  CCF_ASSIGN_OR_RETURN(resources.scratch_directory, context_.pool->OpenScratch(id));
  job_->Change(
      [&](SavedJob& record) { record.job.set_base_job(precedent ? precedent->job.id() : ""); });

  rounds_reported_ = 0;
  JobObserver observer;
  observer.on_progress = [this](const JobProgress& progress) {
    job_->Change([&](SavedJob& record) {
      meter_.AddTime(&record.job);
      *record.job.mutable_progress() = ToWire(progress);
    });
  };
  observer.on_spill = [this](uint64_t bytes, uint64_t peak) {
    job_->Change([&](SavedJob& record) { UsageMeter::AddSpill(bytes, peak, &record.job); });
  };
  observer.on_round = [this](const RoundMetrics& round) { OnRound(round); };

  GraphEntities entities;
  CCF_ASSIGN_OR_RETURN(const std::unique_ptr<ResultWriter> result,
                       context_.jobs->BeginResult(job_->id()));
  std::optional<JobSummary> summary;
  if (precedent) {
    CCF_ASSIGN_OR_RETURN(summary, Update(*precedent, options, resources, observer, result.get()));
  }
  if (!summary) {
    CCF_ASSIGN_OR_RETURN(summary, ComputeInFull(options, resources, observer, result.get()));
  }

  if (options.entities) {
    CCF_ASSIGN_OR_RETURN(entities, GraphEntities::Pin(*context_.jobs, job_->record().job.graph()));
    CCF_RETURN_IF_ERROR(entities.PassTo(*result, options.filter.rules, afresh, resources));
  }

  SavedJob record = job_->record();
  meter_.AddTime(&record.job);
  // An earlier attempt may have taken more rounds than this one.
  auto& rounds = *record.job.mutable_rounds();
  rounds.DeleteSubrange(rounds_reported_, rounds.size() - rounds_reported_);
  *record.job.mutable_summary() = ToWire(*summary);
  CCF_RETURN_IF_ERROR(Transition(v1::JOB_STATE_SUCCEEDED, &record.job));
  CCF_RETURN_IF_ERROR(result->Commit(EncodeJob(record)));
  return record;
}

absl::StatusOr<std::optional<JobSummary>> JobAttempt::Update(const Precedent& precedent,
                                                             const JobOptions& options,
                                                             const Resources& resources,
                                                             const JobObserver& observer,
                                                             ResultSink* result) {
  const EarlierJob earlier{*precedent.result, *precedent.graph,
                           static_cast<uint64_t>(precedent.job.summary().edge_count()),
                           *precedent.changes};
  CCF_ASSIGN_OR_RETURN(std::optional<JobSummary> summary,
                       UpdateComponents(earlier, options, resources, observer, result));
  if (!summary) job_->Change([](SavedJob& record) { record.job.clear_base_job(); });
  return summary;
}

absl::StatusOr<JobSummary> JobAttempt::ComputeInFull(JobOptions options, const Resources& resources,
                                                     const JobObserver& observer,
                                                     ResultSink* result) const {
  CCF_ASSIGN_OR_RETURN(const std::unique_ptr<Revision> graph,
                       context_.jobs->PinRevision(job_->id()));
  options.filter.rules.verdicts = graph->verdicts();
  if (!IsForSpark(job_->record().job.options())) {
    return FindComponents(*graph, options, resources, observer, result);
  }
  // The server may have been restarted without Spark since the job was accepted.
  if (context_.spark == nullptr) return spark::NotConfiguredError();
  return context_.spark->FindComponents(FormatJobId(job_->id()), *graph, options, resources,
                                        observer, result);
}

void JobAttempt::OnRound(const RoundMetrics& metrics) {
  const v1::RoundMetrics round = ToWire(metrics);
  bool forgiven = false;
  job_->Change([&](SavedJob& record) {
    meter_.AddTime(&record.job);
    if (rounds_reported_ == record.job.rounds_size()) {
      record.job.add_rounds();
      // Only a round that the next attempt could resume from makes up for a crash.
      forgiven = job_->crashes() > 0 && IsMilestone(metrics.round);
      if (forgiven) record.crashes = 0;
    }
    *record.job.mutable_rounds(rounds_reported_++) = round;
    context_.metrics->RecordRound(record.job, round);
  });
  Log(LogLevel::kInfo, "job_round",
      {{"job", FormatJobId(job_->id())},
       {"round", metrics.round},
       {"pairs_in", metrics.pairs_in},
       {"pairs_out", metrics.pairs_out},
       {"new_pairs", metrics.new_pairs},
       {"spilled_bytes", metrics.spilled_bytes},
       {"seconds", metrics.seconds}});
  if (forgiven || IsWorthSaving(metrics.round, absl::Now() - last_save_)) {
    // The job's end saves the rounds again.
    Save(job_->record()).IgnoreError();
    last_save_ = absl::Now();
  }
}

absl::StatusOr<SavedJob> JobAttempt::RecordStop(const absl::Status& cause) {
  SavedJob record = job_->record();
  v1::Job& job = record.job;
  meter_.AddTime(&job);
  if (job_->cancelled()) {
    CCF_RETURN_IF_ERROR(Transition(v1::JOB_STATE_CANCELLED, &job));
  } else if (!context_.server_stopping->HasBeenNotified()) {
    CCF_RETURN_IF_ERROR(Fail(cause, &job));
  } else {
    // Back in the queue on disk too, or the next server would count this as a crash.
    if (job.state() == v1::JOB_STATE_RUNNING) {
      CCF_RETURN_IF_ERROR(Transition(v1::JOB_STATE_QUEUED, &job));
      CCF_RETURN_IF_ERROR(Save(record));
    }
    return record;
  }
  const absl::Status status =
      Insist([&] { return context_.jobs->Finish(job_->id(), EncodeJob(record)); });
  // A write that seemed to fail was made after all, and the store's word counts.
  if (IsOverInStore(status)) return LoadJob(*context_.jobs, job_->id()).value_or(record);
  CCF_RETURN_IF_ERROR(status);
  return record;
}

SavedJob JobAttempt::Close(const absl::StatusOr<SavedJob>& outcome) const {
  SavedJob record = outcome.ok() ? *outcome : job_->record();
  if (HasEnded(record.job)) {
    context_.pool->RemoveScratch(record.job.id());
    ReportEnd(record.job, context_.metrics);
  } else {
    Log(LogLevel::kInfo, "job_interrupted",
        {{"job", record.job.id()}, {"rounds", record.job.rounds_size()}});
  }
  return record;
}

absl::Status JobAttempt::Save(const SavedJob& record) const {
  return context_.jobs->Update(job_->id(), EncodeJob(record));
}

absl::Status JobAttempt::Insist(const std::function<absl::Status()>& write) const {
  for (bool first = true;; first = false) {
    absl::Status status = write();
    if (status.ok() || IsOverInStore(status)) return status;
    if (first) {
      Log(LogLevel::kWarning, "job_awaiting_disk",
          {{"job", FormatJobId(job_->id())}, {"error", status.ToString()}});
    }
    if (context_.server_stopping->WaitForNotificationWithTimeout(kWriteRetryInterval)) {
      return status;
    }
  }
}

void ReportEnd(const v1::Job& job, Metrics* metrics) {
  metrics->RecordJobEnd(job);
  if (job.state() == v1::JOB_STATE_SUCCEEDED) {
    Log(LogLevel::kInfo, "job_succeeded",
        {{"job", job.id()},
         {"graph", job.graph()},
         {"base_job", job.base_job()},
         {"rounds", job.rounds_size()},
         {"nodes", job.summary().node_count()},
         {"components", job.summary().component_count()},
         {"seconds", RunSeconds(job)}});
  } else if (job.state() == v1::JOB_STATE_FAILED) {
    const auto code = static_cast<absl::StatusCode>(job.error().code());
    Log(LogLevel::kWarning, "job_failed",
        {{"job", job.id()},
         {"graph", job.graph()},
         {"code", absl::StatusCodeToString(code)},
         {"error", job.error().message()}});
  } else {
    Log(LogLevel::kInfo, "job_cancelled", {{"job", job.id()}, {"graph", job.graph()}});
  }
}

}  // namespace ccf
