#include "server/memory_plan.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "server/process.h"
#include "server/rpc/call.h"
#include "storage/store.h"

namespace ccf {
namespace {

// The resident part of the program and its libraries, once every feature has been used.
constexpr uint64_t kProgramBytes = 30 * kMiB;
// A stream's stack, window and bookkeeping.
constexpr uint64_t kStreamBytes = 40 * kKiB + kCallWindowBytes;
// An idle connection, in plain text and with TLS.
constexpr uint64_t kConnectionBytes = 24 * kKiB;
constexpr uint64_t kTlsConnectionBytes = 96 * kKiB;
// Enough for the lookup of a few ids, beside small commits.
constexpr uint64_t kSmallRequestBytes = 3 * kMiB;
// Enough for a small job with its buffers.
constexpr uint64_t kMinSharedBytes = 24 * kMiB;
constexpr size_t kCallsPerStream = 4;
constexpr size_t kMinDefaultStreams = 64;
constexpr size_t kMaxDefaultStreams = 1024;
constexpr size_t kMinDefaultConnections = 256;
constexpr size_t kMaxDefaultConnections = 16'384;
// The store's files, spill files and the HTTP port's connections. An upload takes one more.
constexpr uint64_t kKeptDescriptors = 384;

// The parts that grow with --memory. Each is the total divided by one of these, which are
// large so that most of the memory is left for jobs.
constexpr uint64_t kStreamCountDivisor = 4 * kMiB;
constexpr uint64_t kConnectionCountDivisor = kMiB;
constexpr uint64_t kMallocSlackDivisor = 64;  // Free memory that malloc keeps.
constexpr uint64_t kUploadBufferDivisor = 8192;
constexpr uint64_t kRequestDivisor = 32;
constexpr uint64_t kMessageDivisor = 64;  // For messages on their way, and again for stalled ones.

size_t MaxConnections(const Limits& limits, const MemoryPlan& plan, bool tls) {
  const size_t by_memory = std::clamp<size_t>(plan.total_bytes / kConnectionCountDivisor,
                                              kMinDefaultConnections, kMaxDefaultConnections);
  const size_t wanted = limits.max_connections > 0
                            ? limits.max_connections
                            : std::max(tls ? by_memory / 2 : by_memory, plan.max_streams);
  // Under a low limit on open files, connections still get a quarter of them.
  const uint64_t descriptors = MaxDescriptors();
  const uint64_t kept = std::min(kKeptDescriptors + plan.max_streams, descriptors / 4 * 3);
  return std::min(wanted, descriptors - kept);
}

}  // namespace

absl::StatusOr<MemoryPlan> PlanMemory(const ServerOptions& options) {
  const uint64_t total =
      options.memory_bytes > 0 ? options.memory_bytes : std::max(DefaultMemory(), kMinServerMemory);
  if (total < kMinServerMemory) {
    return absl::InvalidArgumentError(absl::StrCat("--memory is ", FormatByteSize(total),
                                                   ", and must be at least ",
                                                   FormatByteSize(kMinServerMemory)));
  }
  MemoryPlan plan{.total_bytes = total};
  plan.max_streams =
      options.limits.max_streams > 0
          ? options.limits.max_streams
          : std::clamp<size_t>(total / kStreamCountDivisor, kMinDefaultStreams, kMaxDefaultStreams);
  plan.max_calls = kCallsPerStream * std::max(plan.max_streams, kMinDefaultStreams);
  const bool tls = !options.access.tls_cert_file.empty();
  plan.max_connections = MaxConnections(options.limits, plan, tls);

  uint64_t fixed = kProgramBytes + kStoreMemory + total / kMallocSlackDivisor;
  // Backups run one at a time, and should neither wait for a job nor hold up calls.
  if (!options.backup_directory.empty()) fixed += kStoreWriterMemory;
  plan.upload_buffer_bytes =
      std::clamp<uint64_t>(total / kUploadBufferDivisor, 64 * kKiB, kEdgeBlockBytes);
  fixed += plan.max_streams * (kStreamBytes + plan.upload_buffer_bytes);
  plan.connection_bytes = plan.max_connections * (tls ? kTlsConnectionBytes : kConnectionBytes);
  fixed += plan.connection_bytes;
  plan.budget.small_request_bytes = kSmallRequestBytes;
  plan.stall_allowance_bytes = total / kMessageDivisor;
  plan.budget.request_bytes = std::max(kMaxCallMemory, total / kRequestDivisor);
  plan.budget.stream_bytes =
      std::max(kMaxMessageBytes, total / kMessageDivisor) + plan.stall_allowance_bytes;
  const uint64_t for_calls =
      plan.budget.request_bytes + plan.budget.small_request_bytes + plan.budget.stream_bytes;
  if (fixed + for_calls + kMinSharedBytes > total) {
    return absl::InvalidArgumentError(
        absl::StrCat("--memory ", FormatByteSize(total), " leaves no room for jobs beside ",
                     plan.max_streams, " streams and ", plan.max_connections,
                     " connections. Raise it, or lower --max-streams or --max-connections"));
  }
  plan.budget.total_bytes = total - fixed;
  return plan;
}

}  // namespace ccf
