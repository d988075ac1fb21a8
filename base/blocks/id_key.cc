#include "base/blocks/id_key.h"

#include <utility>

#include "base/blocks/id_order.h"
#include "base/coding.h"

namespace ccf {
namespace {

constexpr uint64_t kSignBit = uint64_t{1} << 63;
// In a key, an id ends with the first, and a zero byte within it is the second.
constexpr std::string_view kIdEnd("\0\1", 2);
constexpr std::string_view kZeroByte("\0\xff", 2);

}  // namespace

std::string SpellId(const IdColumn& ids, size_t row) {
  if (ids.type() == IdType::kText) return std::string(ids.Text(row));
  std::string id;
  PutFixed(__builtin_bswap64(ids.Int(row) ^ kSignBit), &id);
  return id;
}

std::string SpellId(const NodeId& id) { return SpellId(ColumnOf(id), 0); }

NodeId ReadId(IdType type, std::string_view id) {
  if (type == IdType::kText) return std::string(id);
  return static_cast<int64_t>(__builtin_bswap64(Load<uint64_t>(id.data())) ^ kSignBit);
}

void AddSpelledId(std::string_view id, IdColumn* ids) {
  ids->type() == IdType::kText ? ids->AddText(id) : ids->Add(ReadId(IdType::kInt, id));
}

std::string IdKey(std::string prefix, std::string_view id) {
  for (size_t zero; (zero = id.find('\0')) != std::string_view::npos; id.remove_prefix(zero + 1))
    prefix.append(id.substr(0, zero)).append(kZeroByte);
  prefix.append(id).append(kIdEnd);
  return prefix;
}

std::string IdKey(std::string prefix, std::string_view first, std::string_view second) {
  return IdKey(IdKey(std::move(prefix), first), second);
}

std::vector<std::string> GetIds(std::string_view bytes) {
  std::vector<std::string> ids;
  std::string id;
  for (size_t zero; (zero = bytes.find('\0')) != std::string_view::npos;) {
    id.append(bytes.substr(0, zero));
    const std::string_view mark = bytes.substr(zero, kIdEnd.size());
    mark == kIdEnd ? ids.push_back(std::exchange(id, {})) : id.push_back('\0');
    bytes.remove_prefix(zero + mark.size());
  }
  return ids;
}

}  // namespace ccf
