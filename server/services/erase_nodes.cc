#include "server/services/erase_nodes.h"

#include "absl/strings/str_cat.h"
#include "base/blocks/id_order.h"
#include "engine/queries/held_nodes.h"
#include "proto/wire/wire.h"
#include "server/jobs/settings.h"
#include "server/live/eraser.h"
#include "server/live/live_write.h"
#include "server/services/paging.h"
#include "server/services/resolve.h"
#include "server/web/metrics.h"
#include "storage/store.h"

namespace ccf {
namespace {

absl::Status RemoveNodes(IdColumn nodes, CommitWriter* writer) {
  const IdType type = nodes.type();
  return writer->Add({BlockKind::kRemoveNodes, std::move(nodes), IdColumn(type), {}});
}

// Removes the members of the components of the ascending `nodes`, and those nodes that have none.
absl::Status RemoveComponents(const ResultReader& result, const IdColumn& nodes,
                              CommitWriter* writer) {
  std::vector<bool> removed(nodes.size());
  for (size_t row = 0; row < nodes.size(); ++row) {
    for (std::optional<NodeId> after; !removed[row] || after;) {
      absl::StatusOr<MemberPage> page =
          result.Members(nodes.Id(row), after, {.id_bytes = kResultBlockBytes});
      if (absl::IsNotFound(page.status())) page = MemberPage{.members = ColumnOf(nodes.Id(row))};
      CCF_RETURN_IF_ERROR(page.status());
      for (size_t i = 0; i < page->members.size(); ++i) {
        if (const std::optional<size_t> asked = FindRow(nodes, page->members, i))
          removed[*asked] = true;
      }
      after = page->resume_after;
      CCF_RETURN_IF_ERROR(RemoveNodes(std::move(page->members), writer));
    }
  }
  return absl::OkStatus();
}

// Nothing that goes wrong here may stop the erasure.
void CountHeld(const Backend& backend, const std::string& name, const IdColumn& nodes,
               v1::Erasure* erasure) {
  const auto graph = backend.store->graphs().Pin(name);
  if (!graph.ok()) return;
  const absl::StatusOr<uint64_t> count = CountHeldNodes(**graph, nodes);
  if (count.ok()) erasure->set_held_node_count(*count);
}

absl::StatusOr<CommitInfo> CommitErasure(const Backend& backend, Call& call,
                                         const v1::EraseNodesRequest& request,
                                         v1::Erasure* erasure) {
  CCF_ASSIGN_OR_RETURN(const GraphInfo graph, backend.store->graphs().Get(request.graph()));
  IdColumn nodes;
  CCF_RETURN_IF_ERROR(FromWire(request.nodes(), graph.shape.id_type, &nodes));
  if (nodes.empty() || nodes.size() > kMaxPageRows)
    return absl::InvalidArgumentError(absl::StrCat("an erasure takes from 1 to ", kMaxPageRows,
                                                   " nodes, but this has ", nodes.size()));
  nodes = DistinctIds(nodes);
  LiveWrite write(backend.live, graph.name, {.erases = true});
  std::unique_ptr<CommitWriter> writer;
  const auto stage = [&](const ResultReader* result) {
    CCF_RETURN_IF_ERROR(call.BeginWork(kMaxCallMemory));
    CountHeld(backend, graph.name, nodes, erasure);
    CCF_ASSIGN_OR_RETURN(
        writer, backend.store->graphs().BeginCommit({.graph = graph.name,
                                                     .removes = true,
                                                     .erases = true,
                                                     .erase_within = FromWire(request.within()),
                                                     .update_index = write.updater()}));
    return result != nullptr ? RemoveComponents(*result, nodes, writer.get())
                             : RemoveNodes(nodes, writer.get());
  };
  if (request.whole_components()) {
    call.KeepOnlyRequest();
    v1::ResultRef name;
    name.set_graph(graph.name);
    if (!graph.is_live()) {
      CCF_ASSIGN_OR_RETURN(const uint64_t job,
                           backend.eraser->CurrentResult(graph.name, call.cancel_check()));
      name.set_job(FormatJobId(job));
    }
    CCF_RETURN_IF_ERROR(
        ReadResult(backend, call, {.name = name, .keep = false},
                   [&](const OpenResult& result) { return stage(result.reader.get()); }));
  } else {
    CCF_RETURN_IF_ERROR(stage(nullptr));
  }
  CCF_ASSIGN_OR_RETURN(const CommitInfo commit, write.Commit(DeadlineOf(call), *writer));
  backend.metrics->RecordCommit(/*removal=*/true, 0, commit.node_count, nodes.bytes());
  return commit;
}

}  // namespace

absl::StatusOr<v1::Erasure> EraseNodes(const Backend& backend, Call& call,
                                       const v1::EraseNodesRequest& request) {
  CCF_RETURN_IF_ERROR(CheckGraph(call, request.graph()));
  v1::Erasure erasure;
  if (request.has_within()) {
    constexpr absl::Duration kLongest = absl::Hours(24 * 365);
    CCF_RETURN_IF_ERROR(CheckDuration("within", request.within()));
    if (FromWire(request.within()) > kLongest)
      return absl::InvalidArgumentError("an erasure can wait for a year at most");
  }
  CCF_ASSIGN_OR_RETURN(const CommitInfo commit, CommitErasure(backend, call, request, &erasure));
  call.KeepOnlyRequest();

  erasure.set_graph(request.graph());
  erasure.set_revision(commit.revision);
  erasure.set_node_count(commit.node_count);
  if (request.has_within())
    *erasure.mutable_deadline() = ToWire(absl::Now() + FromWire(request.within()));
  const absl::Status status =
      request.has_within()
          ? backend.eraser->Schedule(request.graph(), call.cancel_check(), &erasure)
          : backend.eraser->Finish(request.graph(), call.cancel_check(), &erasure);
  if (status.ok()) return erasure;
  return absl::Status(status.code(),
                      absl::StrCat(status.message(), "\nRevision ", commit.revision,
                                   " has removed the nodes, but their ids may still be on disk. "
                                   "The server goes on with the erasure, "
                                   "and the graph says `erasing` until it is done."));
}

}  // namespace ccf
