#include "engine/live/index_result.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/blocks/id_order.h"
#include "base/byte_size.h"
#include "base/status.h"
#include "base/text.h"
#include "engine/rules/rule_tags.h"

namespace ccf::live {
namespace {

// Nothing unless the cluster is small, and has this member.
std::optional<uint32_t> PlaceIn(const ClusterRecord& cluster, std::string_view id) {
  if (cluster.form != ClusterRecord::Form::kSmall) return std::nullopt;
  const auto member = std::ranges::lower_bound(cluster.members, id, {}, &Member::id);
  if (member == cluster.members.end() || member->id != id) return std::nullopt;
  return member - cluster.members.begin();
}

}  // namespace

IndexResult::IndexResult(std::shared_ptr<const IndexSettings> settings, const KeyValueReader* index,
                         std::string name, uint64_t job, uint64_t revision,
                         const KeyValueReader* only)
    : settings_(std::move(settings)),
      index_(*index),
      name_(std::move(name)),
      job_(job),
      revision_(revision),
      only_(only) {
  if (settings_->entities()) set_entities({std::shared_ptr<void>(), index});
}

absl::Status IndexResult::CheckIdType(IdType type) const {
  if (type == id_type()) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat("graph ", Quote(name_), " has ", type == IdType::kInt ? "text" : "int", " ids"));
}

absl::StatusOr<bool> IndexResult::FindCluster(std::string_view id, StoredCluster* cluster) const {
  const ClusterRecord& record = cluster->record;
  if (PlaceIn(record, id)) return true;
  CCF_ASSIGN_OR_RETURN(const auto entry, index_.Get(NodeKey(settings_->Hash(id))));
  if (!entry) return false;
  CCF_ASSIGN_OR_RETURN(cluster->part, DecodeNumber(*entry));
  for (Handle handle = cluster->part;;) {
    CCF_ASSIGN_OR_RETURN(auto bytes, index_.Get(NumberKey(kClusterTable, handle)));
    cluster->bytes = std::move(bytes).value_or("");
    CCF_ASSIGN_OR_RETURN(cluster->record, DecodeCluster(cluster->bytes, settings_->weighted()));
    if (record.form != ClusterRecord::Form::kPart) break;
    handle = record.parts[0];
  }
  if (record.form == ClusterRecord::Form::kLarge || PlaceIn(record, id)) return true;
  return DamagedIndex();
}

absl::Status IndexResult::RequireCluster(const NodeId& node, StoredCluster* cluster) const {
  const IdColumn column = ColumnOf(node);
  CCF_RETURN_IF_ERROR(CheckIdType(column.type()));
  CCF_ASSIGN_OR_RETURN(const bool found, FindCluster(SpellId(column, 0), cluster));
  if (found) return absl::OkStatus();
  return absl::NotFoundError(
      absl::StrCat("graph ", Quote(name_), " has no node ",
                   id_type() == IdType::kText ? Quote(column.Text(0)) : absl::StrCat(column.Int(0)),
                   " at revision ", revision_));
}

absl::StatusOr<NodeLabels> IndexResult::Lookup(const IdColumn& nodes, PageLimit limit) const {
  if (!nodes.empty()) CCF_RETURN_IF_ERROR(CheckIdType(nodes.type()));
  NodeLabels labels;
  labels.Clear(id_type());
  StoredCluster cluster;
  const ClusterRecord& record = cluster.record;
  for (size_t row = 0; row < nodes.size() && !limit.IsReachedBy(labels.components); ++row) {
    const std::string id = SpellId(nodes, row);
    CCF_ASSIGN_OR_RETURN(const bool found, FindCluster(id, &cluster));
    AddSpelledId(found ? record.members[record.name].id : id, &labels.components);
    labels.sizes.push_back(found ? record.size : 0);
  }
  return labels;
}

