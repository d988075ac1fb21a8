#include "engine/union_find/range_forest.h"

#include <algorithm>
#include <utility>

#include "engine/runtime/prefetch.h"
#include "engine/runtime/select.h"

namespace ccf {

size_t RangeForest::Unite(std::span<const uint32_t> sources, std::span<const uint32_t> targets,
                          std::vector<Pair>* deferred) {
  const RangeForest self = *this;  // A local copy stays in registers across atomic operations.
  const auto inside = [&](uint32_t node) {
    return Select(node - self.first_ < self.size(), node, self.first_);
  };
  const auto prefetch = [&](uint32_t node) { Prefetch(&self.links_[inside(node) - self.first_]); };
  // A pair's links are asked for two steps before its turn, and their parents' one step before.
  constexpr size_t kStep = kPrefetchDistance / 3;
  const size_t size = sources.size();
  size_t links = 0;
  for (size_t i = 0; i < size + 2 * kStep; ++i) {
    if (i < size) {
      prefetch(sources[i]);
      prefetch(targets[i]);
    }
    if (const size_t next = i - kStep; next < size) {
      prefetch(self.Parent(sources[next]));
      prefetch(self.Parent(inside(targets[next])));
    }
    if (const size_t now = i - 2 * kStep; now < size) {
      links += self.UniteOne({sources[now], targets[now]}, deferred);
    }
  }
  return links;
}

size_t RangeForest::Attach(std::span<const uint32_t> nodes, std::span<const uint32_t> roots) {
  size_t links = 0;
  for (size_t i = 0; i < nodes.size(); ++i) {
    SetExit(nodes[i], roots[i]);
    links += nodes[i] != roots[i];
  }
  return links;
}

uint32_t RangeForest::EndOf(uint32_t node) const { return FindTop(node).end; }

// Halves the path as it goes. Only tops are ever changed by Repoint(), and only other nodes here,
// so a plain store cannot undo a union.
inline RangeForest::Top RangeForest::FindTop(uint32_t node) const {
  if (node < first_) return {kNoNode, kNoNode, node};
  const auto is_top = [&](uint32_t child, uint32_t parent) {
    return parent - first_ >= child - first_;
  };
  uint32_t parent = Parent(node);
  while (!is_top(node, parent)) {
    const uint32_t grandparent = Parent(parent);
    if (is_top(parent, grandparent)) return {parent, grandparent, std::min(parent, grandparent)};
    Link(node).store(grandparent + 1, std::memory_order_relaxed);
    node = grandparent;
    parent = Parent(node);
  }
  return {node, parent, std::min(node, parent)};
}

inline bool RangeForest::Repoint(const Top& top, uint32_t parent) const {
  uint32_t expected = top.parent + 1;
  return Link(top.node).compare_exchange_strong(expected, parent + 1, std::memory_order_relaxed);
}

inline bool RangeForest::UniteOne(Pair pair, std::vector<Pair>* deferred) const {
  while (true) {
    Top larger = FindTop(pair.first);
    Top smaller = FindTop(pair.second);
    if (larger.end == smaller.end) {
      // A root that is only pointed to stays unmarked until Flatten(), but a lone one cannot.
      if (pair.first == pair.second && larger.parent == kNoNode) Repoint(larger, larger.node);
      return false;
    }
    if (larger.end < smaller.end) std::swap(larger, smaller);
    // Hanging one top under the other, where the order allows, leaves fewer exits.
    const bool linked = larger.node != kNoNode;
    if (linked && !Repoint(larger, smaller.node < larger.node ? smaller.node : smaller.end))
      continue;
    if (larger.end < first_) deferred->push_back({larger.end, smaller.end});
    return linked;
  }
}

void RangeForest::Flatten() {
  const uint32_t first = first_;
  const std::span<uint32_t> links = links_;
  for (uint32_t i = 0; i < links.size(); ++i) {
    if (links.size() - i > kPrefetchDistance)
      Prefetch(&links[OffsetOrEnd(links[i + kPrefetchDistance] - 1, first, i)]);
    const uint32_t parent = links[i] - 1;
    links[i] = parent;
    // A parent in the range comes earlier, so its entry is a label already. Any other is the label.
    const uint32_t at = OffsetOrEnd(parent, first, i);
    const uint32_t label = links[at];
    if (label > parent) [[unlikely]] {  // An unmarked root.
      links[at] = parent;
    } else {
      links[i] = label;
    }
  }
}

}  // namespace ccf
