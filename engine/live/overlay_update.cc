// Overlay::Apply.

#include <algorithm>
#include <tuple>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "base/status.h"
#include "engine/live/overlay.h"
#include "engine/naming/priority.h"
#include "engine/sort/key.h"

namespace ccf {

// All ids are first looked up in the base together. Each commit then takes two steps. The first
// reads what the commit needs, may fail, and changes no label. The second works in memory, under
// the lock.
class Overlay::Update {
 public:
  Update(Overlay* overlay, Limits limits)
      : overlay_(*overlay),
        base_(*overlay->base_),
        clusters_(overlay->clusters_),
        limits_(limits),
        ids_(base_.shape().id_type) {}

  absl::StatusOr<bool> Run(const Commits& commits, uint64_t through) {
    CCF_RETURN_IF_ERROR(FindIds(commits));
    for (size_t first_id = 0; const auto& [revision, blocks] : commits) {
      overlay_.revision_ = revision - 1;
      if (change_nodes_.size() > ids_.size() + limits_.cluster_size) return true;
      revision_ = revision;
      CCF_ASSIGN_OR_RETURN(const bool fits, Prepare(blocks, &first_id));
      if (!fits) return false;
      const absl::MutexLock lock(&overlay_.mutex_);
      IsRemoval(blocks[0].kind) ? Remove() : Add();
      overlay_.revision_ = revision;
      Measure();
    }
    overlay_.revision_ = through;
    return true;
  }

  absl::Status Report(const RevisionSink& sink) const {
    // Ids are read for many changes at once, since those may share blocks of the dictionary.
    constexpr size_t kStep = 4 * kIdsAtATime;
    IdColumn ids;
    size_t next = 0;
    const auto next_id = [&]() -> absl::StatusOr<NodeId> {
      if (next % kStep == 0) {
        CCF_ASSIGN_OR_RETURN(
            ids, overlay_.Ids(std::span(change_nodes_)
                                  .subspan(next, std::min(kStep, change_nodes_.size() - next))));
      }
      return ids.Id(next++ % kStep);
    };
    for (const Change& change : changes_) {
      ComponentChange named{
          .kind = change.kind, .node_count = change.node_count, .nodes = IdColumn(ids_.type())};
      if (change.has_old) {
        CCF_ASSIGN_OR_RETURN(named.old_component, next_id());
      }
      if (change.has_new) {
        CCF_ASSIGN_OR_RETURN(named.new_component, next_id());
      }
      if (!change.lists_nodes) CCF_RETURN_IF_ERROR(sink(change.revision, named));
      for (uint32_t left = change.lists_nodes ? change.node_count : 0; left > 0;) {
        for (named.nodes.Clear(ids_.type()); left > 0 && named.nodes.bytes() < kResultBlockBytes;
             --left) {
          CCF_ASSIGN_OR_RETURN(const NodeId id, next_id());
          named.nodes.Add(id);
        }
        named.node_count = named.nodes.size();
        CCF_RETURN_IF_ERROR(sink(change.revision, named));
      }
    }
    return absl::OkStatus();
  }

 private:
  using Index = ClusterSet::Index;

  // A row of the commit in hand, with its ends as rows of `ids_`. A node is both ends.
  struct Row {
    BlockKind kind;
    uint32_t source;
    uint32_t target;
    double weight;
  };

  // Its labels and its list are the next entries of `change_nodes_`.
  struct Change {
    uint64_t revision;
    ChangeKind kind;
    bool has_old;
    bool has_new;
    bool lists_nodes;
    uint32_t node_count;
  };

  // A cluster as it was before an addition, or with a size of 0, a node that was not there.
  struct Arrival {
    Index destination;
    uint32_t size;
    uint32_t label;
  };

