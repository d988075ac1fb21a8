#include "engine/live/build_index.h"

#include <algorithm>
#include <deque>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "base/status.h"
#include "engine/ids/id_coding.h"
#include "engine/ids/name_join.h"
#include "engine/ids/node_bits.h"
#include "engine/kruskal/tables.h"
#include "engine/live/split_edges.h"
#include "engine/naming/attributes.h"
#include "engine/result/component_list.h"
#include "engine/rules/rule_tags.h"
#include "engine/sort/record_sorter.h"
#include "engine/sort/sorter.h"

namespace ccf::live {
namespace {

// A cluster with more nodes than this is a giant, and gets no edges. But a limit on degrees needs
// them, to tell a new neighbour from a repeat.
constexpr uint64_t kGiantSize = 100'000;

Handle HandleOf(uint32_t root) { return Handle{root} + 1; }

// Each Write method gives the sink one table. What a later table needs waits on a tape.
class IndexBuilder {
 public:
  IndexBuilder(const IndexSettings& settings, const IndexSource& source, const Resources& resources,
               const EntrySink& sink)
      : settings_(settings),
        source_(source),
        sink_(sink),
        query_(source.graph, resources),
        workspace_(&query_.workspace),
        state_{.revision = source.revision} {}

  absl::Status Run() {
    for (const Verdict verdict : kVerdicts) {
      if (source_.verdicts[verdict] != nullptr) CCF_RETURN_IF_ERROR(WritePairs(verdict));
    }
    const EdgeFilter& filter = settings_.filter();
    CCF_ASSIGN_OR_RETURN(PreparedGraph graph,
                         query_.Prepare({.threshold = filter.threshold, .isolate = filter.isolate},
                                        Purpose::kNaming));
    CCF_ASSIGN_OR_RETURN(SplitEdges edges, Split(settings_, graph, source_.verdicts, workspace_));
    const NodeNames& names = graph.live.names;
    state_.last_handle = HandleOf(names.size());
    state_.set_aside_edges = edges.set_aside_edges;
    state_.hubs = edges.hubs;
    CCF_ASSIGN_OR_RETURN(Tape members, SortMembersByCluster(graph.live, edges));
    CCF_RETURN_IF_ERROR(FindGiants(edges.roots));
    CCF_ASSIGN_OR_RETURN(Tape inner,
                         SortEdgesByCluster(std::move(edges.inner), std::move(edges.roots)));

    CCF_ASSIGN_OR_RETURN(Tape by_size, WriteClusters(std::move(members), std::move(inner)));
    CCF_RETURN_IF_ERROR(WriteLargeEdges(names));
    CCF_RETURN_IF_ERROR(WriteLargeMembers());
    CCF_RETURN_IF_ERROR(WriteNodes());
    CCF_RETURN_IF_ERROR(WriteOuterEdges(edges.outer, names));
    CCF_RETURN_IF_ERROR(WriteSizes(std::move(by_size)));
    return Put(kStateKey, EncodeState(state_));
  }

 private:
  // The cluster that is being written. Its members and edges wait here while it may be small.
  struct Draft {
    Handle handle;
    ClusterRecord record = {};
    std::deque<std::string> ids = {};
    std::vector<uint32_t> numbers = {};
    uint64_t id_bytes = 0;
    Member name = {};
    std::string name_id = {};
    uint32_t name_number = 0;
    Tally sources = {};
  };
  struct LargeEdge {
    Handle handle;
    double weight;
  };

  absl::Status Put(std::string_view key, std::string_view value) const {
    CCF_RETURN_IF_ERROR(workspace_->status());
    return sink_(key, value);
  }

  // Spells the next id of what JoinNames() returned.
  std::string NextId(TapeReader& ids) const {
    const auto bytes = ids.Get<std::string_view>();
    if (settings_.id_type() == IdType::kText || bytes.empty()) return std::string(bytes);
    return SpellId(IdFromBytes(IdType::kInt, bytes));
  }

