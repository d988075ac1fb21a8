// Remembers the types of the columns that ids were read from, so that labels can have them too.

#ifndef CCF_CLIENT_FORMATS_ARROW_ID_TYPES_H_
#define CCF_CLIENT_FORMATS_ARROW_ID_TYPES_H_

#include <optional>
#include <vector>

#include "client/formats/arrow/columns.h"

namespace ccf {

class IdTypes {
 public:
  // Takes the type of each part of an id. Ids from a text file have none.
  void Include(const std::vector<ValueType>& parts) {
    if (!parts_) parts_ = parts;
    if (parts_->size() != parts.size()) parts_->clear();
    for (size_t i = 0; i < parts_->size(); ++i) (*parts_)[i] = Common((*parts_)[i], parts[i]);
  }

  // For each part, a type that holds all its values, or kPrinted if only text does. Empty if some
  // ids had no types, or another number of parts.
  std::vector<ValueType> parts() const { return parts_.value_or(std::vector<ValueType>()); }

 private:
  static ValueType Common(ValueType a, ValueType b) {
    if (a == b) return a;
    const auto fits_int64 = [](ValueType t) { return IsInteger(t) && t != ValueType::kUInt64; };
    return fits_int64(a) && fits_int64(b) ? ValueType::kInt64 : ValueType::kPrinted;
  }

  std::optional<std::vector<ValueType>> parts_;
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_ARROW_ID_TYPES_H_
