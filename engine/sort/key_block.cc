#include "engine/sort/key_block.h"

#include <array>
#include <bit>

#include "base/for_each_cpu.h"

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

// How a block's keys are packed.
struct Packing {
  int low_bits;
  size_t width;  // In bytes.
};

// Writes the gap before each key but the first.
template <typename Key>
CCF_FOR_EACH_CPU Packing PackGaps(std::span<const Key> keys, char* out) {
  const size_t gap_count = keys.size() - 1;
  Key all_keys = 0;
  for (const Key key : keys) all_keys |= key;
  const int low_bits = BitWidth(uint64_t{Low(all_keys)});

  std::array<Key, kBlockKeys> gaps;
  Key all_gaps = 0;
  for (size_t i = 0; i < gap_count; ++i) {
    gaps[i] = Squeeze(keys[i + 1], low_bits) - Squeeze(keys[i], low_bits);
    all_gaps |= gaps[i];
  }
  const size_t width = (BitWidth(all_gaps) + 7) / 8;
  // Each gap is stored whole, and the next overwrites its leading zeros.
#pragma GCC unroll 8
  for (size_t i = 0; i < gap_count; ++i) Store(gaps[i], out + i * width);
  return {low_bits, width};
}

template <typename Key>
CCF_FOR_EACH_CPU void UnpackGaps(Key first, const char* gaps, Packing packing, std::span<Key> out) {
  const size_t count = out.size();
  const Key gap_mask = LowMask<Key>(8 * packing.width);
  Key squeezed = out[0] = Squeeze(first, packing.low_bits);
#pragma GCC unroll 8
  for (size_t i = 1; i < count; ++i, gaps += packing.width) {
    out[i] = squeezed += Load<Key>(gaps) & gap_mask;
  }
  const Key low_mask = LowMask<Key>(packing.low_bits);
  for (Key& key : out) key = key >> packing.low_bits << kHalfBits<Key> | (key & low_mask);
}

}  // namespace

template <typename Key>
char* KeyBlock<Key>::Encode(std::span<const Key> keys, char* out) {
  const Packing packing = PackGaps(keys, out + kHeaderBytes);
  Store(keys.front(), out);
  Store(keys.back(), out + sizeof(Key));
  out[kSize] = static_cast<char>(keys.size());
  out[kLowBits] = static_cast<char>(packing.low_bits);
  out[kWidth] = static_cast<char>(packing.width);
  return out + kHeaderBytes + (keys.size() - 1) * packing.width;
}

template <typename Key>
Key* KeyBlock<Key>::Decode(Key* out) const {
  UnpackGaps<Key>(first(), data_ + kHeaderBytes, {Byte(kLowBits), Byte(kWidth)}, {out, size()});
  return out + size();
}

template class KeyBlock<uint64_t>;
template class KeyBlock<WideKey>;

}  // namespace ccf