  absl::Status WritePairs(Verdict verdict) {
    JobSummary unused;
    CCF_ASSIGN_OR_RETURN(const PreparedGraph pairs,
                         PrepareGraph(*source_.verdicts[verdict], {}, Purpose::kReading, workspace_,
                                      &query_.monitor, &unused));
    SortedRun<uint64_t> sorted;
    {
      Sorter<uint64_t> sorter(workspace_, workspace_->working_memory());
      CCF_RETURN_IF_ERROR(pairs.pairs->Scan([&](int thread, const PairBatch& batch) {
        for (size_t i = 0; i < batch.size() && batch.kind == BlockKind::kAddEdges; ++i) {
          sorter.Add(thread, MakeKey(batch.sources[i], batch.targets[i]));
          sorter.Add(thread, MakeKey(batch.targets[i], batch.sources[i]));
        }
        return absl::OkStatus();
      }));
      CCF_ASSIGN_OR_RETURN(sorted, sorter.Finish());
    }
    state_.verdicts[verdict] = sorted.size() / 2;
    TapeWriter numbers(workspace_);
    for (RunReader<uint64_t> reader(workspace_, &sorted); reader.More(); reader.Get())
      numbers.Put(Pair{High(reader.Peek()), Low(reader.Peek())});
    CCF_ASSIGN_OR_RETURN(Tape named, JoinNames(numbers.Finish(), pairs.live.names, workspace_));
    std::string last;
    for (TapeReader ids(workspace_, std::move(named)); ids.More();) {
      const std::string node = PartnersKey(verdict, NextId(ids));
      if (std::exchange(last, node) != node) CCF_RETURN_IF_ERROR(Put(node, kMark));
      CCF_RETURN_IF_ERROR(Put(IdKey(node, NextId(ids)), kMark));
    }
    return workspace_->status();
  }

  // Returns records by root: a node's number, the size of its id, that id, and the Member.
  absl::StatusOr<Tape> SortMembersByCluster(const NumberedGraph& graph, const SplitEdges& edges) {
    CCF_ASSIGN_OR_RETURN(const NodeAttributes attributes,
                         FindAttributes(source_.graph, graph, workspace_));
    std::optional<NodeBits> is_node;
    if (!graph.gapless) {
      CCF_ASSIGN_OR_RETURN(is_node, NodeBits::Find(*graph.pairs, NodeBits::Rows::kAll, workspace_));
    }
    NodeCursor<NodeValue> births(workspace_, &attributes.births);
    NodeCursor<NodeValue> ranks(workspace_, &attributes.ranks);
    TapeReader roots(workspace_, &edges.roots);
    TapeReader degrees(workspace_, &edges.degrees);
    RecordReader outer(workspace_, &edges.outer);
    NameReader names(workspace_, &graph.names);
    TapeWriter hashes(workspace_);
    RecordSorter sorter(workspace_, workspace_->working_memory());
    std::string record;
    for (uint32_t node = 0; node < graph.names.size() && workspace_->status().ok(); ++node) {
      const auto root = roots.Get<uint32_t>();
      Member member{.birth = 1, .degree = degrees.Get<uint32_t>()};
      if (is_node && !is_node->Next()) continue;
      if (const auto birth = births.Find(node)) member.birth = birth->value;
      if (member.birth > source_.revision) member.birth = state_.FarAhead();
      if (const auto rank = ranks.Find(node); rank && GoesByRank(settings_.label()))
        member.rank = rank->value;
      for (; !outer.done() && High(outer.key()) == node; outer.Next()) member.has_outer = true;
      const std::string id = SpellId(names.Name(node), 0);
      record.clear();
      PutFixed(node, &record);
      PutFixed<uint16_t>(id.size(), &record);
      sorter.Add(root, record.append(id).append(EncodeMember(member)));
      hashes.Put(settings_.Hash(id) | root);
    }
    node_hashes_ = hashes.Finish();
    return sorter.Finish();
  }

  absl::Status FindGiants(const Tape& roots) {
    const uint32_t numbers = roots.bytes() / sizeof(uint32_t);
    if (settings_.filter().max_degree > 0 || numbers <= kGiantSize) return absl::OkStatus();
    Totals<Occurrence> sizes(workspace_, numbers);
    CCF_RETURN_IF_ERROR(
        ForEachRecord<uint32_t>(roots, workspace_, [&](uint32_t root) { sizes.Add({root}); }));
    uint32_t root = 0;
    return ForEachRecord<uint32_t>(sizes.Finish(), workspace_, [&](uint32_t size) {
      if (size > kGiantSize) giants_.insert(root);
      ++root;
    });
  }

  absl::StatusOr<Tape> SortEdgesByCluster(Tape inner, Tape root_table) {
    TapeReader edges(workspace_, std::move(inner));
    TapeReader roots(workspace_, std::move(root_table));
    RecordSorter sorter(workspace_, workspace_->working_memory());
    for (uint32_t next = 0, root = 0; edges.More();) {
      const auto edge = edges.Get<WeightedEdge>();
      for (; next <= edge.source; ++next) root = roots.Get<uint32_t>();
      if (!giants_.contains(root)) sorter.AddFixed(root, edge);
    }
    return sorter.Finish();
  }