  absl::Status FindIds(const Commits& commits) {
    for (const auto& [revision, blocks] : commits) {
      for (const EdgeBlock& block : blocks) {
        ids_.AddRange(block.sources, 0, block.sources.size());
        ids_.AddRange(block.targets, 0, block.targets.size());
      }
    }
    CCF_ASSIGN_OR_RETURN(found_, overlay_.FindInBase(ids_));
    std::vector<Piece> components;
    const auto needs_priority = [this](const Found& id) {
      return !overlay_.Locate(id.node, id.component);
    };
    for (const Found& id : found_) {
      if (needs_priority(id)) components.push_back(id.component);
    }
    CCF_RETURN_IF_ERROR(base_.SetPriorities(components));
    for (size_t next = 0; Found & id : found_) {
      if (needs_priority(id)) id.component = components[next++];
    }
    return absl::OkStatus();
  }

  // Lists the commit's rows, and expands the clusters that may lose something or change a rank.
  absl::StatusOr<bool> Prepare(const std::vector<EdgeBlock>& blocks, size_t* first_id) {
    rows_.clear();
    uint64_t growth = 0;
    for (const EdgeBlock& block : blocks) {
      if (IsRemoval(block.kind) != IsRemoval(blocks[0].kind)) return false;
      const bool ignored = block.kind == BlockKind::kRankNodes && base_.rule() != LabelRule::kRank;
      for (uint32_t i = 0; i < block.size() && !ignored; ++i) {
        const uint32_t source = *first_id + i;
        rows_.push_back({block.kind, source, static_cast<uint32_t>(source + block.targets.size()),
                         block.weights.empty() ? 0 : block.weights[i]});
      }
      *first_id += block.size() + block.targets.size();
      growth += 2 * block.bytes() + kBytesPerNode * (block.size() + block.targets.size());
    }
    if (!HasRoomFor(growth) || overlay_.numbers_.room() < 2 * rows_.size()) return false;

    solved_.clear();
    {
      const absl::MutexLock lock(&overlay_.mutex_);
      for (const Row& row : rows_) {
        if (!IsRemoval(row.kind) && row.kind != BlockKind::kRankNodes) continue;
        const Index index = Touch(row.source);
        const bool is_loop = HoldsEdges(row.kind) && NodeOf(row.source) == NodeOf(row.target);
        if (index != ClusterSet::kRemoved && index == Touch(row.target) && !is_loop)
          solved_.push_back(index);
      }
    }
    std::ranges::sort(solved_);
    solved_.erase(std::unique(solved_.begin(), solved_.end()), solved_.end());
    uint64_t nodes = 0;
    for (const Index index : solved_) nodes += clusters_[index].name.size;
    if (nodes > limits_.cluster_size || !HasRoomFor(growth + nodes * kBytesPerNode)) return false;
    for (const Index index : solved_) {
      CCF_ASSIGN_OR_RETURN(const bool fits, Expand(index));
      if (!fits) return false;
    }
    return true;
  }

  absl::StatusOr<bool> Expand(Index index) {
    CCF_ASSIGN_OR_RETURN(const std::vector<uint32_t> numbers,
                         overlay_.BaseMembers(clusters_[index]));
    if (numbers.empty()) return true;
    // An edge is held up to four times over while its cluster is solved.
    const uint64_t max_edges =
        (limits_.bytes - std::min(limits_.bytes, overlay_.bytes())) / (4 * sizeof(ClusterEdge));
    std::vector<ClusterEdge> edges;
    CCF_ASSIGN_OR_RETURN(const bool fits, base_.AddEdges(numbers, max_edges, &edges));
    if (!fits) return false;
    std::vector<Piece> members(numbers.size());
    std::ranges::transform(numbers, members.begin(), [](uint32_t number) {
      return Piece{number, 1};
    });
    CCF_RETURN_IF_ERROR(base_.SetPriorities(members));
    const absl::MutexLock lock(&overlay_.mutex_);
    clusters_.Expand(index, members, edges);
    Measure();
    return true;
  }

