// Little-endian encoding of numbers and arrays, and the checksum that guards them.

#ifndef CCF_BASE_CODING_H_
#define CCF_BASE_CODING_H_

#include <bit>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>
#include <vector>

namespace ccf {

static_assert(std::endian::native == std::endian::little, "stored data is little-endian");

// XXH3, 64 bits.
uint64_t Checksum(std::string_view bytes);

// Reads or writes a T at any alignment.
template <typename T>
T Load(const char* from) {
  T value;
  std::memcpy(&value, from, sizeof(T));
  return value;
}
template <typename T>
void Store(T value, char* to) {
  std::memcpy(to, &value, sizeof(T));
}

template <typename T>
void PutFixed(T value, std::string* out) {
  out->append(reinterpret_cast<const char*>(&value), sizeof(T));
}

// Appends a 32-bit count, then the elements of a vector or string.
template <typename Array>
void PutArray(const Array& array, std::string* out) {
  PutFixed<uint32_t>(array.size(), out);
  out->append(reinterpret_cast<const char*>(array.data()), array.size() * sizeof(array[0]));
}

// Seven bits to a byte, the lowest first.
inline void PutVarint(uint64_t value, std::string* out) {
  for (; value >= 128; value >>= 7) out->push_back(static_cast<char>(value | 128));
  out->push_back(static_cast<char>(value));
}

// The Get functions consume from `in`, and return false if it is too short.
template <typename T>
[[nodiscard]] bool GetFixed(std::string_view* in, T* value) {
  if (in->size() < sizeof(T)) return false;
  *value = Load<T>(in->data());
  in->remove_prefix(sizeof(T));
  return true;
}

[[nodiscard]] inline bool GetVarint(std::string_view* in, uint64_t* value) {
  *value = 0;
  uint8_t byte = 128;
  for (int shift = 0; byte >= 128; shift += 7) {
    if (shift >= 64 || !GetFixed(in, &byte)) return false;
    *value |= uint64_t{byte & 127U} << shift;
  }
  return true;
}

template <typename Array>
[[nodiscard]] bool GetArray(std::string_view* in, Array* array) {
  uint32_t count;
  if (!GetFixed(in, &count)) return false;
  const size_t bytes = count * sizeof(typename Array::value_type);
  if (in->size() < bytes) return false;
  array->resize(count);
  if (count > 0) std::memcpy(array->data(), in->data(), bytes);
  in->remove_prefix(bytes);
  return true;
}

}  // namespace ccf

#endif  // CCF_BASE_CODING_H_
