#include "base/blocks/numbering.h"

#include <algorithm>
#include <numeric>
#include <vector>

#include "base/blocks/bit_list.h"
#include "base/blocks/id_order.h"
#include "base/coding.h"
#include "base/status.h"

namespace ccf {

void IdBlock::EncodeTo(std::string* out) const {
  PutFixed(first, out);
  PutFixed(ids.type(), out);
  if (ids.type() == IdType::kInt) return ids.EncodeTo(out);
  std::vector<uint32_t> lengths(ids.size());
  std::adjacent_difference(ids.text_ends().begin(), ids.text_ends().end(), lengths.begin());
  PutBits(lengths, out);
  out->append(ids.text_data());
}

absl::Status IdBlock::DecodeFrom(std::string_view in) {
  IdType type;
  std::vector<uint32_t> ends;
  if (GetFixed(&in, &first) && GetFixed(&in, &type)) {
    if (type == IdType::kInt && ids.DecodeFrom(&in) && in.empty()) return absl::OkStatus();
    if (type == IdType::kText && GetBits(&in, &ends) && !ends.empty()) {
      std::inclusive_scan(ends.begin(), ends.end(), ends.begin());
      ids.Clear(type);
      if (ends.back() == in.size()) ids.AddTexts(in, 0, ends);
      if (!ids.empty()) return absl::OkStatus();
    }
  }
  return absl::DataLossError("a block of ids is damaged");
}

absl::Status NumberingReader::LoadBlockOf(uint32_t number) {
  if (number >= block_.first && number < block_.end()) return absl::OkStatus();
  return numbering_.dictionary->Read(number, &block_);
}

absl::Status NumberingReader::AddId(uint32_t number, IdColumn* out) {
  if (numbering_.origin) {
    out->AddInt(*numbering_.origin + number);
  } else {
    CCF_RETURN_IF_ERROR(LoadBlockOf(number));
    out->AddFrom(block_.ids, number - block_.first);
  }
  return absl::OkStatus();
}

absl::Status NumberingReader::AddIds(std::span<const uint32_t> numbers, IdColumn* out) {
  if (numbering_.origin == 0) {
    out->AddInts(numbers);
  } else {
    for (const uint32_t number : numbers) CCF_RETURN_IF_ERROR(AddId(number, out));
  }
  return absl::OkStatus();
}

absl::StatusOr<NodeId> NumberingReader::Id(uint32_t number) {
  IdColumn id(numbering_.id_type);
  CCF_RETURN_IF_ERROR(AddId(number, &id));
  return id.Id(0);
}

absl::StatusOr<NumberingReader::Place> NumberingReader::Find(const IdColumn& ids, size_t row) {
  if (numbering_.origin) {
    if (ids.Int(row) < *numbering_.origin) return Place{0, false};
    const uint64_t offset = static_cast<uint64_t>(ids.Int(row)) - *numbering_.origin;
    if (offset >= numbering_.size) return Place{numbering_.size, false};
    return Place{static_cast<uint32_t>(offset), true};
  }
  const IdColumn& known = block_.ids;
  const bool before =
      known.empty() || (block_.first > 0 && std::is_lt(CompareIds(ids, row, known, 0)));
  if (before || (block_.end() < numbering_.size &&
                 std::is_gt(CompareIds(ids, row, known, known.size() - 1)))) {
    CCF_ASSIGN_OR_RETURN(const bool any, numbering_.dictionary->Seek(ids.Id(row), &block_));
    if (!any) return Place{numbering_.size, false};
  }
  const size_t at = LowerBound(known, ids, row);
  return Place{static_cast<uint32_t>(block_.first + at),
               at < known.size() && std::is_eq(CompareIds(known, at, ids, row))};
}

absl::StatusOr<NumberingReader::Place> NumberingReader::Find(const NodeId& id) {
  return Find(ColumnOf(id), 0);
}

}  // namespace ccf
