// Keys and members in few bytes, such that two are equal exactly if their bytes are.
//
// A packed value is a tag and then its data. An integer has the same bytes whether it came as a
// number or as text. Integers from 0 up sort by their bytes as they do by their values.

#ifndef CCF_CLIENT_FORMATS_GROUPS_PACKED_VALUE_H_
#define CCF_CLIENT_FORMATS_GROUPS_PACKED_VALUE_H_

#include <algorithm>
#include <bit>
#include <cstdint>
#include <string_view>

#include "base/coding.h"
#include "client/formats/read/numbers.h"
#include "client/formats/rows/value.h"

namespace ccf {

// A tag of 0 to 8 is the number of bytes of an integer that is not negative, the highest first.
inline constexpr uint8_t kPackedNegativeTag = 9;  // Eight bytes follow.
inline constexpr uint8_t kPackedTextTag = 10;     // Three bytes of size follow, and the text.

// Packing writes at most this much, and the text.
inline constexpr size_t kPackedOverheadBytes = 9;

// These return the end of the value.
inline char* PackUnsigned(uint64_t number, char* out) {
  const int bytes = (std::bit_width(number) + 7) / 8;
  *out = static_cast<char>(bytes);
  Store(__builtin_bswap64(number << (64 - 8 * bytes) % 64), out + 1);
  return out + 1 + bytes;
}

inline char* PackInt(int64_t number, char* out) {
  char* const end = PackUnsigned(number, out);
  if (number < 0) *out = kPackedNegativeTag;
  return end;
}

// `text` has less than 16MiB.
[[gnu::always_inline]] inline char* PackText(std::string_view text, char* out) {
  if (uint64_t number; ParseUnsigned(text, &number)) return PackUnsigned(number, out);
  if (text.starts_with('-')) {
    if (const std::optional<int64_t> number = ParseIntId(text)) return PackInt(*number, out);
  }
  Store<uint32_t>(text.size() << 8 | kPackedTextTag, out);
  return std::ranges::copy(text, out + sizeof(uint32_t)).out;
}

// `value` is an integer or text.
inline char* Pack(Value value, char* out) {
  if (value.type() == Value::kText) return PackText(value.text(), out);
  return value.type() == Value::kInt ? PackInt(value.as_int(), out)
                                     : PackUnsigned(value.as_unsigned(), out);
}

// The size of a packed integer, with its tag.
inline size_t PackedIntBytes(uint8_t tag) { return 1 + std::min<size_t>(tag, sizeof(uint64_t)); }

// Consumes an integer from `packed`.
[[gnu::always_inline]] inline uint64_t TakePackedUnsigned(std::string_view* packed) {
  const size_t bytes = PackedIntBytes(packed->front());
  uint64_t number = 0;
  for (size_t i = 1; i < bytes; ++i) number = number << 8 | static_cast<uint8_t>((*packed)[i]);
  packed->remove_prefix(bytes);
  return number;
}

// Consumes a value from `packed`. Text is a view of it.
inline Value TakePacked(std::string_view* packed) {
  const uint8_t tag = packed->front();
  if (tag == kPackedTextTag) {
    const std::string_view text =
        packed->substr(sizeof(uint32_t), Load<uint32_t>(packed->data()) >> 8);
    packed->remove_prefix(sizeof(uint32_t) + text.size());
    return Value::Text(text);
  }
  const uint64_t number = TakePackedUnsigned(packed);
  return tag == kPackedNegativeTag ? Value::Int(static_cast<int64_t>(number))
                                   : Value::Unsigned(number);
}

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_GROUPS_PACKED_VALUE_H_
