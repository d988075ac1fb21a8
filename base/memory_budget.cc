#include "base/memory_budget.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "base/byte_size.h"

namespace ccf {
namespace {

constexpr absl::Duration kCancelPollInterval = absl::Milliseconds(20);

size_t Index(MemoryUse use) { return static_cast<size_t>(use); }
uint64_t Excess(uint64_t a, uint64_t b) { return a > b ? a - b : 0; }

}  // namespace

struct MemoryBudget::Waiter {
  size_t use;
  uint64_t least;
  uint64_t most;
  uint64_t bytes = 0;
  bool granted = false;
};

void MemoryBudget::Reservation::Release::operator()(MemoryBudget* budget) const {
  absl::MutexLock lock(&budget->mutex_);
  budget->held_[Index(use)] -= bytes;
  budget->ServeWaiters();
}

MemoryBudget::MemoryBudget(const Options& options)
    : total_bytes_(options.total_bytes),
      shared_bytes_(Excess(total_bytes_, options.request_bytes + options.stream_bytes)),
      accounts_{{{options.request_bytes, options.request_bytes + shared_bytes_},
                 {options.stream_bytes, options.stream_bytes + shared_bytes_ / 2},
                 {0, shared_bytes_}}} {}

absl::StatusOr<MemoryBudget::Reservation> MemoryBudget::Reserve(MemoryUse use, uint64_t bytes,
                                                                const CancelCheck& cancelled) {
  return ReserveBetween(use, bytes, bytes, cancelled);
}

absl::StatusOr<MemoryBudget::Reservation> MemoryBudget::ReserveBetween(
    MemoryUse use, uint64_t least, uint64_t most, const CancelCheck& cancelled) {
  if (least > Capacity(use)) {
    return absl::ResourceExhaustedError(absl::StrCat(
        "this needs ", FormatByteSize(least), " of memory, and the server can spare ",
        FormatByteSize(Capacity(use)), ". Ask for less, or raise the server's --memory."));
  }
  Waiter waiter{.use = Index(use), .least = least, .most = std::max(least, most)};
  absl::MutexLock lock(&mutex_);
  waiters_.push_back(&waiter);
  ServeWaiters();
  while (!mutex_.AwaitWithTimeout(absl::Condition(&waiter.granted), kCancelPollInterval)) {
    mutex_.Unlock();
    const bool give_up = cancelled && cancelled();
    mutex_.Lock();
    if (give_up && !waiter.granted) {
      waiters_.remove(&waiter);
      ServeWaiters();
      return absl::CancelledError("cancelled while waiting for memory");
    }
  }
  Reservation reservation;
  reservation.budget_ = {this, {use, waiter.bytes}};
  return reservation;
}

uint64_t MemoryBudget::Capacity(MemoryUse use) const { return accounts_[Index(use)].limit; }

uint64_t MemoryBudget::Reserved(MemoryUse use) const {
  absl::MutexLock lock(&mutex_);
  return held_[Index(use)];
}

size_t MemoryBudget::Waiting() const {
  absl::MutexLock lock(&mutex_);
  return waiters_.size();
}

void MemoryBudget::ServeWaiters() {
  // Nobody passes an older waiter of the same use, or takes shared bytes that one is waiting for.
  std::array<bool, kUses> use_blocked = {};
  bool shared_blocked = false;
  for (auto next = waiters_.begin(); next != waiters_.end();) {
    Waiter& waiter = **next;
    const Account& account = accounts_[waiter.use];
    uint64_t& held = held_[waiter.use];
    const uint64_t room = account.limit - held;
    const uint64_t free = Excess(account.own, held) + (shared_blocked ? 0 : FreeSharedBytes());
    if (!use_blocked[waiter.use] && waiter.least <= std::min(room, free)) {
      waiter.bytes = std::min({waiter.most, room, free});
      waiter.granted = true;
      held += waiter.bytes;
      next = waiters_.erase(next);
      continue;
    }
    // A waiter that its own use's limit stops has no claim on the shared bytes yet.
    shared_blocked |= !use_blocked[waiter.use] && waiter.least <= room;
    use_blocked[waiter.use] = true;
    ++next;
  }
}

uint64_t MemoryBudget::FreeSharedBytes() const {
  uint64_t free = shared_bytes_;
  for (size_t use = 0; use < kUses; ++use) free -= Excess(held_[use], accounts_[use].own);
  return free;
}

}  // namespace ccf
