#include "engine/runtime/buffer.h"

#include <sys/mman.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>

#include "base/byte_size.h"

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#endif

namespace ccf {
namespace {

size_t WholePages(size_t bytes) {
  static const size_t page_bytes = sysconf(_SC_PAGESIZE);
  return (bytes + page_bytes - 1) / page_bytes * page_bytes;
}

char* Map(size_t bytes) {
  void* const memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE,
                            MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (memory != MAP_FAILED) return static_cast<char*>(memory);
  std::perror("cannot map memory");  // As when `new` fails.
  std::abort();
}

// Huge pages halve the time of random access. The system gives them only where they are aligned.
char* MapHugePages(size_t bytes) {
  char* const mapped = Map(bytes + kHugePageBytes);
  const size_t skipped = -reinterpret_cast<uintptr_t>(mapped) % kHugePageBytes;
  if (skipped > 0) munmap(mapped, skipped);
  munmap(mapped + skipped + bytes, kHugePageBytes - skipped);
  madvise(mapped + skipped, bytes, MADV_HUGEPAGE);  // A hint, so failure does not matter.
  return mapped + skipped;
}

#ifdef __SANITIZE_ADDRESS__
// AddressSanitizer guards only what comes from malloc, unless it is told.
size_t MappedBytes(size_t bytes) { return WholePages(bytes + kKiB); }
void Guard(char* memory, size_t bytes) {
  __asan_poison_memory_region(memory + bytes, MappedBytes(bytes) - bytes);
}
void Unguard(char* memory, size_t bytes) {
  __asan_unpoison_memory_region(memory + bytes, MappedBytes(bytes) - bytes);
}
#else
size_t MappedBytes(size_t bytes) { return WholePages(bytes); }
void Guard(char* /*memory*/, size_t /*bytes*/) {}
void Unguard(char* /*memory*/, size_t /*bytes*/) {}
#endif

}  // namespace

void* MemoryAccount::Allocate(size_t bytes) {
  if (bytes == 0) return nullptr;
  void* const memory =
      bytes < 2 * kHugePageBytes ? Map(MappedBytes(bytes)) : MapHugePages(MappedBytes(bytes));
  Guard(static_cast<char*>(memory), bytes);
  const uint64_t used = used_ += bytes;
  for (uint64_t peak = peak_; peak < used && !peak_.compare_exchange_weak(peak, used);) {
  }
  return memory;
}

void MemoryAccount::Shrink(void* memory, size_t bytes, size_t new_bytes) {
  char* const begin = static_cast<char*>(memory);
  Unguard(begin, bytes);
  if (const size_t kept = MappedBytes(new_bytes); kept < MappedBytes(bytes))
    munmap(begin + kept, MappedBytes(bytes) - kept);
  Guard(begin, new_bytes);
  used_ -= bytes - new_bytes;
}

void MemoryAccount::Free(void* memory, size_t bytes) {
  Unguard(static_cast<char*>(memory), bytes);
  munmap(memory, MappedBytes(bytes));
  used_ -= bytes;
}

}  // namespace ccf
