#include "client/formats/rows/value.h"

#include <charconv>

namespace ccf {

std::string Value::ToString() const {
  std::string scratch;
  return std::string(Spell(&scratch));
}

std::string_view Value::SpellTyped(std::string* scratch) const {
  const auto print = [scratch](auto number) -> std::string_view {
    char digits[32];
    return scratch->assign(digits, std::to_chars(digits, std::end(digits), number).ptr);
  };
  switch (type_) {
    case kInt:
      return print(as_int());
    case kUnsigned:
      return print(as_unsigned());
    case kDouble:
      return print(as_double() + 0.0);  // The sum makes -0 into 0.
    case kBool:
      return as_bool() ? "true" : "false";
    case kList:
      *scratch = "[";
      for (const Value& item : items()) {
        scratch->append(&item == items().data() ? "" : ", ").append(item.ToString());
      }
      return scratch->append("]");
    default:
      return "";
  }
}

}  // namespace ccf
