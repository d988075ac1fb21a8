#include "tests/model/random_writer.h"

#include <array>
#include <cmath>
#include <string>

namespace ccf {

RandomWriter::RandomWriter(uint64_t seed, uint32_t node_count)
    : seed_(seed), node_count_(node_count), random_(seed) {}

NodeId RandomWriter::Id(uint32_t index) const {
  constexpr std::array kSources = {"user:", "mail:", "device:", "device:", ""};
  NodeId id = NameOf(naming(), index);
  if (auto* text = std::get_if<std::string>(&id); has_sources_ && text != nullptr) {
    const std::string source = kSources[index % kSources.size()];
    text->replace(0, text->size() == kMaxIdBytes ? source.size() : 0, source);
  }
  return id;
}

EdgeFilter RandomWriter::AnyFilterWithRules() {
  EdgeFilter filter = AnyFilter();
  if (filter.max_degree > 0) filter.max_degree += 2;
  if (Below(3) == 0) filter.isolate = {Id(0), AnyId()};
  if (Below(3) == 0) filter.rules.max_size = 2 + Below(12);
  if (id_type() == IdType::kText) {
    filter.rules.one_per_source = Below(4) == 0;
    if (Below(3) > 0) filter.rules.at_most = {{"user", 1}, {"mail", 1 + Below(3)}};
  }
  return filter;
}

EdgeBlock RandomWriter::Pairs(size_t rows) {
  const bool removal = !judged_.empty() && Below(3) == 0;
  EdgeBlock block;
  block.Clear(removal ? BlockKind::kRemoveEdges : BlockKind::kAddEdges, id_type());
  while (block.size() < rows) {
    const auto [a, b] =
        removal ? judged_[Below(judged_.size())] : AnyPair(/*removal=*/Below(2) == 0);
    if (a == b) continue;
    if (!removal) judged_.emplace_back(a, b);
    block.sources.Add(Id(a));
    block.targets.Add(Id(b));
  }
  return block;
}

EdgeFilter RandomWriter::AnyFilter() {
  EdgeFilter filter;
  if (weighted() && Below(2) == 0) filter.threshold = AnyWeight();
  if (Below(3) == 0) filter.max_degree = 1 + Below(6);
  return filter;
}

std::pair<uint32_t, uint32_t> RandomWriter::AnyPair(bool removal) {
  if (!added_.empty() && Below(10) < (removal ? 8 : 1)) {
    const auto [a, b] = added_[Below(added_.size())];
    return Below(2) == 0 ? std::pair(a, b) : std::pair(b, a);
  }
  // A removal may name what was never there.
  const uint32_t a = Below(removal ? 2 * node_count_ : node_count_);
  if (Below(30) == 0) return {a, a};
  return {a, Below(10) == 0 ? Below(3) : Below(node_count_)};
}

void RandomWriter::AddEdge(uint32_t a, uint32_t b, EdgeBlock* block) {
  block->sources.Add(Id(a));
  if (HoldsEdges(block->kind)) block->targets.Add(Id(b));
  if (block->kind == BlockKind::kRankNodes)
    block->weights.push_back(Below(20) == 0 ? -INFINITY : AnyWeight());
  if (block->kind != BlockKind::kAddEdges) return;
  added_.emplace_back(a, b);
  if (weighted()) block->weights.push_back(AnyWeight());
}

EdgeBlock RandomWriter::Block(BlockKind kind, size_t rows) {
  EdgeBlock block;
  block.Clear(kind, id_type());
  while (block.size() < rows) {
    const auto [a, b] = AnyPair(IsRemoval(kind));
    AddEdge(a, b, &block);
  }
  return block;
}

EdgeBlock RandomWriter::AnyBlock(size_t max_rows) {
  constexpr std::array kKinds = {
      BlockKind::kAddEdges, BlockKind::kAddEdges,    BlockKind::kAddEdges,   BlockKind::kAddEdges,
      BlockKind::kAddNodes, BlockKind::kRemoveEdges, BlockKind::kRemoveNodes};
  const BlockKind kind = kKinds[Below(kKinds.size())];
  return Block(kind, 1 + Below(HoldsEdges(kind) ? max_rows : max_rows / 4 + 1));
}

std::vector<EdgeBlock> RandomWriter::AnyCommit(size_t max_rows) {
  std::vector<EdgeBlock> blocks = {AnyBlock(max_rows)};
  const bool removal = IsRemoval(blocks[0].kind);
  if (Below(4) == 0)
    blocks.push_back(Block(removal ? BlockKind::kRemoveNodes : BlockKind::kAddNodes, 1));
  if (!removal && Below(3) == 0)
    blocks.push_back(Block(BlockKind::kRankNodes, 1 + Below(max_rows)));
  if (blocks.back().kind == BlockKind::kRankNodes && Below(4) == 0) blocks.erase(blocks.begin());
  return blocks;
}

}  // namespace ccf
