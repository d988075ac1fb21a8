#include "engine/union_find/giant_filter.h"

#include <algorithm>
#include <array>

#include "engine/union_find/marked_pairs.h"

namespace ccf {

size_t GiantFilter::Unite(const PairBatch& batch) {
  const uint32_t pivot = pivot_;
  if (pivot == kNoNode) {
    const size_t links = forest_->Unite(batch.sources, batch.targets, /*deferred=*/nullptr);
    constexpr size_t kEnoughToSample = 512;
    if (batch.size() >= kEnoughToSample) LookForGiant(batch.sources);
    return links;
  }
  // The pivot stands in for a member, since its link is in the cache.
  PairRoom room;
  const PairBatch rest = ContractMarked(members_, pivot, batch, &room);
  size_t links = 0;
  // Nodes are marked while their links are still in the cache too.
  constexpr size_t kGroup = 512;
  for (size_t begin = 0; begin < rest.size(); begin += kGroup) {
    const auto sources = rest.sources.subspan(begin, std::min(kGroup, rest.size() - begin));
    const auto targets = rest.targets.subspan(begin, sources.size());
    links += forest_->Unite(sources, targets, /*deferred=*/nullptr);
    MarkMembers(pivot, sources);
    MarkMembers(pivot, targets);
  }
  return links;
}

// A tree that holds a quarter of a sample will do.
void GiantFilter::LookForGiant(std::span<const uint32_t> nodes) {
  std::array<Pair, 32> sample;  // Each node's end, and the node.
  for (size_t i = 0; i < sample.size(); ++i) {
    const uint32_t node = nodes[i * nodes.size() / sample.size()];
    sample[i] = {forest_->EndOf(node), node};
  }
  std::ranges::sort(sample, {}, &Pair::first);
  constexpr size_t kQuarter = sample.size() / 4;
  for (size_t i = 0; i + kQuarter < sample.size(); ++i) {
    if (sample[i].first != sample[i + kQuarter].first) continue;
    uint32_t none = kNoNode;
    pivot_.compare_exchange_strong(none, sample[i].second);
    return;
  }
}

// A mark that is lost is set again another time.
void GiantFilter::MarkMembers(uint32_t pivot, std::span<const uint32_t> nodes) {
  const uint32_t end = forest_->EndOf(pivot);
  for (const uint32_t node : nodes) {
    if (node != pivot && forest_->EndOf(node) == end) members_.SetLossily(node);
  }
}

}  // namespace ccf
