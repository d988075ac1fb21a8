#include "engine/runtime/buffer.h"

#include <sys/mman.h>

#include <cstdio>
#include <cstdlib>

#include "base/byte_size.h"

namespace ccf {
namespace {

constexpr size_t kHugePageBytes = 2 * kMiB;

#ifdef __SANITIZE_ADDRESS__
// AddressSanitizer guards only what comes from malloc.
void* Map(size_t bytes) { return std::calloc(bytes, 1); }
void Unmap(void* memory, size_t /*bytes*/) { std::free(memory); }
#else
void* Map(size_t bytes) {
  void* const memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE,
                            MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (memory == MAP_FAILED) return nullptr;
  // Huge pages halve the time of random access. They are a hint, so failure does not matter.
  if (bytes >= 2 * kHugePageBytes) madvise(memory, bytes, MADV_HUGEPAGE);
  return memory;
}
void Unmap(void* memory, size_t bytes) { munmap(memory, bytes); }
#endif

}  // namespace

void* MemoryAccount::Allocate(size_t bytes) {
  if (bytes == 0) return nullptr;
  void* const memory = Map(bytes);
  if (memory == nullptr) {  // As when `new` fails.
    std::perror("cannot map memory");
    std::abort();
  }
  const uint64_t used = used_ += bytes;
  for (uint64_t peak = peak_; peak < used && !peak_.compare_exchange_weak(peak, used);) {
  }
  return memory;
}

void MemoryAccount::Free(void* memory, size_t bytes) {
  Unmap(memory, bytes);
  used_ -= bytes;
}

}  // namespace ccf
