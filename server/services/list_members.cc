// ListMembers.

#include <algorithm>

#include "base/blocks/id_order.h"
#include "proto/wire/wire.h"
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
// An overlay lists a component whole for each page, so a larger one takes a stored result.
constexpr PageLimit kLargestLiveList = {.rows = 50'000, .id_bytes = 2 * kMiB};

struct MemberQuery {
  NodeId node;
  std::optional<NodeId> after;  // The node that ended the page before, if there was one.
  size_t rows = 0;
};

struct FoundMembers {
  MemberPage page;
  Origin origin;
  bool from_overlay = false;
};

std::string EncodeNode(const NodeId& node) {
  v1::NodeId wire;
  ToWire(node, &wire);
  return wire.SerializeAsString();
}

absl::StatusOr<MemberQuery> ReadMemberQuery(const v1::ListMembersRequest& request,
                                            const PageStart& start, IdType type) {
  MemberQuery query;
  CCF_ASSIGN_OR_RETURN(query.rows, PageSize(request.page_size(), 1000, kMaxPageRows));
  CCF_ASSIGN_OR_RETURN(query.node, FromWire(request.node(), type));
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

MemberPage CutPage(NodeId component, const IdColumn& members, const MemberQuery& query) {
  MemberPage page{std::move(component), members.size(), IdColumn(members.type())};
  size_t begin = query.after ? LowerBound(members, ColumnOf(*query.after), 0) : 0;
  if (begin < members.size() && members.Id(begin) == query.after) ++begin;
  const size_t end = std::min(begin + query.rows, members.size());
  page.members.AddRange(members, begin, end);
  if (end < members.size()) page.resume_after = members.Id(end - 1);
  return page;
}

absl::StatusOr<FoundMembers> FindLiveMembers(const Backend& backend, Call& call,
                                             const LiveTarget& live, const MemberQuery& query) {
  const IdColumn node = ColumnOf(query.node);
  LiveAnswer answer;
  for (const bool small : {true, false}) {
    const PageLimit limit = small ? kSmallPage : kLargestLiveList;
    CCF_ASSIGN_OR_RETURN(
        answer, AskLive(call, live, node, limit.rows, small ? kSmallPageMemory : kMaxCallMemory));
    CCF_RETURN_IF_ERROR(answer.Require(live, node, 0));
    if (const Cluster* const cluster = answer.ClusterOf(0)) {
      CCF_ASSIGN_OR_RETURN(const std::optional<IdColumn> members,
                           answer.overlay->Members(*cluster, limit.id_bytes));
      CCF_ASSIGN_OR_RETURN(const IdColumn label, answer.overlay->Ids({&cluster->name.node, 1}));
      if (members)
        return FoundMembers{CutPage(label.Id(0), *members, query), answer.origin,
                            /*from_overlay=*/true};
    }
    if (answer.view.untouched[0]) break;
  }
  FoundMembers found;
  CCF_ASSIGN_OR_RETURN(const auto result,
                       OpenResultBehind(backend, call, live, std::move(answer), &found.origin));
  CCF_ASSIGN_OR_RETURN(found.page, ReadMembers(call, *result, query));
  return found;
}

absl::StatusOr<FoundMembers> FindPageOfMembers(const Backend& backend, Call& call,
                                               const v1::ListMembersRequest& request,
                                               const PageStart& start) {
  if (start.job == 0) {
    CCF_ASSIGN_OR_RETURN(const std::optional<LiveTarget> live,
                         FindLive(backend, call, request.result()));
    if (live) {
      CCF_ASSIGN_OR_RETURN(const MemberQuery query, ReadMemberQuery(request, start, live->id_type));
      return FindLiveMembers(backend, call, *live, query);
    }
  }
  CCF_ASSIGN_OR_RETURN(const auto result, OpenResult(backend, call, request.result(), start.job));
  CCF_ASSIGN_OR_RETURN(const MemberQuery query, ReadMemberQuery(request, start, result->id_type()));
  CCF_ASSIGN_OR_RETURN(MemberPage page, ReadMembers(call, *result, query));
  return FoundMembers{std::move(page), OriginOf(*result, /*stale=*/false)};
}

}  // namespace

absl::StatusOr<v1::ListMembersResponse> ListMembers(const Backend& backend, Call& call,
                                                    const v1::ListMembersRequest& request) {
  CCF_RETURN_IF_ERROR(PageSize(request.page_size(), 1, 1).status());
  CCF_ASSIGN_OR_RETURN(const PageStart start,
                       ParsePageToken(Listing::kMembers, request.page_token()));
  CCF_ASSIGN_OR_RETURN(const FoundMembers found, FindPageOfMembers(backend, call, request, start));
  const MemberPage& page = found.page;
  // A token from an overlay names no job. Its component may be renamed, so it goes by the node.
  const std::string node = request.node().SerializeAsString();
  const std::string component = EncodeNode(page.component);
  CCF_RETURN_IF_ERROR(CheckSubject(start, start.job == 0 ? node : component));

  v1::ListMembersResponse response;
  found.origin.WriteTo(&response);
  ToWire(page.component, response.mutable_component()->mutable_id());
  response.mutable_component()->set_size(page.component_size);
  ToWire(page.members, ColumnForm::kPlain, response.mutable_members());
  const uint64_t listed = found.from_overlay ? 0 : start.offset + page.members.size();
  if (page.resume_after.has_value() && listed < page.component_size) {
    response.set_next_page_token(
        MakePageToken(Listing::kMembers, {.job = found.from_overlay ? 0 : found.origin.job,
                                          .offset = listed,
                                          .after = EncodeNode(*page.resume_after),
                                          .subject = found.from_overlay ? node : component}));
  }
  return response;
}

}  // namespace ccf
