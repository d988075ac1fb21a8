#include "engine/runtime/workspace.h"

#include <algorithm>
#include <bit>
#include <system_error>
#include <thread>
#include <vector>

#include "base/status.h"

namespace ccf {
namespace {

constexpr uint64_t kMinThreadMemory = 512 * kKiB;

int ThreadsFor(const Resources& resources) {
  return std::max<uint64_t>(
      1, std::min<uint64_t>(resources.threads, resources.memory_bytes / kMinThreadMemory));
}

// Large pages make for few system calls, and small ones for many tapes at once.
size_t PageBytesFor(uint64_t thread_memory) {
  constexpr uint64_t kPagesPerThread = 512;
  return std::clamp(std::bit_floor(thread_memory / kPagesPerThread), Workspace::kMinPageBytes,
                    Workspace::kMaxPageBytes);
}

// A cache that is too small for the tapes gets only memory that the work is unlikely to miss.
uint64_t CacheBytesFor(uint64_t memory, uint64_t tape_bytes) {
  return tape_bytes <= memory / 2 ? tape_bytes
                                  : std::min(tape_bytes, (std::max(memory, kGiB) - kGiB) / 4 * 3);
}

}  // namespace

absl::Status CannotStartThread() {
  return absl::ResourceExhaustedError(
      "cannot start a thread. Lower --threads, or raise the system's limit on processes");
}

Workspace::Workspace(const Resources& resources, uint64_t tape_bytes)
    : resources_(resources),
      threads_(ThreadsFor(resources)),
      memory_(resources.memory_bytes),
      disk_(resources),
      pages_("pages", PageBytesFor(resources.memory_bytes / threads_),
             CacheBytesFor(resources.memory_bytes, tape_bytes), threads_, &memory_, &disk_) {}

void Workspace::Lend(uint64_t bytes) {
  const uint64_t from_cache = 1.0 * bytes / resources_.memory_bytes * pages_.cache_bytes();
  pages_.Withhold(from_cache);
  memory_.Withhold(bytes - from_cache);
}

absl::Status Workspace::status() const {
  if (failed_) {
    absl::MutexLock lock(&mutex_);
    return failure_;
  }
  if (resources_.cancelled != nullptr && *resources_.cancelled) {
    return absl::CancelledError("the work was cancelled");
  }
  return absl::OkStatus();
}

void Workspace::Fail(const absl::Status& status) {
  if (status.ok()) return;
  absl::MutexLock lock(&mutex_);
  failure_.Update(status);
  failed_ = true;
}

absl::Status Workspace::RunOnAllThreads(absl::FunctionRef<absl::Status(int thread)> task) {
  std::vector<std::jthread> others;
  try {
    for (int thread = 1; thread < threads_; ++thread) {
      others.emplace_back([&, thread] { Fail(task(thread)); });
    }
  } catch (const std::system_error&) {
    Fail(CannotStartThread());
  }
  Fail(task(0));
  others.clear();
  return status();
}

absl::Status Workspace::ForEach(size_t count, ItemTask task) {
  std::atomic<size_t> next = 0;
  const auto work = [&](int thread) {
    for (size_t item = next++; item < count; item = next++) {
      CCF_RETURN_IF_ERROR(status());
      CCF_RETURN_IF_ERROR(task(thread, item));
    }
    return absl::OkStatus();
  };
  if (count > 1) return RunOnAllThreads(work);
  Fail(work(0));
  return status();
}

absl::Status Workspace::ForEachInOrder(size_t count, ItemTask make, ItemTask deliver) {
  return ForEachInTurn(count, [&](int thread, size_t item, AwaitTurn await_turn) {
    CCF_RETURN_IF_ERROR(make(thread, item));
    CCF_RETURN_IF_ERROR(await_turn());
    return deliver(thread, item);
  });
}

absl::Status Workspace::ForEachInTurn(
    size_t count,
    absl::FunctionRef<absl::Status(int thread, size_t item, AwaitTurn await_turn)> task) {
  std::atomic<size_t> next = 0;
  std::atomic<size_t> turn = 0;
  const auto work = [&](int thread) {
    // An item that was taken always passes the turn on, or another thread would wait for ever.
    while (status().ok()) {
      const size_t item = next++;
      if (item >= count) break;
      const auto await_turn = [&] {
        for (size_t seen = turn; seen != item; seen = turn) turn.wait(seen);
        return status();
      };
      Fail(task(thread, item, await_turn));
      await_turn().IgnoreError();
      ++turn;
      turn.notify_all();
    }
    return status();
  };
  return count > 1 ? RunOnAllThreads(work) : work(0);
}

}  // namespace ccf
