// CCF with a union-find combiner.
//
// If a link for each node fits the memory, the pairs stream through one union-find. If not, the
// numbers are cut into ranges that fit, and contracted as in Sibeyn's algorithm (Dementiev,
// Sanders, Schultes and Sibeyn, "Engineering an external memory minimum spanning tree algorithm",
// 2004):
//
//   0. If the graph has a giant component, contract most of it into one node.
//   1. File each pair under the range of its larger node.
//   2. From the top range down, unite the range's pairs. Where a tree has several neighbours below
//      the range, point the others at the smallest, as CCF's reducer does, and file those pairs.
//      A pair gives rise to at most one, so their number never grows.
//   3. From the bottom range up, tell each tree the label of the neighbour that it kept.

#include "engine/union_find/auto.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <cmath>
#include <cstdint>
#include <memory>
#include <vector>

#include "absl/status/statusor.h"
#include "base/status.h"
#include "engine/ids/pair_source.h"
#include "engine/runtime/bitmap.h"
#include "engine/runtime/select.h"
#include "engine/runtime/stopwatch.h"
#include "engine/union_find/marked_pairs.h"
#include "engine/union_find/memory_forest.h"
#include "engine/union_find/range_forest.h"
#include "engine/union_find/range_queue.h"

namespace ccf {
namespace {

// Finds most of a giant component with a bit for each node, where a link for each would not fit.
//
// A scan marks the other end of every edge that has one end marked. In a graph with many edges for
// each node the marks multiply within a scan, so a few scans spread them from one node to nearly
// its whole component. The edges within it then need never go to disk.
//
// The graph with the marked nodes contracted into the smallest of them. Scan it only once, since
// that marks more nodes.
class GiantComponent : public PairSource {
 public:
  // Null if the graph is too sparse, the bits do not fit half the free memory, or the marks stay
  // few. `graph` must outlive the result.
  static absl::StatusOr<std::unique_ptr<GiantComponent>> Find(const PairSource& graph,
                                                              Workspace* workspace);

  GiantComponent(const PairSource* graph, Workspace* workspace)
      : graph_(graph), members_(workspace, graph->number_limit()) {}

  bool Has(uint32_t node) const { return members_[node]; }
  uint32_t smallest() const { return smallest_; }
  // The rows of the whole graph.
  uint64_t row_count() const { return row_count_; }

  uint32_t number_limit() const override { return graph_->number_limit(); }
  uint64_t row_estimate() const override { return graph_->row_estimate(); }
  absl::Status Scan(Visitor visit) const override;

 private:
  // Returns how many nodes it marked.
  absl::StatusOr<uint64_t> Spread();

  const PairSource* const graph_;
  mutable Bitmap members_;
  uint32_t smallest_ = 0;
  uint64_t row_count_ = 0;
};

// More scans would cost about as much as filing the pairs does.
constexpr int kMaxScans = 5;
// Marks that multiply by less than this in a scan have found no giant, or most of it.
constexpr uint64_t kLeastGrowth = 16;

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

// A range whose links stay in the processor's cache is faster, until there are so many ranges that
// pairs are filed too often.
int RangeBits(uint32_t number_limit, uint64_t memory) {
  constexpr uint64_t kCachedLinks = 8 * kMiB / sizeof(uint32_t);
  constexpr uint64_t kManyRanges = 64;
  const uint64_t wanted = std::max(kCachedLinks, number_limit / kManyRanges);
  return std::bit_width(std::min(wanted, memory / sizeof(uint32_t))) - 1;
}

class RangeContraction {
 public:
  // Up to half the memory is for one range's links, and the rest for the two queues in use at a
  // time.
  RangeContraction(uint32_t number_limit, Workspace* workspace, Monitor* monitor)
      : workspace_(workspace),
        monitor_(monitor),
        number_limit_(number_limit),
        range_bits_(RangeBits(number_limit, workspace->memory_share(2))),
        range_count_(((number_limit - 1) >> range_bits_) + 1),
        links_(workspace->Allocate<uint32_t>(size_t{1} << range_bits_)),
        queue_memory_(workspace->working_memory() / kQueuesInUse),
        questions_(NewQueue()),
        forests_(range_count_) {}

  // If there is a `giant`, `graph` is that.
  absl::StatusOr<Labels> Run(const PairSource& graph, const GiantComponent* giant,
                             RoundMetrics* metrics) {
    const Stopwatch stopwatch;
    {
      RangeQueue pairs = NewQueue();
      CCF_ASSIGN_OR_RETURN(metrics->pairs_in, FilePairs(graph, &pairs));
      metrics->map_seconds = stopwatch.seconds();
      monitor_->BeginStep(kContracted, range_count_);
      for (size_t range = range_count_; range-- > 0;) CCF_RETURN_IF_ERROR(Contract(range, &pairs));
    }
    monitor_->BeginStep(1, range_count_);
    RangeQueue answers = NewQueue();
    TapeWriter labels(workspace_);
    for (size_t range = 0; range < range_count_; ++range) {
      CCF_RETURN_IF_ERROR(Label(range, &answers));
      if (giant != nullptr) LabelMembers(*giant, range);
      labels.PutAll<uint32_t>(LinksOf(range));
      metrics->pairs_out += CountNonRoots(range);
    }
    metrics->reduce_seconds = stopwatch.seconds() - metrics->map_seconds;
    Labels result(labels.Finish());
    CCF_RETURN_IF_ERROR(workspace_->status());
    return result;
  }

 private:
  static constexpr int kQueuesInUse = 2;
  // How far the round is after its first two passes.
  static constexpr double kFiled = 0.2, kContracted = 0.8;

