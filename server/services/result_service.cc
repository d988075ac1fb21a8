#include "proto/wire/names.h"
#include "proto/wire/wire.h"
#include "server/jobs/job_wire.h"
#include "server/services/node_queries.h"
#include "server/services/paging.h"
#include "server/services/resolve.h"
#include "server/services/result_streams.h"
#include "server/services/services.h"

namespace ccf {
namespace {

absl::StatusOr<v1::ListComponentsResponse> ListComponents(
    const Backend& backend, Call& call, const v1::ListComponentsRequest& request) {
  if (request.min_component_size() < 0)
    return absl::InvalidArgumentError("min_component_size is negative");
  CCF_ASSIGN_OR_RETURN(const size_t size, PageSize(request.page_size(), 1000, 10'000));
  CCF_ASSIGN_OR_RETURN(const PageStart start,
                       ParsePageToken(Listing::kComponents, request.page_token()));
  bool stale = false;
  CCF_ASSIGN_OR_RETURN(const auto result,
                       OpenResult(backend, call, request.result(), start.job, &stale));
  CCF_RETURN_IF_ERROR(BeginPage(call, result->id_type(), size));
  CCF_ASSIGN_OR_RETURN(
      const ComponentPage page,
      result->Components(start.offset, request.min_component_size(), {.rows = size}));

  v1::ListComponentsResponse response;
  OriginOf(*result, stale).WriteTo(&response);
  for (size_t row = 0; row < page.components.size(); ++row) {
    v1::Component* component = response.add_components();
    ToWire(page.components.ids.Id(row), component->mutable_id());
    component->set_size(page.components.sizes[row]);
  }
  if (page.more) {
    response.set_next_page_token(
        MakePageToken(Listing::kComponents,
                      {.job = result->job(), .offset = start.offset + page.components.size()}));
  }
  return response;
}

absl::StatusOr<v1::SizeDistribution> GetSizeDistribution(
    const Backend& backend, Call& call, const v1::GetSizeDistributionRequest& request) {
  bool stale = false;
  CCF_ASSIGN_OR_RETURN(const auto result, OpenResult(backend, call, request.result(), 0, &stale));
  CCF_RETURN_IF_ERROR(call.BeginWork(kResultReadMemory));
  CCF_ASSIGN_OR_RETURN(const auto counts, result->SizeDistribution());

  v1::SizeDistribution distribution;
  OriginOf(*result, stale).WriteTo(&distribution);
  ToWire(counts, &distribution);
  return distribution;
}

}  // namespace

ServiceRoutes ResultRoutes(const Backend& backend) {
  return {"ccf.v1.ResultService",
          {{"StreamLabels", Role::kReadOnly, Handle(backend, StreamLabels)},
           {"LookupNodes", Role::kReadOnly, Handle(backend, LookupNodes, kResultReadMemory)},
           {"ListMembers", Role::kReadOnly, Handle(backend, ListMembers)},
           {"ListComponents", Role::kReadOnly, Handle(backend, ListComponents)},
           {"GetSizeDistribution", Role::kReadOnly, Handle(backend, GetSizeDistribution)},
           {"ExplainConnection", Role::kReadOnly, Handle(backend, Explain)},
           {"DiffResults", Role::kReadOnly, Handle(backend, Diff)},
           {"StreamChanges", Role::kReadOnly, Handle(backend, StreamChanges)}}};
}

}  // namespace ccf
