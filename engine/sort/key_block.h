// The compressed form of a few ascending keys.
//
// The zero bits at the top of the low halves are squeezed out, and each key is then stored as its
// distance from the one before, in as many bytes as the largest distance needs.

#ifndef CCF_ENGINE_SORT_KEY_BLOCK_H_
#define CCF_ENGINE_SORT_KEY_BLOCK_H_

#include <cstddef>
#include <cstdint>
#include <span>

#include "base/coding.h"
#include "engine/sort/key.h"

namespace ccf {

inline constexpr size_t kBlockKeys = 128;

// A view of an encoded block.
template <typename Key>
class KeyBlock {
  // The header holds the first and the last key, then these single bytes.
  static constexpr size_t kSize = 2 * sizeof(Key);
  static constexpr size_t kLowBits = kSize + 1;
  static constexpr size_t kWidth = kSize + 2;
  static constexpr size_t kHeaderBytes = kSize + 3;

 public:
  // Encoding and decoding touch bytes past a block's end, but none this far from its start.
  static constexpr size_t kMaxBytes = kHeaderBytes + kBlockKeys * sizeof(Key);

  // Encodes 1 to kBlockKeys keys, and returns the block's end.
  static char* Encode(std::span<const Key> keys, char* out);

  explicit KeyBlock(const char* data) : data_(data) {}

  Key first() const { return Load<Key>(data_); }
  Key last() const { return Load<Key>(data_ + sizeof(Key)); }
  size_t size() const { return Byte(kSize); }
  const char* end() const { return data_ + kHeaderBytes + (size() - 1) * Byte(kWidth); }

  // Writes size() keys, and returns their end.
  Key* Decode(Key* out) const;

 private:
  uint8_t Byte(size_t offset) const { return data_[offset]; }

  const char* data_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_SORT_KEY_BLOCK_H_
