#include "server/process.h"

#include <malloc.h>

#include "base/byte_size.h"

namespace ccf {

void TuneAllocator() {
  // Each arena would keep its own free memory, which no budget sees.
  mallopt(M_ARENA_MAX, 1);
  // Setting these also stops glibc from raising them as the process runs.
  mallopt(M_MMAP_THRESHOLD, 2 * kMiB);
  mallopt(M_TRIM_THRESHOLD, 8 * kMiB);
}

}  // namespace ccf
