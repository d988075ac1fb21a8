// Sorts more keys than fit in memory, and drops repeats.
//
// Each thread fills a buffer, sorts it with vqsort and stores it as a compressed run. Then the
// threads merge all the runs, each taking its own ranges of keys.

#ifndef CCF_ENGINE_SORT_SORTER_H_
#define CCF_ENGINE_SORT_SORTER_H_

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "engine/runtime/monitor.h"
#include "engine/runtime/workspace.h"
#include "engine/sort/sorted_run.h"

namespace ccf {

// Larger buffers make a sorter no faster.
inline constexpr uint64_t kUsefulSorterBytesPerThread = 16 * kMiB;

// Totals over a sorter's life, as means over the threads.
struct SorterTimes {
  double sort_seconds = 0;
  double merge_seconds = 0;
};

// Add() keys, Finish(), and read the run with a RunReader. Runs live in the workspace's pages, as
// tapes do, and may outlive the sorter.
template <typename Key>
class Sorter {
 public:
  // Holds at most `memory_bytes`, but no less than eight pages for each thread. Only what the keys
  // need is touched.
  Sorter(Workspace* workspace, uint64_t memory_bytes);
  ~Sorter();

  // Each of the workspace's threads may call these at once. An error fails the workspace.
  void Add(int thread, Key key) {
    Room& room = rooms_[thread];
    if (room.next == room.end) Flush(thread);
    *room.next++ = key;
  }
  void AddAll(int thread, std::span<const Key> keys);

  // Returns the distinct keys, and leaves the sorter empty for further use. For the thread that
  // leads the work. Takes the progress of `monitor`, if there is one, to `progress_end`.
  absl::StatusOr<SortedRun<Key>> Finish(Monitor* monitor = nullptr, double progress_end = 1);

  // For the thread that leads the work.
  SorterTimes times() const;

 private:
  class Lane;
  // The unfilled part of a thread's buffer, on a cache line of its own.
  struct alignas(64) Room {
    Key* next;
    Key* end;
  };

  void Flush(int thread);
  absl::Status FlushAll();
  absl::StatusOr<SortedRun<Key>> Merge(std::span<const SortedRun<Key>> runs, Monitor* monitor);

  Workspace* const workspace_;
  std::vector<std::unique_ptr<Lane>> lanes_;  // One of each for each thread.
  std::vector<Room> rooms_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_SORT_SORTER_H_