  void Add() {
    std::vector<Arrival> arrivals;
    absl::flat_hash_set<uint32_t> labels;
    for (const Row& row : rows_) {
      if (row.kind == BlockKind::kRankNodes) continue;
      for (const uint32_t id : {row.source, row.target}) {
        const Index index = Touch(id);
        const Piece name =
            index != ClusterSet::kRemoved ? clusters_[index].name : Piece{AddNode(id), 0};
        if (labels.insert(name.node).second) arrivals.push_back({0, name.size, name.node});
      }
    }
    for (const Index index : solved_) {
      const Piece& name = clusters_[index].name;
      if (labels.insert(name.node).second) arrivals.push_back({0, name.size, name.node});
    }
    Rerank();
    for (const Row& row : rows_) {
      const ClusterEdge edge{NodeOf(row.source), NodeOf(row.target), row.weight};
      if (row.kind == BlockKind::kAddEdges && edge.source != edge.target &&
          base_.Passes(edge.weight))
        clusters_.Connect(Touch(row.source), Touch(row.target), edge);
    }
    for (Arrival& arrival : arrivals) arrival.destination = *clusters_.Find(arrival.label);
    RecordArrivals(arrivals);
  }

  // This comes before the edges, while the ranked nodes' clusters have no whole components.
  void Rerank() {
    absl::flat_hash_map<uint32_t, uint64_t> priorities;
    absl::flat_hash_set<Index> ranked;
    for (const Row& row : rows_) {
      if (row.kind != BlockKind::kRankNodes || Touch(row.source) == ClusterSet::kRemoved) continue;
      uint64_t& priority = priorities[NodeOf(row.source)];
      priority = std::max(priority, PriorityOf(LabelRule::kRank, row.weight));
      ranked.insert(Touch(row.source));
    }
    for (const Index index : ranked) {
      clusters_.Rerank(index, [&](uint32_t node) {
        const auto found = priorities.find(node);
        return found == priorities.end() ? std::nullopt : std::optional(found->second);
      });
    }
  }

  void RecordArrivals(std::vector<Arrival>& arrivals) {
    std::ranges::stable_sort(arrivals, {}, &Arrival::destination);
    for (auto begin = arrivals.begin(), end = begin; begin != arrivals.end(); begin = end) {
      std::vector<uint32_t> newcomers;
      for (; end != arrivals.end() && end->destination == begin->destination; ++end) {
        if (end->size == 0) newcomers.push_back(end->label);
      }
      const uint32_t label = clusters_[begin->destination].name.node;
      const size_t old_clusters = end - begin - newcomers.size();
      RecordList(old_clusters == 0 ? ChangeKind::kAppeared : ChangeKind::kGrew, kNoNode, label,
                 newcomers);
      for (const Arrival& old : std::span(begin, end)) {
        if (old.size == 0 || old.label == label) continue;
        Record(old_clusters > 1 ? ChangeKind::kMerged : ChangeKind::kRenamed, old.label, label,
               old.size);
      }
    }
  }

  void Remove() {
    absl::flat_hash_set<uint64_t> keys;  // Of edges, and of nodes as loops.
    const auto key = [](uint32_t a, uint32_t b) { return MakeKey(std::min(a, b), std::max(a, b)); };
    for (const Row& row : rows_) {
      if (!HoldsEdges(row.kind) || NodeOf(row.source) != NodeOf(row.target))
        keys.insert(key(NodeOf(row.source), NodeOf(row.target)));
    }
    for (const Index index : solved_) {
      const Piece old = clusters_[index].name;
      std::vector<uint32_t> gone;
      for (const Piece& piece : clusters_[index].pieces) {
        if (keys.contains(key(piece.node, piece.node))) gone.push_back(piece.node);
      }
      const std::vector<Index> parts = clusters_.Remove(
          index, [&](uint32_t node) { return keys.contains(key(node, node)); },
          [&](const ClusterEdge& edge) { return keys.contains(key(edge.source, edge.target)); });
      parts.empty() ? Record(ChangeKind::kVanished, old.node, kNoNode, old.size)
                    : RecordList(ChangeKind::kShrank, old.node, kNoNode, gone);
      for (const Index part : parts) RecordPart(old.node, clusters_[part], parts.size() == 1);
    }
  }

