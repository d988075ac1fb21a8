#include "client/cli/one_step/local_resources.h"

#include <malloc.h>

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "base/byte_size.h"
#include "base/status.h"
#include "server/jobs/resource_pool.h"
#include "server/process.h"
#include "server/server_options.h"
#include "storage/store.h"

namespace ccf::cli {
namespace {

// The resident part of the program and its libraries, and what malloc keeps.
constexpr uint64_t kOwnBytes = 24 * kMiB;
// Enough to partition ids well.
constexpr uint64_t kLeastIntakeBytes = 12 * kMiB;

}  // namespace

absl::Status LocalResources::Open(const PlaceFlags& place, const GraphUse& use) {
  CCF_RETURN_IF_ERROR(directory_.Create(place.scratch_directory.empty() ? DefaultScratchParent()
                                                                        : place.scratch_directory));
  total_bytes_ =
      place.memory_bytes != 0 ? place.memory_bytes : std::max(DefaultMemory(), kMinServerMemory);
  threads_ = place.threads != 0 ? static_cast<int>(place.threads) : DefaultThreads();

  // The job gets what it would on a server, whose store's share is free here.
  MemoryBudget budget(
      {.total_bytes = total_bytes_ - kOwnBytes - use.writer_bytes + kStoreWriterMemory});
  ResourcePool pool({.scratch_directory = directory_.path(),
                     .threads = threads_,
                     .min_free_bytes = Limits().min_free_disk_bytes},
                    &budget);
  const uint64_t job_bytes = use.options.memory_bytes();
  if (job_bytes > pool.MaxMemory()) {
    return UsageError(absl::StrCat(
        "--job-memory: a job's share of --memory ", FormatByteSize(total_bytes_), " is at most ",
        pool.MaxMemory() / kMiB, "MiB\nLower it or leave it out, or raise --memory."));
  }
  const ResourcePool::Demand demand{
      .memory_bytes = job_bytes != 0 ? job_bytes : UINT64_MAX,
      .exact = job_bytes != 0,
      .max_spill_bytes = static_cast<uint64_t>(use.options.max_spill_bytes())};
  CCF_ASSIGN_OR_RETURN(const ResourcePool::Lease lease, pool.Acquire(demand, nullptr));
  resources_ = lease.resources;
  resources_.scratch_directory = directory_.path();
  idle_bytes_ = use.writer_bytes + budget.total_bytes() - lease.reservation.bytes();
  return absl::OkStatus();
}

void LocalResources::Limit(ReadOptions* options) const {
  // Keys spill when they have little room. A decompressor cannot, but most need only a few MiB.
  options->group_bytes = options->has_groups() ? total_bytes_ / 8 * 3 : total_bytes_ / 12;
  options->decompressor_bytes = total_bytes_ / (options->has_groups() ? 4 : 2);
  const int affordable = std::min<uint64_t>(total_bytes_ / 10 / kParserThreadBytes, threads_);
  options->threads = threads_ == 1 ? 0 : std::min(options->threads, affordable);
  options->scratch_directory = directory_.path();
}

uint64_t LocalResources::LoanFor(uint64_t reader_bytes) const {
  const uint64_t spare = std::max(resources_.memory_bytes, kLeastIntakeBytes) - kLeastIntakeBytes;
  return std::min(std::max(reader_bytes, idle_bytes_) - idle_bytes_, spare);
}

void LocalResources::ReturnFreeMemory() { malloc_trim(0); }

}  // namespace ccf::cli
