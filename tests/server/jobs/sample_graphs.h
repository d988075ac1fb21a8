// Int graphs for the tests of the service, and their right labels.

#ifndef CCF_TESTS_SERVER_JOBS_SAMPLE_GRAPHS_H_
#define CCF_TESTS_SERVER_JOBS_SAMPLE_GRAPHS_H_

#include <algorithm>
#include <cstdint>
#include <random>
#include <span>
#include <utility>
#include <vector>

#include "base/blocks/edge_block.h"

namespace ccf::sample {

// Between small ids, from 0.
using Edges = std::vector<std::pair<int64_t, int64_t>>;
// Each node with the smallest id of its component, in node order.
using Labels = std::vector<std::pair<int64_t, int64_t>>;

inline Edges RandomEdges(uint64_t seed, int edge_count, int node_count) {
  std::mt19937_64 random(seed);
  Edges edges(edge_count);
  for (auto& [source, target] : edges) {
    source = random() % node_count;
    target = random() % node_count;
  }
  return edges;
}

inline Edges Chain(int node_count) {
  Edges edges;
  for (int node = 1; node < node_count; ++node) edges.emplace_back(node - 1, node);
  return edges;
}

inline EdgeBlock ToBlock(std::span<const Edges::value_type> edges,
                         BlockKind kind = BlockKind::kAddEdges) {
  EdgeBlock block;
  block.kind = kind;
  for (const auto& [source, target] : edges) {
    block.sources.AddInt(source);
    block.targets.AddInt(target);
  }
  return block;
}

inline Labels RightLabels(const Edges& edges) {
  constexpr int64_t kAbsent = -1;
  std::vector<int64_t> parent;
  const auto root = [&](int64_t node) {
    if (node >= std::ssize(parent)) parent.resize(node + 1, kAbsent);
    if (parent[node] == kAbsent) parent[node] = node;
    while (parent[node] != node) node = parent[node] = parent[parent[node]];
    return node;
  };
  for (const auto& [source, target] : edges) {
    const int64_t a = root(source);
    const int64_t b = root(target);
    parent[std::max(a, b)] = std::min(a, b);
  }
  Labels labels;
  for (int64_t node = 0; node < std::ssize(parent); ++node) {
    if (parent[node] != kAbsent) labels.emplace_back(node, root(node));
  }
  return labels;
}

}  // namespace ccf::sample

#endif  // CCF_TESTS_SERVER_JOBS_SAMPLE_GRAPHS_H_
