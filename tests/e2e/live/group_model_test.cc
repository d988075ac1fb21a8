// Kept groups and stars, against the plain model.

#include <algorithm>
#include <array>
#include <map>
#include <memory>
#include <ostream>
#include <random>
#include <set>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "tests/e2e/daemon_fixture.h"
#include "tests/e2e/output.h"
#include "tests/model/graph_model.h"

namespace ccf {
namespace {

struct GroupCase {
  uint64_t seed;
  IdType type;
  uint32_t nodes;
  int loads;
};

std::ostream& operator<<(std::ostream& stream, const GroupCase& one) {
  return stream << (one.type == IdType::kInt ? "Ints" : "Texts") << one.nodes << "In" << one.loads
                << "Seed" << one.seed;
}

std::string Spelled(const NodeId& id) {
  const std::string* const text = std::get_if<std::string>(&id);
  return text != nullptr ? *text : absl::StrCat(std::get<int64_t>(id));
}

class GroupModelTest : public DaemonFixture, public testing::WithParamInterface<GroupCase> {
 protected:
  static constexpr std::pair<const char*, LabelRule> kRules[] = {
      {"smallest", LabelRule::kSmallest},
      {"oldest", LabelRule::kOldest},
      {"rank", LabelRule::kRank},
      {"oldest-rank", LabelRule::kOldestRank}};

  uint64_t Below(uint64_t limit) { return random_() % limit; }

  // Int ids are close together for even seeds, and else far apart.
  NodeId AnyId() {
    const int64_t number = Below(GetParam().nodes);
    if (GetParam().type == IdType::kText) return absl::StrCat("doc-", number);
    return GetParam().seed % 2 == 0 ? number : (number - 50) * 1'000'000'000'007;
  }

  static EdgeBlock Block(BlockKind kind) {
    EdgeBlock block;
    block.Clear(kind, GetParam().type);
    return block;
  }

  // Some keys are common, and most are rare.
  void LoadGroups(size_t rows, uint64_t max_group) {
    std::vector<EdgeBlock> blocks = {Block(BlockKind::kAddNodes), Block(BlockKind::kRankNodes)};
    std::string text = "doc,band,bucket\n";
    std::string ranks = "doc,length\n";
    for (size_t row = 0; row < rows; ++row) {
      const NodeId node = AnyId();
      const std::string key =
          absl::StrCat(Below(2), ",", Below(Below(30) == 0 ? 2 : GetParam().nodes / 2));
      absl::StrAppend(&text, Spelled(node), ",", key, "\n");
      members_[key].insert(node);
      blocks[0].sources.Add(node);
      if (row % 3 != 0) continue;
      blocks[1].sources.Add(node);
      absl::StrAppend(&ranks, Spelled(node), ",", blocks[1].weights.emplace_back(Below(5)), "\n");
    }
    graph_.Commit(blocks);
    Strings load = {"load",   "g",      "-",       "--keep-groups",
                    "--rank", "length", "--nodes", WriteFile(files_ / "ranks.csv", ranks)};
    load.insert(load.end(), kGrouped.begin(), kGrouped.end());
    if (max_group > 0)
      load.insert(load.end(), {"--max-group", absl::StrCat(max_group_ = max_group)});
    Out(load, text);
  }

  void LoadEdges(size_t rows) {
    EdgeBlock edges = Block(BlockKind::kAddEdges);
    std::string text = "source,target\n";
    while (edges.size() < rows) {
      const std::pair ends(AnyId(), AnyId());
      edges.sources.Add(ends.first);
      edges.targets.Add(ends.second);
      absl::StrAppend(&text, Spelled(ends.first), ",", Spelled(ends.second), "\n");
    }
    graph_.Apply(edges);
    Out({"load", "g", "-"}, text);
  }

  void Remove(size_t count, bool erase) {
    EdgeBlock nodes = Block(BlockKind::kRemoveNodes);
    std::string text = "node\n";
    while (nodes.size() < count) {
      const NodeId node = AnyId();
      nodes.sources.Add(node);
      absl::StrAppend(&text, Spelled(node), "\n");
      for (auto& [key, members] : members_) members.erase(node);
    }
    graph_.Apply(nodes);
    Out({erase ? "erase" : "remove", "g", "--nodes", "-"}, text);
  }

  std::vector<std::set<NodeId>> Groups() const {
    std::vector<std::set<NodeId>> groups;
    for (const auto& [key, members] : members_) {
      if (members.size() <= max_group_) groups.push_back(members);
    }
    return groups;
  }

  LabelMap Components(LabelRule rule) const {
    EdgeBlock edges = Block(BlockKind::kAddEdges);
    for (const std::set<NodeId>& group : Groups()) {
      for (const NodeId& member : group) {
        edges.sources.Add(*group.begin());
        edges.targets.Add(member);
      }
    }
    GraphModel joined = graph_;
    joined.Apply(edges);
    return joined.Labels(rule);
  }

  std::string Text(const LabelMap& labels, int64_t since = 0) const {
    std::string text;
    for (const auto& [node, label] : labels) {
      if (graph_.birth(node) > since)
        absl::StrAppend(&text, Spelled(node), "\t", Spelled(label), "\n");
    }
    return text;
  }

