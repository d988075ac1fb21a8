#include "tests/model/entity_model.h"

#include <algorithm>
#include <ranges>
#include <tuple>
#include <utility>

#include "absl/strings/str_cat.h"
#include "gtest/gtest.h"

namespace ccf {

void EntityModel::Import(const LabelMap& labels) {
  *this = {};
  labels_ = labels;
  for (const auto& [node, id] : labels) ids_.insert(id);
}

absl::Status EntityModel::Pass(const LabelMap& clusters, const Rules& rules,
                               const LabelMap& labels) {
  if (!std::ranges::equal(std::views::keys(clusters), std::views::keys(labels)))
    return absl::InternalError("the result has other nodes");
  // The counts are negative, so that the largest come first.
  std::map<std::pair<NodeId, NodeId>, std::pair<int, int>> shared;
  for (const auto& [node, cluster] : clusters) {
    if (!labels_.contains(node)) continue;
    const std::string source = SourceOfNode(node);
    const bool limited = rules.at_most.contains(source) ? rules.at_most.at(source) == 1
                                                        : rules.one_per_source && !source.empty();
    auto& [of_limited, of_all] = shared[{labels_[node], cluster}];
    of_limited -= limited ? 1 : 0;
    --of_all;
  }
  std::set<std::tuple<std::pair<int, int>, NodeId, NodeId>> order;
  for (const auto& [pair, counts] : shared) order.emplace(counts, pair.first, pair.second);

  LabelMap heirs;
  std::set<NodeId> passed;
  for (const auto& [counts, id, cluster] : order) {
    if (!heirs.contains(cluster) && passed.insert(id).second) heirs[cluster] = id;
  }
  for (const auto& [node, cluster] : clusters) {
    const NodeId& id = labels.at(node);
    if (heirs.emplace(cluster, id).second && !ids_.insert(id).second)
      return absl::InternalError(absl::StrCat(testing::PrintToString(id), " is given out again"));
    if (heirs[cluster] != id) {
      return absl::InternalError(absl::StrCat(testing::PrintToString(node), " has ",
                                              testing::PrintToString(id), ", not ",
                                              testing::PrintToString(heirs[cluster])));
    }
  }
  for (const auto& [counts, id, cluster] : order) {
    if (!passed.contains(id)) retired_.emplace(id, heirs[cluster]);
  }
  for (const auto& [node, id] : labels_) {
    if (!passed.contains(id)) retired_.emplace(id, std::nullopt);
  }
  labels_ = labels;
  return absl::OkStatus();
}

std::optional<NodeId> EntityModel::Resolve(NodeId id) const {
  while (retired_.contains(id)) {
    const std::optional<NodeId>& heir = retired_.at(id);
    if (!heir) return std::nullopt;
    id = *heir;
  }
  return id;
}

}  // namespace ccf
