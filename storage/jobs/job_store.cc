#include "storage/jobs/job_store.h"

#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/text.h"
#include "storage/db/catalog.h"
#include "storage/db/keys.h"
#include "storage/gc/garbage.h"
#include "storage/graphs/staged_snapshot.h"
#include "storage/graphs/stored_revision.h"
#include "storage/graphs/stored_table.h"
#include "storage/results/patched_result.h"
#include "storage/results/staged_result.h"

namespace ccf {
namespace {

namespace keys = storage::keys;

using storage::Batch;
using storage::Catalog;
using storage::Claim;
using storage::GraphRecord;
using storage::JobDataRecord;
using storage::JobRecord;
using storage::JobStage;
using storage::StagedResult;

StoredJob Describe(JobRecord job) {
  return {.id = job.id,
          .graph = std::move(job.graph),
          .revision = job.revision,
          .finished = job.stage != JobStage::kUnfinished,
          .has_result = job.stage == JobStage::kWithResult,
          .body = std::move(job.body)};
}

absl::Status WrongStage(uint64_t id, const char* problem) {
  return absl::FailedPreconditionError(absl::StrCat("job-", id, " ", problem));
}

absl::StatusOr<JobRecord> GetUnfinishedJob(const Catalog& catalog, uint64_t id) {
  CCF_ASSIGN_OR_RETURN(JobRecord job, catalog.GetJob(id));
  if (job.stage != JobStage::kUnfinished) return WrongStage(id, "has ended already");
  return job;
}

// The data of a job that still keeps its revision.
absl::StatusOr<JobDataRecord> GetKeptData(const Catalog& catalog, const JobRecord& job) {
  CCF_ASSIGN_OR_RETURN(JobDataRecord data, catalog.GetJobData(job.graph_id, job.id));
  if (data.stage == JobStage::kWithoutResult) return WrongStage(job.id, "ended without a result");
  return data;
}

// Adds a result to a job's data. It may change the graph's record too.
using ResultAdder = absl::FunctionRef<absl::Status(Batch&, JobDataRecord&, GraphRecord&)>;

absl::Status FinishJob(Catalog& catalog, uint64_t id, std::string_view body,
                       std::optional<ResultAdder> add_result) {
  return catalog.database().Transact([&](Batch& batch) {
    CCF_ASSIGN_OR_RETURN(JobRecord job, GetUnfinishedJob(catalog, id));
    CCF_ASSIGN_OR_RETURN(JobDataRecord data, catalog.GetJobData(job.graph_id, id));
    CCF_ASSIGN_OR_RETURN(GraphRecord graph, catalog.GetGraph(job.graph, job.graph_id));
    job.body = body;
    job.stage = data.stage = add_result ? JobStage::kWithResult : JobStage::kWithoutResult;
    // The graph may have been compacted under the job, which now needs its old blocks no longer.
    if (graph.head.base.Supersedes(data.revision.base)) MarkGarbage(batch, graph);
    if (add_result) {
      CCF_RETURN_IF_ERROR((*add_result)(batch, data, graph));
      if (!graph.is_live() && catalog.FitsSettings(graph, body))
        graph.latest_result_job = std::max(graph.latest_result_job, id);
      Put(batch, graph);
    }
    if (graph.head.base.revision <= job.revision) data.revision.base = graph.head.base;
    Put(batch, job);
    Put(batch, data);
    return absl::OkStatus();
  });
}

class JobResultWriter : public storage::SnapshotWriter<ResultWriter> {
 public:
  JobResultWriter(Catalog& catalog, uint64_t id)
      : SnapshotWriter(catalog.directory()),
        catalog_(catalog),
        id_(id),
        result_(catalog.directory()) {}

  absl::Status AddLabels(const LabelBlock& block) override { return result_.AddLabels(block); }
  absl::Status AddComponents(const ComponentBlock& block) override {
    return result_.AddComponents(block);
  }
  absl::Status AddMembers(const PairBlock& block) override { return result_.AddMembers(block); }

  absl::Status PlaceOver(const FullResult& under, const PatchPlacement& placement) override {
    under_ = dynamic_cast<const storage::NamedResult*>(&under);
    if (under_ == nullptr) return absl::InvalidArgumentError("only a stored result can be patched");
    return result_.AddPlacement(placement);
  }

