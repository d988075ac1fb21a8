#include "engine/queries/result_rows.h"
#include "proto/wire/names.h"
#include "proto/wire/wire.h"
#include "server/jobs/job_wire.h"
#include "server/services/entities.h"
#include "server/services/node_queries.h"
#include "server/services/paging.h"
#include "server/services/resolve.h"
#include "server/services/result_streams.h"
#include "server/services/services.h"

namespace ccf {
namespace {

absl::Status ListComponents(const Backend& backend, Call& call,
                            const v1::ListComponentsRequest& request) {
  if (request.min_component_size() < 0)
    return absl::InvalidArgumentError("min_component_size is negative");
  CCF_ASSIGN_OR_RETURN(const size_t size, PageSize(request.page_size(), 1000, 10'000));
  CCF_ASSIGN_OR_RETURN(const PageStart start,
                       ParsePageToken(Listing::kComponents, request.page_token()));
  return ReadResult(backend, call, {request.result(), start.job}, [&](const OpenResult& result) {
    const ResultReader& reader = *result.reader;
    CCF_RETURN_IF_ERROR(BeginPage(call, LabelType(reader), size));
    CCF_ASSIGN_OR_RETURN(
        const ComponentPage page,
        reader.Components(start.offset, request.min_component_size(), {.rows = size}));
    v1::ListComponentsResponse response;
    result.WriteOrigin(&response);
    for (size_t row = 0; row < page.components.size(); ++row) {
      CCF_RETURN_IF_ERROR(FillComponent(reader, page.components.ids.Id(row),
                                        page.components.sizes[row], response.add_components()));
    }
    if (page.more) {
      response.set_next_page_token(
          MakePageToken(Listing::kComponents,
                        {.job = reader.job(), .offset = start.offset + page.components.size()}));
    }
    return call.SetResponse(response);
  });
}

absl::Status GetSizeDistribution(const Backend& backend, Call& call,
                                 const v1::GetSizeDistributionRequest& request) {
  return ReadResult(backend, call, {request.result()}, [&](const OpenResult& result) {
    CCF_RETURN_IF_ERROR(call.BeginWork(kResultReadMemory));
    CCF_ASSIGN_OR_RETURN(const auto counts, result.reader->SizeDistribution());
    v1::SizeDistribution distribution;
    result.WriteOrigin(&distribution);
    ToWire(counts, &distribution);
    return call.SetResponse(distribution);
  });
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
           {"ResolveEntities", Role::kReadOnly,
            Handle(backend, ResolveEntities, 2 * kResultReadMemory)},
           {"StreamChanges", Role::kReadOnly, Handle(backend, StreamChanges)}}};
}

}  // namespace ccf