  void ExpectTheModel() {
    const auto& [name, rule] = kRules[Below(std::size(kRules))];
    for (const std::string linkage : {"single", "star"}) {
      SCOPED_TRACE(linkage + " " + name);
      Out({"submit", "g", "--wait", "--job-memory", Below(4) == 0 ? "64MiB" : "1MiB", "--label",
           name, "--linkage", linkage});
      const LabelMap labels = linkage == "star" ? graph_.Stars(rule, Groups()) : Components(rule);
      ASSERT_TRUE(Out({"export", "g"}) == Text(labels));
      const int64_t since = 1 + Below(3);
      ASSERT_TRUE(Out({"export", "g", "--since", absl::StrCat(since)}) == Text(labels, since));
    }
  }

  void ExpectOneCommandToAgree() {
    std::string text = "doc,band,bucket\n";
    for (const auto& [key, members] : members_) {
      for (const NodeId& member : members) absl::StrAppend(&text, Spelled(member), ",", key, "\n");
    }
    for (const std::string linkage : {"single", "star"}) {
      Strings run = {"run", "-",         "--max-group", absl::StrCat(max_group_), "-o",
                     "-",   "--linkage", linkage,       "--job-memory",           "1MiB"};
      run.insert(run.end(), kGrouped.begin(), kGrouped.end());
      Out({"submit", "g", "--wait", "--linkage", linkage});
      const std::string stored = Out({"export", "g"});
      EXPECT_TRUE(Ccf(run, text).out == stored) << linkage;
      EXPECT_TRUE(Out(run, text) == stored) << linkage;
    }
  }

  static constexpr std::array kGrouped = {"--member", "doc", "--group-by", "band,bucket"};

  std::mt19937_64 random_{GetParam().seed};
  GraphModel graph_;
  std::map<std::string, std::set<NodeId>> members_;
  uint64_t max_group_ = INT64_MAX;
};

TEST_P(GroupModelTest, LoadsInAnySplitEqualOneCommandAndTheModel) {
  const auto [seed, type, nodes, loads] = GetParam();
  for (int load = 0; load < loads; ++load)
    LoadGroups(3 * nodes / loads, load == 1 ? 4 + seed % 3 : 0);
  ExpectTheModel();
  ExpectOneCommandToAgree();
  for (int step = 0; step < (nodes > 1000 ? 2 : 6) && !HasFailure(); ++step) {
    SCOPED_TRACE(step);
    Remove(std::min<size_t>(nodes / 10, 50), /*erase=*/step == 1 || step == 4);
    if (step % 3 == 0) Out({"compact", "g"});
    LoadGroups(nodes / 4, step == 3 ? 1000 : 0);
    if (step % 2 == 1) LoadEdges(nodes / 10);
    if (step % 3 == 1) {
      daemon_.Kill();
      ASSERT_OK(daemon_.Start());
    }
    ExpectTheModel();
  }
}

TEST_P(GroupModelTest, StarsOfScoredPairsEqualTheModelAndKeepTheirScores) {
  EdgeBlock edges = Block(BlockKind::kAddEdges);
  std::string text = "source,target,weight\n";
  while (edges.size() < 3 * GetParam().nodes) {
    const std::pair ends(AnyId(), AnyId());
    edges.sources.Add(ends.first);
    edges.targets.Add(ends.second);
    absl::StrAppend(&text, Spelled(ends.first), ",", Spelled(ends.second), ",",
                    edges.weights.emplace_back(Below(10)), "\n");
  }
  graph_.Apply(edges);
  const GraphModel strong = graph_.Filtered({.threshold = 3, .max_degree = 8});
  const LabelMap labels = strong.Stars(LabelRule::kSmallest);
  const Strings job = {"--linkage",    "star", "--threshold",  "3",
                       "--max-degree", "8",    "--job-memory", "1MiB"};
  Strings run = {"run", "-", "--weight", "weight", "-o", "-"};
  Strings submit = {"submit", "g", "--wait", "--algorithm", "ccf"};
  run.insert(run.end(), job.begin(), job.end());
  submit.insert(submit.end(), job.begin(), job.end());
  EXPECT_TRUE(Ccf(run, text).out == Text(labels));
  Out({"load", "g", "-", "--weight", "weight"}, text);
  Out(submit);
  EXPECT_TRUE(Out({"export", "g"}) == Text(labels));

  const auto& [member, keeper] =
      *std::ranges::find_if(labels, [](const auto& row) { return row.first != row.second; });
  EXPECT_EQ(Out({"explain", "g", "--", Spelled(member), Spelled(keeper)}),
            absl::StrCat(Spelled(member), "\t", Spelled(keeper), "\t",
                         strong.EdgesAround(keeper).at({keeper, member}), "\tweakest\n"));
}

// Thirty loads are more than a job reads side by side, and the large graphs outgrow its memory.
INSTANTIATE_TEST_SUITE_P(Seeds, GroupModelTest,
                         testing::ValuesIn<GroupCase>({{0, IdType::kInt, 200, 2},
                                                       {1, IdType::kInt, 200, 3},
                                                       {2, IdType::kText, 200, 30},
                                                       {3, IdType::kText, 40'000, 2},
                                                       {4, IdType::kInt, 60'000, 5}}));

}  // namespace

}  // namespace ccf
