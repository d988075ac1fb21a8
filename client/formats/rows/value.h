// A typed cell, as every format hands it over.

#ifndef CCF_CLIENT_FORMATS_ROWS_VALUE_H_
#define CCF_CLIENT_FORMATS_ROWS_VALUE_H_

#include <bit>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>

namespace ccf {

// Cheap to copy. Text and lists are views, of less than 4GiB or 2^32 items.
//
// A text format gives every cell as text. That means the same as the typed value: the text 7 and
// the integer 7 are one id, and one key.
class Value {
 public:
  enum Type : uint8_t { kNull, kInt, kUnsigned, kDouble, kBool, kText, kList };

  Value() = default;  // Null.
  static Value Int(int64_t number) { return {kInt, static_cast<uint64_t>(number)}; }
  // The type is kInt unless the number is too large for that.
  static Value Unsigned(uint64_t number) { return {number > INT64_MAX ? kUnsigned : kInt, number}; }
  static Value Double(double number) { return {kDouble, std::bit_cast<uint64_t>(number)}; }
  static Value Bool(bool truth) { return {kBool, truth}; }
  static Value Text(std::string_view text) { return {kText, text.data(), text.size()}; }
  static Value List(std::span<const Value> items) { return {kList, items.data(), items.size()}; }

  Type type() const { return type_; }

  // Each of these is for its own type only.
  int64_t as_int() const { return static_cast<int64_t>(bits_); }
  uint64_t as_unsigned() const { return bits_; }
  double as_double() const { return std::bit_cast<double>(bits_); }
  bool as_bool() const { return bits_ != 0; }
  std::string_view text() const { return {static_cast<const char*>(data_), size_}; }
  std::span<const Value> items() const { return {static_cast<const Value*>(data_), size_}; }

  // The value as a CSV file would have it, in `scratch` if need be. Null is empty.
  std::string_view Spell(std::string* scratch) const {
    return type_ == kText ? text() : SpellTyped(scratch);
  }
  std::string ToString() const;

 private:
  Value(Type type, uint64_t bits) : bits_(bits), type_(type) {}
  Value(Type type, const void* data, size_t size) : data_(data), size_(size), type_(type) {}

  std::string_view SpellTyped(std::string* scratch) const;

  union {
    uint64_t bits_ = 0;
    const void* data_;
  };
  uint32_t size_ = 0;
  Type type_ = kNull;
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_ROWS_VALUE_H_
