// LookupNodes.

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/blocks/id_key.h"
#include "engine/entities/entity_table.h"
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

absl::StatusOr<NodeLabels> FindMemberLabels(Call& call, const ResultReader& result,
                                            const IdColumn& nodes) {
  CCF_RETURN_IF_ERROR(call.BeginWork(LikelyLookupMemory(nodes)));
  const size_t id_bytes = nodes.type() == IdType::kInt ? kLookupIdBytes : LikelyLabelBytes(nodes);
  CCF_ASSIGN_OR_RETURN(NodeLabels labels, result.Lookup(nodes, {.id_bytes = id_bytes}));
  if (labels.size() < nodes.size() && id_bytes < kLookupIdBytes) {
    labels = NodeLabels();
    CCF_RETURN_IF_ERROR(call.BeginWork(PageMemory(nodes.type(), nodes.size())));
    CCF_ASSIGN_OR_RETURN(labels, result.Lookup(nodes, {.id_bytes = kLookupIdBytes}));
  }
  return labels;
}

absl::StatusOr<NodeLabels> FindLabels(Call& call, const ResultReader& result,
                                      const IdColumn& nodes) {
  CCF_ASSIGN_OR_RETURN(NodeLabels labels, FindMemberLabels(call, result, nodes));
  if (result.entities() == nullptr) return labels;
  if (labels.size() * kMaxEntityBytes > kResultReadMemory / 8)
    CCF_RETURN_IF_ERROR(call.BeginWork(PageMemory(IdType::kText, labels.size())));
  const IdColumn members = std::exchange(labels.components, IdColumn(IdType::kText));
  for (size_t row = 0; row < members.size() && labels.components.bytes() < kLookupIdBytes; ++row) {
    if (labels.sizes[row] == 0) {
      members.type() == IdType::kText ? labels.components.AddFrom(members, row)
                                      : labels.components.AddText(absl::StrCat(members.Int(row)));
      continue;
    }
    CCF_ASSIGN_OR_RETURN(const std::string entity,
                         EntityOf(*result.entities(), SpellId(members, row)));
    labels.components.AddText(entity);
  }
  labels.sizes.resize(labels.components.size());
  return labels;
}

// Nothing if their ids take over `max_bytes`.
absl::StatusOr<std::optional<IdColumn>> FindAllMembers(const ResultReader& result,
                                                       const NodeId& node, size_t max_bytes) {
  CCF_ASSIGN_OR_RETURN(MemberPage page,
                       result.Members(node, std::nullopt, {.id_bytes = max_bytes}));
  if (page.members.size() < page.component_size) return std::nullopt;
  return std::move(page.members);
}

// Adds a list for each of the first rows, until the message is full.
absl::Status ListLookupMembers(Call& call, const ResultReader& result, const IdColumn& nodes,
                               const NodeLabels& rows, int max_members, ColumnForm form,
                               v1::LookupNodesResponse* response) {
  constexpr size_t kObjectBytes = 48;
  size_t bytes = 0;
  bool small = true;
  for (size_t row = 0; row < rows.size() && bytes < kLookupIdBytes - 2 * kMaxListBytes; ++row) {
    std::optional<IdColumn> members;
    if (const uint32_t size = rows.sizes[row]; size > 0 && std::cmp_less_equal(size, max_members)) {
      if (small && bytes < kFewMembersBytes) {
        CCF_ASSIGN_OR_RETURN(members, FindAllMembers(result, nodes.Id(row), kFewMembersBytes));
      }
      if (!members) {
        if (std::exchange(small, false)) CCF_RETURN_IF_ERROR(call.BeginWork(kMaxCallMemory));
        CCF_ASSIGN_OR_RETURN(members, FindAllMembers(result, nodes.Id(row), kMaxListBytes));
      }
    }
    v1::IdColumn* const list = response->add_members();
    if (members) ToWire(*members, form, list);
    const IdColumn& labels = rows.components;
    bytes += kObjectBytes + (labels.type() == IdType::kText ? labels.Text(row).size() : 0) +
             (members ? members->bytes() + members->size() * kObjectBytes : 0);
  }
  return absl::OkStatus();
}

absl::StatusOr<IdColumn> ReadLookupNodes(const v1::LookupNodesRequest& request, IdType type) {
  CCF_RETURN_IF_ERROR(CheckMaxMembers(request.max_members()));
  IdColumn nodes;
  CCF_RETURN_IF_ERROR(FromWire(request.nodes(), type, &nodes));
  if (nodes.size() <= kMaxPageRows) return nodes;
  return absl::InvalidArgumentError(absl::StrCat("the lookup has ", nodes.size(),
                                                 " nodes, and the limit is ", kMaxPageRows,
                                                 ". Send them in several calls"));
}

}  // namespace

absl::Status CheckMaxMembers(int max_members) {
  if (max_members >= 0 && max_members <= kMaxListedMembers) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrCat("max_members is ", max_members,
                                                 ", and must be from 0 to ", kMaxListedMembers,
                                                 ". Use ListMembers for larger components"));
}

absl::Status LookUp(Call& call, const OpenResult& result, const IdColumn& nodes, int max_members,
                    ColumnForm form, v1::LookupNodesResponse* response) {
  CCF_ASSIGN_OR_RETURN(NodeLabels labels, FindLabels(call, *result.reader, nodes));
  result.WriteOrigin(response);
  response->set_live(result.live != nullptr);
  if (max_members > 0) {
    CCF_RETURN_IF_ERROR(
        ListLookupMembers(call, *result.reader, nodes, labels, max_members, form, response));
    const IdColumn all = std::exchange(labels.components, IdColumn(labels.components.type()));
    labels.components.AddRange(all, 0, response->members_size());
    labels.sizes.resize(response->members_size());
  }
  ToWire(labels.components, form, response->mutable_components());
  response->mutable_component_sizes()->Add(labels.sizes.begin(), labels.sizes.end());
  return absl::OkStatus();
}

absl::Status LookupNodes(const Backend& backend, Call& call,
                         const v1::LookupNodesRequest& request) {
  return ReadResult(
      backend, call, {.name = request.result(), .keep = false}, [&](const OpenResult& result) {
        CCF_ASSIGN_OR_RETURN(const IdColumn nodes,
                             ReadLookupNodes(request, result.reader->id_type()));
        v1::LookupNodesResponse response;
        CCF_RETURN_IF_ERROR(LookUp(call, result, nodes, request.max_members(),
                                   request.packed() ? ColumnForm::kPacked : ColumnForm::kPlain,
                                   &response));
        return call.SetResponse(response);
      });
}

}  // namespace ccf
