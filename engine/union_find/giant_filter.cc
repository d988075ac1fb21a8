#include "engine/union_find/giant_filter.h"

#include <algorithm>
#include <array>

#include "engine/runtime/select.h"

namespace ccf {
namespace {

constexpr size_t kGroup = 1024;

}  // namespace

size_t GiantFilter::Unite(std::span<const uint32_t> sources, std::span<const uint32_t> targets,
                          std::vector<Pair>* deferred) {
  const uint32_t pivot = pivot_;
  if (pivot == kNoNode) {
    const size_t links = forest_->Unite(sources, targets, deferred);
    if (sources.size() >= kGroup / 2) LookForGiant(sources);
    return links;
  }
  size_t links = 0;
  for (size_t begin = 0; begin < sources.size(); begin += kGroup) {
    const size_t size = std::min(kGroup, sources.size() - begin);
    links +=
        UniteGroup(pivot, sources.subspan(begin, size), targets.subspan(begin, size), deferred);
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

size_t GiantFilter::UniteGroup(uint32_t pivot, std::span<const uint32_t> sources,
                               std::span<const uint32_t> targets, std::vector<Pair>* deferred) {
  const auto is_member = [bits = members_.data(), first = forest_->first(),
                          size = forest_->size()](uint32_t node) {
    const uint32_t bit = OffsetOrEnd(node, first, size);
    return std::atomic_ref(bits[bit / 8]).load(std::memory_order_relaxed) >> bit % 8 & 1;
  };
  // Two loops, so that no load waits for a store whose address depends on an earlier one.
  std::array<uint8_t, kGroup> members;
  for (size_t i = 0; i < sources.size(); ++i)
    members[i] = is_member(sources[i]) | is_member(targets[i]) << 1;
  std::array<uint16_t, kGroup> rows;
  size_t count = 0;
  for (size_t i = 0; i < sources.size(); ++i) {
    rows[count] = i;
    count += members[i] != 3;
  }
  // The pivot stands in for a member, since its link is in the cache.
  std::array<uint32_t, kGroup> kept_sources;
  std::array<uint32_t, kGroup> kept_targets;
  for (size_t i = 0; i < count; ++i) {
    kept_sources[i] = Select(members[rows[i]] == 1, pivot, sources[rows[i]]);
    kept_targets[i] = Select(members[rows[i]] == 2, pivot, targets[rows[i]]);
  }
  const size_t links =
      forest_->Unite({kept_sources.data(), count}, {kept_targets.data(), count}, deferred);
  MarkMembers(pivot, {kept_sources.data(), count});
  MarkMembers(pivot, {kept_targets.data(), count});
  return links;
}

// A bit that is lost when two threads write one byte is set again another time.
void GiantFilter::MarkMembers(uint32_t pivot, std::span<const uint32_t> nodes) {
  const uint32_t end = forest_->EndOf(pivot);
  const uint32_t first = forest_->first();
  for (const uint32_t node : nodes) {
    if (node < first || node == pivot || forest_->EndOf(node) != end) continue;
    const std::atomic_ref bits(members_[(node - first) / 8]);
    bits.store(bits.load(std::memory_order_relaxed) | 1 << (node - first) % 8,
               std::memory_order_relaxed);
  }
}

}  // namespace ccf
