#include <map>
#include <memory>
#include <set>
#include <vector>

#include "base/blocks/id_order.h"
#include "engine/live/build_index.h"
#include "engine/live/index_result.h"
#include "engine/live/update_index.h"
#include "engine/queries/result_rows.h"
#include "tests/model/stored_graph.h"
#include "tests/testing.h"

namespace ccf {
namespace {

constexpr live::UpdateBudget kAmple = {.memory_bytes = kGiB, .steps = UINT64_MAX};

// A map that counts how often it is read.
class CountingMap final : public KeyValueReader {
 public:
  absl::StatusOr<std::optional<std::string>> Get(std::string_view key) const override {
    ++reads;
    return stack_.Get(key);
  }
  absl::StatusOr<Page> ReadPage(std::string_view begin, std::string_view end,
                                size_t bytes) const override {
    absl::StatusOr<Page> page = stack_.ReadPage(begin, end, bytes);
    reads += 1 + page->entries.size();
    return page;
  }

  KeyValueBuffer entries;
  mutable size_t reads = 0;

 private:
  const LayerStack stack_{{&entries}};
};

// The index of a stored graph, beside the graph's model.
class ModeledIndex {
 public:
  ModeledIndex(uint64_t seed, uint32_t node_count) : graph(seed, node_count) {
    graph.writer.UseSources();
  }

  void Configure(const EdgeFilter& filter, LabelRule label) {
    settings_ = std::make_shared<const live::IndexSettings>(
        GraphShape{.id_type = graph.writer.id_type(), .weighted = graph.writer.weighted()}, filter,
        label, /*seed=*/7);
    Build();
  }

  void Build() {
    const std::unique_ptr<Revision> revision = graph.store().graphs().Pin("g").value();
    ByVerdict<std::optional<TestGraph>> pairs;
    VerdictPairs verdicts;
    for (const Verdict verdict : kVerdicts) {
      const std::set<Edge>& some = graph.model.pairs(verdict);
      pairs[verdict].emplace(graph.writer.id_type()).AddEdges({some.begin(), some.end()});
      if (!some.empty()) verdicts[verdict] = &*pairs[verdict];
    }
    index.entries = {};
    std::string last;
    ASSERT_OK(live::BuildIndex(*settings_, {*revision, verdicts, revision_},
                               TestResources(2 * kMinJobMemory),
                               [&](std::string_view key, std::string_view value) {
                                 EXPECT_LT(std::exchange(last, key), key);
                                 index.entries.Put(last, std::string(value));
                                 return absl::OkStatus();
                               }));
    ASSERT_OK_AND_ASSIGN(state_, live::ReadState(index));
    Solve();
  }

  void Commit(const std::vector<EdgeBlock>& blocks) {
    graph.Commit(blocks);
    Update({.blocks = blocks, .time = ++revision_});
  }

  void ChangeVerdicts(Verdict verdict, const EdgeBlock& block) {
    if (graph.model.ChangeVerdicts(verdict, block))
      Update({.blocks = {&block, 1}, .time = revision_, .verdict = verdict});
  }

  absl::Status TryUpdate(const EdgeBlock& block, live::UpdateBudget budget) {
    KeyValueBuffer changes;
    live::IndexState state = state_;
    index.reads = 0;
    absl::Status status = live::UpdateIndex(*settings_, index, {{&block, 1}, revision_ + 1}, budget,
                                            nullptr, &state, &changes);
    writes = changes.entries().size();
    return status;
  }

  void ExpectTheModel() {
    const live::IndexResult result(settings_, &index, "g", 1, revision_);
    std::map<NodeId, std::vector<NodeId>> members;
    IdColumn nodes(result.id_type());
    for (const auto& [node, label] : labels_) {
      members[label].push_back(node);
      nodes.Add(node);
    }
    ASSERT_OK_AND_ASSIGN(const NodeLabels found, result.Lookup(nodes, {.id_bytes = SIZE_MAX}));
    for (size_t row = 0; row < nodes.size(); ++row) {
      ASSERT_EQ(found.components.Id(row), labels_[nodes.Id(row)]);
      ASSERT_EQ(found.sizes[row], members[found.components.Id(row)].size());
    }
    SizeCounts sizes;
    std::set<std::pair<int64_t, NodeId>> by_size;
    for (const auto& [label, list] : members) {
      ++sizes[list.size()];
      by_size.emplace(-std::ssize(list), label);
      ASSERT_EQ(MembersOf(result, list.back()), list);
      const std::map<Edge, double> edges = filtered_.EdgesAround(label);
      ASSERT_EQ(EdgesOf(result, label), edges);
      if (edges.empty() || state_.verdicts.together > 0) continue;
      const auto& [ends, weight] = *edges.rbegin();
      const std::string low = SpellId(ends.first);
      ASSERT_EQ(result.FindEdge(SpellId(ends.second), low).value(), weight);
      ASSERT_EQ(result.FindEdge(low, SpellId(list.back())).value().has_value(),
                edges.contains({ends.first, list.back()}));
    }
    ASSERT_EQ(result.SizeDistribution().value(), sizes);
    ASSERT_EQ(ComponentsOf(result), std::vector(by_size.begin(), by_size.end()));
    ASSERT_EQ(state_.set_aside_edges, filtered_.set_aside().size());
    for (const auto& [a, b] : filtered_.set_aside())
      ASSERT_TRUE(result.FindSetAsideEdge(b, a).value().has_value());
    ASSERT_EQ(state_.hubs, graph.model.Hubs(settings_->filter()).size());
    for (const Verdict verdict : kVerdicts)
      ASSERT_EQ(state_.verdicts[verdict], graph.model.pairs(verdict).size());
  }

