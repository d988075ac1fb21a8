#include "client/cli/output/change_output.h"

#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "base/status.h"
#include "client/cli/nodes.h"
#include "proto/wire/wire.h"

namespace ccf::cli {
namespace {

// Empty if the id is unset.
std::string OptionalCell(const v1::NodeId& id) {
  return id.id_case() == v1::NodeId::ID_NOT_SET ? "" : IdCell(IdOf(id));
}

Json OptionalJson(const v1::NodeId& id) {
  return id.id_case() == v1::NodeId::ID_NOT_SET ? Json() : Json::Id(IdOf(id));
}

}  // namespace

std::string KindName(v1::ChangeKind kind) {
  return absl::AsciiStrToLower(absl::StripPrefix(v1::ChangeKind_Name(kind), "CHANGE_KIND_"));
}

absl::StatusOr<IdColumn> ListedNodes(const v1::ComponentChange& change) {
  IdColumn nodes;
  CCF_RETURN_IF_ERROR(
      FromWire(change.nodes(), TypeOf(change.nodes()).value_or(IdType::kInt), &nodes));
  return nodes;
}

Json ChangeJson(const v1::ComponentChange& change, const IdColumn& nodes) {
  return Json::Object({{"change", KindName(change.kind())},
                       {"old_component", OptionalJson(change.old_component())},
                       {"new_component", OptionalJson(change.new_component())},
                       {"nodes", change.node_count()},
                       {"node_ids", Json::Ids(nodes)}});
}

ChangeRows::ChangeRows(bool list_nodes, const std::string& first_heading)
    : list_nodes_(list_nodes),
      rows_(first_heading + "change\told\tnew\tnodes" + (list_nodes ? "\tnode" : "")) {}

absl::Status ChangeRows::Add(const v1::ComponentChange& change, const IdColumn& nodes,
                             const std::string& prefix) {
  const std::string what =
      absl::StrCat(prefix, KindName(change.kind()), "\t", OptionalCell(change.old_component()),
                   "\t", OptionalCell(change.new_component()));
  if (!list_nodes_) {
    // A change with many nodes comes in pieces.
    if (what != pending_) CCF_RETURN_IF_ERROR(Flush());
    pending_ = what;
    pending_nodes_ += change.node_count();
    return absl::OkStatus();
  }
  if (nodes.empty()) return Print(rows_.Add({what, absl::StrCat(change.node_count()), ""}));
  for (size_t i = 0; i < nodes.size(); ++i)
    CCF_RETURN_IF_ERROR(Print(rows_.Add({what, "1", IdCell(nodes.Id(i))})));
  return absl::OkStatus();
}

absl::Status ChangeRows::Flush() {
  if (pending_.empty()) return absl::OkStatus();
  return Print(
      rows_.Add({std::exchange(pending_, ""), absl::StrCat(std::exchange(pending_nodes_, 0))}));
}

}  // namespace ccf::cli
