#include "server/services/change_wire.h"

#include "proto/wire/wire.h"

namespace ccf {
namespace {

v1::ChangeKind KindToWire(ChangeKind kind) {
  switch (kind) {
    case ChangeKind::kMerged:
      return v1::CHANGE_KIND_MERGED;
    case ChangeKind::kSplit:
      return v1::CHANGE_KIND_SPLIT;
    case ChangeKind::kAppeared:
      return v1::CHANGE_KIND_APPEARED;
    case ChangeKind::kVanished:
      return v1::CHANGE_KIND_VANISHED;
    case ChangeKind::kRenamed:
      return v1::CHANGE_KIND_RENAMED;
    case ChangeKind::kGrew:
      return v1::CHANGE_KIND_GREW;
    case ChangeKind::kShrank:
      return v1::CHANGE_KIND_SHRANK;
  }
  return v1::CHANGE_KIND_UNSPECIFIED;
}

}  // namespace

void ToWire(const ComponentChange& change, v1::ComponentChange* wire) {
  wire->set_kind(KindToWire(change.kind));
  if (change.old_component) ToWire(*change.old_component, wire->mutable_old_component());
  if (change.new_component) ToWire(*change.new_component, wire->mutable_new_component());
  wire->set_node_count(change.node_count);
  if (!change.nodes.empty()) ToWire(change.nodes, ColumnForm::kPlain, wire->mutable_nodes());
}

}  // namespace ccf