  void ExpectTheRowsOfAnExport() {
    const live::IndexResult result(settings_, &index, "g", 1, revision_);
    ASSERT_OK_AND_ASSIGN(const RowReader read,
                         ReadRows(result, std::nullopt, TestResources(2 * kMinJobMemory)));
    std::vector<Edge> rows;
    for (NodeLabels page; read({}, &page).ok() && page.size() > 0;) {
      for (size_t i = 0; i < page.size(); ++i)
        rows.emplace_back(page.nodes.Id(i), page.components.Id(i));
    }
    ASSERT_EQ(rows, std::vector<Edge>(labels_.begin(), labels_.end()));
  }

  EdgeBlock Edges(BlockKind kind, const std::vector<std::pair<uint32_t, uint32_t>>& pairs) {
    EdgeBlock block = graph.writer.Block(kind, 0);
    for (const auto& [a, b] : pairs) graph.writer.AddEdge(a, b, &block);
    return block;
  }
  EdgeBlock Chain(uint32_t first, uint32_t last) {
    EdgeBlock block = graph.writer.Block(BlockKind::kAddEdges, 0);
    for (uint32_t i = first; i < last; ++i) graph.writer.AddEdge(i, i + 1, &block);
    return block;
  }

  StoredGraph graph;
  CountingMap index;
  size_t writes = 0;  // Of the last TryUpdate().

 private:
  void Solve() {
    filtered_ = graph.model.Filtered(settings_->filter());
    labels_ = filtered_.Labels(settings_->label());
  }

  void Update(const live::IndexChange& change) {
    std::vector<ComponentChange> feed;
    const auto keep = [&](const ComponentChange& one) {
      feed.push_back(one);
      return absl::OkStatus();
    };
    KeyValueBuffer changes;
    ASSERT_OK(live::UpdateIndex(*settings_, index, change, kAmple, keep, &state_, &changes));
    changes.Put(std::string(live::kStateKey), live::EncodeState(state_));
    index.entries.Take(std::move(changes));
    const LabelMap before = labels_;
    Solve();
    ASSERT_OK(CheckDiff(before, labels_, feed));
  }

  static std::vector<NodeId> MembersOf(const ResultReader& result, const NodeId& node) {
    std::vector<NodeId> members;
    std::optional<NodeId> after;
    do {
      const MemberPage page = result.Members(node, after, {.rows = 70}).value();
      for (size_t i = 0; i < page.members.size(); ++i) members.push_back(page.members.Id(i));
      after = page.resume_after;
    } while (after);
    return members;
  }

  static std::map<Edge, double> EdgesOf(const ResultReader& result, const NodeId& node) {
    const EdgeBlock block = result.ComponentEdges(node, kGiB).value().value_or(EdgeBlock());
    std::map<Edge, double> edges;
    for (size_t i = 0; i < block.size(); ++i) {
      const double weight = block.weights.empty() ? 0 : block.weights[i];
      double& most =
          edges.try_emplace({block.sources.Id(i), block.targets.Id(i)}, weight).first->second;
      most = std::max(most, weight);
    }
    return edges;
  }

  static std::vector<std::pair<int64_t, NodeId>> ComponentsOf(const ResultReader& result) {
    std::vector<std::pair<int64_t, NodeId>> list;
    for (bool more = true; more;) {
      const ComponentPage page = result.Components(list.size(), 0, {.rows = 9}).value();
      for (size_t i = 0; i < page.components.sizes.size(); ++i)
        list.emplace_back(-int64_t{page.components.sizes[i]}, page.components.ids.Id(i));
      more = page.more;
    }
    return list;
  }