  // Returns records of the clusters' names, by size and name.
  absl::StatusOr<Tape> WriteClusters(Tape member_records, Tape edge_records) {
    RecordReader members(workspace_, std::move(member_records));
    RecordReader edges(workspace_, std::move(edge_records));
    RecordSorter by_size(workspace_, workspace_->working_memory());
    while (!members.done()) {
      const uint32_t root = members.key();
      Draft draft{HandleOf(root)};
      for (; members.At(root); members.Next())
        CCF_RETURN_IF_ERROR(AddMember(members.value(), &draft));
      for (; edges.At(root); edges.Next()) AddEdge(edges.fixed<WeightedEdge>(), &draft);
      ClusterRecord& record = draft.record;
      if (record.form == ClusterRecord::Form::kSmall) {
        record.name = PlaceOf(draft.name_number, draft);
      } else {
        record.members = {draft.name};
        record.parts = {draft.handle};
        record.has_edges = !giants_.contains(root);
        record.sources = std::move(draft.sources);
      }
      CCF_RETURN_IF_ERROR(
          Put(NumberKey(kClusterTable, draft.handle), EncodeCluster(record, settings_.weighted())));
      by_size.Add(MakeKey(~record.size, draft.name_number), draft.name_id);
    }
    return by_size.Finish();
  }

  static uint32_t PlaceOf(uint32_t number, const Draft& draft) {
    return std::ranges::lower_bound(draft.numbers, number) - draft.numbers.begin();
  }

  absl::Status AddMember(std::string_view bytes, Draft* draft) {
    const auto number = Load<uint32_t>(bytes.data());
    const auto id_size = Load<uint16_t>(bytes.data() + sizeof(number));
    bytes.remove_prefix(sizeof(number) + sizeof(id_size));
    CCF_ASSIGN_OR_RETURN(Member member,
                         DecodeMember(bytes.substr(0, id_size), bytes.substr(id_size)));
    if (draft->record.size++ == 0 || settings_.Prefers(member, draft->name)) {
      draft->name = member;
      draft->name.id = draft->name_id = member.id;
      draft->name_number = number;
    }
    if (draft->sources.size() <= ClusterRecord::kMaxSources)
      settings_.AddSource(member.id, &draft->sources);
    if (draft->record.form == ClusterRecord::Form::kLarge) {
      PutLargeMember(draft->handle, member);
      return absl::OkStatus();
    }
    member.id = draft->ids.emplace_back(member.id);
    draft->record.members.push_back(member);
    draft->numbers.push_back(number);
    draft->id_bytes += id_size;
    CheckSize(draft);
    return absl::OkStatus();
  }

  void AddEdge(const WeightedEdge& edge, Draft* draft) {
    if (draft->record.form == ClusterRecord::Form::kLarge) return PutLargeEdge(draft->handle, edge);
    draft->record.edges.push_back(
        {PlaceOf(edge.source, *draft), PlaceOf(edge.target, *draft), edge.weight});
    CheckSize(draft);
  }

  void CheckSize(Draft* draft) {
    ClusterRecord& record = draft->record;
    if (ClusterRecord::IsSmall(record.members.size() + record.edges.size(), draft->id_bytes))
      return;
    record.form = ClusterRecord::Form::kLarge;
    for (const Member& member : record.members) PutLargeMember(draft->handle, member);
    for (const auto& [low, high, weight] : std::exchange(record.edges, {}))
      PutLargeEdge(draft->handle, {draft->numbers[low], draft->numbers[high], weight});
  }

  void PutLargeMember(Handle handle, const Member& member) {
    large_members_.Put<std::string_view>(MemberKey(handle, member.id));
    large_members_.Put<std::string_view>(EncodeMember(member));
  }

  void PutLargeEdge(Handle handle, const WeightedEdge& edge) {
    large_edges_.Put(LargeEdge{handle, edge.weight});
    large_edge_ends_.Put(Pair{edge.source, edge.target});
  }

