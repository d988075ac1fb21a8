// Ids as parts of the keys of a sorted map.

#ifndef CCF_BASE_BLOCKS_ID_KEY_H_
#define CCF_BASE_BLOCKS_ID_KEY_H_

#include <string>
#include <string_view>
#include <vector>

#include "base/blocks/id_column.h"

namespace ccf {

// Spells an id so that ids sort as their bytes do: text as it is, and ints big-endian.
std::string SpellId(const IdColumn& ids, size_t row);
std::string SpellId(const NodeId& id);
NodeId ReadId(IdType type, std::string_view id);
void AddSpelledId(std::string_view id, IdColumn* ids);

// `prefix` and then the spelled ids, each marked where it ends.
std::string IdKey(std::string prefix, std::string_view id);
std::string IdKey(std::string prefix, std::string_view first, std::string_view second);
// The ids in what follows such a prefix.
std::vector<std::string> GetIds(std::string_view bytes);

}  // namespace ccf

#endif  // CCF_BASE_BLOCKS_ID_KEY_H_
