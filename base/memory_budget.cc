#include "base/memory_budget.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/byte_size.h"

namespace ccf {
namespace {

constexpr absl::Duration kCancelPollInterval = absl::Milliseconds(20);

size_t Index(MemoryUse use) { return static_cast<size_t>(use); }
uint64_t Excess(uint64_t a, uint64_t b) { return a > b ? a - b : 0; }

}  // namespace

struct MemoryBudget::Waiter {
  MemoryUse use;
  uint64_t least;
  uint64_t most;
  Reservation reservation = {};
  bool granted = false;
};

void MemoryBudget::Reservation::ShrinkTo(uint64_t bytes) {
  if (bytes >= this->bytes()) return;
  Release& share = budget_.get_deleter();
  budget_->TakeBack(share, share.bytes - bytes);
  share.bytes = bytes;
}

void MemoryBudget::Reservation::MarkLasting() {
  Release& share = budget_.get_deleter();
  if (budget_ == nullptr || std::exchange(share.lasting, true)) return;
  absl::MutexLock lock(&budget_->mutex_);
  budget_->held_lasting_[share.account] += share.bytes;
}

void MemoryBudget::Reservation::Release::operator()(MemoryBudget* budget) const {
  budget->TakeBack(*this, bytes);
}

MemoryBudget::MemoryBudget(const Options& options)
    : total_bytes_(options.total_bytes),
      shared_bytes_(Excess(total_bytes_, options.request_bytes + options.stream_bytes +
                                             options.small_request_bytes)),
      accounts_{{{options.request_bytes, options.request_bytes + shared_bytes_},
                 {options.stream_bytes, options.stream_bytes + shared_bytes_ / 2},
                 {0, shared_bytes_},
                 {options.small_request_bytes, options.small_request_bytes}}} {}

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
  Waiter waiter{.use = use, .least = least, .most = std::max(least, most)};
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
  return std::move(waiter.reservation);
}

MemoryBudget::Reservation MemoryBudget::TryReserve(MemoryUse use, uint64_t bytes) {
  Waiter waiter{.use = use, .least = bytes, .most = bytes};
  absl::MutexLock lock(&mutex_);
  waiters_.push_back(&waiter);
  ServeWaiters();
  if (!waiter.granted) waiters_.pop_back();
  return std::move(waiter.reservation);
}

uint64_t MemoryBudget::Capacity(MemoryUse use) const { return accounts_[Index(use)].limit; }

uint64_t MemoryBudget::Reserved(MemoryUse use) const {
  absl::MutexLock lock(&mutex_);
  return held_[Index(use)] + (use == MemoryUse::kRequest ? held_[kSmallRequests] : 0);
}

size_t MemoryBudget::Waiting() const {
  absl::MutexLock lock(&mutex_);
  return waiters_.size();
}

size_t MemoryBudget::Waiting(MemoryUse use) const {
  absl::MutexLock lock(&mutex_);
  return std::ranges::count(waiters_, use, &Waiter::use);
}

void MemoryBudget::ServeWaiters() {
  const uint64_t small_part = accounts_[kSmallRequests].own;
  // For each use, the most that any older waiter needs.
  std::array<uint64_t, kAccounts> awaited = {};
  // The use whose waiter is first in line for shared bytes. No other use may take any.
  std::optional<MemoryUse> claimant;
  for (auto next = waiters_.begin(); next != waiters_.end();) {
    Waiter& waiter = **next;
    const size_t use = Index(waiter.use);
    const bool passes = awaited[use] > 0;
    const uint64_t room = accounts_[use].limit - held_[use];
    const uint64_t shared = claimant.value_or(waiter.use) == waiter.use ? FreeSharedBytes() : 0;
    uint64_t bytes = std::min({waiter.most, room, Excess(accounts_[use].own, held_[use]) + shared});
    if (passes) bytes = std::min(bytes, BytesForPassing(waiter.use, awaited[use]));

    if (bytes >= waiter.least) {
      Grant(&waiter, {use, bytes, passes});
    } else if (waiter.use == MemoryUse::kRequest &&
               waiter.least <= std::min(small_part / 4 * 3, small_part - held_[kSmallRequests])) {
      Grant(&waiter, {kSmallRequests, waiter.least, /*lasting=*/false});
    } else {
      // A waiter that its own use's limit stops has no claim on the shared bytes yet.
      if (!claimant && !passes && waiter.least <= room) claimant = waiter.use;
      awaited[use] = std::max(awaited[use], waiter.least);
    }
    next = waiter.granted ? waiters_.erase(next) : std::next(next);
  }
}

void MemoryBudget::Grant(Waiter* waiter, const Reservation::Release& share) {
  held_[share.account] += share.bytes;
  if (share.lasting) held_lasting_[share.account] += share.bytes;
  waiter->reservation.budget_ = {this, share};
  waiter->granted = true;
}

void MemoryBudget::TakeBack(const Reservation::Release& share, uint64_t bytes) {
  absl::MutexLock lock(&mutex_);
  held_[share.account] -= bytes;
  if (share.lasting) held_lasting_[share.account] -= bytes;
  ServeWaiters();
}

uint64_t MemoryBudget::BytesForPassing(MemoryUse use, uint64_t awaited) const {
  // What the use has for certain once its present holders have finished.
  const size_t account = Index(use);
  const uint64_t certain =
      use == MemoryUse::kCompute ? held_[account] + FreeSharedBytes() : accounts_[account].own;
  return Excess(certain, awaited + held_lasting_[account]);
}

uint64_t MemoryBudget::FreeSharedBytes() const {
  uint64_t free = shared_bytes_;
  for (size_t use = 0; use < kAccounts; ++use) free -= Excess(held_[use], accounts_[use].own);
  return free;
}

}  // namespace ccf
