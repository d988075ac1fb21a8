#include "storage/graphs/graph_store.h"

#include "absl/strings/str_cat.h"
#include "base/text.h"
#include "storage/db/catalog.h"
#include "storage/db/keys.h"
#include "storage/db/segment.h"
#include "storage/gc/garbage.h"
#include "storage/graphs/commit_queue.h"
#include "storage/graphs/purges.h"
#include "storage/graphs/stored_revision.h"
#include "storage/live/index_batch.h"

namespace ccf {
namespace {

namespace keys = storage::keys;

using storage::Batch;
using storage::Catalog;
using storage::GraphRecord;
using storage::JobDataRecord;
using storage::JobStage;
using storage::KeyRange;

absl::Status DeleteJobsOf(const Catalog& catalog, Batch& batch, const GraphRecord& graph) {
  uint64_t unfinished = 0;
  CCF_RETURN_IF_ERROR(catalog.ForEach<JobDataRecord>(keys::Under(keys::kJobData, graph.id()),
                                                     [&](const JobDataRecord& job) {
                                                       if (job.stage == JobStage::kUnfinished)
                                                         unfinished = job.id;
                                                       Delete(batch, job);
                                                     }));
  if (unfinished == 0) return absl::OkStatus();
  return absl::FailedPreconditionError(absl::StrCat("graph ", Quote(graph.name),
                                                    " is in use by job-", unfinished,
                                                    ". Cancel the job, or wait for it to end."));
}

}  // namespace

GraphStore::GraphStore(Catalog* catalog)
    : catalog_(catalog), commits_(std::make_unique<storage::CommitQueue>(catalog)) {}
GraphStore::~GraphStore() = default;

absl::StatusOr<GraphInfo> GraphStore::Create(std::string_view name, GraphSchema schema,
                                             std::string_view request_id) {
  std::optional<GraphRecord> graph;
  CCF_RETURN_IF_ERROR(catalog_->database().Transact([&](Batch& batch) {
    CCF_ASSIGN_OR_RETURN(graph, catalog_->FindGraph(name));
    if (graph.has_value()) {
      if (!request_id.empty() && graph->request_id == request_id) {
        if (graph->head.schema == schema) return absl::OkStatus();
        return absl::InvalidArgumentError(absl::StrCat(
            "the request id ", Quote(request_id), " was used to create graph ", Quote(name),
            " with other ids or weights. Both are fixed when a graph is created."));
      }
      return absl::AlreadyExistsError(absl::StrCat("graph ", Quote(name), " exists already"));
    }
    CCF_RETURN_IF_ERROR(catalog_->directory().CheckSpace());
    CCF_ASSIGN_OR_RETURN(graph, catalog_->NewGraph(batch, name, schema));
    graph->request_id = request_id;
    Put(batch, *graph);
    return absl::OkStatus();
  }));
  return InfoOf(*graph);
}

absl::StatusOr<GraphInfo> GraphStore::Get(std::string_view name) const {
  CCF_ASSIGN_OR_RETURN(const GraphRecord graph, catalog_->GetGraph(name));
  return InfoOf(graph);
}

absl::StatusOr<std::vector<GraphInfo>> GraphStore::List(std::string_view after,
                                                        size_t limit) const {
  KeyRange range = keys::Under(keys::kGraph);
  range.begin = keys::Successor(keys::Join(keys::kGraph, after));
  std::vector<GraphInfo> graphs;
  CCF_RETURN_IF_ERROR(catalog_->ForEach<GraphRecord>(
      range, [&](const GraphRecord& graph) { graphs.push_back(InfoOf(graph)); }, {.limit = limit}));
  return graphs;
}

absl::Status GraphStore::ForEach(absl::FunctionRef<void(const GraphInfo&)> visit) const {
  return catalog_->ForEach<GraphRecord>(keys::Under(keys::kGraph),
                                        [&](const GraphRecord& graph) { visit(InfoOf(graph)); });
}

absl::StatusOr<uint64_t> GraphStore::Count() const {
  return catalog_->GetCounter(keys::kGraphCount);
}

absl::Status GraphStore::Delete(std::string_view name) {
  GraphRecord graph;
  CCF_RETURN_IF_ERROR(catalog_->database().Transact([&](Batch& batch) {
    CCF_ASSIGN_OR_RETURN(graph, catalog_->GetGraph(name));
    CCF_RETURN_IF_ERROR(DeleteJobsOf(*catalog_, batch, graph));
    CCF_ASSIGN_OR_RETURN(const uint64_t count, Count());
    batch.Put(keys::kGraphCount, storage::Encode(count - 1));
    batch.Delete(keys::Join(keys::kGraph, name));
    batch.Discard(keys::Under(keys::kReceipt, graph.id()));
    if (graph.is_live()) DiscardFeed(batch, graph, graph.live.index_revision);
    MarkGarbage(batch, graph);
    return absl::OkStatus();
  }));
  CollectGraph(*catalog_, graph.id()).IgnoreError();  // The collector tries again.
  return absl::OkStatus();
}

absl::StatusOr<GraphInfo> GraphStore::Configure(
    std::string_view name,
    absl::FunctionRef<absl::StatusOr<Configuration>(const GraphInfo&)> decide,
    const IndexUpdater& update_index) {
  GraphRecord graph;
  CCF_RETURN_IF_ERROR(catalog_->database().Transact([&](Batch& batch) {
    CCF_ASSIGN_OR_RETURN(graph, catalog_->GetGraph(name));
    CCF_ASSIGN_OR_RETURN(const Configuration wanted, decide(InfoOf(graph)));
    storage::IndexBatch indexes(*catalog_, batch);
    const bool was_live = graph.is_live();
    const GraphInfo before = InfoOf(graph);
    if (was_live && !(wanted.live && wanted.same_labels)) {
      // No consumer can then take a revision of the old feed for one of the next.
      const uint64_t revision = storage::NextRevision(*catalog_, graph);
      indexes.EndLife(graph);
      storage::SetRevision(*catalog_, revision, graph);
    }
    graph.settings = wanted.settings;
    graph.wants_live_entities = wanted.live && wanted.entities;
    if (!wanted.live) {
      CCF_ASSIGN_OR_RETURN(graph.latest_result_job,
                           catalog_->LatestResultBefore(graph, UINT64_MAX));
    } else if (!graph.is_live()) {
      CCF_RETURN_IF_ERROR(indexes.BeginLife(graph));
      if (was_live)
        CCF_RETURN_IF_ERROR(indexes.Update(graph, before, update_index, graph.head.number, {}));
    }
    indexes.Finish();
    Put(batch, graph);
    return absl::OkStatus();
  }));
  return InfoOf(graph);
}

absl::Status GraphStore::BeginDuePurge(std::string_view name) {
  return catalog_->database().Transact([&](Batch& batch) {
    CCF_ASSIGN_OR_RETURN(GraphRecord graph, catalog_->GetGraph(name));
    while (ScheduleOf(graph).next_start <= absl::Now())
      BeginPurge(graph.next_purge.revision, graph);
    Put(batch, graph);
    return absl::OkStatus();
  });
}

absl::StatusOr<std::unique_ptr<Revision>> GraphStore::Pin(std::string_view name) const {
  GraphRecord graph;
  return OpenHead(*catalog_, name, &graph);
}

}  // namespace ccf
