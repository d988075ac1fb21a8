// LookupNodes.

#include <algorithm>
#include <functional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "proto/wire/wire.h"
#include "server/services/node_queries.h"
#include "server/services/paging.h"
#include "server/services/resolve.h"

namespace ccf {
namespace {

// A lookup's ids, with five bytes for each size, stay within 3 MiB.
constexpr size_t kLookupIdBytes = 3 * kMiB - 5 * kMaxPageRows - 2 * kMaxIdBytes;
constexpr int kMaxListedMembers = 10'000;
constexpr size_t kMaxListBytes = 512 * kKiB;
// Most lookups with members stay within this, and are then small calls, which wait behind no large
// one.
constexpr size_t kFewMembersBytes = 32 * kKiB;

// The rows of a lookup, and a way to read the members of each. That gives nothing if their ids take
// over the bytes that it is allowed.
struct LookupRows {
  Origin origin;
  NodeLabels labels;
  std::function<absl::StatusOr<std::optional<IdColumn>>(size_t row, size_t max_bytes)> members;
};

// Labels are mostly about as long as the ids that are asked for, so a lookup first makes room only
// for that. Otherwise a few dozen text ids would count as a large call.
size_t LikelyLabelBytes(const IdColumn& nodes) {
  return std::min(nodes.bytes() * 3 / 2 + kMaxIdBytes, kLookupIdBytes);
}

uint64_t LikelyLookupMemory(const IdColumn& nodes) {
  constexpr uint64_t kBytesPerRow = 128;
  constexpr uint64_t kCopiesOfIds = 4;  // The request's, and the answer's three.
  return std::min(
      kResultReadMemory + kBytesPerRow * nodes.size() + kCopiesOfIds * LikelyLabelBytes(nodes),
      PageMemory(nodes.type(), nodes.size()));
}

absl::StatusOr<LookupRows> LookUpStored(Call& call, const ResultReader& result,
                                        const IdColumn& nodes) {
  CCF_RETURN_IF_ERROR(call.BeginWork(LikelyLookupMemory(nodes)));
  const size_t id_bytes = nodes.type() == IdType::kInt ? kLookupIdBytes : LikelyLabelBytes(nodes);
  CCF_ASSIGN_OR_RETURN(NodeLabels labels, result.Lookup(nodes, {.id_bytes = id_bytes}));
  if (labels.size() < nodes.size() && id_bytes < kLookupIdBytes) {
    labels = NodeLabels();
    CCF_RETURN_IF_ERROR(call.BeginWork(PageMemory(nodes.type(), nodes.size())));
    CCF_ASSIGN_OR_RETURN(labels, result.Lookup(nodes, {.id_bytes = kLookupIdBytes}));
  }
  const auto members = [&](size_t row,
                           size_t max_bytes) -> absl::StatusOr<std::optional<IdColumn>> {
    CCF_ASSIGN_OR_RETURN(MemberPage page,
                         result.Members(nodes.Id(row), std::nullopt, {.id_bytes = max_bytes}));
    if (page.members.size() < page.component_size) return std::nullopt;
    return std::move(page.members);
  };
  return LookupRows{OriginOf(result, /*stale=*/false), std::move(labels), members};
}

absl::StatusOr<LookupRows> LookUpLive(Call& call, const LiveTarget& live, const IdColumn& nodes,
                                      int max_members) {
  CCF_ASSIGN_OR_RETURN(LiveAnswer found,
                       AskLive(call, live, nodes, max_members, LikelyLookupMemory(nodes)));
  const auto answer = std::make_shared<const LiveAnswer>(std::move(found));
  LookupRows rows;
  rows.origin = answer->origin;
  rows.labels.Clear(nodes.type());
  // So few of even the longest ids stay within the memory.
  const size_t step = kLookupIdBytes / kMaxIdBytes;
  const std::vector<Piece>& components = answer->view.components;
  bool has_all_memory = nodes.type() == IdType::kInt;
  for (size_t row = 0;
       row < components.size() && rows.labels.components.bytes() < kLookupIdBytes;) {
    std::vector<uint32_t> labels;
    const size_t end = std::min(row + step, components.size());
    for (size_t i = row; i < end; ++i) {
      if (components[i].size > 0) labels.push_back(components[i].node);
    }
    CCF_ASSIGN_OR_RETURN(const IdColumn ids, answer->overlay->Ids(labels));
    if (rows.labels.components.bytes() + ids.bytes() > LikelyLabelBytes(nodes) &&
        !std::exchange(has_all_memory, true)) {
      CCF_RETURN_IF_ERROR(call.BeginWork(PageMemory(nodes.type(), nodes.size())));
    }
    for (size_t next = 0; row < end && rows.labels.components.bytes() < kLookupIdBytes; ++row) {
      components[row].size > 0 ? rows.labels.components.AddFrom(ids, next++)
                               : rows.labels.components.AddFrom(nodes, row);
      rows.labels.sizes.push_back(components[row].size);
    }
  }
  rows.members = [answer](size_t row, size_t max_bytes) -> absl::StatusOr<std::optional<IdColumn>> {
    if (answer->ClusterOf(row) == nullptr) return std::nullopt;
    return answer->overlay->Members(*answer->ClusterOf(row), max_bytes);
  };
  return rows;
}

// Adds a list for each of the first rows, until the message is full.
absl::Status ListLookupMembers(Call& call, const LookupRows& rows, int max_members, ColumnForm form,
                               v1::LookupNodesResponse* response) {
  constexpr size_t kObjectBytes = 48;
  size_t bytes = 0;
  bool small = true;
  for (size_t row = 0; row < rows.labels.size() && bytes < kLookupIdBytes - 2 * kMaxListBytes;
       ++row) {
    std::optional<IdColumn> members;
    if (const uint32_t size = rows.labels.sizes[row];
        size > 0 && std::cmp_less_equal(size, max_members)) {
      if (small && bytes < kFewMembersBytes) {
        CCF_ASSIGN_OR_RETURN(members, rows.members(row, kFewMembersBytes));
      }
      if (!members) {
        if (std::exchange(small, false)) CCF_RETURN_IF_ERROR(call.BeginWork(kMaxCallMemory));
        CCF_ASSIGN_OR_RETURN(members, rows.members(row, kMaxListBytes));
      }
    }
    v1::IdColumn* const list = response->add_members();
    if (members) ToWire(*members, form, list);
    const IdColumn& labels = rows.labels.components;
    bytes += kObjectBytes + (labels.type() == IdType::kText ? labels.Text(row).size() : 0) +
             (members ? members->bytes() + members->size() * kObjectBytes : 0);
  }
  return absl::OkStatus();
}

absl::StatusOr<IdColumn> ReadLookupNodes(const v1::LookupNodesRequest& request, IdType type) {
  if (request.max_members() < 0 || request.max_members() > kMaxListedMembers) {
    return absl::InvalidArgumentError(absl::StrCat("max_members is ", request.max_members(),
                                                   ", and must be from 0 to ", kMaxListedMembers,
                                                   ". Use ListMembers for larger components"));
  }
  IdColumn nodes;
  CCF_RETURN_IF_ERROR(FromWire(request.nodes(), type, &nodes));
  if (nodes.size() <= kMaxPageRows) return nodes;
  return absl::InvalidArgumentError(absl::StrCat("the lookup has ", nodes.size(),
                                                 " nodes, and the limit is ", kMaxPageRows,
                                                 ". Send them in several calls"));
}

}  // namespace

absl::StatusOr<v1::LookupNodesResponse> LookupNodes(const Backend& backend, Call& call,
                                                    const v1::LookupNodesRequest& request) {
  CCF_ASSIGN_OR_RETURN(const std::optional<LiveTarget> live,
                       FindLive(backend, call, request.result()));
  std::unique_ptr<ResultReader> result;
  if (!live) {
    CCF_ASSIGN_OR_RETURN(result, OpenResult(backend, call, request.result()));
  }
  CCF_ASSIGN_OR_RETURN(const IdColumn nodes,
                       ReadLookupNodes(request, live ? live->id_type : result->id_type()));
  CCF_ASSIGN_OR_RETURN(LookupRows rows, live ? LookUpLive(call, *live, nodes, request.max_members())
                                             : LookUpStored(call, *result, nodes));

  v1::LookupNodesResponse response;
  rows.origin.WriteTo(&response);
  response.set_live(live.has_value());
  const ColumnForm form = request.packed() ? ColumnForm::kPacked : ColumnForm::kPlain;
  NodeLabels& labels = rows.labels;
  if (request.max_members() > 0) {
    CCF_RETURN_IF_ERROR(ListLookupMembers(call, rows, request.max_members(), form, &response));
    const IdColumn all = std::exchange(labels.components, IdColumn(nodes.type()));
    labels.components.AddRange(all, 0, response.members_size());
    labels.sizes.resize(response.members_size());
  }
  ToWire(labels.components, form, response.mutable_components());
  response.mutable_component_sizes()->Add(labels.sizes.begin(), labels.sizes.end());
  return response;
}

}  // namespace ccf
