#include "engine/live/list_changes.h"

#include <algorithm>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include "base/status.h"

namespace ccf::live {
namespace {

using Label = std::optional<std::string_view>;

// The nodes that had one label and now have another, where "none" counts as a label.
struct Flow {
  Label from;
  Label to;
  uint64_t count = 0;
  // All of them, unless a large cluster has moved whole.
  std::vector<std::string_view> nodes = {};
};

using Flows = std::map<std::pair<Label, Label>, Flow>;

Flows FindFlows(const WorkingSet& set) {
  Flows flows;
  const auto flow_of = [&](const OldCluster* old, const Cluster* now) -> Flow& {
    const Label from = old != nullptr ? Label(old->name) : std::nullopt;
    const Label to = now != nullptr ? Label(now->name->member.id) : std::nullopt;
    return flows.try_emplace({from, to}, Flow{from, to}).first->second;
  };
  for (const Node& node : set.nodes()) {
    if (node.old != nullptr ? !node.old->changed : node.cluster == nullptr) continue;
    Flow& flow = flow_of(node.old, node.cluster);
    ++flow.count;
    if (flow.from != flow.to) flow.nodes.push_back(node.member.id);
  }
  for (const OldCluster& old : set.old_clusters()) {
    if (old.changed && old.unread > 0) flow_of(&old, old.cluster).count += old.unread;
  }
  return flows;
}

ComponentChange ChangeOf(ChangeKind kind, const Flow& flow, IdType type) {
  ComponentChange change{.kind = kind, .node_count = flow.count, .nodes = IdColumn(type)};
  if (flow.from) change.old_component = ReadId(type, *flow.from);
  if (flow.to) change.new_component = ReadId(type, *flow.to);
  return change;
}

absl::Status ListNodes(ComponentChange change, Flow& flow, const ChangeSink& sink) {
  std::ranges::sort(flow.nodes);
  for (size_t next = 0; next < flow.nodes.size(); change.nodes.Clear(change.nodes.type())) {
    while (next < flow.nodes.size() && change.nodes.bytes() < kResultBlockBytes)
      AddId(flow.nodes[next++], &change.nodes);
    change.node_count = change.nodes.size();
    CCF_RETURN_IF_ERROR(sink(change));
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status ListChanges(const WorkingSet& set, const ChangeSink& sink) {
  const IdType type = set.settings().id_type();
  Flows flows = FindFlows(set);
  // Among the nodes that stay: how many clusters each old one went to, and each new one came from.
  std::map<Label, int> heirs;
  std::map<Label, int> ancestors;
  for (const auto& [labels, flow] : flows) {
    if (!flow.from || !flow.to) continue;
    ++heirs[flow.from];
    ++ancestors[flow.to];
  }
  std::vector<const Flow*> moves;
  for (auto& [labels, flow] : flows) {
    if (flow.from == flow.to) continue;
    if (!flow.to && heirs[flow.from] == 0) {
      CCF_RETURN_IF_ERROR(sink(ChangeOf(ChangeKind::kVanished, flow, type)));
    } else if (flow.from && flow.to && heirs[flow.from] == 1) {
      moves.push_back(&flow);
    } else {
      const ChangeKind arrival =
          ancestors[flow.to] == 0 ? ChangeKind::kAppeared : ChangeKind::kGrew;
      const ChangeKind departure = flow.to ? ChangeKind::kSplit : ChangeKind::kShrank;
      CCF_RETURN_IF_ERROR(
          ListNodes(ChangeOf(flow.from ? departure : arrival, flow, type), flow, sink));
    }
  }
  std::ranges::stable_sort(moves, {}, &Flow::to);
  for (const Flow* flow : moves) {
    const ChangeKind kind = ancestors[flow->to] > 1 ? ChangeKind::kMerged : ChangeKind::kRenamed;
    CCF_RETURN_IF_ERROR(sink(ChangeOf(kind, *flow, type)));
  }
  return absl::OkStatus();
}

}  // namespace ccf::live
