// Seeded writes and options for a graph that keeps changing.

#ifndef CCF_TESTS_MODEL_RANDOM_WRITER_H_
#define CCF_TESTS_MODEL_RANDOM_WRITER_H_

#include <cstdint>
#include <random>
#include <utility>
#include <vector>

#include "base/blocks/edge_block.h"
#include "engine/job.h"
#include "tests/engine/graphs.h"

namespace ccf {

class RandomWriter {
 public:
  // The seed also chooses the naming of nodes, and whether edges have weights. Any twelve seeds in
  // a row cover all the cases.
  RandomWriter(uint64_t seed, uint32_t node_count);

  // Gives most text ids one of a few sources. Call it first.
  void UseSources() { has_sources_ = true; }

  IdType id_type() const { return TypeOf(naming()); }
  bool weighted() const { return (seed_ + seed_ / 6) % 2 == 1; }

  uint32_t Below(uint32_t limit) { return random_() % limit; }
  NodeId Id(uint32_t index) const;
  NodeId AnyId() { return Id(Below(node_count_)); }
  EdgeFilter AnyFilter();
  // The same, often with isolated nodes and with rules.
  EdgeFilter AnyFilterWithRules();
  // Pairs to give a verdict, or to take one from.
  EdgeBlock Pairs(size_t rows);

  // Has repeats, self-loops and hubs. Most removals name what was added, in either direction.
  EdgeBlock Block(BlockKind kind, size_t rows);
  // Of any kind, with more additions than removals.
  EdgeBlock AnyBlock(size_t max_rows);
  // Additions with ranks, or else removals.
  std::vector<EdgeBlock> AnyCommit(size_t max_rows);
  // Adds the edge between two indices to a block.
  void AddEdge(uint32_t a, uint32_t b, EdgeBlock* block);

 private:
  Naming naming() const { return static_cast<Naming>(seed_ % 6); }
  std::pair<uint32_t, uint32_t> AnyPair(bool removal);
  double AnyWeight() { return Below(9) / 4.0 - 1; }

  const uint64_t seed_;
  const uint32_t node_count_;
  bool has_sources_ = false;
  std::mt19937_64 random_;
  std::vector<std::pair<uint32_t, uint32_t>> judged_;
  std::vector<std::pair<uint32_t, uint32_t>> added_;
};

}  // namespace ccf

#endif  // CCF_TESTS_MODEL_RANDOM_WRITER_H_
