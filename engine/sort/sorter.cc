// A buffer has up to 16 MiB. Runs stay in the workspace's pages while those have room, and else go
// to a few spill files in checksummed pages, which are reused. When a thread has as many runs as it
// can merge at once, it merges them into one. So runs stay few, and any number of keys can be
// sorted in 1 MiB. For the last merge, the keys are cut into ranges by quantile.

#include "engine/sort/sorter.h"

#include <algorithm>
#include <iterator>

#include "base/status.h"
#include "engine/runtime/stopwatch.h"
#include "engine/sort/key_arrays.h"
#include "engine/sort/merger.h"

namespace ccf {
namespace {

constexpr uint64_t kLeastPagesPerThread = 8;

template <typename Key>
uint64_t TotalSize(const std::vector<SortedRun<Key>>& runs) {
  uint64_t size = 0;
  for (const SortedRun<Key>& run : runs) size += run.size();
  return size;
}

}  // namespace

// One thread's part of the sorter. Its buffer gathers keys, and between runs it serves for merging.
template <typename Key>
class Sorter<Key>::Lane {
 public:
  Lane(Workspace* workspace, size_t buffer_bytes)
      : workspace_(workspace),
        buffer_(workspace->Allocate<Key>(buffer_bytes / sizeof(Key))),
        writer_(workspace),
        merger_(workspace, buffer_.span()) {}

  Room EmptyRoom() const { return {buffer_.data(), buffer_.data() + buffer_.size()}; }
  std::span<Key> KeysBefore(const Room& room) const { return {buffer_.data(), room.next}; }
  size_t fan_in() const { return merger_.fan_in(); }
  const SorterTimes& times() const { return times_; }

  void AddRun(std::span<Key> keys) {
    if (keys.empty() || !workspace_->status().ok()) return;
    const Stopwatch stopwatch;
    writer_.AddAll(SortDistinct(keys, vqsort_));
    times_.sort_seconds += stopwatch.seconds();
    Keep(writer_.Finish(), 0);
  }

  SortedRun<Key> Merge(std::span<const SortedRun<Key>> runs, KeyRange<Key> range,
                       Monitor* monitor) {
    const Stopwatch stopwatch;
    merger_.Merge(runs, range, &writer_, monitor);
    times_.merge_seconds += stopwatch.seconds();
    return writer_.Finish();
  }

  void MoveRunsTo(std::vector<SortedRun<Key>>* runs) {
    for (auto& level : levels_) std::ranges::move(level, std::back_inserter(*runs));
    levels_.clear();
  }

 private:
  // A full level becomes one run of the next, so the runs stay few however many keys come.
  void Keep(SortedRun<Key> run, size_t level) {
    if (level == levels_.size()) levels_.emplace_back();
    levels_[level].push_back(std::move(run));
    if (levels_[level].size() < fan_in()) return;
    SortedRun<Key> merged = Merge(levels_[level], {}, nullptr);
    levels_[level].clear();
    Keep(std::move(merged), level + 1);
  }

  Workspace* const workspace_;
  const Buffer<Key> buffer_;
  hwy::Sorter vqsort_;
  RunWriter<Key> writer_;
  Merger<Key> merger_;
  std::vector<std::vector<SortedRun<Key>>> levels_;
  SorterTimes times_;
};

template <typename Key>
Sorter<Key>::Sorter(Workspace* workspace, uint64_t memory_bytes) : workspace_(workspace) {
  const uint64_t page_bytes = workspace->page_bytes();
  const uint64_t pages = std::clamp(memory_bytes / workspace->threads() / page_bytes,
                                    kLeastPagesPerThread, kUsefulSorterBytesPerThread / page_bytes);
  for (int thread = 0; thread < workspace->threads(); ++thread) {
    // One page is the writer's.
    lanes_.push_back(std::make_unique<Lane>(workspace, (pages - 1) * page_bytes));
    rooms_.push_back(lanes_.back()->EmptyRoom());
  }
}

template <typename Key>
Sorter<Key>::~Sorter() = default;

template <typename Key>
void Sorter<Key>::AddAll(int thread, std::span<const Key> keys) {
  for (Room& room = rooms_[thread]; !keys.empty();) {
    if (room.next == room.end) Flush(thread);
    const size_t count = std::min<size_t>(keys.size(), room.end - room.next);
    room.next = std::copy_n(keys.begin(), count, room.next);
    keys = keys.subspan(count);
  }
}

template <typename Key>
absl::StatusOr<SortedRun<Key>> Sorter<Key>::Finish(Monitor* monitor, double progress_end) {
  CCF_RETURN_IF_ERROR(FlushAll());
  std::vector<SortedRun<Key>> runs;
  for (const auto& lane : lanes_) lane->MoveRunsTo(&runs);

  // Merge as few keys twice as will do: those of the smallest runs.
  const size_t fan_in = lanes_.front()->fan_in();
  while (runs.size() > fan_in) {
    std::ranges::sort(runs, std::greater(), &SortedRun<Key>::size);
    const size_t count = std::min(fan_in, runs.size() - fan_in + 1);
    CCF_ASSIGN_OR_RETURN(SortedRun<Key> merged, Merge(std::span(runs).last(count), nullptr));
    runs.resize(runs.size() - count);
    runs.push_back(std::move(merged));
  }

  if (monitor != nullptr) monitor->BeginStep(progress_end, TotalSize(runs));
  if (runs.empty()) return SortedRun<Key>();
  if (runs.size() == 1) return std::move(runs.front());
  return Merge(runs, monitor);
}

template <typename Key>
SorterTimes Sorter<Key>::times() const {
  SorterTimes times;
  for (const auto& lane : lanes_) {
    times.sort_seconds += lane->times().sort_seconds / lanes_.size();
    times.merge_seconds += lane->times().merge_seconds / lanes_.size();
  }
  return times;
}

template <typename Key>
void Sorter<Key>::Flush(int thread) {
  Lane& lane = *lanes_[thread];
  lane.AddRun(lane.KeysBefore(std::exchange(rooms_[thread], lane.EmptyRoom())));
}

template <typename Key>
absl::Status Sorter<Key>::FlushAll() {
  uint64_t keys_of_others = 0;
  for (size_t i = 1; i < lanes_.size(); ++i)
    keys_of_others += lanes_[i]->KeysBefore(rooms_[i]).size();
  if (keys_of_others < kKeysPerThread) {
    for (size_t i = 0; i < lanes_.size(); ++i) Flush(i);
    return workspace_->status();
  }
  return workspace_->RunOnAllThreads([this](int thread) {
    Flush(thread);
    return absl::OkStatus();
  });
}

template <typename Key>
absl::StatusOr<SortedRun<Key>> Sorter<Key>::Merge(std::span<const SortedRun<Key>> runs,
                                                  Monitor* monitor) {
  std::vector<const SortedRun<Key>*> inputs;
  for (const SortedRun<Key>& run : runs) inputs.push_back(&run);
  const std::vector<KeyRange<Key>> ranges = SortedRun<Key>::Split(inputs, workspace_->threads());

  std::vector<SortedRun<Key>> parts(ranges.size());
  CCF_RETURN_IF_ERROR(workspace_->ForEach(ranges.size(), [&](int thread, size_t i) {
    parts[i] = lanes_[thread]->Merge(runs, ranges[i], monitor);
    return absl::OkStatus();
  }));
  SortedRun<Key> merged;
  for (SortedRun<Key>& part : parts) merged.Append(std::move(part));
  return merged;
}

template class Sorter<uint64_t>;
template class Sorter<WideKey>;

}  // namespace ccf