  absl::StatusOr<const ResultReader*> ReadBack() override {
    CCF_RETURN_IF_ERROR(Finish());
    JobDataRecord data;
    storage::Pin pin;
    CCF_RETURN_IF_ERROR(catalog_.database().Transact([&](Batch& batch) {
      CCF_ASSIGN_OR_RETURN(const JobRecord job, GetUnfinishedJob(catalog_, id_));
      CCF_ASSIGN_OR_RETURN(const GraphRecord graph, catalog_.GetGraph(job.graph, job.graph_id));
      CCF_ASSIGN_OR_RETURN(data, catalog_.GetJobData(job.graph_id, id_));
      stored_ = result_.AddTo(batch, graph.id(), numbering_.AddTo(batch, graph.id()));
      SetResult(data);
      CCF_ASSIGN_OR_RETURN(pin, catalog_.pins().Add([&]() -> absl::StatusOr<Claim> {
        return Claim::OnResult(data);
      }));
      MarkGarbage(batch, graph);
      return absl::OkStatus();
    }));
    reader_ = NewResultReader(catalog_.database(), data, pin);
    return reader_.get();
  }

  EntrySink BeginEntities(const SavedEntities& old, EntityOptions options) override {
    entity_version_ = old.version;
    must_keep_entities_ = options.must;
    entities_.emplace(
        catalog_.database(),
        options.extends ? static_cast<const storage::StoredTable*>(old.result->entities())->record()
                        : storage::TableRecord());
    return std::bind_front(&storage::StagedTable::Put, &*entities_);
  }

  absl::Status Commit(std::string_view body) override {
    if (reader_ == nullptr) CCF_RETURN_IF_ERROR(Finish());
    if (entities_) CCF_RETURN_IF_ERROR(entities_->Finish());
    return FinishJob(catalog_, id_, body,
                     [&](Batch& batch, JobDataRecord& data, GraphRecord& graph) {
                       CCF_RETURN_IF_ERROR(AddTo(batch, data, graph));
                       return entities_ ? AddEntities(batch, body, data, graph) : absl::OkStatus();
                     });
  }

 private:
  absl::Status Finish() {
    CCF_RETURN_IF_ERROR(catalog_.directory().CheckSpace());
    CCF_RETURN_IF_ERROR(numbering_.Finish());
    return result_.Finish();
  }

  void SetResult(JobDataRecord& data) const {
    data.result = stored_;
    if (under_ != nullptr) data.patch = std::exchange(data.result, under_->table().record());
  }

  absl::Status AddTo(Batch& batch, JobDataRecord& data, GraphRecord& graph) {
    if (reader_ == nullptr)
      stored_ = result_.AddTo(batch, graph.id(), numbering_.AddTo(batch, graph.id()));
    SetResult(data);
    if (pairs_.finished()) {
      CCF_ASSIGN_OR_RETURN(data.revision.base, pairs_.Install(catalog_, batch, data.revision,
                                                              stored_.numbering, graph));
    }
    return absl::OkStatus();
  }

  absl::Status AddEntities(Batch& batch, std::string_view body, JobDataRecord& data,
                           GraphRecord& graph) const {
    data.entities = entities_->AddTo(batch, graph.id());
    const bool is_latest = !graph.is_live() && catalog_.FitsSettings(graph, body);
    if (graph.entities.in_live_index || graph.entities.job > id_ ||
        !(is_latest || must_keep_entities_))
      return absl::OkStatus();
    if (graph.entities.version != entity_version_)
      return absl::AbortedError("the graph has got other entity ids meanwhile");
    graph.entities = {.version = storage::NewId(),
                      .revision = data.revision.number,
                      .job = id_,
                      .result = data.result,
                      .patch = data.patch,
                      .table = data.entities};
    MarkGarbage(batch, graph);
    return absl::OkStatus();
  }

