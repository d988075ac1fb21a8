#include <algorithm>

#include "absl/strings/str_cat.h"
#include "proto/wire/names.h"
#include "proto/wire/wire.h"
#include "server/services/paging.h"
#include "server/services/resolve.h"
#include "server/services/result_streams.h"
#include "server/services/services.h"

namespace ccf {
namespace {

constexpr size_t kMaxRows = 100'000;
// A lookup's ids, with five bytes for each size, stay within 3 MiB.
constexpr size_t kLookupIdBytes = 3 * kMiB - 5 * kMaxRows - 2 * kMaxIdBytes;

// A page of members ends after this many blocks, so that other calls get their turn.
constexpr size_t kMemberScanBlocks = 64;

// For the blocks that are read, and for the page as a column, as an object and as bytes.
uint64_t PageMemory(const ResultReader& result, size_t rows) {
  const uint64_t row_bytes = result.id_type() == IdType::kInt ? 128 : 3 * kMaxIdBytes;
  return std::min(kResultReadMemory + rows * row_bytes, kMaxCallMemory);
}

// Waits for room for a page as a response, and then for the memory to make it in.
absl::Status BeginPage(Call& call, const ResultReader& result, size_t rows) {
  const bool ints = result.id_type() == IdType::kInt;
  const uint64_t wire_row_bytes = 24 + (ints ? 0 : kMaxIdBytes);
  CCF_RETURN_IF_ERROR(call.ReserveResponse(std::min(rows * wire_row_bytes, 3 * kMiB)));
  return call.BeginWork(PageMemory(result, rows));
}

// Labels are mostly about as long as the ids that are asked for, so that is tried first.
absl::StatusOr<NodeLabels> LookUpLabels(Call& call, const ResultReader& result,
                                        const IdColumn& nodes) {
  constexpr uint64_t kBytesPerRow = 128;
  constexpr uint64_t kCopiesOfIds = 4;  // The request's, and the answer's three.
  const size_t id_bytes = nodes.bytes() * 3 / 2 + kMaxIdBytes;
  const uint64_t memory = kResultReadMemory + kBytesPerRow * nodes.size() + kCopiesOfIds * id_bytes;
  if (id_bytes < kLookupIdBytes && memory < PageMemory(result, nodes.size())) {
    CCF_RETURN_IF_ERROR(call.BeginWork(memory));
    CCF_ASSIGN_OR_RETURN(NodeLabels labels, result.Lookup(nodes, {.id_bytes = id_bytes}));
    if (labels.size() == nodes.size()) return labels;
  }
  CCF_RETURN_IF_ERROR(call.BeginWork(PageMemory(result, nodes.size())));
  return result.Lookup(nodes, {.id_bytes = kLookupIdBytes});
}

absl::StatusOr<v1::LookupNodesResponse> LookupNodes(const Backend& backend, Call& call,
                                                    const v1::LookupNodesRequest& request) {
  CCF_ASSIGN_OR_RETURN(const auto result, OpenResult(backend, call, request.result()));
  IdColumn nodes;
  CCF_RETURN_IF_ERROR(FromWire(request.nodes(), result->id_type(), &nodes));
  if (nodes.size() > kMaxRows) {
    return absl::InvalidArgumentError(absl::StrCat("the lookup has ", nodes.size(),
                                                   " nodes, and the limit is ", kMaxRows,
                                                   ". Send them in several calls"));
  }
  CCF_ASSIGN_OR_RETURN(const NodeLabels labels, LookUpLabels(call, *result, nodes));

  v1::LookupNodesResponse response;
  response.set_job(FormatJobId(result->job()));
  ToWire(labels.components, request.packed() ? ColumnForm::kPacked : ColumnForm::kPlain,
         response.mutable_components());
  response.mutable_component_sizes()->Add(labels.sizes.begin(), labels.sizes.end());
  return response;
}

// The node that ended the page before, if there was one.
absl::StatusOr<std::optional<NodeId>> LastNode(const PageStart& start, IdType type) {
  if (start.job == 0) return std::nullopt;
  v1::NodeId wire;
  if (!wire.ParseFromString(start.after)) return BadPageToken();
  CCF_ASSIGN_OR_RETURN(NodeId node, FromWire(wire, type));
  return node;
}

std::string EncodeNode(const NodeId& node) {
  v1::NodeId wire;
  ToWire(node, &wire);
  return wire.SerializeAsString();
}

// Most components are small. Their page is a small call, which waits behind no large one.
absl::StatusOr<MemberPage> ReadMembers(Call& call, const ResultReader& result, const NodeId& node,
                                       const std::optional<NodeId>& after, size_t rows) {
  constexpr PageLimit kSmallPage = {.rows = 1000, .id_bytes = 32 * kKiB, .blocks = 4};
  if (!after.has_value()) {
    CCF_RETURN_IF_ERROR(call.BeginWork(kResultReadMemory + 4 * kSmallPage.id_bytes));
    PageLimit limit = kSmallPage;
    limit.rows = std::min(rows, limit.rows);
    CCF_ASSIGN_OR_RETURN(MemberPage page, result.Members(node, after, limit));
    if (page.members.size() == std::min<uint64_t>(rows, page.component_size)) return page;
  }
  CCF_RETURN_IF_ERROR(BeginPage(call, result, rows));
  return result.Members(node, after, {.rows = rows, .blocks = kMemberScanBlocks});
}

absl::StatusOr<v1::ListMembersResponse> ListMembers(const Backend& backend, Call& call,
                                                    const v1::ListMembersRequest& request) {
  CCF_ASSIGN_OR_RETURN(const size_t size, PageSize(request.page_size(), 1000, kMaxRows));
  CCF_ASSIGN_OR_RETURN(const PageStart start,
                       ParsePageToken(Listing::kMembers, request.page_token()));
  CCF_ASSIGN_OR_RETURN(const auto result, OpenResult(backend, call, request.result(), start.job));
  CCF_ASSIGN_OR_RETURN(const NodeId node, FromWire(request.node(), result->id_type()));
  CCF_ASSIGN_OR_RETURN(const auto after, LastNode(start, result->id_type()));
  CCF_ASSIGN_OR_RETURN(const MemberPage page, ReadMembers(call, *result, node, after, size));
  const std::string component = EncodeNode(page.component);
  CCF_RETURN_IF_ERROR(CheckSubject(start, component));

  v1::ListMembersResponse response;
  response.set_job(FormatJobId(result->job()));
  ToWire(page.component, response.mutable_component()->mutable_id());
  response.mutable_component()->set_size(page.component_size);
  ToWire(page.members, ColumnForm::kPlain, response.mutable_members());
  const uint64_t listed = start.offset + page.members.size();
  if (page.resume_after.has_value() && listed < page.component_size) {
    response.set_next_page_token(
        MakePageToken(Listing::kMembers, {.job = result->job(),
                                          .offset = listed,
                                          .after = EncodeNode(*page.resume_after),
                                          .subject = component}));
  }
  return response;
}

absl::StatusOr<v1::ListComponentsResponse> ListComponents(
    const Backend& backend, Call& call, const v1::ListComponentsRequest& request) {
  if (request.min_component_size() < 0)
    return absl::InvalidArgumentError("min_component_size is negative");
  CCF_ASSIGN_OR_RETURN(const size_t size, PageSize(request.page_size(), 1000, 10'000));
  CCF_ASSIGN_OR_RETURN(const PageStart start,
                       ParsePageToken(Listing::kComponents, request.page_token()));
  CCF_ASSIGN_OR_RETURN(const auto result, OpenResult(backend, call, request.result(), start.job));
  CCF_RETURN_IF_ERROR(BeginPage(call, *result, size));
  CCF_ASSIGN_OR_RETURN(
      const ComponentPage page,
      result->Components(start.offset, request.min_component_size(), {.rows = size}));

  v1::ListComponentsResponse response;
  response.set_job(FormatJobId(result->job()));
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
  CCF_ASSIGN_OR_RETURN(const auto result, OpenResult(backend, call, request.result()));
  CCF_RETURN_IF_ERROR(call.BeginWork(kResultReadMemory));
  CCF_ASSIGN_OR_RETURN(const auto counts, result->SizeDistribution());

  v1::SizeDistribution distribution;
  distribution.set_job(FormatJobId(result->job()));
  for (const auto& [size, count] : counts) {
    distribution.add_sizes(size);
    distribution.add_counts(count);
  }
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
           {"DiffResults", Role::kReadOnly, Handle(backend, Diff)}}};
}

}  // namespace ccf
