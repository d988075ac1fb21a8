#include "engine/live/overlay.h"

#include "base/blocks/id_order.h"
#include "engine/queries/explain.h"
#include "gtest/gtest.h"
#include "tests/model/stored_graph.h"
#include "tests/testing.h"

namespace ccf {
namespace {

// An overlay on a stored graph, beside the graph's model.
class ModeledOverlay {
 public:
  ModeledOverlay(uint64_t seed, uint32_t node_count)
      : graph(seed, node_count), node_count_(node_count) {
    options_.filter.threshold = graph.writer.AnyFilter().threshold;
    options_.label = static_cast<LabelRule>(seed / 2 % 3);
    options_.always_snapshot = true;
  }

  Overlay& overlay() { return *overlay_; }
  LabelMap Labels() const { return graph.model.Filtered(options_.filter).Labels(options_.label); }

  std::shared_ptr<const LiveBase> MakeBase() {
    StoredModelJob job = graph.RunJobWith(options_);
    return LiveBase::Open(std::move(job.result), graph.GraphOf(job), options_).value();
  }
  void Rebase() {
    overlay_ = std::make_unique<Overlay>(MakeBase());
    labels_ = Labels();
  }

  // Applies them all at once, and checks what it is told of each. Returns false if it is stuck.
  bool Apply(const std::vector<std::vector<EdgeBlock>>& batch,
             Overlay::Limits limits = {1 << 30, 1 << 20}) {
    Commits commits;
    std::map<uint64_t, LabelMap> labels;
    uint64_t revision = overlay_->revision();
    for (const std::vector<EdgeBlock>& blocks : batch) {
      graph.Commit(blocks);
      labels[++revision] = Labels();
      if (!blocks.empty()) commits[revision] = blocks;
    }
    std::map<uint64_t, std::vector<ComponentChange>> changes;
    const bool fits = overlay_
                          ->Apply(
                              commits, revision, limits, [] {},
                              [&](uint64_t at, const ComponentChange& change) {
                                changes[at].push_back(change);
                                return absl::OkStatus();
                              })
                          .value();
    EXPECT_EQ(fits, overlay_->revision() == revision);
    for (auto& [at, after] : labels) {
      if (at > overlay_->revision()) break;
      EXPECT_OK(CheckDiff(labels_, after, changes[at])) << "revision " << at;
      labels_ = std::move(after);
    }
    return fits;
  }

  void ExpectLabelsAndMembers() {
    IdColumn nodes(graph.writer.id_type());
    for (uint32_t i = 0; i < node_count_; ++i) nodes.Add(graph.writer.Id(i));
    ASSERT_OK_AND_ASSIGN(const OverlayView view, overlay_->View(nodes, UINT32_MAX, UINT32_MAX));
    std::map<NodeId, std::vector<NodeId>> members;
    for (const auto& [node, label] : labels_) members[label].push_back(node);
    for (size_t row = 0; row < nodes.size(); ++row) {
      const Piece& component = view.components[row];
      ASSERT_EQ(component.size > 0, labels_.contains(nodes.Id(row)));
      if (component.size == 0) continue;
      const NodeId label = overlay_->Ids({&component.node, 1})->Id(0);
      ASSERT_EQ(label, labels_[nodes.Id(row)]);
      ASSERT_EQ(component.size, members[label].size());
      if (label != nodes.Id(row)) continue;
      const IdColumn found =
          overlay_->Members(view.clusters.at(component.node), UINT32_MAX)->value();
      for (size_t i = 0; i < component.size; ++i) ASSERT_EQ(found.Id(i), members[label][i]);
    }
  }

  void ExpectAChain() {
    const NodeId source = graph.writer.AnyId();
    if (!labels_.contains(source)) return;
    const NodeId& target = labels_[source];
    ASSERT_OK_AND_ASSIGN(const OverlayView view,
                         overlay_->View(ColumnOf(source), UINT32_MAX, UINT32_MAX));
    const MemoryGraph subgraph =
        overlay_->Subgraph(view.clusters.begin()->second, UINT32_MAX)->value();
    std::vector<Link> links;
    ASSERT_OK_AND_ASSIGN(const bool connected,
                         ExplainConnection(subgraph, {}, source, target, TestResources(kMiB, 1),
                                           [&](const Link& link) {
                                             links.push_back(link);
                                             return absl::OkStatus();
                                           }));
    EXPECT_OK(graph.model.Filtered(options_.filter).CheckChain(source, target, connected, links));
  }