absl::StatusOr<MemberPage> IndexResult::Members(const NodeId& node,
                                                const std::optional<NodeId>& after,
                                                PageLimit limit) const {
  StoredCluster cluster;
  CCF_RETURN_IF_ERROR(RequireCluster(node, &cluster));
  const ClusterRecord& record = cluster.record;
  MemberPage page{ReadId(id_type(), record.members[record.name].id), record.size,
                  IdColumn(id_type())};
  const std::string begin = after ? SpellId(*after) + '\0' : "";
  if (record.form == ClusterRecord::Form::kLarge) {
    CCF_RETURN_IF_ERROR(ReadLargeMembers(record, begin, limit, &page));
    return page;
  }
  auto next = std::ranges::lower_bound(record.members, std::string_view(begin), {}, &Member::id);
  for (; next != record.members.end() && !limit.IsReachedBy(page.members); ++next)
    AddSpelledId(next->id, &page.members);
  if (next != record.members.end()) page.resume_after = page.members.Id(page.members.size() - 1);
  return page;
}

// Merges the parts one by one into a page, which keeps only the smallest ids so far.
absl::Status IndexResult::ReadLargeMembers(const ClusterRecord& cluster, const std::string& begin,
                                           PageLimit limit, MemberPage* page) const {
  constexpr size_t kStepBytes = 64 * kKiB;
  bool more = false;
  for (const Handle part : cluster.parts) {
    const IdColumn earlier = std::exchange(page->members, IdColumn(id_type()));
    const std::string end = EndOfPrefix(MemberKey(part, ""));
    KeyValueReader::Page stored{.next = MemberKey(part, begin)};
    const bool was_full = more;
    for (size_t row = 0, next = 0;;) {
      for (; next == stored.entries.size() && stored.next < end; next = 0) {
        CCF_ASSIGN_OR_RETURN(stored, index_.ReadPage(stored.next, end, kStepBytes));
      }
      const bool has_earlier = row < earlier.size();
      const bool has_stored = next < stored.entries.size();
      if (!has_earlier && (!has_stored || was_full)) break;
      if (limit.IsReachedBy(page->members)) {
        more = true;
        break;
      }
      const std::string_view id =
          has_stored ? std::string_view(stored.entries[next].first).substr(kNumberKeyBytes) : "";
      if (has_earlier && (!has_stored || SpellId(earlier, row) < id)) {
        page->members.AddFrom(earlier, row++);
      } else {
        AddSpelledId(id, &page->members);
        ++next;
      }
    }
  }
  if (more) page->resume_after = page->members.Id(page->members.size() - 1);
  return absl::OkStatus();
}

absl::StatusOr<ComponentPage> IndexResult::Components(uint64_t offset, uint64_t min_size,
                                                      PageLimit limit) const {
  constexpr size_t kMostBytes = 256 * kKiB;
  constexpr size_t kRowBytes = 2 * KeyValueReader::kEntryBytes;
  Bookmark at;
  {
    const absl::MutexLock lock(&mutex_);
    if (bookmark_.offset <= offset) at = bookmark_;
  }
  ComponentPage page;
  ComponentBlock& components = page.components;
  components.Clear(id_type());
  const std::string end = SizeKey(std::max<uint64_t>(min_size, 1) - 1, "");
  while (at.key < end && !page.more) {
    const uint64_t rows = offset - std::min(offset, at.offset) + std::min(limit.rows, kMostBytes);
    CCF_ASSIGN_OR_RETURN(
        KeyValueReader::Page stored,
        index_.ReadPage(at.key, end, std::min(rows, kMostBytes / kRowBytes) * kRowBytes));
    at.key = std::move(stored.next);
    for (auto& [key, mark] : stored.entries) {
      page.more = limit.IsReachedBy(components.ids);
      if (page.more) {
        at.key = std::move(key);
        break;
      }
      if (at.offset++ < offset) continue;
      AddSpelledId(std::string_view(key).substr(kNumberKeyBytes), &components.ids);
      components.sizes.push_back(~NumberInKey(key));
    }
  }
  const absl::MutexLock lock(&mutex_);
  bookmark_ = std::move(at);
  return page;
}

