#include "engine/rounds/map_reduce.h"

#include <algorithm>
#include <array>
#include <bit>
#include <map>

#include "absl/synchronization/mutex.h"
#include "base/status.h"
#include "engine/runtime/stopwatch.h"

namespace ccf {
namespace {

// What the sorter leaves for the tapes and readers that are open beside it.
constexpr uint64_t kSparePagesPerThread = 4;
// The part of a round's progress for the sort that follows a map.
constexpr double kSortProgress = 0.08;

uint64_t Swapped(uint64_t pair) { return std::rotl(pair, 32); }

// Adds up what the threads of one step saw. Thread-safe.
class Tally {
 public:
  explicit Tally(RoundMetrics* metrics) : metrics_(metrics) {}

  void AddRange(uint64_t new_pairs, uint64_t longest_list) {
    absl::MutexLock lock(&mutex_);
    metrics_->new_pairs += new_pairs;
    metrics_->largest_neighbor_list = std::max(metrics_->largest_neighbor_list, longest_list);
  }
  // Returns the length of the list as far as it is known.
  uint64_t AddStretch(uint32_t key, uint64_t length) {
    absl::MutexLock lock(&mutex_);
    return shared_lengths_[key] += length;
  }

 private:
  absl::Mutex mutex_;
  RoundMetrics* const metrics_ ABSL_PT_GUARDED_BY(mutex_);
  std::map<uint32_t, uint64_t> shared_lengths_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace

MapReduce::MapReduce(const PairSource* graph, Workspace* workspace, Monitor* monitor)
    : graph_(graph), workspace_(workspace), monitor_(monitor) {
  for (int thread = 0; thread < workspace->threads(); ++thread) {
    readers_.push_back({NeighborList(workspace, monitor), RunReader<uint64_t>(workspace)});
  }
}

absl::StatusOr<Pairs> MapReduce::Edges(Directions directions, double progress_end) {
  Sorter<uint64_t>* const out = sorter();
  monitor_->BeginStep(progress_end - kSortProgress, graph_->row_estimate());
  CCF_RETURN_IF_ERROR(Timed(&metrics_.map_seconds, [&] {
    return graph_->Scan([&](int thread, const PairBatch& batch) {
      for (size_t i = 0; i < batch.size(); ++i) {
        const uint64_t edge = MakeKey(batch.sources[i], batch.targets[i]);
        const uint64_t reversed = Swapped(edge);
        if (edge == reversed) continue;
        out->Add(thread, std::max(edge, reversed));
        if (directions == Directions::kBoth) out->Add(thread, std::min(edge, reversed));
      }
      monitor_->Advance(batch.size());
      return absl::OkStatus();
    });
  }));
  return Sort(progress_end);
}

absl::StatusOr<Pairs> MapReduce::Reverse(const Pairs& pairs, double progress_end, uint32_t least) {
  Sorter<uint64_t>* const out = sorter();
  const auto ranges = Split(pairs, Pairs(), Lists::kShared);
  const auto reverse_range = [&](int thread, size_t i) {
    const KeyRange<uint64_t> range = {std::max(ranges[i].first, MakeKey(least, 0)), ranges[i].last};
    return Scan(pairs, range, thread, [&](std::span<const uint64_t> some) {
      std::array<uint64_t, kBlockKeys> reversed;
      size_t count = 0;
      for (const uint64_t pair : some) {
        reversed[count] = Swapped(pair);
        count += Low(pair) >= least;
      }
      out->AddAll(thread, {reversed.data(), count});
    });
  };
  monitor_->BeginStep(progress_end - kSortProgress, pairs.size());
  CCF_RETURN_IF_ERROR(Timed(&metrics_.map_seconds,
                            [&] { return workspace_->ForEach(ranges.size(), reverse_range); }));
  return Sort(progress_end);
}

absl::Status MapReduce::Map(const Pairs& pairs, Mapper mapper, double progress_end) {
  Sorter<uint64_t>* const out = sorter();
  const auto ranges = Split(pairs, Pairs(), Lists::kShared);
  Tally tally(&metrics_);
  const auto map_range = [&](int thread, size_t i) {
    Emitter emitter(&filters_[thread], out, thread);
    CCF_RETURN_IF_ERROR(Scan(pairs, ranges[i], thread, [&](auto some) { mapper(some, emitter); }));
    emitter.Flush();
    emitted_ += emitter.emitted();
    tally.AddRange(emitter.new_pairs(), /*longest_list=*/0);
    return absl::OkStatus();
  };
  monitor_->BeginStep(progress_end, pairs.size());
  return Timed(&metrics_.map_seconds,
               [&] { return workspace_->ForEach(ranges.size(), map_range); });
}

absl::Status MapReduce::Reduce(const Pairs& lower, const Pairs& upper, Lists lists, Reducer reducer,
                               double progress_end) {
  Sorter<uint64_t>* const out = sorter();
  const auto ranges = Split(lower, upper, lists);
  Tally tally(&metrics_);
  const auto reduce_range = [&](int thread, size_t i) {
    NeighborList& list = readers_[thread].list;
    Emitter emitter(&filters_[thread], out, thread);
    uint64_t longest = 0;
    for (list.Open(&lower, &upper, ranges[i]); list.NextKey();) {
      reducer(list, emitter);
      const uint64_t length = list.SkipRest();
      longest = std::max(longest,
                         list.at_edge_of_range() ? tally.AddStretch(list.key(), length) : length);
    }
    emitter.Flush();
    emitted_ += emitter.emitted();
    tally.AddRange(emitter.new_pairs(), longest);
    return absl::OkStatus();
  };
  monitor_->BeginStep(progress_end, lower.size() + upper.size());
  return Timed(&metrics_.reduce_seconds,
               [&] { return workspace_->ForEach(ranges.size(), reduce_range); });
}

absl::StatusOr<Pairs> MapReduce::Dedup(double progress_end) {
  for (RepeatFilter& filter : filters_) filter.Clear();
  CCF_ASSIGN_OR_RETURN(Pairs pairs, Sort(progress_end));
  metrics_.duplicates_removed += emitted_.exchange(0) - pairs.size();
  return pairs;
}

void MapReduce::ReleaseMemory() {
  sorter_.reset();
  filters_.clear();
}

Sorter<uint64_t>* MapReduce::sorter() {
  if (!sorter_.has_value()) {
    const uint64_t filter_bytes =
        (workspace_->free_memory() - workspace_->working_memory()) / workspace_->threads();
    for (int thread = 0; thread < workspace_->threads(); ++thread) {
      filters_.emplace_back(workspace_, number_limit(), filter_bytes, cache_recent_);
    }
    const uint64_t free = workspace_->free_memory();
    const uint64_t spare = kSparePagesPerThread * workspace_->threads() * workspace_->page_bytes();
    sorter_.emplace(workspace_, free - std::min(free, spare));
  }
  return &*sorter_;
}

absl::Status MapReduce::Timed(double* seconds, absl::FunctionRef<absl::Status()> step) {
  const SorterTimes before = sorter()->times();
  const Stopwatch stopwatch;
  CCF_RETURN_IF_ERROR(step());
  const SorterTimes after = sorter()->times();
  const double sorting = after.sort_seconds - before.sort_seconds;
  const double merging = after.merge_seconds - before.merge_seconds;
  metrics_.sort_seconds += sorting;
  metrics_.merge_seconds += merging;
  *seconds += std::max(0.0, stopwatch.seconds() - sorting - merging);
  return absl::OkStatus();
}

absl::StatusOr<Pairs> MapReduce::Sort(double progress_end) {
  absl::StatusOr<Pairs> pairs;
  double waiting_seconds = 0;
  CCF_RETURN_IF_ERROR(Timed(&waiting_seconds, [&] {
    pairs = sorter()->Finish(monitor_, progress_end);
    return pairs.status();
  }));
  return pairs;
}

absl::Status MapReduce::Scan(const Pairs& pairs, KeyRange<uint64_t> range, int thread,
                             absl::FunctionRef<void(std::span<const uint64_t>)> visit) {
  RunReader<uint64_t>& reader = readers_[thread].pairs;
  reader.Open(&pairs, range.first);
  uint64_t unreported = 0;
  while (reader.More() && reader.Peek() <= range.last) {
    std::span<const uint64_t> some = reader.PeekSome();
    while (some.back() > range.last) some = some.first(some.size() - 1);
    visit(some);
    reader.Skip(some.size());
    unreported += some.size();
    if (unreported < kKeysPerThread) continue;
    monitor_->Advance(std::exchange(unreported, 0));
    CCF_RETURN_IF_ERROR(workspace_->status());
  }
  return absl::OkStatus();
}

std::vector<KeyRange<uint64_t>> MapReduce::Split(const Pairs& lower, const Pairs& upper,
                                                 Lists lists) const {
  std::vector<KeyRange<uint64_t>> ranges =
      Pairs::Split(std::array{&lower, &upper}, workspace_->threads());
  if (lists == Lists::kShared) return ranges;
  // A list goes to the range in which it starts. That may leave some ranges empty.
  for (size_t i = 1; i < ranges.size(); ++i) {
    ranges[i - 1].last = MakeKey(High(ranges[i - 1].last), UINT32_MAX);
    ranges[i].first = ranges[i - 1].last + 1;
  }
  return ranges;
}

}  // namespace ccf
