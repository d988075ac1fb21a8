// One line of JSON, as the values of its members.

#ifndef CCF_CLIENT_FORMATS_READ_JSON_ROW_H_
#define CCF_CLIENT_FORMATS_READ_JSON_ROW_H_

#include <string>
#include <string_view>
#include <vector>

#include "client/formats/rows/value.h"

namespace ccf {

// Numbers other than integers are text, as they were written. An array of plain values is a list.
// Anything deeper is a list with a list in it, which can be neither an id nor a list of ids.
struct JsonRow {
  // Returns false if `line` is not JSON.
  bool Parse(std::string_view line);

  std::vector<std::string> keys;  // Empty for an array.
  std::vector<Value> values;      // Views of the two members below.
  std::vector<Value> items;
  std::string texts;
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_READ_JSON_ROW_H_
