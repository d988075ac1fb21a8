// Gathers rows into blocks, and settles the type of their ids.

#ifndef CCF_CLIENT_FORMATS_READ_BLOCK_BUILDER_H_
#define CCF_CLIENT_FORMATS_READ_BLOCK_BUILDER_H_

#include <cstdint>
#include <string_view>

#include "absl/status/status.h"
#include "base/blocks/edge_block.h"
#include "client/formats/reader.h"

namespace ccf {

// The cells of one row. A node has only a source.
template <typename Id>
struct Record {
  Id source = {};
  Id target = {};
  double weight = 0;
};

enum class RowKind { kEdge, kNode };

// Not thread-safe.
class BlockBuilder {
 public:
  // The most that may be added to a Block() before the next call of FlushIfFull().
  static constexpr size_t kMaxBatchBytes = 64 * kKiB;

  // `options` and `callbacks` must outlive it.
  BlockBuilder(const ReadOptions& options, const ReadCallbacks& callbacks, IdType type);

  IdType type() const { return summary_.id_type; }
  // Whether any block has been passed on, after which the type cannot change.
  bool has_flushed() const { return summary_.edges + summary_.nodes > 0; }
  // The edges and nodes that it has been given.
  uint64_t rows() const { return summary_.edges + summary_.nodes + edges_.size() + nodes_.size(); }
  // Rewrites the int ids that it holds as text.
  absl::Status SwitchToText();

  // Takes int ids whatever the type, and text ids if that is the type.
  absl::Status Add(RowKind kind, const Record<int64_t>& record);
  absl::Status Add(RowKind kind, const Record<std::string_view>& record);

  // For adding rows in bulk.
  EdgeBlock* Block(RowKind kind) { return kind == RowKind::kEdge ? &edges_ : &nodes_; }
  absl::Status FlushIfFull(RowKind kind);

  // Passes on what is left, and returns the counts of rows.
  absl::StatusOr<ReadSummary> Finish();

 private:
  absl::Status Flush(EdgeBlock* block);

  const ReadCallbacks& callbacks_;
  bool weighted_;
  EdgeBlock edges_;
  EdgeBlock nodes_;
  ReadSummary summary_;
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_READ_BLOCK_BUILDER_H_
