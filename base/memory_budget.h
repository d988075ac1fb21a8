// The one account from which a process's work takes its memory.

#ifndef CCF_BASE_MEMORY_BUDGET_H_
#define CCF_BASE_MEMORY_BUDGET_H_

#include <array>
#include <cstdint>
#include <functional>
#include <list>
#include <memory>

#include "absl/status/statusor.h"
#include "absl/synchronization/mutex.h"

namespace ccf {

// What memory is for, which says how long it may be held.
enum class MemoryUse {
  kRequest,  // A call that never waits for its client, such as a lookup.
  kStream,   // An upload or an export, which goes at its client's pace.
  kCompute,  // A job, or other work of the engine.
};

// Says whether the caller has lost interest. Polled while waiting, with no lock held. May be empty.
using CancelCheck = std::function<bool()>;

// Counts bytes, and makes work wait until its bytes are free. It allocates nothing.
//
// Requests and streams each have a part that no other use can take, so that jobs never hold them
// up. The rest is shared, first come first served. Streams get at most half of it, so that stalled
// clients never hold up jobs.
//
// Small work passes larger work that is waiting, as long as it leaves the larger work enough to
// start once those who came before it have finished. Small requests also have a part of their own.
//
// Work takes all that it needs at once. Never wait for a reservation while holding another: that
// is what rules out deadlock. Thread-safe. Must outlive its reservations.
class MemoryBudget {
 public:
  struct Options {
    uint64_t total_bytes = 0;
    // The parts of the total that are kept for requests and for streams. Each should cover the
    // largest single reservation of its use.
    uint64_t request_bytes = 0;
    uint64_t stream_bytes = 0;
    // A further part, for requests that would otherwise wait and need at most 3/4 of it.
    uint64_t small_request_bytes = 0;
  };

  // Holds bytes until it is destroyed or assigned to.
  class Reservation {
   public:
    Reservation() = default;
    uint64_t bytes() const { return budget_ ? budget_.get_deleter().bytes : 0; }
    // Gives back all but `bytes`.
    void ShrinkTo(uint64_t bytes);
    // Says that the bytes will be held for so long that no waiter should count on them.
    void MarkLasting();

   private:
    friend class MemoryBudget;
    struct Release {
      size_t account;
      uint64_t bytes;
      bool lasting;  // Whether it may outlast older waiters, as one does that passed them.
      void operator()(MemoryBudget* budget) const;
    };
    std::unique_ptr<MemoryBudget, Release> budget_;
  };

  explicit MemoryBudget(const Options& options);

  // Waits for `bytes`. RESOURCE_EXHAUSTED at once if that is over Capacity(use), and CANCELLED
  // soon after `cancelled` says so.
  absl::StatusOr<Reservation> Reserve(MemoryUse use, uint64_t bytes,
                                      const CancelCheck& cancelled = {});
  // Waits likewise for `least`, then takes as much as is free, up to `most`.
  absl::StatusOr<Reservation> ReserveBetween(MemoryUse use, uint64_t least, uint64_t most,
                                             const CancelCheck& cancelled = {});
  // Never waits. The reservation is empty if it would have had to.
  Reservation TryReserve(MemoryUse use, uint64_t bytes);

  uint64_t total_bytes() const { return total_bytes_; }
  // The largest reservation that `use` can ever get.
  uint64_t Capacity(MemoryUse use) const;
  // The bytes that `use` holds now.
  uint64_t Reserved(MemoryUse use) const;
  // The number of callers that are waiting now.
  size_t Waiting() const;
  size_t Waiting(MemoryUse use) const;

 private:
  struct Waiter;
  struct Account {
    uint64_t own = 0;    // Bytes that only this use can take.
    uint64_t limit = 0;  // Those, and its most of the shared ones.
  };
  // Each use has an account, and the last one is for small requests.
  static constexpr size_t kAccounts = 4;
  static constexpr size_t kSmallRequests = kAccounts - 1;

  // Gives every waiter whose turn has come its bytes.
  void ServeWaiters() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Grant(Waiter* waiter, const Reservation::Release& share)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void TakeBack(const Reservation::Release& share, uint64_t bytes);
  // What may go to those who pass a waiter that needs `awaited` bytes.
  uint64_t BytesForPassing(MemoryUse use, uint64_t awaited) const
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  uint64_t FreeSharedBytes() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const uint64_t total_bytes_;
  const uint64_t shared_bytes_;
  const std::array<Account, kAccounts> accounts_;

  mutable absl::Mutex mutex_;
  std::array<uint64_t, kAccounts> held_ ABSL_GUARDED_BY(mutex_) = {};
  std::array<uint64_t, kAccounts> held_lasting_ ABSL_GUARDED_BY(mutex_) = {};
  std::list<Waiter*> waiters_ ABSL_GUARDED_BY(mutex_);  // Oldest first.
};

}  // namespace ccf

#endif  // CCF_BASE_MEMORY_BUDGET_H_
