// ccf.v1.AnalysisService.

#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "engine/analysis/statistics.h"
#include "engine/rules/list_set_aside.h"
#include "proto/wire/wire.h"
#include "server/jobs/resource_pool.h"
#include "server/jobs/rules_wire.h"
#include "server/services/analysis_calls.h"
#include "server/services/batcher.h"
#include "server/services/chains.h"
#include "server/services/entities.h"
#include "server/services/resolve.h"
#include "server/services/result_streams.h"

namespace ccf {
namespace {

absl::StatusOr<ComponentOrder> OrderFromWire(v1::ComponentOrder order) {
  switch (order) {
    case v1::COMPONENT_ORDER_UNSPECIFIED:
    case v1::COMPONENT_ORDER_SIZE:
      return ComponentOrder::kSize;
    case v1::COMPONENT_ORDER_EDGES:
      return ComponentOrder::kEdges;
    case v1::COMPONENT_ORDER_DENSITY:
      return ComponentOrder::kDensity;
    case v1::COMPONENT_ORDER_MAX_DEGREE:
      return ComponentOrder::kMaxDegree;
    case v1::COMPONENT_ORDER_BRIDGES:
      return ComponentOrder::kBridges;
    case v1::COMPONENT_ORDER_WEAKEST_LINK:
      return ComponentOrder::kWeakestLink;
    default:
      return absl::InvalidArgumentError(absl::StrCat("this server knows no order ", order));
  }
}

absl::StatusOr<StatisticsQuery> QueryFromWire(const v1::StreamComponentStatisticsRequest& request) {
  if (request.min_component_size() < 0 || request.limit() < 0) {
    return absl::InvalidArgumentError("min_component_size and limit cannot be negative");
  }
  StatisticsQuery query;
  CCF_ASSIGN_OR_RETURN(query.order, OrderFromWire(request.order()));
  query.min_size = request.min_component_size();
  if (request.limit() > 0) query.limit = request.limit();
  return query;
}

absl::Status FillStatistics(const ComponentStatistics& statistics, const ResultReader& result,
                            const GraphShape& shape, v1::ComponentStatistics* wire) {
  wire->set_edge_count(statistics.edges);
  wire->set_density(statistics.density);
  wire->set_max_degree(statistics.max_degree);
  wire->set_bridge_count(statistics.bridges);
  if (statistics.weakest_link)
    FillLink(*statistics.weakest_link, shape, wire->mutable_weakest_link());
  return FillComponent(result, statistics.member, statistics.size, wire->mutable_component());
}

absl::Status StreamComponentStatistics(const Backend& backend, Call& call,
                                       const v1::StreamComponentStatisticsRequest& request) {
  CCF_ASSIGN_OR_RETURN(StatisticsQuery query, QueryFromWire(request));
  return ReadResult(backend, call, {request.result()}, [&](const OpenResult& result) {
    CCF_ASSIGN_OR_RETURN(ResultInput input, result.Input(backend));
    query.label = input.label;
    v1::StreamComponentStatisticsResponse header;
    result.WriteOrigin(&header);
    Batcher batcher(call, header);
    const auto work = [&](const Resources& resources) {
      const StatisticsSink sink = [&](const ComponentStatistics& statistics) {
        v1::ComponentStatistics* wire = batcher.response().add_components();
        CCF_RETURN_IF_ERROR(FillStatistics(statistics, *result.reader, input.shape, wire));
        return batcher.Count(*wire, resources);
      };
      CCF_ASSIGN_OR_RETURN(const Revision* const graph, input.Graph());
      return ListStatistics(*graph, input.filter, *result.reader, query, resources, sink);
    };
    CCF_RETURN_IF_ERROR(backend.pool->Run(input.UsefulKruskalMemory(), call.cancel_check(), work));
    return batcher.Finish();
  });
}

absl::Status StreamSetAsideEdges(const Backend& backend, Call& call,
                                 const v1::StreamSetAsideEdgesRequest& request) {
  return ReadResult(backend, call, {request.result()}, [&](const OpenResult& result) {
    CCF_ASSIGN_OR_RETURN(ResultInput input, result.Input(backend));
    v1::StreamSetAsideEdgesResponse header;
    result.WriteOrigin(&header);
    Batcher batcher(call, header);
    if (!input.has_set_aside_edges) return batcher.Finish();
    const auto work = [&](const Resources& resources) {
      CCF_ASSIGN_OR_RETURN(const Revision* const graph, input.Graph());
      return ListSetAsideEdges(*graph, input.filter, resources, [&](const SetAsideEdge& edge) {
        v1::SetAsideEdge* wire = batcher.response().add_edges();
        FillSetAsideEdge(edge, input.filter.rules, input.shape, wire);
        return batcher.Count(*wire, resources);
      });
    };
    CCF_RETURN_IF_ERROR(backend.pool->Run(input.UsefulKruskalMemory(), call.cancel_check(), work));
    return batcher.Finish();
  });
}

}  // namespace

ServiceRoutes AnalysisRoutes(const Backend& backend) {
  return {
      "ccf.v1.AnalysisService",
      {{"SweepThresholds", Role::kReadOnly, Handle(backend, Sweep)},
       {"StreamComponentStatistics", Role::kReadOnly, Handle(backend, StreamComponentStatistics)},
       {"StreamSetAsideEdges", Role::kReadOnly, Handle(backend, StreamSetAsideEdges)},
       {"AddApartPairs", Role::kReadWrite, Handle(backend, AddApartPairs, kMaxCallMemory)},
       {"RemoveApartPairs", Role::kReadWrite, Handle(backend, RemoveApartPairs, kMaxCallMemory)},
       {"StreamApartPairs", Role::kReadOnly, Handle(backend, StreamApartPairs)},
       {"AddTogetherPairs", Role::kReadWrite, Handle(backend, AddTogetherPairs, kMaxCallMemory)},
       {"RemoveTogetherPairs", Role::kReadWrite,
        Handle(backend, RemoveTogetherPairs, kMaxCallMemory)},
       {"StreamTogetherPairs", Role::kReadOnly, Handle(backend, StreamTogetherPairs)}}};
}

}  // namespace ccf
