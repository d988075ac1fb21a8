#include "engine/sort/key_block.h"

#include <array>
#include <bit>

namespace ccf {
namespace {

int BitWidth(uint64_t value) { return std::bit_width(value); }
int BitWidth(WideKey value) {
  return High(value) != 0 ? 64 + BitWidth(High(value)) : BitWidth(Low(value));
}

template <typename Key>
Key LowMask(size_t bits) {
  return bits == 8 * sizeof(Key) ? ~Key{0} : (Key{1} << bits) - 1;
}

template <typename Key>
constexpr int kHalfBits = 4 * sizeof(Key);

// Closes the gap above a low half of `low_bits`. Keeps the keys' order.
template <typename Key>
Key Squeeze(Key key, int low_bits) {
  return key >> kHalfBits<Key> << low_bits | (key & LowMask<Key>(kHalfBits<Key>));
}

}  // namespace

template <typename Key>
char* KeyBlock<Key>::Encode(std::span<const Key> keys, char* out) {
  const size_t count = keys.size();
  Key all_keys = 0;
  for (const Key key : keys) all_keys |= key;
  const int low_bits = BitWidth(uint64_t{Low(all_keys)});

  std::array<Key, kBlockKeys> gaps;
  Key all_gaps = 0;
  for (size_t i = 1; i < count; ++i) {
    gaps[i] = Squeeze(keys[i], low_bits) - Squeeze(keys[i - 1], low_bits);
    all_gaps |= gaps[i];
  }
  const size_t width = (BitWidth(all_gaps) + 7) / 8;

  Store(keys.front(), out);
  Store(keys.back(), out + sizeof(Key));
  out[kSize] = static_cast<char>(count);
  out[kLowBits] = static_cast<char>(low_bits);
  out[kWidth] = static_cast<char>(width);
  out += kHeaderBytes;
  // Each gap is stored whole, and the next overwrites its leading zeros.
#pragma GCC unroll 4
  for (size_t i = 1; i < count; ++i, out += width) Store(gaps[i], out);
  return out;
}

template <typename Key>
Key* KeyBlock<Key>::Decode(Key* out) const {
  const size_t count = size();
  const size_t width = Byte(kWidth);
  const int low_bits = Byte(kLowBits);
  const Key gap_mask = LowMask<Key>(8 * width);
  const Key low_mask = LowMask<Key>(low_bits);

  out[0] = first();
  Key squeezed = Squeeze(first(), low_bits);
  const char* gap = data_ + kHeaderBytes;
#pragma GCC unroll 4
  for (size_t i = 1; i < count; ++i, gap += width) {
    squeezed += Load<Key>(gap) & gap_mask;
    out[i] = squeezed >> low_bits << kHalfBits<Key> | (squeezed & low_mask);
  }
  return out + count;
}

template class KeyBlock<uint64_t>;
template class KeyBlock<WideKey>;

}  // namespace ccf
