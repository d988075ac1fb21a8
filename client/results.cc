// The client's calls that read results.

#include <algorithm>
#include <utility>

#include "client/client.h"
#include "client/connection.h"
#include "proto/wire/names.h"
#include "proto/wire/wire.h"

namespace ccf {
namespace {

using Results = Connection::Results;

// The most that the API takes or gives at once.
constexpr size_t kLookupRows = 100'000;
constexpr size_t kLookupBytes = size_t{2} << 20;
constexpr int64_t kMembersPage = 100'000;
constexpr int64_t kComponentsPage = 10'000;

void SetResult(const Connection& connection, const std::string& result, v1::ResultRef* ref) {
  IsJobId(result) ? ref->set_job(result) : ref->set_graph(result);
  ref->set_allow_stale(connection.options().allow_stale);
}

template <typename Request>
Request AboutResult(const Connection& connection, const std::string& result) {
  Request request;
  SetResult(connection, result, request.mutable_result());
  return request;
}

// The first message of an answer counts. Later ones may be asked for by its job.
template <typename Response>
void NoteOrigin(const Response& response, AnswerOrigin** origin) {
  if (*origin != nullptr)
    *std::exchange(*origin, nullptr) = {response.job(), response.revision(), response.stale()};
}

absl::Status ReadColumn(const v1::IdColumn& wire, IdColumn* ids) {
  return FromWire(wire, TypeOf(wire).value_or(ids->type()), ids);
}

absl::Status RaggedColumns() {
  return absl::InternalError("the server sent columns that do not match");
}

// Makes `batch` as many of the nodes from `begin` on as one lookup can take.
void NextLookup(const IdColumn& nodes, size_t begin, IdColumn* batch) {
  batch->Clear(nodes.type());
  for (size_t i = begin;
       i < nodes.size() && batch->size() < kLookupRows && batch->bytes() < kLookupBytes; ++i) {
    batch->AddFrom(nodes, i);
  }
}

}  // namespace

absl::Status Client::StreamLabels(const std::string& result, const LabelOptions& options,
                                  const Receiver<LabelRows>& receiver, AnswerOrigin* origin) {
  auto request = AboutResult<v1::StreamLabelsRequest>(*connection_, result);
  request.set_min_component_size(options.min_component_size);
  request.set_non_roots_only(options.non_roots_only);
  request.set_since_revision(options.since_revision);
  request.set_include_component_numbers(options.include_component_numbers);
  request.set_packed(true);

  LabelRows rows;
  const auto receive = [&](const v1::StreamLabelsResponse& response) {
    request.mutable_result()->set_job(response.job());
    NoteOrigin(response, &origin);
    CCF_RETURN_IF_ERROR(ReadColumn(response.nodes(), &rows.nodes));
    CCF_RETURN_IF_ERROR(ReadColumn(response.components(), &rows.components));
    rows.component_numbers.assign(response.component_numbers().begin(),
                                  response.component_numbers().end());
    const size_t count = rows.nodes.size();
    if (rows.components.size() != count ||
        rows.component_numbers.size() != (options.include_component_numbers ? count : 0)) {
      return RaggedColumns();
    }
    if (count == 0) return absl::OkStatus();
    ToWire(rows.nodes.Id(count - 1), request.mutable_start_after());
    return receiver(rows);
  };
  return connection_->Stream(&Results::StreamLabels, request, /*resumable=*/true, receive);
}

absl::StatusOr<Lookup> Client::LookupNodes(const std::string& result, const IdColumn& nodes,
                                           int max_members) {
  auto request = AboutResult<v1::LookupNodesRequest>(*connection_, result);
  request.set_packed(true);
  request.set_max_members(max_members);
  Lookup lookup;
  lookup.components.Clear(nodes.type());
  IdColumn batch;
  do {
    NextLookup(nodes, lookup.components.size(), &batch);
    ToWire(batch, ColumnForm::kPacked, request.mutable_nodes());
    CCF_ASSIGN_OR_RETURN(const auto response, connection_->Call(&Results::LookupNodes, request));
    if (!response.live()) request.mutable_result()->set_job(response.job());
    if (lookup.job.empty()) lookup.revision = response.revision();
    lookup.job = response.job();
    lookup.stale |= response.stale();
    for (const v1::IdColumn& members : response.members())
      CCF_RETURN_IF_ERROR(FromWire(members, nodes.type(), &lookup.members.emplace_back()));

    CCF_RETURN_IF_ERROR(ReadColumn(response.components(), &batch));
    if (lookup.components.empty()) lookup.components.Clear(batch.type());
    const auto& sizes = response.component_sizes();
    if (batch.type() != lookup.components.type() ||
        std::cmp_not_equal(batch.size(), sizes.size()) || batch.empty() != nodes.empty() ||
        (max_members > 0 && response.members_size() != sizes.size())) {
      return RaggedColumns();
    }
    lookup.components.AddRange(batch, 0, batch.size());
    lookup.component_sizes.insert(lookup.component_sizes.end(), sizes.begin(), sizes.end());
  } while (lookup.components.size() < nodes.size());
  return lookup;
}

absl::StatusOr<v1::Component> Client::ListMembers(const std::string& result, const NodeId& node,
                                                  int64_t limit, const Receiver<IdColumn>& receiver,
                                                  AnswerOrigin* origin) {
  auto request = AboutResult<v1::ListMembersRequest>(*connection_, result);
  ToWire(node, request.mutable_node());
  IdColumn members;
  for (int64_t wanted = limit > 0 ? limit : INT64_MAX;;) {
    request.set_page_size(std::min(wanted, kMembersPage));
    CCF_ASSIGN_OR_RETURN(const auto page, connection_->Call(&Results::ListMembers, request));
    NoteOrigin(page, &origin);
    CCF_RETURN_IF_ERROR(ReadColumn(page.members(), &members));
    if (!members.empty()) CCF_RETURN_IF_ERROR(receiver(members));
    wanted -= members.size();
    if (wanted <= 0 || page.next_page_token().empty()) return page.component();
    request.set_page_token(page.next_page_token());
  }
}

absl::Status Client::ListComponents(const std::string& result, int64_t min_component_size,
                                    int64_t limit, const Receiver<v1::Component>& receiver,
                                    AnswerOrigin* origin) {
  auto request = AboutResult<v1::ListComponentsRequest>(*connection_, result);
  request.set_min_component_size(min_component_size);
  int64_t wanted = limit > 0 ? limit : INT64_MAX;
  do {
    request.set_page_size(std::min(wanted, kComponentsPage));
    CCF_ASSIGN_OR_RETURN(const auto page, connection_->Call(&Results::ListComponents, request));
    NoteOrigin(page, &origin);
    for (const v1::Component& component : page.components()) {
      CCF_RETURN_IF_ERROR(receiver(component));
    }
    wanted -= page.components_size();
    request.set_page_token(page.next_page_token());
  } while (wanted > 0 && !request.page_token().empty());
  return absl::OkStatus();
}

absl::StatusOr<v1::ResolveEntitiesResponse> Client::ResolveEntities(
    const std::string& result, const std::vector<std::string>& entities) {
  auto request = AboutResult<v1::ResolveEntitiesRequest>(*connection_, result);
  request.mutable_entities()->mutable_texts()->Add(entities.begin(), entities.end());
  CCF_ASSIGN_OR_RETURN(auto response, connection_->Call(&Results::ResolveEntities, request));
  if (response.entities_size() != std::ssize(entities) ||
      response.states_size() != std::ssize(entities))
    return RaggedColumns();
  return response;
}

absl::StatusOr<v1::SizeDistribution> Client::GetSizeDistribution(const std::string& result) {
  return connection_->Call(&Results::GetSizeDistribution,
                           AboutResult<v1::GetSizeDistributionRequest>(*connection_, result));
}

namespace {

absl::Status Explain(Connection& connection, const std::string& result, const NodeId& source,
                     const NodeId& target, bool with_causes,
                     const Receiver<v1::ExplainConnectionResponse>& receiver) {
  auto request = AboutResult<v1::ExplainConnectionRequest>(connection, result);
  ToWire(source, request.mutable_source());
  ToWire(target, request.mutable_target());
  request.set_find_lost_edges(with_causes);
  return connection.Stream(&Results::ExplainConnection, request, /*resumable=*/false, receiver);
}

}  // namespace

absl::Status Client::ExplainConnection(const std::string& result, const NodeId& source,
                                       const NodeId& target,
                                       const Receiver<v1::ExplainConnectionResponse>& receiver) {
  return Explain(*connection_, result, source, target, /*with_causes=*/false, receiver);
}

absl::Status Client::ExplainWithCauses(const std::string& result, const NodeId& source,
                                       const NodeId& target,
                                       const Receiver<v1::ExplainConnectionResponse>& receiver) {
  return Explain(*connection_, result, source, target, /*with_causes=*/true, receiver);
}

absl::Status Client::DiffResults(const std::string& old_result, const std::string& new_result,
                                 const Receiver<v1::DiffResultsResponse>& receiver) {
  v1::DiffResultsRequest request;
  SetResult(*connection_, old_result, request.mutable_old_result());
  SetResult(*connection_, new_result, request.mutable_new_result());
  return connection_->Stream(&Results::DiffResults, request, /*resumable=*/false, receiver);
}

absl::Status Client::ExportEdges(const std::string& source, const std::optional<NodeId>& component,
                                 const Receiver<v1::ExportEdgesResponse>& receiver) {
  v1::ExportEdgesRequest request;
  IsJobId(source) ? request.set_job(source) : request.set_graph(source);
  if (component) ToWire(*component, request.mutable_component());
  request.set_packed(true);
  return connection_->Stream(&Connection::Graphs::ExportEdges, request, /*resumable=*/false,
                             receiver);
}

absl::Status Client::StreamChanges(v1::StreamChangesRequest request,
                                   const Receiver<v1::StreamChangesResponse>& receiver) {
  // A revision that is cut off comes again from its start, in the same messages.
  int passed_on = 0;
  int received = 0;
  bool started = false;
  const auto receive = [&](const v1::StreamChangesResponse& response) {
    const bool is_heartbeat = std::exchange(started, true) && response.changes().empty() &&
                              response.revision() == request.from_revision();
    if (is_heartbeat || received++ < passed_on) return absl::OkStatus();
    passed_on = received = response.complete() ? 0 : received;
    if (response.complete()) request.set_from_revision(response.revision());
    return receiver(response);
  };
  return connection_->Stream(&Results::StreamChanges, request, /*resumable=*/true, receive,
                             [&] { received = 0; });
}

}  // namespace ccf
