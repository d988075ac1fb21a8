// Gives the engine what it works with: memory from the budget, threads and a scratch directory.

#ifndef CCF_SERVER_JOBS_RESOURCE_POOL_H_
#define CCF_SERVER_JOBS_RESOURCE_POOL_H_

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <set>
#include <string>

#include "absl/status/statusor.h"
#include "absl/synchronization/mutex.h"
#include "base/memory_budget.h"
#include "engine/resources.h"

namespace ccf {

// Thread-safe.
class ResourcePool {
 public:
  struct Options {
    // Belongs to the pool, which creates it.
    std::string scratch_directory;
    // The most threads for one piece of work.
    int threads = 1;
    // How far below the server's other threads those run, as for nice(1).
    int niceness = 5;
    // The scratch space for work that names no quota. If 0, 3/4 of what is free at its start.
    uint64_t max_spill_bytes = 0;
    // Spilling never leaves the disk less free space than this.
    uint64_t min_free_bytes = 0;
    FileSystem* file_system = FileSystem::Default();
  };

  // What one piece of work asks for.
  struct Demand {
    // Memory for its data. It may get less, unless `exact`.
    uint64_t memory_bytes = kMinJobMemory;
    bool exact = false;
    bool in_background = false;
    // More threads than this would find nothing to do.
    int useful_threads = INT32_MAX;
    // If 0, the pool's quota.
    uint64_t max_spill_bytes = 0;
  };

  // What it gets. `resources` still lacks a scratch directory.
  struct Lease {
    MemoryBudget::Reservation reservation;
    Resources resources;
    std::shared_ptr<const void> spare_memory = nullptr;  // Set if the memory is the spare.
  };

  using Work = std::function<absl::Status(const Resources&)>;

  // A lease with a scratch directory, both of which it gives back in the end. For one thread at a
  // time.
  class Allotment {
   public:
    Allotment(const Allotment&) = delete;
    Allotment& operator=(const Allotment&) = delete;
    ~Allotment();

    const Resources& resources() const { return lease_.resources; }
    // Runs `work` at low priority on another thread, and cancels it soon after `cancelled` says so.
    absl::Status Run(const CancelCheck& cancelled, const Work& work);

   private:
    friend class ResourcePool;
    Allotment(const ResourcePool* pool, Lease lease, std::string scratch_name);

    const ResourcePool* const pool_;
    Lease lease_;
    const std::string scratch_name_;
    std::atomic<bool> stop_ = false;
  };

  // `budget` must outlive the pool.
  ResourcePool(Options options, MemoryBudget* budget);

  // Waits for memory, runs `work` at low priority on another thread, and cleans up after it. The
  // work gets up to `useful_memory` bytes, and is cancelled soon after `cancelled` says so. The
  // caller must hold no reservation. The work may also open one of the store's writers.
  absl::Status Run(uint64_t useful_memory, const CancelCheck& cancelled, const Work& work);

  // As RunForStream() if the work is small, and else as Run().
  absl::Status RunSoon(uint64_t useful_memory, const CancelCheck& cancelled, const Work& work);

  // The same as Run() for work that nobody is waiting for. It takes at most half of the memory, so
  // that a job can start beside it, or ahead of it. `on_wait` is called once if it has to wait.
  absl::Status RunInBackground(uint64_t useful_memory, const CancelCheck& cancelled,
                               const std::function<void()>& on_wait, const Work& work);

  // The same for work that a stream begins with, on one thread. It takes the memory of streams, so
  // it never waits for a job, and may not open a writer.
  absl::Status RunForStream(uint64_t useful_memory, const CancelCheck& cancelled, const Work& work);

  // For an upload that works while it receives. It gets the memory that streams may borrow from
  // jobs, if that is free now and enough to be of use. Else the result is null. Its scratch files
  // stand in for the store's, and have no quota.
  std::unique_ptr<Allotment> TryAllotForUpload();
  // Whether any work is waiting that cannot start as long as `allotment` lasts.
  bool IsHeldUpBy(const Allotment& allotment) const;

  // Waits for a third of the memory, and keeps it from jobs for as long as the result lives. About
  // half of that is the spare, which Run() uses rather than wait. The result is the size of the
  // rest, which is the caller's.
  absl::StatusOr<std::shared_ptr<const uint64_t>> SetAside(const CancelCheck& cancelled);
  uint64_t TotalMemory() const { return budget_->total_bytes(); }
  uint64_t min_free_bytes() const { return options_.min_free_bytes; }

  // The bytes in all scratch files now.
  uint64_t ScratchBytes() const;
  // The space that is left on their disk, or 0 if that cannot be measured.
  uint64_t FreeBytes() const;

  // The rest is Run() in parts, for jobs, whose scratch directories outlive the process.

  // The most memory that a Demand can get.
  uint64_t MaxMemory() const;
  absl::StatusOr<Lease> Acquire(const Demand& demand, const CancelCheck& cancelled);
  // Returns the work's memory to the system, and then to the budget.
  static void Release(Lease lease);
  // Lowers the priority of the calling thread for good, and of the threads that it starts.
  void LowerThreadPriority() const;
  // Returns the path of the scratch directory `name`, which it creates if need be.
  absl::StatusOr<std::string> OpenScratch(const std::string& name) const;
  void RemoveScratch(const std::string& name) const;
  // Removes what an earlier process left behind, but for the names that `keep` accepts.
  void RemoveStaleScratch(const std::function<bool(const std::string&)>& keep) const;

 private:
  struct SetAsideMemory;

  // What work can get.
  uint64_t Capacity() const { return budget_->Capacity(MemoryUse::kCompute) - set_aside_; }
  absl::StatusOr<Lease> AcquireWithin(uint64_t capacity, const Demand& demand,
                                      const CancelCheck& cancelled);
  absl::StatusOr<MemoryBudget::Reservation> Reserve(uint64_t least, uint64_t most,
                                                    const CancelCheck& cancelled);
  std::optional<Lease> TryTakeSpare();
  absl::StatusOr<std::unique_ptr<Allotment>> Allot(Lease lease);
  absl::Status RunWith(Lease lease, const CancelCheck& cancelled, const Work& work);
  // Fills in what `resources` says of the disk.
  void SetQuota(uint64_t max_spill_bytes, Resources* resources) const;
  // How many threads to pay for out of `bytes`, so that their overhead leaves the data its share
  // of the `wanted` bytes.
  int ThreadsWithin(uint64_t bytes, uint64_t wanted, const Demand& demand) const;

  const Options options_;
  MemoryBudget* const budget_;
  std::atomic<uint64_t> work_count_ = 0;
  std::atomic<uint64_t> set_aside_ = 0;
  mutable absl::Mutex mutex_;
  std::multiset<uint64_t> awaited_ ABSL_GUARDED_BY(mutex_);  // The least that each waiter needs.
  std::weak_ptr<const SetAsideMemory> set_aside_memory_ ABSL_GUARDED_BY(mutex_);
  MemoryBudget spare_turn_{{.total_bytes = 1}};  // As a semaphore.
};

}  // namespace ccf

#endif  // CCF_SERVER_JOBS_RESOURCE_POOL_H_
