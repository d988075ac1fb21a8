#include "base/coding.h"

#include <xxhash.h>

// The same hash with the widest vectors that the processor has, where the library offers that.
#if defined(__x86_64__) && __has_include(<xxh_x86dispatch.h>)
#include <xxh_x86dispatch.h>
#endif

namespace ccf {

uint64_t Checksum(std::string_view bytes) { return XXH3_64bits(bytes.data(), bytes.size()); }

}  // namespace ccf
