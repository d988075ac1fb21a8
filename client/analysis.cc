// The client's calls for sweeps, statistics and rules.

#include "client/client.h"
#include "client/connection.h"
#include "proto/wire/names.h"
#include "proto/wire/wire.h"

namespace ccf {
namespace {

using Analysis = Connection::Analysis;

v1::ResultRef RefTo(const Connection& connection, const std::string& result) {
  v1::ResultRef ref;
  ref.set_allow_stale(connection.options().allow_stale);
  IsJobId(result) ? ref.set_job(result) : ref.set_graph(result);
  return ref;
}

template <typename Request>
Request PairsRequest(const std::string& graph, const EdgeBlock& pairs) {
  Request request;
  request.set_graph(graph);
  ToWire(pairs.sources, ColumnForm::kPacked, request.mutable_firsts());
  ToWire(pairs.targets, ColumnForm::kPacked, request.mutable_seconds());
  return request;
}

}  // namespace

absl::Status Client::SweepThresholds(v1::SweepThresholdsRequest request,
                                     const Receiver<v1::SweepThresholdsResponse>& receiver) {
  request.set_packed(true);
  return connection_->Stream(&Analysis::SweepThresholds, request, /*resumable=*/false, receiver);
}

absl::Status Client::StreamComponentStatistics(
    const std::string& result, v1::ComponentOrder order, int64_t min_component_size, int64_t limit,
    const Receiver<v1::StreamComponentStatisticsResponse>& receiver) {
  v1::StreamComponentStatisticsRequest request;
  *request.mutable_result() = RefTo(*connection_, result);
  request.set_order(order);
  request.set_min_component_size(min_component_size);
  request.set_limit(limit);
  return connection_->Stream(&Analysis::StreamComponentStatistics, request, /*resumable=*/false,
                             receiver);
}

absl::Status Client::StreamSetAsideEdges(
    const std::string& result, const Receiver<v1::StreamSetAsideEdgesResponse>& receiver) {
  v1::StreamSetAsideEdgesRequest request;
  *request.mutable_result() = RefTo(*connection_, result);
  return connection_->Stream(&Analysis::StreamSetAsideEdges, request, /*resumable=*/false,
                             receiver);
}

absl::Status Client::StreamApartPairs(const std::string& graph,
                                      const Receiver<v1::StreamApartPairsResponse>& receiver) {
  v1::StreamApartPairsRequest request;
  request.set_graph(graph);
  request.set_packed(true);
  return connection_->Stream(&Analysis::StreamApartPairs, request, /*resumable=*/false, receiver);
}

absl::StatusOr<v1::ApartPairsCommit> Client::AddApartPairs(const std::string& graph,
                                                           const EdgeBlock& pairs) {
  return connection_->Call(&Analysis::AddApartPairs,
                           PairsRequest<v1::ApartPairsRequest>(graph, pairs));
}

absl::StatusOr<v1::ApartPairsCommit> Client::RemoveApartPairs(const std::string& graph,
                                                              const EdgeBlock& pairs) {
  return connection_->Call(&Analysis::RemoveApartPairs,
                           PairsRequest<v1::ApartPairsRequest>(graph, pairs));
}

absl::Status Client::StreamTogetherPairs(
    const std::string& graph, const Receiver<v1::StreamTogetherPairsResponse>& receiver) {
  v1::StreamTogetherPairsRequest request;
  request.set_graph(graph);
  request.set_packed(true);
  return connection_->Stream(&Analysis::StreamTogetherPairs, request, /*resumable=*/false,
                             receiver);
}

absl::StatusOr<v1::TogetherPairsCommit> Client::AddTogetherPairs(const std::string& graph,
                                                                 const EdgeBlock& pairs) {
  return connection_->Call(&Analysis::AddTogetherPairs,
                           PairsRequest<v1::TogetherPairsRequest>(graph, pairs));
}

absl::StatusOr<v1::TogetherPairsCommit> Client::RemoveTogetherPairs(const std::string& graph,
                                                                    const EdgeBlock& pairs) {
  return connection_->Call(&Analysis::RemoveTogetherPairs,
                           PairsRequest<v1::TogetherPairsRequest>(graph, pairs));
}

}  // namespace ccf