  void ExpectTheDiffToANewBase() {
    const TestResources resources(kMinJobMemory);
    const auto base = MakeBase();
    std::vector<ComponentChange> changes;
    ASSERT_OK(DiffRows(graph.writer.id_type(), overlay_->ReadRows(resources).value(),
                       ReadAllRows(base->result(), resources).value(), resources,
                       [&](const ComponentChange& change) {
                         changes.push_back(change);
                         return absl::OkStatus();
                       }));
    EXPECT_OK(CheckDiff(labels_, Labels(), changes));
  }

  StoredGraph graph;

 private:
  const uint32_t node_count_;
  JobOptions options_;
  std::unique_ptr<Overlay> overlay_;
  LabelMap labels_;  // At the overlay's revision.
};

TEST(OverlayTest, EqualsTheModelAfterEveryCommit) {
  for (uint64_t seed = 0; seed < 24; ++seed) {
    SCOPED_TRACE(seed);
    ModeledOverlay live(seed, 120);
    RandomWriter& writer = live.graph.writer;
    for (int epoch = 0; epoch < 3; ++epoch) {
      live.Rebase();
      for (int step = 0; step < 10; ++step) {
        std::vector<std::vector<EdgeBlock>> batch(1 + writer.Below(4));
        for (auto& blocks : batch)
          blocks = writer.Below(10) == 0 ? std::vector<EdgeBlock>() : writer.AnyCommit(4);
        ASSERT_TRUE(live.Apply(batch));
        ASSERT_NO_FATAL_FAILURE(live.ExpectLabelsAndMembers());
        live.ExpectAChain();
      }
      live.graph.Commit(writer.AnyCommit(20));
      live.ExpectTheDiffToANewBase();
    }
  }
}

TEST(OverlayTest, AddsToAComponentOfAnySizeButRemovesOnlyFromASmallOne) {
  ModeledOverlay live(0, 1100);
  RandomWriter& writer = live.graph.writer;
  const auto edge = [&](BlockKind kind, uint32_t a, uint32_t b) {
    EdgeBlock block = writer.Block(kind, 0);
    writer.AddEdge(a, b, &block);
    return std::vector{block};
  };
  EdgeBlock chain = writer.Block(BlockKind::kAddEdges, 0);
  for (uint32_t i = 1; i < 1000; ++i) writer.AddEdge(i, i + 1, &chain);
  live.graph.Apply(chain);
  live.Rebase();

  constexpr Overlay::Limits kTight = {.bytes = 8 * kKiB, .cluster_size = 10};
  EXPECT_TRUE(live.Apply(
      {edge(BlockKind::kAddEdges, 0, 500), edge(BlockKind::kAddEdges, 1050, 1051),
       edge(BlockKind::kRemoveEdges, 1050, 1051), edge(BlockKind::kRemoveEdges, 1050, 7)},
      kTight));
  EXPECT_FALSE(live.Apply(
      {edge(BlockKind::kAddEdges, 1050, 1052), edge(BlockKind::kRemoveEdges, 500, 501)}, kTight));
  EXPECT_LE(live.overlay().bytes(), kTight.bytes);
  live.ExpectLabelsAndMembers();
  live.ExpectTheDiffToANewBase();
}

TEST(OverlayTest, StopsAtItsMemoryLimit) {
  ModeledOverlay live(4, 3000);
  live.Rebase();
  constexpr Overlay::Limits kTight = {.bytes = 64 * kKiB, .cluster_size = 1000};
  while (live.Apply({{live.graph.writer.Block(BlockKind::kAddEdges, 20)}}, kTight))
    ASSERT_LT(live.overlay().revision(), 100);
  EXPECT_GT(live.overlay().bytes(), kTight.bytes / 2);
  EXPECT_LT(live.overlay().bytes(), kTight.bytes * 9 / 8);
  live.ExpectLabelsAndMembers();
}

}  // namespace

}  // namespace ccf
