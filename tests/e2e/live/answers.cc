#include "tests/e2e/live/answers.h"

#include <optional>

#include "proto/wire/wire.h"
#include "tests/testing.h"

namespace ccf {

std::vector<NodeId> ListOf(const IdColumn& ids) {
  std::vector<NodeId> list;
  list.reserve(ids.size());
  for (size_t i = 0; i < ids.size(); ++i) list.push_back(ids.Id(i));
  return list;
}

std::vector<NodeId> MembersIn(const LabelMap& labels, const NodeId& node) {
  std::vector<NodeId> members;
  for (const auto& [member, label] : labels) {
    if (labels.contains(node) && label == labels.at(node)) members.push_back(member);
  }
  return members;
}

ComponentChange ChangeOf(const v1::ComponentChange& wire, IdType type) {
  ComponentChange change{.kind = static_cast<ChangeKind>(wire.kind() - 1),
                         .node_count = static_cast<uint64_t>(wire.node_count()),
                         .nodes = IdColumn(type)};
  if (wire.has_old_component()) change.old_component = FromWire(wire.old_component()).value();
  if (wire.has_new_component()) change.new_component = FromWire(wire.new_component()).value();
  EXPECT_OK(FromWire(wire.nodes(), type, &change.nodes));
  return change;
}

std::vector<Link> LinksOf(const v1::ExplainConnectionResponse& response) {
  std::vector<Link> links;
  for (const v1::Link& link : response.links()) {
    links.push_back({FromWire(link.source()).value(), FromWire(link.target()).value(),
                     link.has_weight() ? std::optional(link.weight()) : std::nullopt,
                     link.weakest(), link.together()});
  }
  return links;
}

}  // namespace ccf
