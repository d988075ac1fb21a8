#include "client/formats/write/id_conversion.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <string_view>
#include <utility>

#include "base/decimal.h"

namespace ccf {
namespace {

template <typename Int, typename Id>
bool AllFit(std::span<const Id> ids) {
  if (ids.empty()) return true;
  const auto [least, most] = std::ranges::minmax(ids);
  return std::in_range<Int>(least) && std::in_range<Int>(most);
}

template <typename Int>
bool ParseAll(const IdColumn& texts, IdColumn* ints) {
  ints->Clear(IdType::kInt);
  for (size_t i = 0; i < texts.size(); ++i) {
    const std::string_view text = texts.Text(i);
    Int value;
    const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
    if (error != std::errc() || end != text.end()) return false;
    ints->AddInt(value);
  }
  return true;
}

void PrintAll(const IdColumn& ints, IdColumn* texts) {
  texts->Clear(IdType::kText);
  for (size_t i = 0; i < ints.size(); ++i) {
    char digits[32];
    texts->AddText({digits, PutInt(ints.Int(i), digits)});
  }
}

// Reads back what the reader has printed: lower-case digits, and hyphens.
bool PackUuids(const IdColumn& texts, IdColumn* uuids) {
  constexpr std::array<uint8_t, kUuidBytes> kPlaces = {0,  2,  4,  6,  9,  11, 14, 16,
                                                       19, 21, 24, 26, 28, 30, 32, 34};
  const auto digit = [](char c) { return (c & 15) + 9 * (c >> 6); };
  uuids->Clear(IdType::kText);
  for (size_t row = 0; row < texts.size(); ++row) {
    const std::string_view text = texts.Text(row);
    if (text.size() != kPlaces.back() + 2U) return false;
    char bytes[kUuidBytes];
    for (size_t i = 0; i < kUuidBytes; ++i) {
      bytes[i] = 16 * digit(text[kPlaces[i]]) + digit(text[kPlaces[i] + 1]);
    }
    uuids->AddText({bytes, kUuidBytes});
  }
  return true;
}

}  // namespace

absl::StatusOr<const IdColumn*> ConvertIds(const IdColumn& ids, ValueType type, IdColumn* scratch) {
  const bool ints = ids.type() == IdType::kInt;
  if (ids.empty() || (ints ? type == ValueType::kInt64 : type == ValueType::kText)) return &ids;
  if (IsInteger(type)) {
    const bool fit = WithIntType(type, [&]<typename Int>(Int) {
      if (!ints) return ParseAll<Int>(ids, scratch);
      return AllFit<Int>(ids.narrow_ints()) && AllFit<Int>(ids.wide_ints());
    });
    if (fit) return ints ? &ids : scratch;
  } else if (type == ValueType::kUuid) {
    if (!ints && PackUuids(ids, scratch)) return scratch;
  } else if (ints) {
    PrintAll(ids, scratch);
    return scratch;
  }
  return absl::InternalError("cannot write the table: an id does not fit the type of its column");
}

}  // namespace ccf
