// Queries on a result's blocks, in the ids that those hold: node numbers, or in format 1 real ids.

#ifndef CCF_STORAGE_RESULTS_LABEL_TABLE_H_
#define CCF_STORAGE_RESULTS_LABEL_TABLE_H_

#include <optional>
#include <string>

#include "base/blocks/result.h"
#include "storage/db/database.h"
#include "storage/db/records.h"
#include "storage/gc/pins.h"
#include "storage/results/result_layout.h"

namespace ccf::storage {

// The errors of a result's readers.
absl::Status CheckIdType(const ResultReader& result, IdType type);
absl::Status NoSuchNode(const ResultReader& result, const NodeId& node);

class LabelTable final : public OrderedResult {
 public:
  // `pin` claims the record's segments.
  LabelTable(const Database& database, const JobDataRecord& job, IdType id_type,
             const ResultRecord& record, Pin pin)
      : database_(database),
        job_(job.id),
        revision_(job.revision.number),
        id_type_(id_type),
        record_(record),
        pin_(std::move(pin)) {}

  uint64_t job() const override { return job_; }
  uint64_t revision() const override { return revision_; }
  IdType id_type() const override { return id_type_; }
  absl::StatusOr<NodeLabels> Lookup(const IdColumn& nodes, PageLimit limit) const override;
  absl::StatusOr<LabelPosition> SeekAfter(const NodeId& node) const override;
  // The rows are all of one block.
  absl::Status Read(LabelPosition* position, PageLimit limit, RootIds* root_ids,
                    NodeLabels* rows) const override;
  absl::StatusOr<MemberPage> Members(const NodeId& node, const std::optional<NodeId>& after,
                                     PageLimit limit) const override;
  absl::StatusOr<ComponentPage> Components(uint64_t offset, uint64_t min_size,
                                           PageLimit limit) const override;
  absl::StatusOr<SizeCounts> SizeDistribution() const override;
  // For a patch.
  absl::StatusOr<PatchPlacement> ReadPlacement() const override;

  const ResultRecord& record() const { return record_; }
  absl::Status ReadBlock(size_t index, LabelBlock* block) const;
  // As in FullResult.
  absl::StatusOr<uint32_t> ComponentsBefore(uint32_t number) const;

 private:
  struct Cursor;

  template <typename T>
  absl::StatusOr<T> ReadValue(std::string_view key) const;
  absl::StatusOr<std::optional<IndexEntry>> FindBlock(const std::string& key) const;
  absl::StatusOr<bool> Seek(const IdColumn& ids, size_t row, Cursor* cursor) const;
  absl::StatusOr<bool> Seek(const NodeId& node, Cursor* cursor) const;
  absl::StatusOr<std::optional<NodeLabels>> LookupFirst(size_t count, const IdColumn& nodes,
                                                        PageLimit limit) const;
  absl::StatusOr<bool> ReadIndexedMembers(int64_t after, PageLimit limit, MemberPage* page) const;
  absl::Status ScanForMembers(uint32_t number, PageLimit limit, Cursor* cursor,
                              MemberPage* page) const;

  const Database& database_;
  const uint64_t job_;
  const uint64_t revision_;
  const IdType id_type_;
  const ResultRecord record_;
  const Pin pin_;
};

}  // namespace ccf::storage

#endif  // CCF_STORAGE_RESULTS_LABEL_TABLE_H_
