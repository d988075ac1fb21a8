#include "engine/live/list_changes.h"

#include <algorithm>
#include <utility>

#include "base/status.h"
#include "engine/rules/rule_tags.h"

namespace ccf::live {
namespace {

absl::Status ListNodes(ComponentChange change, Flow& flow, const ChangeSink& sink) {
  std::ranges::sort(flow.nodes);
  for (size_t next = 0; next < flow.nodes.size(); change.nodes.Clear(change.nodes.type())) {
    while (next < flow.nodes.size() && change.nodes.bytes() < kResultBlockBytes)
      AddSpelledId(flow.nodes[next++], &change.nodes);
    change.node_count = change.nodes.size();
    CCF_RETURN_IF_ERROR(sink(change));
  }
  return absl::OkStatus();
}

}  // namespace

Flows FindFlows(const WorkingSet& set) {
  const Rules& rules = set.settings().filter().rules;
  const bool counts_limited = set.settings().entities() && rules.limits_sources();
  Flows flows;
  // Nodes mostly come cluster by cluster, so the last flow is kept at hand.
  std::pair<const OldCluster*, const Cluster*> last;
  Flow* flow = nullptr;
  const auto flow_of = [&](const OldCluster* old, const Cluster* now) -> Flow& {
    if (std::exchange(last, {old, now}) != std::pair(old, now)) {
      flow = &flows[{old != nullptr ? Label(old->name) : std::nullopt,
                     now != nullptr ? Label(now->name->member.id) : std::nullopt}];
    }
    return *flow;
  };
  for (const Node& node : set.nodes()) {
    if (node.old != nullptr ? !node.old->changed : node.cluster == nullptr) continue;
    Flow& own = flow_of(node.old, node.cluster);
    ++own.count;
    own.limited += counts_limited && IsLimitedToOne(rules, node.member.id) ? 1 : 0;
    own.nodes.push_back(node.member.id);
  }
  for (const OldCluster& old : set.old_clusters()) {
    if (!old.changed || old.unread == 0) continue;
    Flow& whole = flow_of(&old, old.cluster);
    whole.count += old.unread;
    whole.limited = old.limited;
  }
  return flows;
}

absl::Status ListChanges(Flows flows, const IndexSettings& settings, const ChangeSink& sink) {
  std::map<Label, int> heirs;
  std::map<Label, int> ancestors;
  for (const auto& [labels, flow] : flows) {
    if (!labels.first || !labels.second) continue;
    ++heirs[labels.first];
    ++ancestors[labels.second];
  }

  const IdType label_type = settings.entities() ? IdType::kText : settings.id_type();
  std::vector<ComponentChange> moves;
  for (auto& [labels, flow] : flows) {
    const auto& [from, to] = labels;
    if (from == to) continue;
    ComponentChange change{
        .kind = KindOfFlow(from.has_value(), to.has_value(), heirs[from], ancestors[to]),
        .node_count = flow.count,
        .nodes = IdColumn(settings.id_type())};
    if (from) change.old_component = ReadId(label_type, *from);
    if (to) change.new_component = ReadId(label_type, *to);
    if (change.kind == ChangeKind::kMerged || change.kind == ChangeKind::kRenamed) {
      moves.push_back(std::move(change));
    } else {
      CCF_RETURN_IF_ERROR(change.kind == ChangeKind::kVanished
                              ? sink(change)
                              : ListNodes(std::move(change), flow, sink));
    }
  }
  std::ranges::stable_sort(moves, {}, &ComponentChange::new_component);
  for (const ComponentChange& change : moves) CCF_RETURN_IF_ERROR(sink(change));
  return absl::OkStatus();
}

}  // namespace ccf::live
