// Single ids as bytes, for records in scratch space.

#ifndef CCF_ENGINE_IDS_ID_CODING_H_
#define CCF_ENGINE_IDS_ID_CODING_H_

#include <cstdint>
#include <string>
#include <string_view>

#include "base/blocks/id_column.h"
#include "base/coding.h"

namespace ccf {

// The bytes of the i-th id, valid while the column and `*storage` stay as they are.
inline std::string_view IdBytes(const IdColumn& ids, size_t i, int64_t* storage) {
  if (ids.type() == IdType::kText) return ids.Text(i);
  *storage = ids.Int(i);
  return {reinterpret_cast<const char*>(storage), sizeof(int64_t)};
}

inline void AddIdBytes(std::string_view bytes, IdColumn* ids) {
  ids->type() == IdType::kText ? ids->AddText(bytes) : ids->AddInt(Load<int64_t>(bytes.data()));
}

inline NodeId IdFromBytes(IdType type, std::string_view bytes) {
  if (type == IdType::kText) return std::string(bytes);
  return Load<int64_t>(bytes.data());
}

}  // namespace ccf

#endif  // CCF_ENGINE_IDS_ID_CODING_H_