  Catalog& catalog_;
  const uint64_t id_;
  StagedResult result_;
  const storage::NamedResult* under_ = nullptr;
  storage::ResultRecord stored_;          // Once a batch has the segments.
  std::unique_ptr<ResultReader> reader_;  // Set by ReadBack().
  std::optional<storage::StagedTable> entities_;
  uint64_t entity_version_ = 0;
  bool must_keep_entities_ = false;
};

// Pins and opens the result of the job that `look_up` finds.
absl::StatusOr<std::unique_ptr<ResultReader>> PinResult(
    Catalog& catalog, absl::FunctionRef<absl::StatusOr<JobDataRecord>()> look_up) {
  JobDataRecord data;
  const auto claim = [&]() -> absl::StatusOr<Claim> {
    CCF_ASSIGN_OR_RETURN(data, look_up());
    if (data.stage != JobStage::kWithResult) return WrongStage(data.id, "has no result");
    return Claim::OnResult(data);
  };
  CCF_ASSIGN_OR_RETURN(const storage::Pin pin, catalog.pins().Add(claim));
  return NewResultReader(catalog.database(), data, pin);
}

absl::StatusOr<std::vector<StoredJob>> ListJobsOf(const Catalog& catalog, uint64_t graph_id,
                                                  uint64_t before, size_t limit) {
  std::vector<StoredJob> jobs;
  while (jobs.size() < limit) {  // More than once only if jobs are deleted meanwhile.
    std::vector<uint64_t> ids;
    CCF_RETURN_IF_ERROR(catalog.ForEach<JobDataRecord>(
        {keys::Join(keys::kJobData, graph_id), keys::Join(keys::kJobData, graph_id, before)},
        [&](const JobDataRecord& job) { ids.push_back(job.id); },
        {.reverse = true, .limit = limit - jobs.size()}));
    if (ids.empty()) break;
    for (const uint64_t id : ids) {
      CCF_ASSIGN_OR_RETURN(auto job, catalog.Find<JobRecord>(keys::Join(keys::kJob, id)));
      if (job.has_value()) jobs.push_back(Describe(*std::move(job)));
    }
    before = ids.back();
  }
  return jobs;
}

}  // namespace

absl::StatusOr<CreatedJob> JobStore::Create(std::string_view graph, std::string_view request_id,
                                            std::string_view body) {
  CreatedJob created;
  CCF_RETURN_IF_ERROR(catalog_->database().Transact([&](Batch& batch) {
    if (absl::StatusOr<StoredJob> earlier = FindRequest(graph, request_id);
        !absl::IsNotFound(earlier.status())) {
      CCF_ASSIGN_OR_RETURN(created.job, std::move(earlier));
      created.replayed = true;
      return absl::OkStatus();
    }
    CCF_ASSIGN_OR_RETURN(const GraphRecord record, catalog_->GetGraph(graph));
    CCF_RETURN_IF_ERROR(catalog_->directory().CheckSpace());
    CCF_ASSIGN_OR_RETURN(const uint64_t newest, catalog_->GetCounter(keys::kNewestJob));
    JobRecord job{.id = newest + 1,
                  .graph_id = record.id(),
                  .graph = record.name,
                  .revision = record.head.number,
                  .body = std::string(body)};
    batch.Put(keys::kNewestJob, storage::Encode(job.id));
    Put(batch, job);
    Put(batch, JobDataRecord{
                   .id = job.id, .request_id = std::string(request_id), .revision = record.head});
    if (!request_id.empty()) {
      batch.Put(keys::Join(keys::kJobRequest, record.id(), request_id), storage::Encode(job.id));
    }
    created.job = Describe(std::move(job));
    return absl::OkStatus();
  }));
  return created;
}

absl::StatusOr<StoredJob> JobStore::Get(uint64_t id) const {
  CCF_ASSIGN_OR_RETURN(JobRecord job, catalog_->GetJob(id));
  return Describe(std::move(job));
}

absl::StatusOr<StoredJob> JobStore::FindRequest(std::string_view graph,
                                                std::string_view request_id) const {
  CCF_ASSIGN_OR_RETURN(const GraphRecord record, catalog_->GetGraph(graph));
  CCF_ASSIGN_OR_RETURN(const auto id, catalog_->Find<uint64_t>(
                                          keys::Join(keys::kJobRequest, record.id(), request_id)));
  if (id.has_value()) return Get(*id);
  return absl::NotFoundError(absl::StrCat("no job has the request id ", Quote(request_id)));
}

absl::StatusOr<std::vector<StoredJob>> JobStore::List(std::string_view graph, uint64_t before,
                                                      size_t limit) const {
  if (!graph.empty()) {
    CCF_ASSIGN_OR_RETURN(const GraphRecord record, catalog_->GetGraph(graph));
    return ListJobsOf(*catalog_, record.id(), before, limit);
  }
  std::vector<StoredJob> jobs;
  CCF_RETURN_IF_ERROR(catalog_->ForEach<JobRecord>(
      {keys::Join(keys::kJob), keys::Join(keys::kJob, before)},
      [&](JobRecord& job) { jobs.push_back(Describe(std::move(job))); },
      {.reverse = true, .limit = limit}));
  return jobs;
}

absl::Status JobStore::Update(uint64_t id, std::string_view body) {
  return catalog_->database().Transact([&](Batch& batch) {
    CCF_ASSIGN_OR_RETURN(JobRecord job, GetUnfinishedJob(*catalog_, id));
    job.body = body;
    Put(batch, job);
    return absl::OkStatus();
  });
}

absl::Status JobStore::Finish(uint64_t id, std::string_view body) {
  return FinishJob(*catalog_, id, body, std::nullopt);
}

absl::StatusOr<std::unique_ptr<ResultWriter>> JobStore::BeginResult(uint64_t id) {
  CCF_RETURN_IF_ERROR(GetUnfinishedJob(*catalog_, id).status());
  return std::make_unique<JobResultWriter>(*catalog_, id);
}

absl::Status JobStore::Delete(uint64_t id) {
  JobDataRecord data;
  CCF_RETURN_IF_ERROR(catalog_->database().Transact([&](Batch& batch) {
    CCF_ASSIGN_OR_RETURN(const JobRecord job, catalog_->GetJob(id));
    if (job.stage == JobStage::kUnfinished) {
      return WrongStage(id, "has not ended. Cancel it, or wait for it to end.");
    }
    CCF_ASSIGN_OR_RETURN(data, catalog_->GetJobData(job.graph_id, id));
    CCF_ASSIGN_OR_RETURN(GraphRecord graph, catalog_->GetGraph(job.graph, job.graph_id));
    if (graph.latest_result_job == id) {
      // Only a graph of format 2 that is yet to be upgraded has both.
      if (graph.is_live()) return WrongStage(id, "holds the result of a live graph");
      CCF_ASSIGN_OR_RETURN(graph.latest_result_job, catalog_->LatestResultBefore(graph, id));
      Put(batch, graph);
    }
    storage::Delete(batch, data);
    MarkGarbage(batch, graph);
    return absl::OkStatus();
  }));
  // Small results are left to the collector, which takes many at once, and tries again if this
  // fails.
  if (data.result.blocks.in_files && !data.patch.numbered) {
    CollectGraph(*catalog_, data.revision.graph_id).IgnoreError();
  }
  return absl::OkStatus();
}

absl::StatusOr<std::unique_ptr<Revision>> JobStore::PinRevision(uint64_t id) const {
  CCF_ASSIGN_OR_RETURN(const JobRecord job, catalog_->GetJob(id));
  JobDataRecord data;
  const auto look_up = [&]() -> absl::StatusOr<Claim> {
    CCF_ASSIGN_OR_RETURN(data, GetKeptData(*catalog_, job));
    return Claim::On(data.revision);
  };
  CCF_ASSIGN_OR_RETURN(storage::Pin pin, catalog_->pins().Add(look_up));
  return OpenRevision(*catalog_, data.revision, std::move(pin));
}

absl::StatusOr<std::unique_ptr<Revision>> JobStore::PinChanges(uint64_t earlier_id,
                                                               uint64_t id) const {
  CCF_ASSIGN_OR_RETURN(const JobRecord job, catalog_->GetJob(id));
  JobDataRecord data;
  const auto look_up = [&]() -> absl::StatusOr<Claim> {
    CCF_ASSIGN_OR_RETURN(data, GetKeptData(*catalog_, job));
    CCF_ASSIGN_OR_RETURN(const JobDataRecord earlier,
                         catalog_->GetJobData(job.graph_id, earlier_id));
    CCF_ASSIGN_OR_RETURN(const GraphRecord graph, catalog_->GetGraph(job.graph, job.graph_id));
    const uint64_t after = earlier.revision.number;
    // A job claims the commits after its revision's base. Those before it may have stayed for the
    // earlier job's sake.
    const bool kept =
        data.revision.base.revision <= after || (earlier.stage != JobStage::kWithoutResult &&
                                                 graph.head.KeepsCommitsSince(earlier.revision));
    // A result that starts from another may share its dictionary, with ids that are being erased.
    if (after > job.revision || !kept || graph.erasure.pending) return Claim();
    return Claim{.graph_id = job.graph_id, .after = after, .through = job.revision};
  };
  CCF_ASSIGN_OR_RETURN(storage::Pin pin, catalog_->pins().Add(look_up));
  if (pin->graph_id == 0) return nullptr;
  return OpenRevision(*catalog_, data.revision, std::move(pin));
}

absl::StatusOr<std::unique_ptr<ResultReader>> JobStore::OpenResult(uint64_t id) const {
  CCF_ASSIGN_OR_RETURN(const JobRecord job, catalog_->GetJob(id));
  return PinResult(*catalog_, [&] { return catalog_->GetJobData(job.graph_id, id); });
}

absl::StatusOr<std::unique_ptr<ResultReader>> JobStore::OpenLatestResult(
    std::string_view graph) const {
  for (uint64_t tried = 0;;) {  // More than once only if that job is deleted meanwhile.
    CCF_ASSIGN_OR_RETURN(const GraphRecord record, catalog_->GetGraph(graph));
    const uint64_t id = record.latest_result_job;
    if (id == 0) {
      return absl::NotFoundError(absl::StrCat(
          "graph ", Quote(graph), " has no result",
          record.settings.empty() ? "" : " that fits its settings", ". Submit a job first."));
    }
    if (id == std::exchange(tried, id)) return storage::Damaged("a job's record");
    auto result = PinResult(*catalog_, [&] { return catalog_->GetJobData(record.id(), id); });
    if (!absl::IsNotFound(result.status())) return result;
  }
}

}  // namespace ccf
