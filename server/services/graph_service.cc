#include "base/log.h"
#include "base/text.h"
#include "proto/wire/job_facts.h"
#include "proto/wire/names.h"
#include "proto/wire/wire.h"
#include "server/access/visible.h"
#include "server/jobs/maintenance.h"
#include "server/jobs/resource_pool.h"
#include "server/jobs/scheduler.h"
#include "server/jobs/settings.h"
#include "server/live/eraser.h"
#include "server/live/live_graphs.h"
#include "server/live/retention.h"
#include "server/services/commit.h"
#include "server/services/entities.h"
#include "server/services/erase_nodes.h"
#include "server/services/paging.h"
#include "server/services/resolve.h"
#include "server/services/result_streams.h"
#include "server/services/services.h"
#include "storage/store.h"

namespace ccf {
namespace {

using google::protobuf::Empty;

constexpr size_t kMaxPage = 1000;
constexpr uint64_t kGraphListMemory = kMiB;

v1::Graph Describe(const Backend& backend, const GraphInfo& info) {
  v1::Graph graph;
  graph.set_name(info.name);
  graph.set_id_type(ToWire(info.shape.id_type));
  graph.set_weighted(info.shape.weighted);
  graph.set_distances(info.shape.distances);
  graph.set_times(info.shape.times);
  graph.set_revision(info.revision);
  graph.set_edge_count(info.edge_count);
  graph.set_size_bytes(info.size_bytes);
  if (info.groups.kept) {
    const auto& [keys, max_group] = info.groups.settings;
    graph.set_membership_count(info.groups.memberships);
    graph.mutable_groups()->mutable_keys()->Add(keys.begin(), keys.end());
    graph.mutable_groups()->set_max_group(max_group);
  }
  graph.set_apart_pair_count(info.verdicts.apart);
  graph.set_together_pair_count(info.verdicts.together);
  *graph.mutable_create_time() = ToWire(info.create_time);
  *graph.mutable_update_time() = ToWire(info.update_time);
  if (info.latest_result_job != 0) graph.set_latest_result_job(FormatJobId(info.latest_result_job));
  if (!info.settings.empty()) *graph.mutable_settings() = SettingsOf(info);
  graph.set_oldest_feed_revision(info.live.feed_start);
  if (info.purges.deadline != absl::InfiniteFuture())
    *graph.mutable_erasure_deadline() = ToWire(info.purges.deadline);
  graph.set_erasing(info.erasure.pending || graph.has_erasure_deadline());
  if (!info.is_live()) return graph;
  const LiveStatus status = backend.live->StatusOf(info);
  graph.set_live_state(!status.failure.ok() ? v1::LIVE_STATE_FAILING
                       : status.building    ? v1::LIVE_STATE_BUILDING
                                            : v1::LIVE_STATE_CURRENT);
  const std::string error(status.failure.message());
  graph.set_live_error(IsUtf8(error) ? error : Quote(error));
  if (!status.building)
    graph.set_latest_result_job(FormatJobId(LiveJobId(info.live.serial, info.revision)));
  return graph;
}

absl::StatusOr<v1::Graph> CreateGraph(const Backend& backend, Call& call,
                                      const v1::CreateGraphRequest& request) {
  const v1::Graph& graph = request.graph();
  CCF_RETURN_IF_ERROR(CheckGraph(call, graph.name()));
  CCF_RETURN_IF_ERROR(CheckRequestId(request.request_id()));
  v1::GraphSchema wanted;
  wanted.set_id_type(graph.id_type());
  wanted.set_weighted(graph.weighted());
  wanted.set_distances(graph.distances());
  wanted.set_times(graph.times());
  CCF_ASSIGN_OR_RETURN(const GraphSchema schema, ToSchema(wanted));
  CCF_ASSIGN_OR_RETURN(const GraphInfo info,
                       backend.store->graphs().Create(graph.name(), schema, request.request_id()));
  return Describe(backend, info);
}

absl::StatusOr<v1::Graph> GetGraph(const Backend& backend, Call& call,
                                   const v1::GetGraphRequest& request) {
  CCF_RETURN_IF_ERROR(CheckGraph(call, request.graph()));
  CCF_ASSIGN_OR_RETURN(const GraphInfo info, backend.store->graphs().Get(request.graph()));
  return Describe(backend, info);
}

absl::StatusOr<v1::ListGraphsResponse> ListGraphs(const Backend& backend, Call& call,
                                                  const v1::ListGraphsRequest& request) {
  CCF_ASSIGN_OR_RETURN(const size_t size, PageSize(request.page_size(), 100, kMaxPage));
  CCF_ASSIGN_OR_RETURN(const PageStart start,
                       ParsePageToken(Listing::kGraphs, request.page_token()));
  CCF_RETURN_IF_ERROR(call.BeginWork(kGraphListMemory));
  CCF_ASSIGN_OR_RETURN(
      std::vector<GraphInfo> graphs,
      ListVisibleGraphs(backend.store->graphs(), call.grant(), start.after, size + 1));
  v1::ListGraphsResponse response;
  if (graphs.size() > size) {
    graphs.pop_back();
    response.set_next_page_token(MakePageToken(Listing::kGraphs, {.after = graphs.back().name}));
  }
  for (const GraphInfo& info : graphs) *response.add_graphs() = Describe(backend, info);
  return response;
}

absl::StatusOr<Empty> DeleteGraph(const Backend& backend, Call& call,
                                  const v1::DeleteGraphRequest& request) {
  CCF_RETURN_IF_ERROR(CheckGraph(call, request.graph()));
  CCF_RETURN_IF_ERROR(backend.scheduler->DeleteGraph(request.graph()));
  backend.live->Refresh(request.graph()).IgnoreError();  // The graph is gone either way.
  Log(LogLevel::kInfo, "graph_deleted", {{"graph", request.graph()}});
  return Empty();
}

absl::StatusOr<v1::Graph> CompactGraph(const Backend& backend, Call& call,
                                       const v1::CompactGraphRequest& request) {
  CCF_RETURN_IF_ERROR(CheckGraph(call, request.graph()));
  CCF_RETURN_IF_ERROR(backend.maintenance->Compact(request.graph(), call.cancel_check()));
  CCF_ASSIGN_OR_RETURN(const GraphInfo info, backend.store->graphs().Get(request.graph()));
  return Describe(backend, info);
}

// The log holds no ids.
v1::JobOptions LoggedOptions(const GraphInfo& graph) {
  v1::JobOptions options = SettingsOf(graph).options();
  options.clear_isolate();
  return options;
}

absl::StatusOr<v1::Graph> ConfigureGraph(const Backend& backend, Call& call,
                                         const v1::ConfigureGraphRequest& request) {
  CCF_RETURN_IF_ERROR(CheckGraph(call, request.graph()));

  bool keeps_labels = false;
  const auto decide = [&](const GraphInfo& graph) {
    auto wanted = ToConfiguration(request, graph, backend.pool->MaxMemory());
    keeps_labels = graph.is_live() && graph.revision > 0 && wanted.ok() &&
                   (wanted->same_labels || wanted->settings.empty());
    return wanted;
  };
  CCF_ASSIGN_OR_RETURN(GraphInfo info,
                       backend.live->Configure(request.graph(), DeadlineOf(call), decide));
  backend.retention->Notice(info);
  // A graph that stops being live gets a job, so that its name still has a result.
  if (keeps_labels && !info.is_live() &&
      backend.eraser->CurrentResult(info.name, call.cancel_check()).ok()) {
    CCF_ASSIGN_OR_RETURN(info, backend.store->graphs().Get(info.name));
  }
  Log(LogLevel::kInfo, "graph_configured",
      {{"graph", info.name},
       {"options", LabelingFlags(LoggedOptions(info))},
       {"live", info.is_live() ? "yes" : "no"}});
  return Describe(backend, info);
}

absl::Status ImportEntities(const Backend& backend, Call& call) {
  CCF_ASSIGN_OR_RETURN(const GraphInfo info, ReceiveEntities(backend, call));
  return call.SetResponse(Describe(backend, info));
}

}  // namespace

ServiceRoutes GraphRoutes(const Backend& backend) {
  return {"ccf.v1.GraphService",
          {{"CreateGraph", Role::kReadWrite, Handle(backend, CreateGraph)},
           {"GetGraph", Role::kReadOnly, Handle(backend, GetGraph)},
           {"ListGraphs", Role::kReadOnly, Handle(backend, ListGraphs)},
           {"DeleteGraph", Role::kReadWrite, Handle(backend, DeleteGraph)},
           {"AddEdges", Role::kReadWrite, Handle(backend, AddEdges)},
           {"StreamEdges", Role::kReadWrite, Handle(backend, StreamEdges)},
           {"RemoveEdges", Role::kReadWrite, Handle(backend, RemoveEdges)},
           {"StreamRemovals", Role::kReadWrite, Handle(backend, StreamRemovals)},
           {"ExportEdges", Role::kReadOnly, Handle(backend, SendEdges)},
           {"ConfigureGraph", Role::kReadWrite, Handle(backend, ConfigureGraph)},
           {"ImportEntities", Role::kReadWrite, Handle(backend, ImportEntities)},
           {"EraseNodes", Role::kAdmin, Handle(backend, EraseNodes, kResultReadMemory)},
           {"CompactGraph", Role::kAdmin, Handle(backend, CompactGraph)}}};
}

}  // namespace ccf