absl::StatusOr<SizeCounts> IndexResult::SizeDistribution() const {
  SizeCounts counts;
  CCF_RETURN_IF_ERROR(
      index_.ForEach({&kCountTable, 1}, [&](std::string_view key, std::string_view value) {
        CCF_ASSIGN_OR_RETURN(counts[NumberInKey(key)], DecodeNumber(value));
        return absl::OkStatus();
      }));
  return counts;
}

absl::StatusOr<std::optional<EdgeBlock>> IndexResult::ComponentEdges(const NodeId& node,
                                                                     uint64_t max_bytes) const {
  StoredCluster cluster;
  CCF_RETURN_IF_ERROR(RequireCluster(node, &cluster));
  const ClusterRecord& record = cluster.record;
  if (!record.has_edges) return std::nullopt;
  EdgeBlock edges;
  edges.Clear(BlockKind::kAddEdges, id_type());
  const auto add = [&](std::string_view low, std::string_view high, double weight) {
    AddSpelledId(low, &edges.sources);
    AddSpelledId(high, &edges.targets);
    if (settings_->weighted()) edges.weights.push_back(weight);
    return edges.bytes() <= max_bytes ? absl::OkStatus() : absl::OutOfRangeError("too many edges");
  };
  absl::Status status;
  for (const auto& [low, high, weight] : record.edges) {
    if (status.ok()) status = add(record.members[low].id, record.members[high].id, weight);
  }
  const auto add_stored = [&](std::string_view key, std::string_view value) {
    CCF_ASSIGN_OR_RETURN(const OuterEdge edge, DecodeEdge(value));
    const std::vector<std::string> ends = GetIds(key.substr(kNumberKeyBytes));
    return ends.size() == 2 ? add(ends[0], ends[1], edge.weight) : DamagedIndex();
  };
  for (const Handle part : record.parts) {
    if (status.ok()) status = index_.ForEach(NumberKey(kEdgeTable, part), add_stored);
  }
  if (status.ok()) status = ForEachTogetherPair(record, add);
  if (absl::IsOutOfRange(status)) return std::nullopt;
  CCF_RETURN_IF_ERROR(status);
  return edges;
}

absl::Status IndexResult::ForEachMemberOf(
    const ClusterRecord& cluster, absl::FunctionRef<absl::Status(std::string_view)> visit) const {
  if (cluster.form == ClusterRecord::Form::kSmall) {
    for (const Member& member : cluster.members) CCF_RETURN_IF_ERROR(visit(member.id));
  } else if (cluster.form == ClusterRecord::Form::kLarge) {
    for (const Handle part : cluster.parts) {
      CCF_RETURN_IF_ERROR(index_.ForEach(MemberKey(part, ""), [&](std::string_view key, auto) {
        return visit(key.substr(kNumberKeyBytes));
      }));
    }
  }
  return absl::OkStatus();
}

absl::Status IndexResult::ForEachTogetherPair(const ClusterRecord& cluster,
                                              EdgeVisitor visit) const {
  CCF_ASSIGN_OR_RETURN(const IndexState state, ReadState(index_));
  if (state.verdicts.together == 0) return absl::OkStatus();
  return ForEachMemberOf(cluster, [&](std::string_view id) {
    const std::string prefix = PartnersKey(Verdict::kTogether, id);
    CCF_ASSIGN_OR_RETURN(const auto mark, index_.Get(prefix));
    if (!mark) return absl::OkStatus();
    return index_.ForEach(prefix, [&](std::string_view key, std::string_view) {
      for (const std::string& other : GetIds(key.substr(prefix.size()))) {
        CCF_ASSIGN_OR_RETURN(const auto node, index_.Get(NodeKey(settings_->Hash(other))));
        if (node && id < other)
          CCF_RETURN_IF_ERROR(visit(id, other, settings_->order().Strongest()));
      }
      return absl::OkStatus();
    });
  });
}