  std::shared_ptr<const live::IndexSettings> settings_;
  live::IndexState state_;
  uint64_t revision_ = 0;
  GraphModel filtered_;
  LabelMap labels_;
};

TEST(IndexTest, EqualsTheModelAfterEveryCommitUnderAllRules) {
  for (uint64_t seed = 0; seed < 60; ++seed) {
    SCOPED_TRACE(seed);
    // Half of the seeds have text ids, which alone have sources.
    ModeledIndex live(seed % 2 == 0 ? seed / 2 : 6 * (seed / 4) + 4 + seed / 2 % 2, 50);
    RandomWriter& writer = live.graph.writer;
    live.Configure(writer.AnyFilterWithRules(), static_cast<LabelRule>(seed / 4 % 4));
    for (int step = 1; step <= 90; ++step) {
      SCOPED_TRACE(step);
      if (seed % 3 == 0 && writer.Below(5) == 0) {
        live.ChangeVerdicts(kVerdicts[writer.Below(2)], writer.Pairs(2));
      } else {
        live.Commit(writer.AnyCommit(5));
      }
      if (step % 40 == 0) live.Build();
      if (!HasFailure()) live.ExpectTheModel();
      ASSERT_FALSE(HasFailure());
    }
    live.ExpectTheRowsOfAnExport();
  }
}

TEST(IndexTest, EqualsTheModelWhileLargeClustersGrowMergeAndSplit) {
  for (uint64_t seed = 0; seed < 12; ++seed) {
    SCOPED_TRACE(seed);
    ModeledIndex live(seed, 1000);
    RandomWriter& writer = live.graph.writer;
    EdgeFilter filter{.max_degree = seed % 3 == 0 ? 4U : 0U};
    if (seed % 4 == 1) filter.rules.max_size = 700;
    if (writer.id_type() == IdType::kText && seed > 6) filter.rules.at_most = {{"user", 130}};
    live.Configure(filter, static_cast<LabelRule>(seed / 2 % 3));
    for (const uint32_t first : {0, 310, 620}) live.Commit({live.Chain(first, first + 300)});
    for (int step = 1; step <= 16; ++step) {
      SCOPED_TRACE(step);
      live.Commit(writer.AnyCommit(3));
      if (step == 5 && seed % 5 == 0) live.ChangeVerdicts(Verdict::kApart, writer.Pairs(1));
      if (step % 3 == 0 && seed % 2 == 0) live.ChangeVerdicts(Verdict::kTogether, writer.Pairs(2));
      if (step == 8) live.Build();
      if (!HasFailure()) live.ExpectTheModel();
      ASSERT_FALSE(HasFailure());
    }
    live.ExpectTheRowsOfAnExport();
  }
}

TEST(IndexTest, AddsToAClusterOfAnySizeButRemovesOnlyWithinItsBudget) {
  ModeledIndex live(0, 5000);
  live.Configure({}, LabelRule::kSmallest);
  live.Commit({live.Chain(1, 2000), live.Chain(2001, 4000)});

  constexpr live::UpdateBudget kTight = {.memory_bytes = 64 * kKiB, .steps = 10'000};
  for (const auto& edge : {std::pair<uint32_t, uint32_t>(0, 500), {500, 3000}, {7, 900}}) {
    EXPECT_OK(live.TryUpdate(live.Edges(BlockKind::kAddEdges, {edge}), kTight));
    EXPECT_LT(live.index.reads + live.writes, 30);
  }
  EXPECT_TRUE(live::IsLargeChange(
      live.TryUpdate(live.Edges(BlockKind::kRemoveEdges, {{500, 501}}), kTight)));
  EXPECT_EQ(live.writes, 0);
}

TEST(IndexTest, AWriteUnderRulesReadsLittleOfAComponentThatSharedDevicesTieTogether) {
  constexpr uint32_t kUsers = 600;
  ModeledIndex live(4, 5 * kUsers);
  live.Configure({.rules = {.at_most = {{"user", 1}}}}, LabelRule::kSmallest);
  // Index 5n is a user, and 5n + 2 a device. Each device also serves the next user.
  std::vector<std::pair<uint32_t, uint32_t>> logins;
  for (uint32_t user = 0; user < kUsers; ++user)
    logins.insert(logins.end(), {{5 * user, 5 * user + 2}, {5 * user + 5, 5 * user + 2}});
  live.Commit({live.Edges(BlockKind::kAddEdges, logins)});

  for (uint32_t user = 10; user < kUsers; user += 50) {
    for (const EdgeBlock& block :
         {live.Edges(BlockKind::kAddEdges, {{5 * user, 5 * user - 23}}),
          live.Edges(BlockKind::kRemoveEdges, {{5 * user, 5 * user + 2}})}) {
      EXPECT_OK(live.TryUpdate(block, kAmple));
      EXPECT_LT(live.index.reads, 50);
    }
  }
}

}  // namespace

}  // namespace ccf