  void RecordPart(uint32_t old_label, const Cluster& part, bool is_only_part) {
    if (part.name.node == old_label) return;
    if (is_only_part)
      return Record(ChangeKind::kRenamed, old_label, part.name.node, part.name.size);
    std::vector<uint32_t> members(part.pieces.size());
    std::ranges::transform(part.pieces, members.begin(), &Piece::node);
    RecordList(ChangeKind::kSplit, old_label, part.name.node, members);
  }

  void Record(ChangeKind kind, uint32_t old_label, uint32_t new_label, uint32_t node_count) {
    changes_.push_back(
        {revision_, kind, old_label != kNoNode, new_label != kNoNode, false, node_count});
    for (const uint32_t label : {old_label, new_label}) {
      if (label != kNoNode) change_nodes_.push_back(label);
    }
  }

  void RecordList(ChangeKind kind, uint32_t old_label, uint32_t new_label,
                  std::vector<uint32_t>& nodes) {
    if (nodes.empty()) return;
    Record(kind, old_label, new_label, nodes.size());
    changes_.back().lists_nodes = true;
    std::ranges::sort(nodes,
                      [this](uint32_t a, uint32_t b) { return overlay_.numbers_.Precedes(a, b); });
    change_nodes_.insert(change_nodes_.end(), nodes.begin(), nodes.end());
  }

  // kNoNode if the id has no number yet.
  uint32_t NodeOf(uint32_t id) {
    if (found_[id].node == kNoNode) found_[id].node = overlay_.numbers_.Find(ids_, id);
    return found_[id].node;
  }

  // The id's cluster, which is made of its component in the base if need be, or else kRemoved.
  Index Touch(uint32_t id) {
    const std::optional<Index> index = overlay_.Locate(NodeOf(id), found_[id].component);
    return index ? *index : clusters_.Add(found_[id].component);
  }

  uint32_t AddNode(uint32_t id) {
    Found& found = found_[id];
    if (found.node == kNoNode) found.node = overlay_.numbers_.Add(ids_, id, found.place.number);
    const bool by_birth = base_.rule() == LabelRule::kOldest;
    clusters_.Add(
        {found.node, 1,
         PriorityOf(base_.rule(), by_birth ? std::optional<double>(revision_) : std::nullopt)});
    return found.node;
  }

  bool HasRoomFor(uint64_t bytes) const { return overlay_.bytes() + bytes <= limits_.bytes; }
  void Measure() { overlay_.bytes_ = overlay_.numbers_.bytes() + clusters_.bytes(); }

  static constexpr uint64_t kBytesPerNode = 2 * sizeof(Cluster);

  Overlay& overlay_;
  const LiveBase& base_;
  ClusterSet& clusters_;
  const Limits limits_;

  // The ids of all the commits: of each block, the sources and then the targets.
  IdColumn ids_;
  std::vector<Found> found_;

  uint64_t revision_ = 0;
  std::vector<Row> rows_;
  std::vector<Index> solved_;  // The clusters that the commit needs expanded.

  std::vector<Change> changes_;
  std::vector<uint32_t> change_nodes_;
};

absl::StatusOr<bool> Overlay::Apply(const Commits& commits, uint64_t through, Limits limits,
                                    absl::FunctionRef<void()> on_applied,
                                    const RevisionSink& sink) {
  Update update(this, limits);
  CCF_ASSIGN_OR_RETURN(const bool fits, update.Run(commits, through));
  on_applied();
  if (sink) CCF_RETURN_IF_ERROR(update.Report(sink));
  return fits;
}

}  // namespace ccf
