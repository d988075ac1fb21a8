// The hashes of a group's key. Graphs store them, so they must never change.

#ifndef CCF_CLIENT_FORMATS_GROUPS_KEY_HASH_H_
#define CCF_CLIENT_FORMATS_GROUPS_KEY_HASH_H_

#include <cstdint>
#include <string_view>

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "base/blocks/groups.h"

namespace ccf {

// Partitions, and the keys within each, come in the order of this.
inline uint64_t HashOfKey(std::string_view key) {
  return __builtin_bswap64(XXH3_64bits(key.data(), key.size()));
}

// Keys with different `salt`s differ.
inline KeyDigest DigestOfKey(std::string_view key, uint64_t salt) {
  return {HashOfKey(key), XXH3_64bits_withSeed(key.data(), key.size(), ~salt)};
}

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_GROUPS_KEY_HASH_H_
