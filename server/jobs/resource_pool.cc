#include "server/jobs/resource_pool.h"

#include <malloc.h>
#include <unistd.h>

#include <algorithm>
#include <system_error>
#include <thread>
#include <utility>

#include "absl/memory/memory.h"
#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "absl/synchronization/notification.h"
#include "base/log.h"
#include "base/status.h"
#include "storage/store.h"

namespace ccf {
namespace {

constexpr absl::Duration kCancelPollInterval = absl::Milliseconds(20);

// With this much to share, even the largest work leaves a part for small work to run beside it.
constexpr uint64_t kAmpleMemory = 512 * kMiB;
constexpr uint64_t kSmallWorkShare = 8;

// Work that is not a job gets another thread for this much data.
constexpr uint64_t kMemoryPerThread = 16 * kMiB;

// With less, an upload numbers its ids much more slowly than a job would. More gains it little.
constexpr uint64_t kMinUploadMemory = 48 * kMiB;
constexpr uint64_t kMaxUploadMemory = 2 * kGiB;

// The least that is set aside, and the least of that which makes a spare.
constexpr uint64_t kLeastSetAside = 18 * kMiB;
constexpr uint64_t kMostSetAside = 4 * kGiB;
constexpr uint64_t kLeastSpare = 12 * kMiB;

// As for nice(1). Nobody waits for work in the background, so even jobs go before it.
constexpr int kLowestPriority = 19;

// Whether `name` is job-N or work-N.
bool IsScratchName(absl::string_view name) {
  return (absl::ConsumePrefix(&name, "job-") || absl::ConsumePrefix(&name, "work-")) &&
         !name.empty() && std::ranges::all_of(name, absl::ascii_isdigit);
}

ResourcePool::Demand DemandFor(uint64_t useful_memory) {
  ResourcePool::Demand demand{.memory_bytes = useful_memory};
  demand.useful_threads = std::min<uint64_t>(1 + useful_memory / kMemoryPerThread, INT32_MAX);
  return demand;
}

// What work takes besides the memory for its data.
uint64_t Overhead(int threads) { return MemoryOverhead(threads) + kStoreWriterMemory; }

}  // namespace

struct ResourcePool::SetAsideMemory {
  MemoryBudget::Reservation reservation;
  uint64_t spare_bytes = 0;
  uint64_t other_bytes = 0;
};

ResourcePool::Allotment::Allotment(const ResourcePool* pool, Lease lease, std::string scratch_name)
    : pool_(pool), lease_(std::move(lease)), scratch_name_(std::move(scratch_name)) {
  lease_.resources.cancelled = &stop_;
}

ResourcePool::Allotment::~Allotment() {
  pool_->RemoveScratch(scratch_name_);
  Release(std::move(lease_));
}

absl::Status ResourcePool::Allotment::Run(const CancelCheck& cancelled, const Work& work) {
  // A thread cannot get its priority back, so the caller's only waits.
  absl::Status status;
  absl::Notification done;
  try {
    const std::jthread worker([&] {
      pool_->LowerThreadPriority();
      status = work(resources());
      done.Notify();
    });
    while (!done.WaitForNotificationWithTimeout(kCancelPollInterval)) {
      if (cancelled && cancelled()) stop_ = true;
    }
  } catch (const std::system_error&) {
    status = absl::ResourceExhaustedError("the server cannot start a thread. Try again later");
  }
  return status;
}

ResourcePool::ResourcePool(Options options, MemoryBudget* budget)
    : options_(std::move(options)), budget_(budget) {
  // OpenScratch() tries again, and reports a failure.
  options_.file_system->CreateDirectories(options_.scratch_directory).IgnoreError();
}

absl::Status ResourcePool::Run(uint64_t useful_memory, const CancelCheck& cancelled,
                               const Work& work) {
  std::optional<Lease> spare;
  // The budget asks this only while it keeps the caller waiting.
  const auto gives_up = [&] {
    if (!spare) spare = TryTakeSpare();
    return spare || (cancelled && cancelled());
  };
  absl::StatusOr<Lease> lease = Acquire(DemandFor(useful_memory), gives_up);
  if (!lease.ok() && spare) lease = *std::move(spare);
  spare.reset();
  CCF_RETURN_IF_ERROR(lease.status());
  return RunWith(*std::move(lease), cancelled, work);
}

std::optional<ResourcePool::Lease> ResourcePool::TryTakeSpare() {
  mutex_.Lock();
  const std::shared_ptr<const SetAsideMemory> memory = set_aside_memory_.lock();
  mutex_.Unlock();
  if (memory == nullptr || memory->spare_bytes == 0) return std::nullopt;
  Lease lease{.reservation = spare_turn_.TryReserve(MemoryUse::kCompute, 1),
              .spare_memory = memory};
  if (lease.reservation.bytes() == 0) return std::nullopt;
  lease.resources.memory_bytes =
      std::max(memory->spare_bytes, Overhead(1) + 2 * kMinJobMemory) - Overhead(1);
  SetQuota(0, &lease.resources);
  return lease;
}

absl::Status ResourcePool::RunSoon(uint64_t useful_memory, const CancelCheck& cancelled,
                                   const Work& work) {
  constexpr uint64_t kSmallWork = 3 * kMiB;
  return useful_memory <= kSmallWork ? RunForStream(useful_memory, cancelled, work)
                                     : Run(useful_memory, cancelled, work);
}

absl::Status ResourcePool::RunInBackground(uint64_t useful_memory, const CancelCheck& cancelled,
                                           const std::function<void()>& on_wait, const Work& work) {
  Demand demand = DemandFor(useful_memory);
  demand.in_background = true;
  bool has_waited = false;
  // The budget asks this only while it keeps the caller waiting.
  const auto gives_up = [&] {
    if (!std::exchange(has_waited, true)) on_wait();
    return cancelled();
  };
  CCF_ASSIGN_OR_RETURN(Lease lease, Acquire(demand, gives_up));
  return RunWith(std::move(lease), cancelled, [&](const Resources& resources) {
    [[maybe_unused]] const int niceness = nice(kLowestPriority);
    return work(resources);
  });
}

absl::Status ResourcePool::RunForStream(uint64_t useful_memory, const CancelCheck& cancelled,
                                        const Work& work) {
  constexpr uint64_t kBlockBytes = kMiB;  // That a thread holds beside its workspace.
  constexpr uint64_t kLeast = kBlockBytes + kMinJobMemory;
  constexpr uint64_t kLeftForOthers = 4 * kMiB;  // The largest message.
  const uint64_t spare =
      std::max(budget_->Capacity(MemoryUse::kStream), kLeftForOthers) - kLeftForOthers;
  Lease lease;
  CCF_ASSIGN_OR_RETURN(
      lease.reservation,
      budget_->ReserveBetween(MemoryUse::kStream, kLeast,
                              std::max(kLeast, std::min(kBlockBytes + useful_memory, spare)),
                              cancelled));
  malloc_trim(0);
  constexpr uint64_t kMaxThreads = 4;
  const uint64_t bytes = lease.reservation.bytes();
  lease.resources.threads = std::clamp<uint64_t>(bytes / kMemoryPerThread, 1,
                                                 std::min<uint64_t>(options_.threads, kMaxThreads));
  lease.resources.memory_bytes = bytes - lease.resources.threads * kBlockBytes;
  SetQuota(0, &lease.resources);
  return RunWith(std::move(lease), cancelled, work);
}

std::unique_ptr<ResourcePool::Allotment> ResourcePool::TryAllotForUpload() {
  // Streams may borrow half, and the other streams need some of that.
  const uint64_t bytes = std::min(Capacity() / 16 * 7, kMaxUploadMemory);
  if (bytes < kMinUploadMemory) return nullptr;
  Lease lease{.reservation = budget_->TryReserve(MemoryUse::kStream, bytes)};
  if (lease.reservation.bytes() == 0) return nullptr;
  lease.reservation.MarkLasting();
  malloc_trim(0);
  lease.resources.threads = ThreadsWithin(bytes, bytes, {});
  lease.resources.memory_bytes = bytes - Overhead(lease.resources.threads);
  SetQuota(UINT64_MAX, &lease.resources);
  absl::StatusOr<std::unique_ptr<Allotment>> allotment = Allot(std::move(lease));
  return allotment.ok() ? *std::move(allotment) : nullptr;
}

bool ResourcePool::IsHeldUpBy(const Allotment& allotment) const {
  const absl::MutexLock lock(&mutex_);
  return !awaited_.empty() &&
         *awaited_.rbegin() + allotment.lease_.reservation.bytes() > Capacity();
}

absl::StatusOr<MemoryBudget::Reservation> ResourcePool::Reserve(uint64_t least, uint64_t most,
                                                                const CancelCheck& cancelled) {
  mutex_.Lock();
  const auto entry = awaited_.insert(least);
  mutex_.Unlock();
  auto reservation = budget_->ReserveBetween(MemoryUse::kCompute, least, most, cancelled);
  const absl::MutexLock lock(&mutex_);
  awaited_.erase(entry);
  return reservation;
}

absl::StatusOr<std::unique_ptr<ResourcePool::Allotment>> ResourcePool::Allot(Lease lease) {
  std::string name = absl::StrCat("work-", ++work_count_);
  CCF_ASSIGN_OR_RETURN(lease.resources.scratch_directory, OpenScratch(name));
  return absl::WrapUnique(new Allotment(this, std::move(lease), std::move(name)));
}

absl::Status ResourcePool::RunWith(Lease lease, const CancelCheck& cancelled, const Work& work) {
  CCF_ASSIGN_OR_RETURN(const auto allotment, Allot(std::move(lease)));
  return allotment->Run(cancelled, work);
}

absl::StatusOr<std::shared_ptr<const uint64_t>> ResourcePool::SetAside(
    const CancelCheck& cancelled) {
  const uint64_t bytes = std::min(std::clamp(Capacity() / 3, kLeastSetAside, kMostSetAside),
                                  MaxMemory() - std::min(MaxMemory(), kMinJobMemory));
  set_aside_ += bytes;
  const std::shared_ptr<SetAsideMemory> held(new SetAsideMemory, [this, bytes](const auto* memory) {
    delete memory;
    set_aside_ -= bytes;
  });
  CCF_ASSIGN_OR_RETURN(held->reservation, budget_->Reserve(MemoryUse::kCompute, bytes, cancelled));
  held->reservation.MarkLasting();
  held->spare_bytes = bytes < kLeastSpare ? 0 : std::max(kLeastSpare, bytes / 2);
  held->other_bytes = bytes - held->spare_bytes;
  const absl::MutexLock lock(&mutex_);
  set_aside_memory_ = held;
  return std::shared_ptr<const uint64_t>(held, &held->other_bytes);
}

uint64_t ResourcePool::ScratchBytes() const {
  return FileSystem::UsedBytes(options_.scratch_directory);
}

uint64_t ResourcePool::FreeBytes() const {
  return options_.file_system->FreeBytes(options_.scratch_directory).value_or(0);
}

uint64_t ResourcePool::MaxMemory() const { return std::max(Capacity(), Overhead(1)) - Overhead(1); }

absl::StatusOr<ResourcePool::Lease> ResourcePool::Acquire(const Demand& demand,
                                                          const CancelCheck& cancelled) {
  while (true) {
    // Work must not go on waiting for memory that has since been set aside.
    const uint64_t capacity = Capacity();
    const auto has_shrunk = [&] { return Capacity() < capacity; };
    absl::StatusOr<Lease> lease =
        AcquireWithin(capacity, demand, [&] { return has_shrunk() || (cancelled && cancelled()); });
    if (lease.ok() || !has_shrunk()) return lease;
  }
}

absl::StatusOr<ResourcePool::Lease> ResourcePool::AcquireWithin(uint64_t capacity,
                                                                const Demand& demand,
                                                                const CancelCheck& cancelled) {
  uint64_t wanted = std::clamp(demand.memory_bytes, kMinJobMemory, UINT64_MAX / 2);
  if (demand.exact && set_aside_ > 0) wanted = std::min(wanted, capacity - Overhead(1));
  uint64_t most = wanted + Overhead(ThreadsWithin(capacity, wanted, demand));
  uint64_t least = most;
  if (!demand.exact) {
    most =
        std::min(most, capacity < kAmpleMemory ? capacity : capacity - capacity / kSmallWorkShare);
    // Half is what streams always leave. With much less, waiting is faster than spilling.
    least = std::max(std::min(most, capacity / 2), kMinJobMemory + Overhead(1));
    if (demand.in_background) most = least;
  }

  Lease lease;
  CCF_ASSIGN_OR_RETURN(lease.reservation, Reserve(least, most, cancelled));
  // The bytes may last have been buffers that malloc still keeps.
  malloc_trim(0);

  Resources& resources = lease.resources;
  const uint64_t bytes = lease.reservation.bytes();
  resources.threads = ThreadsWithin(bytes, wanted, demand);
  resources.memory_bytes = std::min(wanted, bytes - Overhead(resources.threads));
  SetQuota(demand.max_spill_bytes, &resources);
  return lease;
}

void ResourcePool::SetQuota(uint64_t max_spill_bytes, Resources* resources) const {
  if (max_spill_bytes == 0) max_spill_bytes = options_.max_spill_bytes;
  if (max_spill_bytes == 0) max_spill_bytes = std::max(kMiB, FreeBytes() / 4 * 3);
  resources->max_spill_bytes = max_spill_bytes;
  resources->min_free_bytes = options_.min_free_bytes;
  resources->file_system = options_.file_system;
}

void ResourcePool::Release(Lease lease) {
  malloc_trim(0);
  lease.reservation = {};
}

void ResourcePool::LowerThreadPriority() const {
  // On Linux this affects the calling thread alone. If it fails, work merely runs sooner.
  [[maybe_unused]] const int niceness = nice(options_.niceness);
}

absl::StatusOr<std::string> ResourcePool::OpenScratch(const std::string& name) const {
  std::string path = options_.scratch_directory + "/" + name;
  CCF_RETURN_IF_ERROR(options_.file_system->CreateDirectories(path));
  return path;
}

void ResourcePool::RemoveScratch(const std::string& name) const {
  const absl::Status status = options_.file_system->Remove(options_.scratch_directory + "/" + name);
  if (status.ok()) return;
  Log(LogLevel::kWarning, "scratch_not_removed", {{"name", name}, {"error", status.ToString()}});
}

void ResourcePool::RemoveStaleScratch(const std::function<bool(const std::string&)>& keep) const {
  for (const std::string& name : FileSystem::List(options_.scratch_directory)) {
    if (IsScratchName(name) && !keep(name)) RemoveScratch(name);
  }
}

int ResourcePool::ThreadsWithin(uint64_t bytes, uint64_t wanted, const Demand& demand) const {
  const uint64_t divisible = bytes - std::min(bytes, Overhead(0));
  const uint64_t for_data = demand.exact ? wanted : std::min(wanted, divisible / 3 * 2);
  int threads = std::max(1, std::min(options_.threads, demand.useful_threads));
  while (threads > 1 && for_data + Overhead(threads) > bytes) --threads;
  return threads;
}

}  // namespace ccf
