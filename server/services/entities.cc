#include "server/services/entities.h"

#include "absl/strings/str_cat.h"
#include "base/blocks/block_packer.h"
#include "base/blocks/id_key.h"
#include "base/blocks/id_order.h"
#include "base/status.h"
#include "base/text.h"
#include "engine/entities/entity_table.h"
#include "engine/entities/given_entities.h"
#include "engine/rules/set_aside.h"
#include "proto/wire/names.h"
#include "proto/wire/wire.h"
#include "server/jobs/resource_pool.h"
#include "server/services/paging.h"
#include "storage/store.h"

namespace ccf {
namespace {

absl::Status AddEntityRows(const v1::ImportEntitiesRequest& request, IdType type,
                           EntityImport& import) {
  IdColumn nodes;
  IdColumn entities;
  CCF_RETURN_IF_ERROR(FromWire(request.nodes(), type, &nodes));
  CCF_RETURN_IF_ERROR(FromWire(request.entities(), IdType::kText, &entities));
  CCF_ASSIGN_OR_RETURN(const EdgeBlock rows, ToEntityRows(nodes, entities));
  BlockPacker packer([&](const EdgeBlock& block) { return import.Add(block); });
  CCF_RETURN_IF_ERROR(packer.Add(rows));
  return packer.Flush();
}

v1::EntityState StateToWire(Resolution::State state) {
  switch (state) {
    case Resolution::State::kCurrent:
      return v1::ENTITY_STATE_CURRENT;
    case Resolution::State::kRetired:
      return v1::ENTITY_STATE_RETIRED;
    case Resolution::State::kGone:
      return v1::ENTITY_STATE_GONE;
    default:
      return v1::ENTITY_STATE_UNKNOWN;
  }
}

}  // namespace

absl::StatusOr<GraphInfo> ReceiveEntities(const Backend& backend, Call& call) {
  GraphInfo graph;
  std::unique_ptr<EntityImport> import;
  for (bool last = false; !last;) {
    v1::ImportEntitiesRequest request;
    CCF_ASSIGN_OR_RETURN(const bool received, call.ReceiveBatch(&request));
    if (!received) {
      return absl::AbortedError(
          "the stream ended without a message that sets `commit`, so nothing was written");
    }
    if (import == nullptr) {
      CCF_RETURN_IF_ERROR(CheckGraph(call, request.graph()));
      CCF_ASSIGN_OR_RETURN(graph, backend.store->graphs().Get(request.graph()));
      CCF_ASSIGN_OR_RETURN(import,
                           backend.store->jobs().BeginImport(graph.name, request.replace()));
    }
    CCF_RETURN_IF_ERROR(AddEntityRows(request, graph.shape.id_type, *import));
    last = request.commit();
  }
  call.ReleaseMemory();
  CCF_RETURN_IF_ERROR(call.ReceiveEnd());

  // Rows that no job could use are refused now.
  CCF_ASSIGN_OR_RETURN(const EdgeSource* const rows, import->Finish());
  CCF_RETURN_IF_ERROR(backend.pool->Run(
      UsefulKruskalMemory(*rows), call.cancel_check(), [&](const Resources& resources) {
        Workspace workspace(resources);
        return GivenEntities::Number(rows, graph.shape.id_type, &workspace).status();
      }));
  CCF_RETURN_IF_ERROR(import->Commit());
  return backend.store->graphs().Get(graph.name);
}

absl::Status ResolveEntities(const Backend& backend, Call& call,
                             const v1::ResolveEntitiesRequest& request) {
  constexpr size_t kMaxEntities = 10'000;
  IdColumn ids;
  CCF_RETURN_IF_ERROR(FromWire(request.entities(), IdType::kText, &ids));
  if (ids.size() > kMaxEntities) {
    return absl::InvalidArgumentError(absl::StrCat("the request has ", ids.size(),
                                                   " ids, and the limit is ", kMaxEntities,
                                                   ". Send them in several calls"));
  }
  return ReadResult(
      backend, call, {.name = request.result(), .keep = false}, [&](const OpenResult& result) {
        const KeyValueReader* const table = result.reader->entities();
        if (table == nullptr) {
          return absl::FailedPreconditionError(
              absl::StrCat("this result of graph ", Quote(result.graph),
                           " has no entity ids\nConfigure the graph with --label entity."));
        }
        v1::ResolveEntitiesResponse response;
        result.WriteOrigin(&response);
        for (size_t row = 0; row < ids.size(); ++row) {
          CCF_ASSIGN_OR_RETURN(const Resolution found, ResolveEntity(*table, ids.Text(row)));
          response.add_entities(found.entity);
          response.add_states(StateToWire(found.state));
        }
        return call.SetResponse(response);
      });
}

absl::StatusOr<NodeId> NodeOrMember(const ResultReader& result, const NodeId& id) {
  const auto* const text = std::get_if<std::string>(&id);
  if (result.entities() == nullptr || text == nullptr) return id;
  if (result.id_type() == IdType::kText) {
    CCF_ASSIGN_OR_RETURN(const NodeLabels labels, result.Lookup(ColumnOf(id), {}));
    if (labels.sizes[0] > 0) return id;
  }
  CCF_ASSIGN_OR_RETURN(const Resolution found, ResolveEntity(*result.entities(), *text));
  if (!found.entity.empty()) return ReadId(result.id_type(), found.label);
  return absl::NotFoundError(found.state == Resolution::State::kGone
                                 ? absl::StrCat("the entity ", Quote(*text), " has no members left")
                                 : absl::StrCat("there is no node or entity ", Quote(*text),
                                                " at revision ", result.revision()));
}

absl::Status FillComponent(const ResultReader& result, const NodeId& label, uint64_t size,
                           v1::Component* component) {
  CCF_ASSIGN_OR_RETURN(const NodeId name, NameComponent(result, label));
  ToWire(name, component->mutable_id());
  component->set_size(size);
  return absl::OkStatus();
}

}  // namespace ccf
