#include "engine/spark/kernel/rows.h"

#include <bit>

namespace ccf::spark {
namespace {

uint32_t Mix(uint32_t hash, uint32_t word) {
  return std::rotl(hash ^ (std::rotl(word * 0xcc9e2d51, 15) * 0x1b873593), 13) * 5 + 0xe6546b64;
}

// Spark's variant of MurmurHash3, which takes each byte of the tail for a whole signed word, so no
// library has it. Bucketed tables depend on it, which keeps it from changing.
int32_t SparkHash(std::string_view bytes) {
  uint32_t hash = 42;
  size_t i = 0;
  for (; i + 4 <= bytes.size(); i += 4) hash = Mix(hash, Load<uint32_t>(&bytes[i]));
  for (; i < bytes.size(); ++i) hash = Mix(hash, static_cast<uint32_t>(Load<int8_t>(&bytes[i])));
  hash ^= bytes.size();
  hash = (hash ^ (hash >> 16)) * 0x85ebca6b;
  hash = (hash ^ (hash >> 13)) * 0xc2b2ae35;
  return static_cast<int32_t>(hash ^ (hash >> 16));
}

}  // namespace

uint32_t HomeOf(std::string_view id, uint32_t partitions) {
  const int32_t rest = SparkHash(id) % static_cast<int32_t>(partitions);
  return rest < 0 ? rest + partitions : rest;
}

}  // namespace ccf::spark
