#include "engine/live/working_set.h"

#include <algorithm>

#include "base/status.h"

namespace ccf::live {
namespace {

// A step takes about a tenth of a microsecond.
constexpr uint64_t kStepsToGet = 100;
constexpr uint64_t kStepsToSeek = 200;
constexpr uint64_t kStepsForEntry = 10;
// With their places in maps and lists, and with what a repair and the writing need for them.
constexpr uint64_t kNodeBytes = 2 * sizeof(Node);
constexpr uint64_t kEdgeBytes = 2 * sizeof(Edge);

template <typename T>
void MoveAll(std::vector<T>& from, std::vector<T>* to) {
  to->insert(to->end(), from.begin(), from.end());
  from = std::vector<T>();
}

}  // namespace

WorkingSet::WorkingSet(const IndexSettings& settings, const KeyValueReader& index,
                       const IndexState& state, UpdateBudget budget)
    : settings_(settings), index_({&verdict_changes_, &index}), state_(state), budget_(budget) {}

absl::Status WorkingSet::Spend(uint64_t steps, uint64_t bytes) {
  steps_ += steps;
  bytes_ += bytes;
  return steps_ <= budget_.steps && bytes_ + 2 * verdict_changes_.bytes() <= budget_.memory_bytes
             ? absl::OkStatus()
             : LargeChange();
}

absl::StatusOr<std::optional<std::string_view>> WorkingSet::Get(std::string_view key) {
  CCF_RETURN_IF_ERROR(Spend(kStepsToGet));
  CCF_ASSIGN_OR_RETURN(std::optional<std::string> value, index_.Get(key));
  if (!value) return std::nullopt;
  bytes_ += 2 * (sizeof(std::string) + value->size());
  return kept_.emplace_back(*std::move(value));
}

absl::Status WorkingSet::Scan(std::string_view prefix, KeyValueReader::Visitor visit) {
  steps_ += kStepsToSeek;
  return index_.ForEach(prefix, [&](std::string_view key, std::string_view value) {
    CCF_RETURN_IF_ERROR(Spend(kStepsForEntry));
    return visit(key, value);
  });
}

std::string_view WorkingSet::Keep(std::string_view bytes) {
  bytes_ += sizeof(std::string) + bytes.size();
  return kept_.emplace_back(bytes);
}

Node* WorkingSet::NodeWith(std::string_view id) {
  if (const auto found = nodes_by_id_.find(id); found != nodes_by_id_.end()) return found->second;
  bytes_ += kNodeBytes + id.size();
  Node* const node = &nodes_.emplace_back(Node{.member = {.id = Keep(id)}});
  return nodes_by_id_[node->member.id] = node;
}

Edge* WorkingSet::EdgeWith(Node* a, Node* b) {
  if (b->member.id < a->member.id) std::swap(a, b);
  Edge*& edge = edges_by_ends_[{a, b}];
  if (edge == nullptr) {
    bytes_ += kEdgeBytes;
    edge = &edges_.emplace_back(Edge{.low = a, .high = b});
  }
  return edge;
}

absl::StatusOr<Node*> WorkingSet::Find(std::string_view id) {
  Node* const node = NodeWith(id);
  CCF_RETURN_IF_ERROR(Load(node));
  return node;
}

absl::Status WorkingSet::Load(Node* node) {
  if (node->known) return Spend(1);
  CCF_ASSIGN_OR_RETURN(const auto entry, Get(NodeKey(settings_.Hash(node->member.id))));
  node->known = !entry;
  if (!entry) return absl::OkStatus();
  CCF_ASSIGN_OR_RETURN(const Handle part, DecodeNumber(*entry));
  CCF_RETURN_IF_ERROR(ReadCluster(part).status());
  if (node->known) return absl::OkStatus();
  const std::string key = MemberKey(part, node->member.id);
  CCF_ASSIGN_OR_RETURN(const auto member, Get(key));
  return member ? AddLargeMember(part, key, *member) : DamagedIndex();
}

absl::StatusOr<OldCluster*> WorkingSet::ReadCluster(Handle handle) {
  if (const auto read = olds_by_part_.find(handle); read != olds_by_part_.end())
    return read->second;
  std::string key = NumberKey(kClusterTable, handle);
  CCF_ASSIGN_OR_RETURN(const auto bytes, Get(key));
  CCF_ASSIGN_OR_RETURN(ClusterRecord record,
                       DecodeCluster(bytes.value_or(""), settings_.weighted()));
  if (record.form == ClusterRecord::Form::kPart) return ReadCluster(record.parts[0]);

  bytes_ += 2 * (sizeof(Cluster) + sizeof(OldCluster));
  Cluster* const cluster = &clusters_.emplace_back(Cluster{.holding = {.size = record.size}});
  OldCluster* const old = &olds_.emplace_back(OldCluster{
      .name = record.members[record.name].id, .size = record.size, .unread = record.size});
  old->cluster = cluster;
  old->entries.emplace_back(std::move(key), *bytes);
  cluster->olds = {old};
  olds_by_part_[handle] = old;
  cluster->name = NodeWith(old->name);
  if (record.form == ClusterRecord::Form::kSmall) {
    for (const Member& member : record.members) {
      AddMember(member, old, handle);
      settings_.AddSource(member.id, &cluster->holding.tags);
    }
    for (const auto& [low, high, weight] : record.edges) {
      Edge* const edge = EdgeWith(cluster->nodes[low], cluster->nodes[high]);
      edge->weight = weight;
      edge->state = Edge::State::kInner;
      cluster->edges.push_back(edge);
    }
    steps_ += record.size + record.edges.size();
    return old;
  }
  record.members[0].id = cluster->name->member.id;
  cluster->name->member = record.members[0];
  cluster->has_edges = record.has_edges;
  cluster->tallied = record.sources.has_value();
  if (record.sources) cluster->holding.tags = *std::move(record.sources);
  // Sources are too many to tally only if each is limited to one.
  if (!cluster->tallied) old->limited = record.size;
  for (const auto& [source, count] : cluster->holding.tags)
    old->limited += settings_.LimitOf(source) == 1 ? count : 0;
  cluster->parts = std::move(record.parts);
  const std::string_view as_part =
      Keep(EncodeCluster({.form = ClusterRecord::Form::kPart, .parts = {handle}}, false));
  for (const Handle part : cluster->parts) {
    if (olds_by_part_.emplace(part, old).second)
      old->entries.emplace_back(NumberKey(kClusterTable, part), as_part);
  }
  return old;
}

Node* WorkingSet::AddMember(const Member& member, OldCluster* old, Handle part) {
  Node* const node = NodeWith(member.id);
  node->member.id = std::exchange(node->member, member).id;
  node->known = true;
  node->cluster = old->cluster;
  node->old = old;
  node->stored_in = part;
  node->cluster->nodes.push_back(node);
  --old->unread;
  return node;
}

absl::Status WorkingSet::AddLargeMember(Handle part, std::string_view key, std::string_view value) {
  CCF_ASSIGN_OR_RETURN(const Member member, DecodeMember(key.substr(kNumberKeyBytes), value));
  if (NodeWith(member.id)->known) return absl::OkStatus();
  OldCluster* const old = olds_by_part_.at(part);
  AddMember(member, old, part);
  old->entries.emplace_back(key, Keep(value));
  return Spend(0, 2 * (KeyValueReader::kEntryBytes + key.size()));
}

absl::Status WorkingSet::AddLargeEdge(Edge* edge, std::string_view key, std::string_view value) {
  CCF_ASSIGN_OR_RETURN(const OuterEdge stored, DecodeEdge(value));
  if (edge->low->old == nullptr) return DamagedIndex();
  edge->weight = stored.weight;
  edge->state = Edge::State::kInner;
  edge->low->cluster->edges.push_back(edge);
  edge->low->old->entries.emplace_back(key, Keep(value));
  return Spend(0, 2 * (KeyValueReader::kEntryBytes + key.size()));
}

absl::Status WorkingSet::AddOuterEdge(Edge* edge, std::string_view value) {
  CCF_ASSIGN_OR_RETURN(edge->stored_outer, DecodeEdge(Keep(value)));
  edge->weight = edge->stored_outer.weight;
  edge->state = Edge::State::kOuter;
  SetOuter(edge, edge->stored_outer.obstacle);
  return absl::OkStatus();
}

absl::StatusOr<Edge*> WorkingSet::FindEdge(Node* a, Node* b) {
  const size_t edges_before = edges_.size();
  Edge* const edge = EdgeWith(a, b);
  if (edges_.size() == edges_before || a->old == nullptr || b->old == nullptr) return edge;
  const std::string_view low = edge->low->member.id;
  const std::string_view high = edge->high->member.id;
  // Only a together pair can put a hub in one cluster with another node.
  if ((a->old != b->old || state_.verdicts.together > 0) && a->member.has_outer &&
      b->member.has_outer) {
    CCF_ASSIGN_OR_RETURN(const auto value, Get(IdKey({kOuterTable}, low, high)));
    if (value) CCF_RETURN_IF_ERROR(AddOuterEdge(edge, *value));
  }
  if (edge->state == Edge::State::kGone && a->old == b->old && !a->cluster->is_whole()) {
    const std::string key = IdKey(NumberKey(kEdgeTable, edge->low->stored_in), low, high);
    CCF_ASSIGN_OR_RETURN(const auto value, Get(key));
    if (value) CCF_RETURN_IF_ERROR(AddLargeEdge(edge, key, *value));
  }
  return edge;
}

absl::Status WorkingSet::MakeWhole(Cluster* cluster) {
  if (cluster->is_whole()) return absl::OkStatus();
  if (!cluster->has_edges ||
      cluster->holding.size * (kNodeBytes + kEdgeBytes) > budget_.memory_bytes)
    return LargeChange();
  for (const Handle part : cluster->parts) {
    CCF_RETURN_IF_ERROR(
        Scan(NumberKey(kMemberTable, part), [&](std::string_view key, std::string_view value) {
          return AddLargeMember(part, key, value);
        }));
  }
  if (cluster->nodes.size() != cluster->holding.size) return DamagedIndex();
  const auto add_edge = [&](std::string_view key, std::string_view value) {
    const std::vector<std::string> ends = GetIds(key.substr(kNumberKeyBytes));
    if (ends.size() != 2) return DamagedIndex();
    const size_t edges_before = edges_.size();
    Edge* const edge = EdgeWith(NodeWith(ends[0]), NodeWith(ends[1]));
    return edges_.size() == edges_before ? absl::OkStatus() : AddLargeEdge(edge, key, value);
  };
  for (const Handle part : std::exchange(cluster->parts, {}))
    CCF_RETURN_IF_ERROR(Scan(NumberKey(kEdgeTable, part), add_edge));
  cluster->holding.tags.clear();
  for (const Node* node : cluster->nodes)
    settings_.AddSource(node->member.id, &cluster->holding.tags);
  cluster->tallied = true;
  return absl::OkStatus();
}

absl::Status WorkingSet::ReadOuterEdges(Node* node) {
  if (std::exchange(node->outer_edges_read, true) || !node->member.has_outer)
    return absl::OkStatus();
  const std::string prefix = IdKey({kOuterTable}, node->member.id);
  return Scan(prefix, [&](std::string_view key, std::string_view value) {
    const std::vector<std::string> other = GetIds(key.substr(prefix.size()));
    if (other.size() != 1) return DamagedIndex();
    const size_t edges_before = edges_.size();
    Edge* const edge = EdgeWith(node, NodeWith(other[0]));
    return edges_.size() == edges_before ? absl::OkStatus() : AddOuterEdge(edge, value);
  });
}

absl::Status WorkingSet::ReadPartners(Node* node) {
  if (std::exchange(node->partners_read, true)) return absl::OkStatus();
  for (const Verdict verdict : kVerdicts) {
    if (state_.verdicts[verdict] == 0) continue;
    // Finding that a key is missing is much quicker than finding that a range is empty.
    const std::string prefix = PartnersKey(verdict, node->member.id);
    CCF_ASSIGN_OR_RETURN(const auto mark, Get(prefix));
    if (!mark) continue;
    CCF_RETURN_IF_ERROR(Scan(prefix, [&](std::string_view key, std::string_view) {
      for (const std::string& id : GetIds(key.substr(prefix.size())))
        node->partners[verdict].push_back(NodeWith(id));
      return absl::OkStatus();
    }));
  }
  return absl::OkStatus();
}

void WorkingSet::Touch(Cluster* cluster) {
  cluster->changed = true;
  for (OldCluster* old : cluster->olds) old->changed = true;
}

Cluster* WorkingSet::NewCluster(std::vector<Node*> nodes) {
  bytes_ += 2 * sizeof(Cluster) + nodes.size() * sizeof(void*);
  Cluster* const cluster = &clusters_.emplace_back(
      Cluster{.holding = {.size = nodes.size()}, .changed = true, .nodes = std::move(nodes)});
  for (Node* node : cluster->nodes) {
    node->cluster = cluster;
    settings_.AddSource(node->member.id, &cluster->holding.tags);
  }
  ChooseName(cluster);
  return cluster;
}

void WorkingSet::ChooseName(Cluster* whole) const {
  whole->name = std::ranges::min(whole->nodes, [this](const Node* a, const Node* b) {
    return settings_.Prefers(a->member, b->member);
  });
}

Cluster* WorkingSet::Merge(Cluster* a, Cluster* b) {
  Touch(a);
  Touch(b);
  if (a->holding.size < b->holding.size) std::swap(a, b);
  if (settings_.Prefers(b->name->member, a->name->member)) a->name = b->name;
  b->name = nullptr;
  a->holding.Add(std::move(b->holding));
  a->tallied &= b->tallied;
  a->has_edges &= b->has_edges;
  for (Node* node : b->nodes) node->cluster = a;
  for (OldCluster* old : b->olds) old->cluster = a;
  // Only a cluster with unread members needs to know where it came from.
  std::erase_if(b->olds, [](const OldCluster* old) { return old->unread == 0; });
  MoveAll(b->nodes, &a->nodes);
  MoveAll(b->edges, &a->edges);
  MoveAll(b->parts, &a->parts);
  MoveAll(b->olds, &a->olds);
  return a;
}

void WorkingSet::SetInner(Edge* edge) {
  edge->state = Edge::State::kInner;
  edge->low->cluster->edges.push_back(edge);
  Touch(edge->low->cluster);
}

void WorkingSet::SetOuter(Edge* edge, std::string_view obstacle) {
  const bool is_new = std::exchange(edge->state, Edge::State::kOuter) != Edge::State::kOuter;
  const bool listed = std::exchange(edge->listed, true);
  edge->obstacle = obstacle;
  for (Node* end : {edge->low, edge->high}) {
    if (!listed) end->outer_edges.push_back(edge);
    if (is_new && !std::exchange(end->member.has_outer, true)) Touch(end->cluster);
  }
}

absl::StatusOr<bool> WorkingSet::SetVerdict(Verdict verdict, const Node* a, const Node* b,
                                            bool holds) {
  if (!holds && state_.verdicts[verdict] == 0) return false;
  CCF_ASSIGN_OR_RETURN(const auto stored,
                       Get(IdKey(PartnersKey(verdict, a->member.id), b->member.id)));
  if (stored.has_value() == holds) return false;
  holds ? ++state_.verdicts[verdict] : --state_.verdicts[verdict];
  // A node's own mark stays, which at worst costs a scan.
  for (const auto& [one, other] : {std::pair(a, b), std::pair(b, a)}) {
    const std::string node = PartnersKey(verdict, one->member.id);
    verdict_changes_.Put(IdKey(node, other->member.id), std::string(holds ? kMark : ""));
    if (holds) verdict_changes_.Put(node, std::string(kMark));
  }
  return true;
}

}  // namespace ccf::live
