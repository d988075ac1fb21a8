#include "storage/graphs/stored_dictionary.h"

#include "base/blocks/id_order.h"
#include "base/status.h"
#include "storage/db/keys.h"

namespace ccf::storage {
namespace {

constexpr char kIdsTag = 'i';

std::string NumberKey(uint64_t number) { return keys::Join(kIdsTag, number); }

}  // namespace

StoredNumbering::StoredNumbering(const Database& database, const NumberingRecord& record,
                                 IdType id_type)
    : database_(database), record_(record), numbering_{.id_type = id_type, .size = record.size} {
  if (record.ids.id == 0) {
    numbering_.origin = record.origin;
  } else {
    numbering_.dictionary = this;
  }
}

absl::Status StoredNumbering::Read(uint32_t number, IdBlock* block) const {
  block->ids.Clear(numbering_.id_type);
  CCF_RETURN_IF_ERROR(SeekSegment(
      database_, record_.ids, {NumberKey(number), keys::Under(kIdsTag).end},
      [&](std::string_view, std::string_view value) { return block->DecodeFrom(value); }));
  return number >= block->first && number < block->end() ? absl::OkStatus()
                                                         : Damaged("a dictionary");
}

absl::StatusOr<bool> StoredNumbering::Seek(const NodeId& id, IdBlock* block) const {
  std::optional<uint32_t> number;
  CCF_RETURN_IF_ERROR(SeekSegment(database_, record_.index,
                                  {keys::OfId(kIdsTag, ColumnOf(id), 0), keys::Under(kIdsTag).end},
                                  [&](std::string_view, std::string_view value) {
                                    CCF_ASSIGN_OR_RETURN(number, Decode<uint32_t>(value));
                                    return absl::OkStatus();
                                  }));
  if (number) CCF_RETURN_IF_ERROR(Read(*number, block));
  return number.has_value();
}

absl::Status StagedNumbering::Set(const Numbering& numbering) {
  record_ = {.size = numbering.size, .origin = numbering.origin.value_or(0)};
  is_new_ = !numbering.origin && numbering.dictionary == nullptr;
  if (numbering.dictionary == nullptr) return absl::OkStatus();
  const auto* shared = dynamic_cast<const StoredNumbering*>(numbering.dictionary);
  if (shared == nullptr)
    return absl::InvalidArgumentError("only a stored dictionary can be shared");
  record_ = shared->record();
  return absl::OkStatus();
}

absl::Status StagedNumbering::AddIds(const IdBlock& block) {
  id_count_ += block.ids.size();
  record_.id_bytes += block.bytes();
  const uint32_t last = block.end() - 1;
  CCF_RETURN_IF_ERROR(ids_.Put(NumberKey(last), EncodeBlock(block)));
  return index_.Put(keys::OfId(kIdsTag, block.ids, block.ids.size() - 1), Encode(last));
}

absl::Status StagedNumbering::Finish() {
  if (is_new_ && id_count_ != record_.size)
    return absl::InvalidArgumentError("the dictionary lacks some ids");
  CCF_RETURN_IF_ERROR(ids_.Finish());
  return index_.Finish();
}

NumberingRecord StagedNumbering::AddTo(Batch& batch, uint64_t graph_id) const {
  if (!is_new_) return record_;
  ids_.AddTo(batch, graph_id);
  index_.AddTo(batch, graph_id);
  NumberingRecord record = record_;
  record.ids = ids_.ref();
  record.index = index_.ref();
  return record;
}

}  // namespace ccf::storage
