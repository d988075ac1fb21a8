// ListMembers.

#include <algorithm>

#include "proto/wire/wire.h"
#include "server/live/live_graphs.h"
#include "server/services/entities.h"
#include "server/services/node_queries.h"
#include "server/services/paging.h"
#include "server/services/resolve.h"

namespace ccf {
namespace {

// A page of members ends after this many blocks, so that other calls get their turn.
constexpr size_t kMemberScanBlocks = 64;
// Most components are small. Their page is a small call, which waits behind no large one.
constexpr PageLimit kSmallPage = {.rows = 1000, .id_bytes = 32 * kKiB, .blocks = 4};
constexpr uint64_t kSmallPageMemory = kResultReadMemory + 4 * kSmallPage.id_bytes;

struct MemberQuery {
  NodeId node;
  std::optional<NodeId> after;  // The node that ended the page before, if there was one.
  size_t rows = 0;
};

std::string EncodeNode(const NodeId& node) {
  v1::NodeId wire;
  ToWire(node, &wire);
  return wire.SerializeAsString();
}

absl::StatusOr<MemberQuery> ReadMemberQuery(const v1::ListMembersRequest& request,
                                            const PageStart& start, const ResultReader& result) {
  const IdType type = result.id_type();
  MemberQuery query;
  CCF_ASSIGN_OR_RETURN(query.rows, PageSize(request.page_size(), 1000, kMaxPageRows));
  CCF_ASSIGN_OR_RETURN(query.node, result.entities() != nullptr && request.node().has_text_id()
                                       ? FromWire(request.node())
                                       : FromWire(request.node(), type));
  CCF_ASSIGN_OR_RETURN(query.node, NodeOrMember(result, query.node));
  if (request.page_token().empty()) return query;
  v1::NodeId wire;
  if (!wire.ParseFromString(start.after)) return BadPageToken();
  CCF_ASSIGN_OR_RETURN(query.after, FromWire(wire, type));
  return query;
}

absl::StatusOr<MemberPage> ReadMembers(Call& call, const ResultReader& result,
                                       const MemberQuery& query) {
  if (!query.after) {
    CCF_RETURN_IF_ERROR(call.BeginWork(kSmallPageMemory));
    PageLimit limit = kSmallPage;
    limit.rows = std::min(query.rows, limit.rows);
    CCF_ASSIGN_OR_RETURN(MemberPage page, result.Members(query.node, std::nullopt, limit));
    if (page.members.size() == std::min<uint64_t>(query.rows, page.component_size)) return page;
  }
  CCF_RETURN_IF_ERROR(BeginPage(call, result.id_type(), query.rows));
  return result.Members(query.node, query.after, {.rows = query.rows, .blocks = kMemberScanBlocks});
}

absl::Status SetMembersResponse(const Backend& backend, Call& call, const OpenResult& result,
                                const v1::ListMembersRequest& request, const PageStart& start) {
  CCF_ASSIGN_OR_RETURN(const MemberQuery query, ReadMemberQuery(request, start, *result.reader));
  CCF_ASSIGN_OR_RETURN(const MemberPage page, ReadMembers(call, *result.reader, query));
  // A live graph's component may have another name and size by the next page.
  const bool live = result.live != nullptr;
  const std::string subject =
      live ? request.node().SerializeAsString() : EncodeNode(page.component);
  CCF_RETURN_IF_ERROR(CheckSubject(start, subject));

  v1::ListMembersResponse response;
  result.WriteOrigin(&response);
  CCF_RETURN_IF_ERROR(FillComponent(*result.reader, page.component, page.component_size,
                                    response.mutable_component()));
  ToWire(page.members, ColumnForm::kPlain, response.mutable_members());
  const uint64_t listed = start.offset + page.members.size();
  if (page.resume_after.has_value() && (live || listed < page.component_size)) {
    if (live) backend.live->kept().Keep(result.live);
    response.set_next_page_token(
        MakePageToken(Listing::kMembers,
                      {result.reader->job(), listed, EncodeNode(*page.resume_after), subject}));
  }
  return call.SetResponse(response);
}

}  // namespace

absl::Status ListMembers(const Backend& backend, Call& call,
                         const v1::ListMembersRequest& request) {
  CCF_RETURN_IF_ERROR(PageSize(request.page_size(), 1, 1).status());
  CCF_ASSIGN_OR_RETURN(const PageStart start,
                       ParsePageToken(Listing::kMembers, request.page_token()));
  // One component is not worth building an old revision's index again.
  const bool is_gone = IsLiveJobId(start.job) && backend.live->kept().Find(start.job) == nullptr;
  return ReadResult(backend, call,
                    {.name = request.result(), .page_job = is_gone ? 0 : start.job, .keep = false},
                    [&](const OpenResult& result) {
                      return SetMembersResponse(backend, call, result, request, start);
                    });
}

}  // namespace ccf
