// What the engine may use for one piece of work.

#ifndef CCF_ENGINE_RESOURCES_H_
#define CCF_ENGINE_RESOURCES_H_

#include <atomic>
#include <cstdint>
#include <string>

#include "base/byte_size.h"
#include "base/file_system.h"

namespace ccf {

inline constexpr uint64_t kMinJobMemory = kMiB;

struct Resources {
  // Memory for the data, at least kMinJobMemory. Only what is needed is touched.
  uint64_t memory_bytes = 64 * kMiB;
  // The most threads to use, the caller's included.
  int threads = 1;

  // An existing directory that no other work uses. Spill files are gone when the call returns.
  std::string scratch_directory;
  // The work fails with RESOURCE_EXHAUSTED rather than hold more than this on disk, ...
  uint64_t max_spill_bytes = UINT64_MAX;
  // ... or leave the disk less free space than this.
  uint64_t min_free_bytes = 0;
  FileSystem* file_system = FileSystem::Default();

  // If not null: once this is true, the work soon ends with CANCELLED.
  const std::atomic<bool>* cancelled = nullptr;
};

// The memory that work takes on top of `memory_bytes`, for the blocks on their way in and out.
constexpr uint64_t MemoryOverhead(int threads) { return (4 + 5 * threads) * kMiB; }

}  // namespace ccf

#endif  // CCF_ENGINE_RESOURCES_H_
