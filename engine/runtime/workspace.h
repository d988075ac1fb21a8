// The threads, memory and scratch space of one piece of work.

#ifndef CCF_ENGINE_RUNTIME_WORKSPACE_H_
#define CCF_ENGINE_RUNTIME_WORKSPACE_H_

#include <atomic>
#include <cstdint>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/synchronization/mutex.h"
#include "engine/resources.h"
#include "engine/runtime/buffer.h"
#include "engine/runtime/page_store.h"
#include "engine/runtime/spill_disk.h"

namespace ccf {

// RESOURCE_EXHAUSTED, for when the system refuses a thread.
absl::Status CannotStartThread();

// Must outlive all that is made from it. Thread-safe.
class Workspace {
 public:
  static constexpr uint64_t kMinPageBytes = 8 * kKiB;
  static constexpr uint64_t kMaxPageBytes = 64 * kKiB;

  // For work whose tapes are usually small, and then need not touch the disk.
  explicit Workspace(const Resources& resources)
      : Workspace(resources, resources.memory_bytes / 4) {}
  // `tape_bytes` is a guess at the most that the work's tapes will hold at one time. If half the
  // budget covers it, that much is set aside, and tapes go to disk only beyond it.
  Workspace(const Resources& resources, uint64_t tape_bytes);

  const Resources& resources() const { return resources_; }
  // Fewer than the resources allow if each would have under 512 KiB.
  int threads() const { return threads_; }
  MemoryAccount* memory() { return &memory_; }
  SpillDisk* disk() { return &disk_; }
  PageStore* pages() { return &pages_; }
  // What each tape reader or writer takes.
  size_t page_bytes() const { return pages_.page_bytes(); }

  uint64_t free_memory() const { return memory_.available(); }
  // What one step's table or sorter may take. The other quarter is for the tapes beside it.
  uint64_t working_memory() const { return free_memory() / 4 * 3; }
  // What each of `holders` may take, if they hold memory at the same time.
  uint64_t memory_share(uint64_t holders) const { return free_memory() / holders; }
  uint64_t peak_memory() const { return memory_.peak(); }
  // Leaves `bytes` of the memory to the caller, such as for reading a file, in place of what an
  // earlier call left. Only memory that the work has not touched yet can be left so.
  void Lend(uint64_t bytes);
  template <typename T>
  Buffer<T> Allocate(size_t size) {
    return Buffer<T>(&memory_, size);
  }

  // The first failure on any thread, or else CANCELLED if the work was cancelled. Cheap, so long
  // loops check it for each batch.
  absl::Status status() const;
  // Records `status`, unless it is OK or a failure came before it.
  void Fail(const absl::Status& status);

  // Runs `task` on each of threads() threads, numbered from 0. A task's error fails the workspace.
  // Returns status().
  absl::Status RunOnAllThreads(absl::FunctionRef<absl::Status(int thread)> task);
  // Shares the items below `count` among the threads, in ascending order, until one fails.
  using ItemTask = absl::FunctionRef<absl::Status(int thread, size_t item)>;
  absl::Status ForEach(size_t count, ItemTask task);
  // The same in two steps. Items are made side by side, but delivered one at a time and in order.
  absl::Status ForEachInOrder(size_t count, ItemTask make, ItemTask deliver);
  // The same in one step, which delivers after it has called `await_turn`. That returns status().
  using AwaitTurn = absl::FunctionRef<absl::Status()>;
  absl::Status ForEachInTurn(
      size_t count,
      absl::FunctionRef<absl::Status(int thread, size_t item, AwaitTurn await_turn)> task);

 private:
  const Resources resources_;
  const int threads_;
  MemoryAccount memory_;
  SpillDisk disk_;
  PageStore pages_;

  std::atomic<bool> failed_ = false;
  mutable absl::Mutex mutex_;
  absl::Status failure_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace ccf

#endif  // CCF_ENGINE_RUNTIME_WORKSPACE_H_
