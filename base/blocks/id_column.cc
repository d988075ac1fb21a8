#include "base/blocks/id_column.h"

#include <algorithm>
#include <numeric>

#include "base/coding.h"

namespace ccf {
namespace {

// The first row from `begin` up to `end` that is not `before`. Gallops, and then bisects.
size_t FirstNot(size_t begin, size_t end, auto before) {
  size_t reach = 32;
  for (; begin + reach < end && before(begin + reach); reach *= 2) begin += reach;
  end = std::min(begin + reach, end);
  while (begin < end) {
    const size_t middle = std::midpoint(begin, end);
    const bool less = before(middle);
    begin = less ? middle + 1 : begin;
    end = less ? end : middle;
  }
  return begin;
}

}  // namespace

void IdColumn::Clear(IdType type) {
  type_ = type;
  words_.clear();
  wide_.clear();
  text_.clear();
}

NodeId IdColumn::Id(size_t i) const {
  if (type_ == IdType::kInt) return Int(i);
  return std::string(Text(i));
}

size_t IdColumn::LowerBound(int64_t id, size_t begin) const {
  return FirstNot(begin, size(), [&](size_t row) { return Int(row) < id; });
}

size_t IdColumn::LowerBound(std::string_view id, size_t begin) const {
  return FirstNot(begin, size(), [&](size_t row) { return Text(row) < id; });
}

void IdColumn::Add(const NodeId& id) {
  type_ == IdType::kInt ? AddInt(std::get<int64_t>(id)) : AddText(std::get<std::string>(id));
}

void IdColumn::AddInts(std::span<const uint32_t> ids) {
  if (narrow()) {
    words_.insert(words_.end(), ids.begin(), ids.end());
  } else {
    wide_.insert(wide_.end(), ids.begin(), ids.end());
  }
}

void IdColumn::AddInts(std::span<const int64_t> ids) {
  if (narrow()) {
    if (std::all_of(ids.begin(), ids.end(), FitsNarrow)) {
      words_.insert(words_.end(), ids.begin(), ids.end());
      return;
    }
    Widen();
  }
  wide_.insert(wide_.end(), ids.begin(), ids.end());
}

void IdColumn::AddTexts(std::string_view data, uint32_t begin, std::span<const uint32_t> ends) {
  if (ends.empty()) return;
  const uint32_t shift = text_.size() - begin;
  text_.append(data.substr(begin, ends.back() - begin));
  const auto added = words_.insert(words_.end(), ends.begin(), ends.end());
  if (shift != 0) std::for_each(added, words_.end(), [shift](uint32_t& end) { end += shift; });
}

void IdColumn::AddRange(const IdColumn& other, size_t begin, size_t end) {
  if (type_ == IdType::kText) {
    AddTexts(other.text_, begin == 0 ? 0 : other.words_[begin - 1],
             other.text_ends().subspan(begin, end - begin));
  } else if (other.narrow()) {
    AddInts(other.narrow_ints().subspan(begin, end - begin));
  } else {
    AddInts(other.wide_ints().subspan(begin, end - begin));
  }
}

void IdColumn::Widen() {
  wide_.assign(words_.begin(), words_.end());
  words_.clear();
}

void IdColumn::EncodeTo(std::string* out) const {
  PutFixed(type_, out);
  PutArray(words_, out);
  type_ == IdType::kInt ? PutArray(wide_, out) : PutArray(text_, out);
}

bool IdColumn::DecodeFrom(std::string_view* in) {
  if (!GetFixed(in, &type_) || !GetArray(in, &words_)) return false;
  if (type_ == IdType::kInt) {
    text_.clear();
    return GetArray(in, &wide_) && (words_.empty() || wide_.empty());
  }
  wide_.clear();
  return type_ == IdType::kText && GetArray(in, &text_) &&
         std::is_sorted(words_.begin(), words_.end()) &&
         text_.size() == (words_.empty() ? 0 : words_.back());
}

}  // namespace ccf
