#include "storage/graphs/stored_verdicts.h"

#include <algorithm>

#include "base/status.h"
#include "storage/db/keys.h"

namespace ccf::storage {
namespace {

// Only the block that follows one can be found directly, so the others' places are remembered.
class TablePairs final : public EdgeSource {
 public:
  TablePairs(const KeyValueReader& table, const RevisionRecord& revision, Verdict verdict)
      : table_(table),
        id_type_(revision.schema.id_type),
        count_(revision.verdicts.pairs[verdict]),
        block_rows_(kBlockBytes / (2 * revision.verdicts.longest_id + 2 * sizeof(uint32_t))),
        starts_{{static_cast<char>(verdict)}},
        end_(EndOfPrefix(starts_[0])) {}

  GraphShape shape() const override {
    return {.id_type = id_type_, .id_count = 2 * count_, .min_id = INT64_MIN, .max_id = INT64_MAX};
  }
  size_t block_count() const override { return (count_ + block_rows_ - 1) / block_rows_; }
  BlockKind kind(size_t /*index*/) const override { return BlockKind::kAddEdges; }

  absl::Status Read(size_t index, EdgeBlock* block) const override {
    const absl::MutexLock lock(&mutex_);
    for (size_t next = std::min(index, starts_.size() - 1); next <= index; ++next)
      CCF_RETURN_IF_ERROR(ReadKnown(next, block));
    return absl::OkStatus();
  }

 private:
  static constexpr size_t kBlockBytes = 128 * kKiB;

  absl::Status ReadKnown(size_t index, EdgeBlock* block) const {
    block->Clear(BlockKind::kAddEdges, id_type_);
    const size_t rows = std::min(block_rows_, count_ - index * block_rows_);
    for (KeyValueCursor cursor(&table_, starts_[index], end_); block->size() < rows;
         cursor.Skip()) {
      CCF_ASSIGN_OR_RETURN(const KeyValueReader::Entry* const entry, cursor.Seek());
      if (entry == nullptr) return Damaged("a verdict");
      const std::vector<std::string> ids = GetIds(std::string_view(entry->first).substr(1));
      if (ids.size() != 2) return Damaged("a verdict");
      if (ids[0] > ids[1]) continue;
      AddSpelledId(ids[0], &block->sources);
      AddSpelledId(ids[1], &block->targets);
      if (block->size() == rows && starts_.size() == index + 1)
        starts_.push_back(keys::Successor(entry->first));
    }
    return absl::OkStatus();
  }

  const KeyValueReader& table_;
  const IdType id_type_;
  const size_t count_;
  const size_t block_rows_;
  mutable absl::Mutex mutex_;
  mutable std::vector<std::string> starts_;  // Of the first blocks.
  const std::string end_;
};

class Format2ApartPairs final : public EdgeSource {
 public:
  Format2ApartPairs(const Database& database, const RevisionRecord& revision)
      : database_(database), record_(revision.apart), id_type_(revision.schema.id_type) {}

  GraphShape shape() const override {
    return {.id_type = id_type_,
            .id_count = 2 * record_.pairs,
            .min_id = record_.min_id,
            .max_id = record_.max_id};
  }
  size_t block_count() const override { return record_.blocks; }
  BlockKind kind(size_t /*index*/) const override { return BlockKind::kAddEdges; }
  absl::Status Read(size_t index, EdgeBlock* block) const override {
    return ReadSegment(database_, record_.segment, keys::Join(uint64_t{index}),
                       [block](std::string_view value) { return block->DecodeFrom(value); });
  }

 private:
  const Database& database_;
  const ApartRecord record_;
  const IdType id_type_;
};

}  // namespace

StoredVerdicts::StoredVerdicts(const Database& database, const RevisionRecord& revision)
    : table_(database, revision.verdicts.table) {
  if (revision.apart.pairs > 0) {
    pairs_.apart = std::make_unique<Format2ApartPairs>(database, revision);
    return;
  }
  for (const Verdict verdict : kVerdicts) {
    if (revision.verdicts.pairs[verdict] > 0)
      pairs_[verdict] = std::make_unique<TablePairs>(table_, revision, verdict);
  }
}

absl::StatusOr<bool> StoredVerdicts::AreTogether(const NodeId& a, const NodeId& b) const {
  CCF_ASSIGN_OR_RETURN(const auto mark,
                       table_.Get(IdKey(PartnersKey(Verdict::kTogether, SpellId(a)), SpellId(b))));
  return mark.has_value();
}

}  // namespace ccf::storage
