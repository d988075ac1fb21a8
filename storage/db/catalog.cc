#include "storage/db/catalog.h"

#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "base/text.h"
#include "storage/db/keys.h"
#include "storage/db/segment.h"
#include "storage/graphs/purges.h"
#include "storage/graphs/stored_groups.h"

namespace ccf::storage {
namespace {

absl::Status NoSuchJob(uint64_t id) {
  return absl::NotFoundError(absl::StrCat("there is no job-", id));
}

}  // namespace

absl::StatusOr<uint64_t> Catalog::GetCounter(std::string_view key) const {
  CCF_ASSIGN_OR_RETURN(const std::optional<uint64_t> count, Find<uint64_t>(key));
  return count.value_or(0);
}

absl::StatusOr<std::optional<GraphRecord>> Catalog::FindGraph(std::string_view name,
                                                              const Moment* moment) const {
  return Find<GraphRecord>(keys::Join(keys::kGraph, name), moment);
}

absl::StatusOr<GraphRecord> Catalog::GetGraph(std::string_view name, uint64_t id) const {
  CCF_ASSIGN_OR_RETURN(std::optional<GraphRecord> graph, FindGraph(name));
  if (graph.has_value() && (id == 0 || graph->id() == id)) return *std::move(graph);
  if (id == 0) return NoSuchGraph(name);
  return absl::NotFoundError(absl::StrCat("graph ", Quote(name), " was deleted meanwhile"));
}

absl::StatusOr<JobRecord> Catalog::GetJob(uint64_t id) const {
  CCF_ASSIGN_OR_RETURN(auto job, Find<JobRecord>(keys::Join(keys::kJob, id)));
  if (!job.has_value()) return NoSuchJob(id);
  return *std::move(job);
}

absl::StatusOr<JobDataRecord> Catalog::GetJobData(uint64_t graph_id, uint64_t id) const {
  CCF_ASSIGN_OR_RETURN(auto job, Find<JobDataRecord>(keys::Join(keys::kJobData, graph_id, id)));
  if (!job.has_value()) return NoSuchJob(id);
  return *std::move(job);
}

bool Catalog::FitsSettings(const GraphRecord& graph, std::string_view job_body) const {
  return graph.settings.empty() || directory().options().fits_settings(graph.settings, job_body);
}

absl::StatusOr<uint64_t> Catalog::LatestResultBefore(const GraphRecord& graph,
                                                     uint64_t before) const {
  std::vector<uint64_t> ids;
  CCF_RETURN_IF_ERROR(ForEach<JobDataRecord>(
      {keys::Join(keys::kJobData, graph.id()), keys::Join(keys::kJobData, graph.id(), before)},
      [&](const JobDataRecord& job) {
        if (job.stage == JobStage::kWithResult) ids.push_back(job.id);
      }));
  for (; !ids.empty(); ids.pop_back()) {
    CCF_ASSIGN_OR_RETURN(const JobRecord job, GetJob(ids.back()));
    if (FitsSettings(graph, job.body)) return job.id;
  }
  return 0;
}

absl::Status Catalog::CheckRoomForGraph() const {
  CCF_ASSIGN_OR_RETURN(const uint64_t count, GetCounter(keys::kGraphCount));
  const uint64_t limit = directory().options().max_graphs;
  if (count < limit) return absl::OkStatus();
  return absl::ResourceExhaustedError(absl::StrCat("the server is at its limit of ", limit,
                                                   " graphs. Delete one, or raise --max-graphs."));
}

absl::StatusOr<GraphRecord> Catalog::NewGraph(Batch& batch, std::string_view name,
                                              GraphSchema schema) const {
  CCF_RETURN_IF_ERROR(CheckRoomForGraph());
  CCF_ASSIGN_OR_RETURN(const uint64_t count, GetCounter(keys::kGraphCount));
  batch.Put(keys::kGraphCount, Encode(count + 1));
  GraphRecord graph;
  graph.name = name;
  graph.head.graph_id = NewId();
  graph.head.schema = schema;
  graph.directory = directory().identity();
  graph.create_micros = graph.update_micros = absl::ToUnixMicros(absl::Now());
  return graph;
}

absl::Status NoSuchGraph(std::string_view name) {
  return absl::NotFoundError(absl::StrCat("there is no graph ", Quote(name)));
}

GraphInfo InfoOf(const GraphRecord& graph) {
  const RevisionRecord& head = graph.head;
  Tally stored = head.stored();
  for (const GroupRecord::Load& load : head.groups.loads) stored.bytes += load.bytes;
  return {.name = graph.name,
          .shape = head.shape(),
          .revision = head.number,
          .edge_count = stored.edges,
          .size_bytes = stored.bytes,
          .create_time = absl::FromUnixMicros(graph.create_micros),
          .update_time = absl::FromUnixMicros(graph.update_micros),
          .latest_result_job = graph.is_live() ? 0 : graph.latest_result_job,
          .verdicts =
              head.apart.pairs > 0 ? ByVerdict<uint64_t>{head.apart.pairs} : head.verdicts.pairs,
          .groups = InfoOf(head.groups),
          .has_snapshot = head.base.is_snapshot(),
          .uncompacted_commits = head.number - head.base.revision,
          .uncompacted_bytes = head.block_bytes(),
          .uncompacted_removals = stored.removals,
          .settings = graph.settings,
          .live = graph.live,
          .erasure = graph.erasure,
          .purges = ScheduleOf(graph),
          .entity_revision = graph.entities.version != 0 && !graph.entities.in_live_index
                                 ? std::optional(graph.entities.revision)
                                 : std::nullopt,
          .id = graph.id(),
          .feed_end = graph.feed_end(),
          .index_layers = graph.index.layers.size()};
}

std::string ExtentKey(uint64_t graph_id, const ExtentRecord& extent) {
  return keys::Join(keys::kExtent, graph_id, extent.first_revision, extent.kind);
}

KeyRange GroupKeys(uint64_t graph_id, const ExtentRecord& group) {
  return {keys::Join(keys::kSmallBlock, graph_id, group.kind, group.first_revision),
          keys::Join(keys::kSmallBlock, graph_id, group.kind, group.last_revision + 1)};
}

void Put(Batch& batch, const GraphRecord& graph) {
  batch.Put(keys::Join(keys::kGraph, graph.name), Encode(graph));
}

void Put(Batch& batch, const JobRecord& job) {
  batch.Put(keys::Join(keys::kJob, job.id), Encode(job));
}

void Put(Batch& batch, const JobDataRecord& job) {
  batch.Put(keys::Join(keys::kJobData, job.revision.graph_id, job.id), Encode(job));
}

void Delete(Batch& batch, const JobDataRecord& job) {
  const uint64_t graph_id = job.revision.graph_id;
  batch.Delete(keys::Join(keys::kJob, job.id));
  batch.Delete(keys::Join(keys::kJobData, graph_id, job.id));
  if (!job.request_id.empty()) {
    batch.Delete(keys::Join(keys::kJobRequest, graph_id, job.request_id));
  }
}

void MarkGarbage(Batch& batch, const GraphRecord& graph) {
  batch.Put(keys::Join(keys::kGarbageMark, graph.id()),
            Encode(GarbageMark{graph.id(), graph.name}));
}

void DiscardFeed(Batch& batch, GraphRecord& graph, uint64_t through) {
  if (through <= graph.live.feed_start) return;
  batch.Discard({keys::Join(keys::kFeed, graph.id(), graph.live.feed_start + 1),
                 keys::Join(keys::kFeed, graph.id(), through + 1)});
  graph.live.feed_start = through;
  MarkGarbage(batch, graph);
}

}  // namespace ccf::storage
