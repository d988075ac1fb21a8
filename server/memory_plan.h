// How a server divides its memory.

#ifndef CCF_SERVER_MEMORY_PLAN_H_
#define CCF_SERVER_MEMORY_PLAN_H_

#include <cstdint>

#include "absl/status/statusor.h"
#include "base/memory_budget.h"
#include "server/server_options.h"

namespace ccf {

// What a client may send on a call before the server asks for it.
inline constexpr uint64_t kCallWindowBytes = 32 * kKiB;

// Memory that is needed at once, such as the program's and each connection's, is set aside. The
// rest is the budget, from which calls and jobs reserve memory and for which they may have to wait.
struct MemoryPlan {
  uint64_t total_bytes = 0;
  MemoryBudget::Options budget;
  size_t max_streams = 0;
  size_t max_calls = 0;  // Streams included.
  size_t max_connections = 0;
  uint64_t connection_bytes = 0;  // What is set aside for them all.
  // The most that an upload keeps between messages.
  uint64_t upload_buffer_bytes = 0;
  // What clients that have stopped reading may hold without holding anyone up.
  uint64_t stall_allowance_bytes = 0;
};

// INVALID_ARGUMENT if the options leave too little memory for a job.
absl::StatusOr<MemoryPlan> PlanMemory(const ServerOptions& options);

}  // namespace ccf

#endif  // CCF_SERVER_MEMORY_PLAN_H_
