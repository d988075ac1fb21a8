// Looks at the keys of --group-by for signs that they join the wrong rows, or fail to join.

#ifndef CCF_CLIENT_FORMATS_GROUPS_KEY_CHECKER_H_
#define CCF_CLIENT_FORMATS_GROUPS_KEY_CHECKER_H_

#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "client/formats/groups/packed_value.h"
#include "client/formats/reader.h"
#include "client/formats/rows/notices.h"

namespace ccf {

// For a message: a column of --group-by as its name in quotes, or as "column 3".
std::string DescribeKeyColumn(const std::string& column);

// Takes keys as Groups has them. Not thread-safe.
class KeyChecker {
 public:
  explicit KeyChecker(const std::vector<ColumnFlag>& group_by);

  // For every key, since those that fail to match are in no group. Integers cost next to nothing.
  void Check(std::string_view key) {
    if (columns_.empty()) return;
    for (Column& column : columns_[TakePackedUnsigned(&key)]) {
      if (key.front() == kPackedTextTag) {
        CheckText(TakePacked(&key).text(), &column);
      } else {
        if (!column.has_integer) column.has_integer = true;  // Another thread's may be near.
        key.remove_prefix(PackedIntBytes(key.front()));
      }
    }
  }

  // For each key that connects rows.
  void CheckShared(std::string_view key);

  // Adds what a copy has found.
  void Include(const KeyChecker& other);
  void Report(Notices* notices) const;
  bool has_null_markers() const { return !null_markers_.empty(); }

 private:
  // Each text is the smallest of its kind, so that the order of the rows changes no message.
  struct Column {
    std::string name;
    bool has_integer = false;
    std::string zero_fraction;  // Such as 17.0.
    std::string list;
    std::string rounded;  // Such as 1.23457E+18.
  };

  static void CheckText(std::string_view text, Column* column);
  void AddNullMarker(const std::string& marker);

  std::vector<std::vector<Column>> columns_;  // For each --group-by.
  std::set<std::string> null_markers_;
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_GROUPS_KEY_CHECKER_H_
