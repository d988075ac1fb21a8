#include "engine/live/pass_entities.h"

#include <algorithm>
#include <set>
#include <tuple>
#include <utility>

#include "base/status.h"

namespace ccf::live {

absl::StatusOr<Flows> PassOnEntities(Flows flows, const KeyValueReader& table, EntityMinter minter,
                                     KeyValueBuffer* out) {
  // The entity of each old label, and of each new one.
  std::map<Label, Label> before = {{std::nullopt, std::nullopt}};
  std::map<Label, Label> after = before;
  std::vector<std::tuple<uint64_t, uint64_t, std::string, std::string>> turns;
  for (const auto& [labels, flow] : flows) {
    const auto& [from, to] = labels;
    if (!before.contains(from)) {
      CCF_ASSIGN_OR_RETURN(before[from], EntityOf(table, *from));
    }
    after.try_emplace(to);
    if (from && to) turns.emplace_back(~flow.limited, ~flow.count, *before[from], *to);
  }
  std::ranges::sort(turns);

  std::set<std::string> given;
  std::map<std::string, std::string> first_clusters;
  for (const auto& [limited, shared, entity, cluster] : turns) {
    first_clusters.emplace(entity, cluster);
    if (!after[cluster] && given.insert(entity).second) after[cluster] = entity;
  }

  for (const auto& [label, entity] : before) {
    if (!label) continue;
    if (!after.contains(label)) out->Delete(LabelKey(*label));
    if (given.contains(*entity)) continue;
    const auto first = first_clusters.find(*entity);
    out->Put(EntityKey(*entity), first != first_clusters.end() ? RetiredFor(*after[first->second])
                                                               : std::string(kGone));
  }
  for (auto& [label, entity] : after) {
    if (!label) continue;
    if (!entity) entity = minter.Next();
    if (const auto old = before.find(label); old != before.end() && old->second == entity) continue;
    out->Put(LabelKey(*label), *entity);
    out->Put(EntityKey(*entity), CurrentAt(*label));
  }

  Flows named;
  for (auto& [labels, flow] : flows)
    named[{before[labels.first], after[labels.second]}] = std::move(flow);
  return named;
}

}  // namespace ccf::live
