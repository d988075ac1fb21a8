// Reads all the rows of a result in node order, for an export or a diff.

#ifndef CCF_ENGINE_QUERIES_RESULT_ROWS_H_
#define CCF_ENGINE_QUERIES_RESULT_ROWS_H_

#include <array>
#include <compare>
#include <functional>
#include <optional>
#include <string_view>
#include <utility>

#include "base/blocks/id_order.h"
#include "base/blocks/result.h"
#include "engine/ids/id_coding.h"
#include "engine/runtime/frame_file.h"
#include "engine/runtime/workspace.h"

namespace ccf {

// Reads some more rows in node order, or none at the end. It keeps to `limit`, or else to 64 KiB.
using RowReader = std::function<absl::Status(PageLimit limit, NodeLabels* rows)>;

// Rows wait in a file in frames of about this size.
inline constexpr size_t kRowFrameBytes = 64 * kKiB;
// Moves `rows`, of which any column may be empty, to the file.
void AppendRows(NodeLabels* rows, FrameFile* file, Workspace* workspace);
// Gives none at the end.
absl::Status TakeRows(FrameFile& file, NodeLabels* rows);

// The memory beyond which ReadRows() gains nothing.
absl::StatusOr<uint64_t> UsefulRowsMemory(const ResultReader& result);

// Reads the rows of the nodes above `after`, or all, with entity ids if it has those. The reader
// holds under 500 KiB of memory, and may outlive the scratch directory, but not `result`.
absl::StatusOr<RowReader> ReadRows(const ResultReader& result, const std::optional<NodeId>& after,
                                   const Resources& resources);
// The same without preparation or entity ids. With a large dictionary, that takes a random read for
// most rows.
absl::StatusOr<RowReader> ReadRowsDirectly(const OrderedResult& result,
                                           const std::optional<NodeId>& after);

bool DifferOnlyInPatches(const ResultReader& a, const ResultReader& b);

// Readers of the two results. They leave out the same whole components from both, if those are sure
// to be equal. Their component numbers need not be the results' own, but have the same order.
absl::StatusOr<std::array<RowReader, 2>> ReadWhatMayDiffer(const ResultReader& a,
                                                           const ResultReader& b,
                                                           const Resources& resources);

// The same, but what the rows' `components` say is of no use. That is much quicker.
absl::StatusOr<RowReader> ReadUnnamedRows(const ResultReader& result, const Resources& resources);
absl::StatusOr<std::array<RowReader, 2>> ReadUnnamedRowsThatMayDiffer(const ResultReader& a,
                                                                      const ResultReader& b,
                                                                      const Resources& resources);

inline IdType LabelType(const ResultReader& result) {
  return result.entities() != nullptr ? IdType::kText : result.id_type();
}

// An error fails the workspace, and ends the rows. Not thread-safe.
class RowCursor {
 public:
  RowCursor(RowReader read, Workspace* workspace) : read_(std::move(read)), workspace_(workspace) {
    ReadMore();
  }

  bool done() const { return row_ == rows_.size(); }
  void Next() {
    if (++row_ == rows_.size()) ReadMore();
  }

  std::strong_ordering CompareNode(const RowCursor& other) const {
    if (done() || other.done()) return done() <=> other.done();
    return CompareIds(rows_.nodes, row_, other.rows_.nodes, other.row_);
  }
  bool SameLabel(const RowCursor& other) const {
    return std::is_eq(CompareIds(rows_.components, row_, other.rows_.components, other.row_));
  }

  std::string_view node(int64_t* storage) const { return IdBytes(rows_.nodes, row_, storage); }
  std::string_view label(int64_t* storage) const {
    return IdBytes(rows_.components, row_, storage);
  }
  IdType id_type() const { return rows_.nodes.type(); }
  uint32_t component_size() const { return rows_.sizes[row_]; }
  uint32_t component_number() const { return rows_.numbers[row_]; }

 private:
  void ReadMore() {
    row_ = 0;
    workspace_->Fail(read_({.id_bytes = 2 * kResultBlockBytes}, &rows_));
    if (!workspace_->status().ok()) rows_.sizes.clear();
  }

  const RowReader read_;
  Workspace* const workspace_;
  NodeLabels rows_;
  size_t row_ = 0;
};

}  // namespace ccf

#endif  // CCF_ENGINE_QUERIES_RESULT_ROWS_H_