absl::Status IndexResult::ForEachMember(MemberVisitor visit) const {
  constexpr size_t kBlockBytes = 256 * kKiB;
  EdgeBlock rows;
  rows.Clear(BlockKind::kAddEdges, id_type());
  const auto pass_on = [&] {
    CCF_RETURN_IF_ERROR(visit(rows));
    rows.Clear(BlockKind::kAddEdges, id_type());
    return absl::OkStatus();
  };
  const auto add_cluster = [&](std::string_view /*key*/, std::string_view value) {
    CCF_ASSIGN_OR_RETURN(const ClusterRecord record, DecodeCluster(value, settings_->weighted()));
    const auto add = [&](std::string_view id) {
      AddSpelledId(id, &rows.sources);
      AddSpelledId(record.members[record.name].id, &rows.targets);
      return rows.bytes() < kBlockBytes ? absl::OkStatus() : pass_on();
    };
    return ForEachMemberOf(record, add);
  };
  const auto add_if_there = [&](std::string_view key, std::string_view) {
    CCF_ASSIGN_OR_RETURN(const auto value, index_.Get(key));
    return value ? add_cluster(key, *value) : absl::OkStatus();
  };
  const std::string_view table(&kClusterTable, 1);
  CCF_RETURN_IF_ERROR(only_ != nullptr ? only_->ForEach(table, add_if_there)
                                       : index_.ForEach(table, add_cluster));
  return rows.size() > 0 ? pass_on() : absl::OkStatus();
}

absl::StatusOr<std::optional<double>> IndexResult::FindEdge(std::string_view a,
                                                            std::string_view b) const {
  if (b < a) std::swap(a, b);
  StoredCluster cluster;
  CCF_ASSIGN_OR_RETURN(const bool found, FindCluster(a, &cluster));
  if (!found) return std::nullopt;
  const auto low = PlaceIn(cluster.record, a);
  const auto high = PlaceIn(cluster.record, b);
  for (const ClusterRecord::Edge& edge : cluster.record.edges) {
    if (edge.low == low && edge.high == high) return edge.weight;
  }
  CCF_ASSIGN_OR_RETURN(auto value, index_.Get(IdKey({kOuterTable}, a, b)));
  if (!value && cluster.record.form == ClusterRecord::Form::kLarge) {
    CCF_ASSIGN_OR_RETURN(value, index_.Get(IdKey(NumberKey(kEdgeTable, cluster.part), a, b)));
  }
  if (!value) return std::nullopt;
  CCF_ASSIGN_OR_RETURN(const OuterEdge edge, DecodeEdge(*value));
  return edge.weight;
}

absl::StatusOr<bool> IndexResult::AreTogether(const NodeId& a, const NodeId& b) const {
  CCF_ASSIGN_OR_RETURN(const auto mark,
                       index_.Get(IdKey(PartnersKey(Verdict::kTogether, SpellId(a)), SpellId(b))));
  return mark.has_value();
}

absl::StatusOr<std::optional<SetAsideEdge>> IndexResult::FindSetAsideEdge(const NodeId& a,
                                                                          const NodeId& b) const {
  CCF_ASSIGN_OR_RETURN(const auto value, index_.Get(IdKey({kOuterTable}, SpellId(a), SpellId(b))));
  if (!value) return std::nullopt;
  CCF_ASSIGN_OR_RETURN(const OuterEdge stored, DecodeEdge(*value));
  if (stored.obstacle == kHubObstacle) return std::nullopt;
  SetAsideEdge edge{.source = std::min(a, b), .target = std::max(a, b)};
  if (settings_->weighted()) edge.weight = stored.weight;
  if (stored.obstacle.starts_with(kSourceTag)) {
    edge.rule = SetAsideEdge::Rule::kSource;
    edge.id_source = UnescapeSource(stored.obstacle.substr(1));
  } else if (stored.obstacle.starts_with(kApartTag)) {
    const std::vector<std::string> pair = GetIds(stored.obstacle.substr(1));
    if (pair.size() != 2) return DamagedIndex();
    edge.rule = SetAsideEdge::Rule::kApart;
    edge.apart_first = ReadId(id_type(), pair[0]);
    edge.apart_second = ReadId(id_type(), pair[1]);
  }
  return edge;
}

}  // namespace ccf::live