  absl::Status WriteLargeEdges(const NodeNames& names) {
    TapeReader edges(workspace_, large_edges_.Finish());
    if (!edges.More()) return absl::OkStatus();
    CCF_ASSIGN_OR_RETURN(Tape named, JoinNames(large_edge_ends_.Finish(), names, workspace_));
    for (TapeReader ids(workspace_, std::move(named)); edges.More();) {
      const auto [handle, weight] = edges.Get<LargeEdge>();
      const std::string low = NextId(ids);
      CCF_RETURN_IF_ERROR(
          Put(IdKey(NumberKey(kEdgeTable, handle), low, NextId(ids)), EncodeEdge({weight})));
    }
    return absl::OkStatus();
  }

  absl::Status WriteLargeMembers() {
    for (TapeReader entries(workspace_, large_members_.Finish()); entries.More();) {
      const std::string key(entries.Get<std::string_view>());
      CCF_RETURN_IF_ERROR(Put(key, entries.Get<std::string_view>()));
    }
    return absl::OkStatus();
  }

  absl::Status WriteNodes() {
    TapeReader hashes(workspace_, std::move(node_hashes_));
    Sorter<WideKey> sorter(workspace_, workspace_->working_memory());
    while (hashes.More()) sorter.Add(0, hashes.Get<WideKey>());
    CCF_ASSIGN_OR_RETURN(const SortedRun<WideKey> sorted, sorter.Finish());
    for (RunReader<WideKey> reader(workspace_, &sorted); reader.More();) {
      const WideKey key = reader.Get();
      CCF_RETURN_IF_ERROR(Put(NodeKey(key), EncodeNumber(HandleOf(Low(Low(key))))));
    }
    return absl::OkStatus();
  }

  absl::Status WriteOuterEdges(const Tape& records, const NodeNames& names) {
    if (records.bytes() == 0) return absl::OkStatus();
    TapeWriter numbers(workspace_);
    for (RecordReader reader(workspace_, &records); !reader.done(); reader.Next()) {
      numbers.Put(Pair{High(reader.key()), Low(reader.key())});
      const uint64_t obstacle = reader.fixed<RefusedEdge>().obstacle;
      if (obstacle < kAtHub) numbers.Put(Pair{High(obstacle), Low(obstacle)});
    }
    CCF_ASSIGN_OR_RETURN(Tape named, JoinNames(numbers.Finish(), names, workspace_));
    TapeReader ids(workspace_, std::move(named));
    for (RecordReader reader(workspace_, &records); !reader.done(); reader.Next()) {
      const auto row = reader.fixed<RefusedEdge>();
      const std::string end = NextId(ids);
      const std::string key = IdKey({kOuterTable}, end, NextId(ids));
      std::string obstacle(row.obstacle == kAtHub ? kHubObstacle : kSizeObstacle);
      if (row.obstacle < kAtHub) {
        const std::string first = NextId(ids);
        const std::string second = NextId(ids);
        obstacle = first == second ? kSourceTag + std::string(SourceOf(first).value_or(""))
                                   : ApartTag(first, second);
      }
      CCF_RETURN_IF_ERROR(Put(key, EncodeEdge({row.edge.weight, obstacle})));
    }
    return absl::OkStatus();
  }

  absl::Status WriteSizes(Tape by_size) {
    SizeCounter counter;
    for (RecordReader names(workspace_, std::move(by_size)); !names.done(); names.Next()) {
      const uint32_t size = ~High(names.key());
      counter.Add(size);
      CCF_RETURN_IF_ERROR(Put(SizeKey(size, names.value()), kMark));
    }
    for (const auto& [size, count] : counter.Finish())
      CCF_RETURN_IF_ERROR(Put(NumberKey(kCountTable, size), EncodeNumber(count)));
    return absl::OkStatus();
  }

  const IndexSettings& settings_;
  const IndexSource& source_;
  const EntrySink& sink_;
  Query query_;
  Workspace* const workspace_;
  IndexState state_;

  absl::flat_hash_set<uint32_t> giants_;    // Their roots.
  Tape node_hashes_;                        // Each with its root in the lowest bits.
  TapeWriter large_members_{workspace_};    // Keys and values in turn.
  TapeWriter large_edges_{workspace_};      // LargeEdge,
  TapeWriter large_edge_ends_{workspace_};  // and the Pair of each.
};

}  // namespace

absl::Status BuildIndex(const IndexSettings& settings, const IndexSource& source,
                        const Resources& resources, const EntrySink& sink) {
  return IndexBuilder(settings, source, resources, sink).Run();
}

uint64_t UsefulIndexMemory(const GraphShape& shape) {
  constexpr uint64_t kBytesPerId = 256;
  return 2 * kMinJobMemory + kBytesPerId * shape.id_count;
}

}  // namespace ccf::live
