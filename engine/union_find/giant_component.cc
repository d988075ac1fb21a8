#include "engine/union_find/giant_component.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>

#include "base/status.h"
#include "engine/runtime/select.h"
#include "engine/union_find/marked_pairs.h"

namespace ccf {
namespace {

// More scans would cost about as much as filing the pairs does.
constexpr int kMaxScans = 5;
// Marks that multiply by less than this in a scan have found no giant, or most of it.
constexpr uint64_t kLeastGrowth = 16;

}  // namespace

absl::StatusOr<std::unique_ptr<GiantComponent>> GiantComponent::Find(const PairSource& graph,
                                                                     Workspace* workspace) {
  // In a random graph of mean degree d, one scan multiplies the marks by e^d.
  const double nodes = graph.number_limit();
  const double degree = 2.0 * graph.row_estimate() / nodes;
  if (degree * (kMaxScans - 1) < std::log(nodes) ||
      nodes > Bitmap::Capacity(workspace->memory_share(2)))
    return nullptr;

  auto giant = std::make_unique<GiantComponent>(&graph, workspace);
  uint64_t size = 0;
  for (int scan = 0; scan < kMaxScans && size < nodes / 2; ++scan) {
    CCF_ASSIGN_OR_RETURN(const uint64_t gain, giant->Spread());
    const bool stalled = gain < kLeastGrowth * std::max<uint64_t>(size, 1);
    size += gain;
    if (stalled) break;
  }
  if (size * kLeastGrowth < nodes) return nullptr;
  while (!giant->Has(giant->smallest_)) ++giant->smallest_;
  return giant;
}

absl::StatusOr<uint64_t> GiantComponent::Spread() {
  std::atomic<bool> seeded = row_count_ > 0;
  std::atomic<uint64_t> rows = 0;
  std::atomic<uint64_t> gain = 0;
  CCF_RETURN_IF_ERROR(graph_->Scan([&](int /*thread*/, const PairBatch& batch) {
    // The end of an edge is likelier to be in the giant than a node drawn at random.
    if (HoldsEdges(batch.kind) && batch.size() > 0 && !seeded.exchange(true))
      members_.SetAtomically(batch.sources[0]);
    EndMarks marks;
    ReadMarks(members_, batch, &marks);
    std::array<uint32_t, kMaxBatchRows> reached;
    size_t count = 0;
    for (size_t i = 0; i < batch.size(); ++i) {
      reached[count] = Select(marks[i] == kSourceIsMarked, batch.targets[i], batch.sources[i]);
      count += (marks[i] ^ marks[i] >> 1) & 1;
    }
    uint64_t marked = 0;
    for (size_t i = 0; i < count; ++i) marked += members_.SetAtomically(reached[i]);
    gain += marked;
    rows += batch.size();
    return absl::OkStatus();
  }));
  row_count_ = rows;
  return gain.load();
}

// A node with a marked neighbour is marked too, once the pair that says so has been passed on.
absl::Status GiantComponent::Scan(Visitor visit) const {
  return graph_->Scan([&](int thread, const PairBatch& batch) {
    PairRoom room;
    const PairBatch rest = ContractMarked(members_, smallest_, batch, &room);
    for (size_t i = 0; i < rest.size(); ++i) {
      const auto [low, high] = std::minmax(rest.sources[i], rest.targets[i]);
      if (low == smallest_) members_.SetAtomically(high);
    }
    return visit(thread, rest);
  });
}

}  // namespace ccf
