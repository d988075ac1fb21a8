// A key's priority is a hash of it. So if two trees share a key, and it is the top of one within
// some range of keys, then it is either the top of the other too, or lies below a higher priority.

#include "engine/kruskal/tallies.h"

#include <tuple>
#include <utility>

#include "engine/kruskal/mix.h"
#include "engine/sort/key.h"

namespace ccf {
namespace {

uint64_t TagCount(const Tape& tags) { return tags.bytes() / sizeof(Tag); }

// What `bytes` of the tallies' `needed` get of the `memory`.
uint64_t ShareOf(uint64_t bytes, uint64_t needed, uint64_t memory) {
  return needed <= memory ? bytes : static_cast<uint64_t>(WideKey{bytes} * memory / needed);
}

}  // namespace

uint64_t Tallies::BytesFor(uint32_t nodes, const Tape& tags) {
  if (tags.bytes() == 0) return 0;
  return uint64_t{nodes} * sizeof(Tree) + (TagCount(tags) + 1) * sizeof(Entry);
}

Tallies::Tallies(Workspace* workspace, uint32_t nodes, const Tape& tags, uint64_t memory)
    : empty_(tags.bytes() == 0),
      trees_(workspace, empty_ ? 0 : nodes,
             ShareOf(uint64_t{nodes} * sizeof(Tree), BytesFor(nodes, tags), memory)),
      entries_(workspace, empty_ ? 0 : TagCount(tags) + 1,
               ShareOf((TagCount(tags) + 1) * sizeof(Entry), BytesFor(nodes, tags), memory)) {
  if (TagCount(tags) >= UINT32_MAX) {
    workspace->Fail(absl::ResourceExhaustedError(
        "one component has more sources, pairs kept apart and true clusters than can be counted"));
  }
  Tree last = 0;
  workspace->Fail(ForEachRecord<Tag>(tags, workspace, [&](const Tag& tag) {
    entries_.Set(++last, {.key = tag.key, .limit = tag.limit, .count = 1, .left = 0, .right = 0});
    trees_.Set(tag.node, Union(trees_.Get(tag.node), last));
  }));
}

// The subtree whose top has the highest priority among the keys from `low` to `high`.
Tallies::Tree Tallies::TopWithin(Tree tree, uint64_t low, uint64_t high) const {
  while (tree != 0) {
    const Entry top = entries_.Get(tree);
    if (top.key >= low && top.key <= high) break;
    tree = top.key < low ? top.right : top.left;
  }
  return tree;
}

bool Tallies::VisitShared(Tree first, Tree second, uint64_t low, uint64_t high,
                          Visitor visit) const {
  if (first == 0 || second == 0) return true;
  first = TopWithin(first, low, high);
  second = TopWithin(second, low, high);
  if (first == 0 || second == 0) return true;
  const Entry a = entries_.Get(first);
  const Entry b = entries_.Get(second);
  const uint64_t key = Mix(a.key) > Mix(b.key) ? a.key : b.key;
  const bool in_a = a.key == key;
  const bool in_b = b.key == key;
  return (key == low ||
          VisitShared(in_a ? a.left : first, in_b ? b.left : second, low, key - 1, visit)) &&
         (!in_a || !in_b || visit({key, a.limit, a.count, b.count})) &&
         (key == high ||
          VisitShared(in_a ? a.right : first, in_b ? b.right : second, key + 1, high, visit));
}

// The keys below and above `key`, which the tree does not hold.
std::pair<Tallies::Tree, Tallies::Tree> Tallies::Split(Tree tree, uint64_t key) {
  if (tree == 0) return {0, 0};
  Entry top = entries_.Get(tree);
  Tree below = tree;
  Tree above = tree;
  if (top.key < key) {
    std::tie(top.right, above) = Split(top.right, key);
  } else {
    std::tie(below, top.left) = Split(top.left, key);
  }
  entries_.Set(tree, top);
  return {below, above};
}

Tallies::Tree Tallies::Union(Tree a, Tree b) {
  if (a == 0 || b == 0) return a == 0 ? b : a;
  Entry top = entries_.Get(a);
  Entry other = entries_.Get(b);
  if (Mix(top.key) < Mix(other.key)) {
    std::swap(a, b);
    std::swap(top, other);
  }
  const bool same = top.key == other.key;
  const auto [below, above] = same ? std::pair(other.left, other.right) : Split(b, top.key);
  if (same) top.count += other.count;
  top.left = Union(top.left, below);
  top.right = Union(top.right, above);
  entries_.Set(a, top);
  return a;
}

}  // namespace ccf
