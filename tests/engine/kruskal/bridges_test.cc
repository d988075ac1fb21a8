// Bridges of graphs whose nodes outgrow the memory, against a count of the cycles through each
// edge.

#include "engine/analysis/bridges.h"

#include <gmock/gmock.h>

#include <algorithm>
#include <numeric>
#include <random>
#include <vector>

#include "engine/ids/pair_source.h"
#include "tests/engine/graphs.h"

namespace ccf {
namespace {

using Ends = std::pair<uint32_t, uint32_t>;

// Each node's parent is one of the `reach` before it, so a reach of one makes a chain. With a reach
// of 0, it is a star. One node in 20,000 starts a new tree.
void ExpectBridges(uint32_t size, uint32_t reach, uint32_t other_edges) {
  SCOPED_TRACE(testing::Message() << "reach " << reach << ", other edges " << other_edges);
  std::mt19937_64 random(reach + other_edges);
  std::vector<uint32_t> names(size);
  std::iota(names.begin(), names.end(), 0);
  std::ranges::shuffle(names, random);
  std::vector<uint32_t> parents(size);
  std::vector<uint32_t> roots(size);
  for (uint32_t node = 1; node < size; ++node) {
    const uint32_t first = roots[node - 1];
    parents[node] = reach == 0 ? first : node - 1 - random() % std::min(reach, node - first);
    roots[node] = random() % 20'000 == 0 ? node : first;
  }

  const TestResources resources(kMinJobMemory);
  Workspace workspace(resources);
  // Each other edge marks both its ends with a random number. Those cancel out in a subtree unless
  // an edge leaves it.
  std::vector<uint64_t> marks(size);
  TapeWriter others(&workspace);
  for (uint32_t i = 0; i < other_edges; ++i) {
    const uint32_t a = random() % size;
    const uint32_t b = a - random() % std::min(a - roots[a] + 1, i % 64 == 0 ? 2000U : 8U);
    if (a == b) continue;
    const uint64_t mark = random();
    marks[a] ^= mark;
    marks[b] ^= mark;
    others.Put(Pair{names[a], names[b]});
  }
  std::vector<Pair> tree;
  std::vector<Ends> expected;
  for (uint32_t node = size - 1; node > 0; --node) {
    if (roots[node] == node) continue;
    tree.push_back({names[node], names[parents[node]]});
    if (marks[node] == 0) expected.emplace_back(names[node], names[parents[node]]);
    marks[parents[node]] ^= marks[node];
  }
  std::ranges::shuffle(tree, random);
  TapeWriter writer(&workspace);
  writer.PutAll<Pair>(tree);

  ASSERT_OK_AND_ASSIGN(const Tape bridges,
                       FindBridges(size, writer.Finish(), others.Finish(), &workspace));
  EXPECT_LE(workspace.peak_memory(), kMinJobMemory);
  std::vector<Ends> found;
  ASSERT_OK(ForEachRecord<Pair>(bridges, &workspace,
                                [&](Pair edge) { found.emplace_back(edge.first, edge.second); }));
  std::ranges::sort(found);
  std::ranges::sort(expected);
  EXPECT_EQ(found.size(), expected.size());
  EXPECT_TRUE(found == expected);
}

TEST(BridgesTest, StarsChainsAndTreesMayOutgrowTheMemory) {
  for (const uint32_t reach : {0, 1, 100'000}) {
    for (const uint32_t other_edges : {300, 20'000}) ExpectBridges(150'000, reach, other_edges);
  }
}

}  // namespace

}  // namespace ccf
