// A full result as its users see it: the table of numbers, translated through its numbering.

#ifndef CCF_STORAGE_RESULTS_NAMED_RESULT_H_
#define CCF_STORAGE_RESULTS_NAMED_RESULT_H_

#include <optional>
#include <vector>

#include "storage/graphs/stored_dictionary.h"
#include "storage/results/label_table.h"

namespace ccf::storage {

class NamedResult final : public FullResult {
 public:
  // `pin` claims the record's segments.
  NamedResult(const Database& database, const JobDataRecord& job, const ResultRecord& record,
              Pin pin)
      : table_(database, job, IdType::kInt, record, std::move(pin)),
        numbering_(database, record.numbering, job.revision.schema.id_type) {}

  uint64_t job() const override { return table_.job(); }
  uint64_t revision() const override { return table_.revision(); }
  IdType id_type() const override { return numbering().id_type; }
  absl::StatusOr<NodeLabels> Lookup(const IdColumn& nodes, PageLimit limit) const override;
  absl::StatusOr<LabelPosition> SeekAfter(const NodeId& node) const override;
  absl::Status Read(LabelPosition* position, PageLimit limit, RootIds* root_ids,
                    NodeLabels* rows) const override {
    return ReadBelow(numbering().size, position, limit, root_ids, rows);
  }
  absl::StatusOr<MemberPage> Members(const NodeId& node, const std::optional<NodeId>& after,
                                     PageLimit limit) const override;
  absl::StatusOr<ComponentPage> Components(uint64_t offset, uint64_t min_size,
                                           PageLimit limit) const override;
  absl::StatusOr<SizeCounts> SizeDistribution() const override { return table_.SizeDistribution(); }

  uint64_t identity() const override { return table_.record().blocks.id; }
  const Numbering& numbering() const override { return numbering_.get(); }
  const OrderedResult& in_numbers() const override { return table_; }
  size_t block_count() const override { return table_.record().label_blocks; }
  absl::Status ReadBlock(size_t index, LabelBlock* block) const override {
    return table_.ReadBlock(index, block);
  }
  absl::StatusOr<uint32_t> ComponentsBefore(const NodeId& id) const override;

  const LabelTable& table() const { return table_; }
  // The numbers of the first `count` of `nodes`, with kNoNode for each that has none.
  absl::StatusOr<std::vector<uint32_t>> NumbersOf(const IdColumn& nodes, size_t count) const;
  // How many numbers stand for ids up to `id`.
  absl::StatusOr<uint32_t> NumbersThrough(const NodeId& id) const;
  // As Read(), but as if the result ended before the number `end`.
  absl::Status ReadBelow(uint32_t end, LabelPosition* position, PageLimit limit, RootIds* root_ids,
                         NodeLabels* rows) const;

 private:
  absl::StatusOr<NumberingReader::Place> Find(const NodeId& id) const;
  // The ids of as many of `numbers` as `limit` allows.
  absl::StatusOr<IdColumn> IdsOf(const IdColumn& numbers, PageLimit limit) const;

  const LabelTable table_;
  const StoredNumbering numbering_;
};

}  // namespace ccf::storage

#endif  // CCF_STORAGE_RESULTS_NAMED_RESULT_H_
