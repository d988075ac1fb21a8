// Typed columns in plain containers: what passes between ccf and its Arrow module.

#ifndef CCF_CLIENT_FORMATS_ARROW_COLUMNS_H_
#define CCF_CLIENT_FORMATS_ARROW_COLUMNS_H_

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace ccf {

// The type of a column's values, or of the items of its lists.
enum class ValueType : uint8_t {
  // These are held as integers. A kUInt64 keeps its bits, so a large one looks negative.
  kInt8,
  kInt16,
  kInt32,
  kInt64,
  kUInt8,
  kUInt16,
  kUInt32,
  kUInt64,
  kBool,
  // Held as doubles.
  kReal,
  // These are held as text, in the form that a CSV file would give them.
  kText,
  kUuid,
  kPrinted,  // Decimals, dates, times and bytes.
  // Structs, maps and the like, which cannot be read.
  kUnsupported,
};

constexpr bool IsInteger(ValueType type) { return type <= ValueType::kUInt64; }
constexpr bool IsHeldAsText(ValueType type) { return type >= ValueType::kText; }

inline constexpr size_t kUuidBytes = 16;

// Calls `visit` with a zero of the C++ type for an integer `type`.
template <typename Visit>
auto WithIntType(ValueType type, Visit visit) {
  switch (type) {
    case ValueType::kInt8:
      return visit(int8_t{});
    case ValueType::kInt16:
      return visit(int16_t{});
    case ValueType::kInt32:
      return visit(int32_t{});
    case ValueType::kUInt8:
      return visit(uint8_t{});
    case ValueType::kUInt16:
      return visit(uint16_t{});
    case ValueType::kUInt32:
      return visit(uint32_t{});
    case ValueType::kUInt64:
      return visit(uint64_t{});
    default:
      return visit(int64_t{});
  }
}

struct ColumnSchema {
  std::string name;
  ValueType type = ValueType::kText;
  bool is_list = false;
  std::string type_name;  // As Arrow calls it, for messages.
};

// Consecutive rows of one column. Only one of `ints`, `reals` and `text` is in use.
struct ColumnValues {
  std::vector<int64_t> ints;
  std::vector<double> reals;
  std::string text;  // The values, end to end.
  std::vector<uint32_t> text_ends;
  // When reading, whether each value is null, as far as the last that is. A null is zero or empty.
  std::vector<uint8_t> nulls;
  // In a column of lists, where each row's values end. A null list is an empty one.
  std::vector<uint32_t> list_ends;

  size_t size() const { return ints.size() + reals.size() + text_ends.size(); }
  size_t bytes() const { return 8 * (size() + list_ends.size()) + text.size(); }

  bool IsNull(size_t i) const { return i < nulls.size() && nulls[i] != 0; }
  void SetNull(size_t i) {
    if (i >= nulls.size()) nulls.resize(i + 1);
    nulls[i] = 1;
  }

  uint32_t TextBegin(size_t i) const { return i == 0 ? 0 : text_ends[i - 1]; }
  std::string_view Text(size_t i) const {
    return {text.data() + TextBegin(i), text_ends[i] - TextBegin(i)};
  }
  void AddText(std::string_view value) {
    text.append(value);
    text_ends.push_back(text.size());
  }

  // Keeps the memory.
  void Clear() {
    ints.clear();
    reals.clear();
    text.clear();
    text_ends.clear();
    nulls.clear();
    list_ends.clear();
  }
};

// Consecutive rows of some columns.
struct ColumnBatch {
  size_t rows = 0;
  std::vector<ColumnValues> columns;
  double progress = 0;  // When reading, how much of a file these rows complete, from 0 to 1.

  size_t bytes() const {
    size_t sum = 0;
    for (const ColumnValues& column : columns) sum += column.bytes();
    return sum;
  }

  // Makes it `width` empty columns.
  void Clear(size_t width) {
    rows = 0;
    columns.resize(width);
    for (ColumnValues& column : columns) column.Clear();
  }
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_ARROW_COLUMNS_H_
