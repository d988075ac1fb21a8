// Gathers rows into blocks, and settles the type of their ids.

#ifndef CCF_CLIENT_FORMATS_ROWS_BLOCK_BUILDER_H_
#define CCF_CLIENT_FORMATS_ROWS_BLOCK_BUILDER_H_

#include <cstdint>
#include <optional>
#include <string_view>

#include "absl/status/status.h"
#include "client/formats/groups/groups.h"
#include "client/formats/reader.h"
#include "client/formats/rows/hub_finder.h"
#include "client/formats/rows/notices.h"
#include "client/formats/rows/null_markers.h"
#include "client/formats/rows/row_batch.h"
#include "client/formats/rows/weight_checker.h"

namespace ccf {

// Not thread-safe.
class BlockBuilder {
 public:
  // A block leaves when it has less room than this. So call FlushIfFull() at least this often, or
  // blocks have to be cut in two.
  static constexpr size_t kMaxBatchBytes = 64 * kKiB;

  // `options`, `callbacks` and `notices` must outlive it.
  BlockBuilder(const ReadOptions& options, const ReadCallbacks& callbacks, IdType type,
               Notices* notices);

  IdType type() const { return summary_.id_type; }
  // Whether any block has been passed on, after which the type cannot change.
  bool has_flushed() const { return summary_.edges + summary_.nodes + summary_.ranks > 0; }
  bool is_type_settled() const { return has_flushed() || type() == IdType::kText; }
  // The edges and nodes that it has been given.
  uint64_t rows() const {
    return summary_.edges + summary_.nodes + batch_.edges.size() + batch_.nodes.size();
  }
  uint64_t nodes() const { return summary_.nodes + batch_.nodes.size(); }
  // Rewrites the int ids that it holds as text.
  absl::Status SwitchToText();

  // Takes int ids whatever the type, and text ids if that is the type.
  absl::Status Add(RowKind kind, const Record<int64_t>& record);
  absl::Status Add(RowKind kind, const Record<std::string_view>& record);
  // Takes a batch of any size, whose ids are of type().
  absl::Status Add(const RowBatch& rows);
  // The same, but passes large blocks on as they are. Clear `rows` before using it again.
  absl::Status Take(RowBatch* rows);

  // For adding rows in place.
  RowBatch* batch() { return &batch_; }
  absl::Status FlushIfFull();

  Groups& groups() { return groups_; }

  // Turns the groups into edges, passes on what is left, and returns the counts of rows.
  absl::StatusOr<ReadSummary> Finish();

 private:
  absl::Status TakeMemberships(std::string* memberships);
  absl::Status PassOnCells(std::string_view rest) const;
  void TakeFindings(const RowBatch& rows);
  absl::Status Append(const EdgeBlock& rows, EdgeBlock* block);
  absl::Status Take(EdgeBlock* rows, EdgeBlock* block);
  absl::Status FlushIfFull(EdgeBlock* block);
  absl::Status Flush(EdgeBlock* block);
  absl::Status Send(EdgeBlock* block);

  const ReadCallbacks& callbacks_;
  Notices* notices_;
  bool weighted_;
  RowBatch batch_;
  Groups groups_;
  NullMarkerCounter null_markers_;
  std::optional<HubFinder> hubs_;
  WeightChecker weights_;
  ReadSummary summary_;
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_ROWS_BLOCK_BUILDER_H_
