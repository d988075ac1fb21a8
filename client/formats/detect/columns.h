// Chooses which columns of a table hold the ids, the keys and the weights.

#ifndef CCF_CLIENT_FORMATS_DETECT_COLUMNS_H_
#define CCF_CLIENT_FORMATS_DETECT_COLUMNS_H_

#include <algorithm>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "client/formats/io/paths.h"
#include "client/formats/read/row.h"
#include "client/formats/reader.h"
#include "client/formats/rows/row_batch.h"

namespace ccf {

// Positions from 0. The columns that name=value folders add have positions from kFolderColumns on.
using ColumnList = std::vector<size_t>;
inline constexpr size_t kFolderColumns = kMaxColumns;

// The names of a table's columns. It holds views.
class ColumnNames {
 public:
  // `own` is empty if there is no header.
  explicit ColumnNames(std::span<const std::string> own, std::span<const FolderColumn> folder = {})
      : own_(own.first(std::min(own.size(), kMaxColumns))), folder_(folder) {}

  std::span<const std::string> own() const { return own_; }
  // Every column that has a name, but for a folder's column that the file has too.
  ColumnList All() const;
  // Empty if the column has no name.
  std::string_view operator[](size_t column) const;
  // Resolves a name, or a position from 1.
  std::optional<size_t> Find(std::string_view wanted) const;

  // For a message: the name in quotes, or "column 3".
  std::string Describe(size_t column) const;
  std::string Describe(size_t first, size_t second) const;
  // For advice: the value of a flag that names `columns`, with `suffix` after it, as a shell word.
  std::string ForFlag(const ColumnList& columns, std::string_view suffix = "") const;

 private:
  std::span<const std::string> own_;
  std::span<const FolderColumn> folder_;
};

// What each column is for.
struct Columns {
  // A row is an edge only if this column has one of the values, if there are any, and a number
  // within the bounds, if there are any.
  struct Condition {
    size_t column;
    std::vector<std::string> values = {};
    std::optional<std::pair<double, double>> bounds = {};  // Both are included.
  };

  // The ids, or their last parts. Where a row has one id, the source is also the target.
  size_t source = 0;
  size_t target = 1;
  std::optional<size_t> weight;
  // Whether flags or known names chose the ids, and not their places alone.
  bool chosen = false;

  // The other parts of the ids.
  ColumnList source_prefix;
  ColumnList target_prefix;
  std::vector<ColumnList> keys;  // One for each --group-by.
  std::vector<Condition> conditions;
  // A column that tells matches from non-matches, though no flag names it. It is only watched.
  std::optional<size_t> match_label;

  // The columns of the ids, with all their parts.
  ColumnList Ids() const;
  // The columns that a row needs, in ascending order.
  ColumnList Required() const;
  // Replaces each position with what `move` gives for it.
  void Move(absl::FunctionRef<size_t(size_t)> move);
  // The last of those that a row needs in the file itself.
  size_t last() const;
  // Whether each id is one column, nothing is filtered or watched, and no folder gives a column.
  bool IsPlain() const;
};

// Chooses by the flags, else by known names, else the first columns that are not weights or row
// numbers. An error's message lacks the file's name.
absl::StatusOr<Columns> ChooseColumns(const ColumnNames& names, RowKind kind,
                                      const ReadOptions& options);

// The two ids, if a folder's name completes a pair that the file has half of.
std::optional<std::pair<size_t, size_t>> FindPairWithFolder(const ColumnNames& names);

// Whether a column of this name tells matches from non-matches, as is_match does.
bool IsMatchLabelName(std::string_view name);

// Whether a flag says where the ids of a file of this kind are.
bool FlagsNameIds(RowKind kind, const ReadOptions& options);
// Every column that the flags name for such a file.
ColumnFlag ColumnsInFlags(RowKind kind, const ReadOptions& options);

// Such as `ids from "source" and "target", weights from column 3`.
std::string DescribeColumns(const ColumnNames& names, const Columns& columns,
                            const ReadOptions& options);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_DETECT_COLUMNS_H_
