// Hashes ids, for tables and for partitions.

#ifndef CCF_ENGINE_IDS_ID_HASH_H_
#define CCF_ENGINE_IDS_ID_HASH_H_

#define XXH_INLINE_ALL
#include <xxhash.h>

#include <cstdint>
#include <random>
#include <string_view>

namespace ccf {

inline uint64_t DrawSeed() noexcept { return std::random_device()(); }

// Drawn anew in each process, so that no input is slow every time.
inline const uint64_t kIdHashSeed = DrawSeed();

inline uint64_t HashId(std::string_view id) {
  return XXH3_64bits_withSeed(id.data(), id.size(), kIdHashSeed);
}
inline uint64_t HashId(int64_t id) { return XXH3_64bits_withSeed(&id, sizeof(id), kIdHashSeed); }

}  // namespace ccf

#endif  // CCF_ENGINE_IDS_ID_HASH_H_
