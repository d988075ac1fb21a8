// Turns records into bytes and back.
//
// A record lists its fields in Fields(). A field's tag is its place in that list, from 1, so new
// fields go at the end and none is ever taken out. A stored field is its tag in a byte, its length
// as a varint, and its bytes. One that is zero or empty is left out. So a new field needs no new
// format: older builds refuse only the records that use it.
//
// Format 1 had no tags, just the fields in order. A record that has gained fields since says how
// many it had in kFormat1Fields.

#ifndef CCF_STORAGE_DB_RECORD_CODING_H_
#define CCF_STORAGE_DB_RECORD_CODING_H_

#include <cstdint>
#include <string>
#include <string_view>
#include <tuple>
#include <type_traits>

#include "absl/status/statusor.h"
#include "base/coding.h"

namespace ccf::storage {

// DATA_LOSS, for `what` having failed a check.
absl::Status Damaged(std::string_view what);

namespace coding {

// Starts every record with tags. No record of format 1 starts so, as no id or count is this large.
inline constexpr std::string_view kTagged = "\xff\xff\xff\xff\xff\xff\xff\xff";

template <typename T>
concept Record = requires(T record) {
  T::Fields(record);
};

void PutTagged(uint8_t tag, std::string_view bytes, std::string* out);
// Consumes the field with this tag, if it comes next. Else its bytes are empty.
[[nodiscard]] bool GetTagged(std::string_view* in, uint8_t tag, std::string_view* bytes);
// FAILED_PRECONDITION, for a tag that this build does not know.
absl::Status UnknownField();

template <typename T>
std::string BytesOf(const T& field) {
  std::string bytes;
  if constexpr (Record<T>) {
    uint8_t tag = 0;
    std::apply([&](const auto&... parts) { (PutTagged(++tag, BytesOf(parts), &bytes), ...); },
               T::Fields(field));
  } else if constexpr (std::is_trivially_copyable_v<T>) {
    PutFixed(field, &bytes);
    bytes.erase(bytes.find_last_not_of('\0') + 1);
  } else {
    bytes.assign(reinterpret_cast<const char*>(field.data()), field.size() * sizeof(field[0]));
  }
  return bytes;
}

template <typename T>
absl::Status Parse(std::string_view in, T& field) {
  if constexpr (Record<T>) {
    absl::Status status;
    uint8_t tag = 0;
    const auto parse = [&](auto& part) {
      std::string_view bytes;
      status.Update(GetTagged(&in, ++tag, &bytes) ? Parse(bytes, part) : Damaged("a record"));
    };
    std::apply([&](auto&... parts) { (parse(parts), ...); }, T::Fields(field));
    return status.ok() && !in.empty() ? UnknownField() : status;
  } else if constexpr (std::is_trivially_copyable_v<T>) {
    char padded[sizeof(T)] = {};
    if (in.copy(padded, sizeof(T)) < in.size()) return Damaged("a record");
    field = Load<T>(padded);
  } else {
    if (in.size() % sizeof(field[0]) != 0) return Damaged("a record");
    field.resize(in.size() / sizeof(field[0]));
    in.copy(reinterpret_cast<char*>(field.data()), in.size());
  }
  return absl::OkStatus();
}

// Strings and vectors have a count in front.
template <typename T>
[[nodiscard]] bool GetUntagged(std::string_view* in, T& field) {
  if constexpr (Record<T>) {
    int left = INT32_MAX;
    if constexpr (requires { T::kFormat1Fields; }) left = T::kFormat1Fields;
    return std::apply(
        [&](auto&... parts) { return ((--left < 0 || GetUntagged(in, parts)) && ...); },
        T::Fields(field));
  } else if constexpr (std::is_trivially_copyable_v<T>) {
    return GetFixed(in, &field);
  } else {
    return GetArray(in, &field);
  }
}

}  // namespace coding

// Takes a record, or a plain number or vector, which needs no tags.
template <typename T>
std::string Encode(const T& value) {
  std::string bytes;
  if constexpr (coding::Record<T>) {
    bytes.append(coding::kTagged).append(coding::BytesOf(value));
  } else if constexpr (std::is_trivially_copyable_v<T>) {
    PutFixed(value, &bytes);
  } else {
    PutArray(value, &bytes);
  }
  return bytes;
}

template <typename T>
absl::StatusOr<T> Decode(std::string_view bytes) {
  T value{};
  if (coding::Record<T> && bytes.starts_with(coding::kTagged)) {
    absl::Status status = coding::Parse(bytes.substr(coding::kTagged.size()), value);
    if (!status.ok()) return status;
  } else if (!coding::GetUntagged(&bytes, value) || !bytes.empty()) {
    return Damaged("a record");
  }
  return value;
}

// For a block of edges, ids, pairs, labels or components.
template <typename Block>
std::string EncodeBlock(const Block& block) {
  constexpr size_t kHeaderBytes = 128;
  std::string bytes;
  bytes.reserve(block.bytes() + kHeaderBytes);
  block.EncodeTo(&bytes);
  return bytes;
}

}  // namespace ccf::storage

#endif  // CCF_STORAGE_DB_RECORD_CODING_H_
