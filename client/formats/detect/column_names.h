// What the names in a header say.

#ifndef CCF_CLIENT_FORMATS_DETECT_COLUMN_NAMES_H_
#define CCF_CLIENT_FORMATS_DETECT_COLUMN_NAMES_H_

#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace ccf {

// Words in the form of PlainName(), with a space on both sides of each.
using WordList = std::string_view;
bool IsAmong(WordList list, std::string_view word);

// Names that mean no more than "id".
inline constexpr WordList kIdNames =
    " id ids node nodeid vertex vertexid uniqueid recordid entityid uid uuid ";

// Lower-case letters and digits alone, so that FromNodeId and from_node_id are the same.
std::string PlainName(std::string_view name);

// Two columns whose names differ only in a word for each side, as id_l and id_r do.
struct ColumnPair {
  // From the strongest.
  enum Evidence {
    kCertain,   // source and target
    kIds,       // id1 and id2, left and right
    kOtherIds,  // user_id_a and user_id_b
    kThings,    // name_l and name_r
    kWeak,      // u and v, price1 and price2
  };

  size_t source;
  size_t target;
  Evidence evidence;
  std::string stem;  // What the plain names share, such as "id".
};

// All the pairs among `names`, the strongest first.
std::vector<ColumnPair> FindPairs(std::span<const std::string> names);

// Whether `name` is made of the words that id columns are named with, or has the word "id".
bool IsColumnName(std::string_view name);

// Whether `name` says that its column holds ids, as user_id and uuid do.
bool IsIdName(std::string_view name);

// Whether a cell such as "false" or "different" says that a pair is no match, and the opposite.
bool SaysNoMatch(std::string_view verdict);
bool SaysMatch(std::string_view verdict);

// The pairs that name ids, the strongest first. Source and target are left out if source_id and
// target_id are there too.
std::vector<ColumnPair> FindIdPairs(std::span<const std::string> names);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_DETECT_COLUMN_NAMES_H_
