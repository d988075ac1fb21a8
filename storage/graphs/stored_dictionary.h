// How a numbering is stored.
//
// A dictionary is two segments. One has its blocks, each under its last number. The other has that
// number under the block's last id.

#ifndef CCF_STORAGE_GRAPHS_STORED_DICTIONARY_H_
#define CCF_STORAGE_GRAPHS_STORED_DICTIONARY_H_

#include <optional>

#include "base/blocks/numbering.h"
#include "storage/db/records.h"
#include "storage/db/segment.h"

namespace ccf::storage {

// Reads a stored numbering, whose segments the caller keeps pinned. Thread-safe.
class StoredNumbering final : public Dictionary {
 public:
  StoredNumbering(const Database& database, const NumberingRecord& record, IdType id_type);
  StoredNumbering(const StoredNumbering&) = delete;
  StoredNumbering& operator=(const StoredNumbering&) = delete;

  const Numbering& get() const { return numbering_; }
  const NumberingRecord& record() const { return record_; }

  uint64_t bytes() const override { return record_.id_bytes; }
  absl::Status Read(uint32_t number, IdBlock* block) const override;
  absl::StatusOr<bool> Seek(const NodeId& id, IdBlock* block) const override;

 private:
  const Database& database_;
  const NumberingRecord record_;
  Numbering numbering_;
};

// Stages a numbering, as in SnapshotSink. For one thread at a time.
class StagedNumbering {
 public:
  explicit StagedNumbering(const DataDirectory& directory) : ids_(directory), index_(directory) {}

  absl::Status Set(const Numbering& numbering);
  absl::Status AddIds(const IdBlock& block);
  // Call it before the transaction. It fails if anything before it did.
  absl::Status Finish();
  // Makes any new segments the graph's.
  NumberingRecord AddTo(Batch& batch, uint64_t graph_id) const;

 private:
  NumberingRecord record_;
  bool is_new_ = false;  // Whether the two segments are in use.
  uint64_t id_count_ = 0;
  SegmentWriter ids_;
  SegmentWriter index_;
};

}  // namespace ccf::storage

#endif  // CCF_STORAGE_GRAPHS_STORED_DICTIONARY_H_