  RangeQueue NewQueue() const { return {workspace_, range_count_, range_bits_, queue_memory_}; }
  uint32_t FirstOf(size_t range) const { return range << range_bits_; }
  std::span<uint32_t> LinksOf(size_t range) const {
    return links_.span().first(std::min<size_t>(links_.size(), number_limit_ - FirstOf(range)));
  }

  absl::StatusOr<uint64_t> FilePairs(const PairSource& graph, RangeQueue* pairs) {
    std::atomic<uint64_t> count = 0;
    monitor_->BeginStep(kFiled, graph.row_estimate());
    CCF_RETURN_IF_ERROR(graph.Scan([&](int thread, const PairBatch& batch) {
      for (size_t i = 0; i < batch.size(); ++i) {
        const uint32_t source = batch.sources[i];
        const uint32_t target = batch.targets[i];
        const uint32_t larger = Select(source > target, source, target);
        pairs->Push(thread, {larger, larger ^ source ^ target});
      }
      count += batch.size();
      monitor_->Advance(batch.size());
      return absl::OkStatus();
    }));
    return count.load();
  }

  // Unites a range's pairs, asks for the label of each tree's exit, and puts the forest away.
  absl::Status Contract(size_t range, RangeQueue* pairs) {
    const std::span<uint32_t> links = LinksOf(range);
    std::ranges::fill(links, 0);
    RangeForest forest(FirstOf(range), links);
    CCF_RETURN_IF_ERROR(pairs->Drain(range, [&](int thread, std::span<const Pair> page) {
      std::array<uint32_t, kMaxBatchRows> highs;
      std::array<uint32_t, kMaxBatchRows> lows;
      std::ranges::transform(page, highs.begin(), &Pair::first);
      std::ranges::transform(page, lows.begin(), &Pair::second);
      std::vector<Pair> deferred;
      deferred.reserve(page.size());
      forest.Unite({highs.data(), page.size()}, {lows.data(), page.size()}, &deferred);
      for (const Pair pair : deferred) pairs->Push(thread, pair);
    }));
    CCF_RETURN_IF_ERROR(workspace_->RunOnAllThreads([&](int thread) {
      const size_t threads = workspace_->threads();
      const uint32_t end = FirstOf(range) + links.size() * (thread + 1) / threads;
      for (uint32_t node = FirstOf(range) + links.size() * thread / threads; node < end; ++node) {
        const uint32_t exit = forest.ExitOf(node);
        if (exit != kNoNode) questions_.Push(thread, {exit, node});
      }
      return absl::OkStatus();
    }));
    TapeWriter writer(workspace_);
    writer.PutAll<uint32_t>(links);
    forests_[range] = writer.Finish();
    monitor_->Advance(1);
    return workspace_->status();
  }

  // Leaves a range's labels in LinksOf(range), and answers the questions about them.
  absl::Status Label(size_t range, RangeQueue* answers) {
    const uint32_t first = FirstOf(range);
    const std::span<uint32_t> labels = LinksOf(range);
    auto next = labels.begin();
    for (TapeReader reader(workspace_, std::move(forests_[range])); reader.More();) {
      next = std::ranges::copy(reader.GetSome<uint32_t>(), next).out;
    }
    RangeForest forest(first, labels);
    CCF_RETURN_IF_ERROR(answers->Drain(range, [&](int /*thread*/, std::span<const Pair> page) {
      for (const auto [node, label] : page) forest.SetExit(node, label);
    }));
    forest.Flatten();
    monitor_->Advance(1);
    return questions_.Drain(range, [&](int thread, std::span<const Pair> page) {
      for (const auto [exit, asker] : page) {
        const std::atomic_ref entry(labels[exit - first]);
        const uint32_t label = entry.load(std::memory_order_relaxed);
        // A node whose neighbours are all larger may not have been seen until now.
        if (label == kNoNode) entry.store(exit, std::memory_order_relaxed);
        if (label < exit) answers->Push(thread, {asker, label});
      }
    });
  }

  // Gives the members of the giant the label of the one that stood in for them all.
  void LabelMembers(const GiantComponent& giant, size_t range) {
    const std::span<uint32_t> labels = LinksOf(range);
    const uint32_t first = FirstOf(range);
    if (giant.smallest() >> range_bits_ == range)
      giant_label_ = std::min(labels[giant.smallest() - first], giant.smallest());
    for (uint32_t i = 0; i < labels.size(); ++i)
      labels[i] = Select(giant.Has(first + i), giant_label_, labels[i]);
  }

  uint64_t CountNonRoots(size_t range) const {
    uint64_t count = 0;
    for (uint32_t node = FirstOf(range); const uint32_t label : LinksOf(range))
      count += label < node++;
    return count;
  }

  Workspace* const workspace_;
  Monitor* const monitor_;
  const uint32_t number_limit_;
  const int range_bits_;
  const size_t range_count_;
  const Buffer<uint32_t> links_;
  const uint64_t queue_memory_;
  uint32_t giant_label_ = kNoNode;
  RangeQueue questions_;       // An exit, and the top that points to it.
  std::vector<Tape> forests_;  // The links of each range, between the two passes.
};

}  // namespace

absl::StatusOr<Labels> Contract(const PairSource& graph, Workspace* workspace, Monitor* monitor,
                                RoundMetrics* metrics) {
  if (graph.number_limit() <= MemoryForest::Capacity(*workspace))
    return MemoryForest(graph.number_limit(), workspace).Finish(graph, monitor, metrics);
  CCF_ASSIGN_OR_RETURN(const auto giant, GiantComponent::Find(graph, workspace));
  absl::StatusOr<Labels> labels = RangeContraction(graph.number_limit(), workspace, monitor)
                                      .Run(giant ? *giant : graph, giant.get(), metrics);
  if (giant) metrics->pairs_in = giant->row_count();
  return labels;
}

}  // namespace ccf
