// What the names in a header say.

#ifndef CCF_CLIENT_FORMATS_DETECT_COLUMN_NAMES_H_
#define CCF_CLIENT_FORMATS_DETECT_COLUMN_NAMES_H_

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "client/formats/read/block_builder.h"
#include "client/formats/reader.h"

namespace ccf {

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
};

// All the pairs among `names`, the strongest first.
std::vector<ColumnPair> FindPairs(std::span<const std::string> names);

// Whether `name` is made of the words that id columns are named with, or has the word "id".
bool IsColumnName(std::string_view name);

// Positions from 0. In a node list the source is also the target.
struct Columns {
  size_t source = 0;
  size_t target = 1;
  std::optional<size_t> weight;
  // Whether --columns or known names chose the ids, and not their places alone.
  bool chosen = false;

  size_t last() const;
};

// Resolves a name, or a position from 1.
std::optional<size_t> FindColumn(std::span<const std::string> names, std::string_view wanted);

// Chooses by the flags, else by known names, else the first columns that are not weights or row
// numbers. `names` is empty if there is no header. An error's message lacks the file's name.
absl::StatusOr<Columns> ChooseColumns(std::span<const std::string> names, RowKind kind,
                                      const ReadOptions& options);

// Why the names leave the choice that ChooseColumns() made without flags open to doubt. Else empty.
std::string DoubtColumns(std::span<const std::string> names, const Columns& columns);

// Such as `ids from "source" and "target", weights from column 3`.
std::string DescribeColumns(std::span<const std::string> names, const Columns& columns);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_DETECT_COLUMN_NAMES_H_
