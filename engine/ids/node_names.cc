#include "engine/ids/node_names.h"

#include <algorithm>
#include <utility>

#include "base/status.h"

namespace ccf {

uint64_t NodeNames::MaxBytes(uint32_t begin, uint32_t end) const {
  const uint64_t count = end - begin;
  if (type_ == IdType::kInt || count == 0) return count * sizeof(int64_t);
  const Page& first = pages_[PageOf(begin)];
  const Page& last = pages_[PageOf(end - 1)];
  uint64_t tape_bytes = 0;
  for (size_t tape = first.tape; tape <= last.tape; ++tape) tape_bytes += tapes_[tape].bytes();
  const uint64_t page_bytes = (&last - &first + 1) * Workspace::kMaxPageBytes;
  return std::min({tape_bytes, page_bytes, count * kMaxIdBytes}) + count * sizeof(uint32_t);
}

void NodeNames::Append(Tape tape, std::span<const uint32_t> counts) {
  for (uint32_t index = 0; index < counts.size(); ++index) {
    pages_.push_back({static_cast<uint32_t>(size_), static_cast<uint32_t>(tapes_.size()), index});
    size_ += counts[index];
  }
  tapes_.push_back(std::move(tape));
}

void NodeNames::Append(NodeNames other) {
  for (Page page : other.pages_) {
    page.first_number += size_;
    page.tape += tapes_.size();
    pages_.push_back(page);
  }
  std::move(other.tapes_.begin(), other.tapes_.end(), std::back_inserter(tapes_));
  size_ += other.size_;
}

size_t NodeNames::PageOf(uint32_t number) const {
  return std::ranges::upper_bound(pages_, number, {}, &Page::first_number) - pages_.begin() - 1;
}

NameReader::NameReader(Workspace* workspace, const NodeNames* names)
    : workspace_(workspace), names_(names) {}

void NameReader::AddName(uint32_t number, IdColumn* out) {
  if (names_->origin_) return out->AddInt(*names_->origin_ + number);
  if (number < page_begin_ || number >= page_end_) LoadPageOf(number);
  if (names_->type_ == IdType::kInt) {
    return out->AddInt(page_.empty() ? 0 : RecordsOf<int64_t>(page_)[number - page_begin_]);
  }
  if (page_.empty()) return out->AddText("");
  if (number < next_number_) {
    next_text_ = page_.data();
    next_number_ = page_begin_;
  }
  for (; next_number_ < number; ++next_number_) TapeReader::Parse<std::string_view>(&next_text_);
  const char* record = next_text_;
  out->AddText(TapeReader::Parse<std::string_view>(&record));
}

size_t NameReader::AddNames(std::span<const uint32_t> numbers, size_t max_bytes, IdColumn* out) {
  if (names_->origin_ == 0) {
    const size_t count = std::min(numbers.size(), max_bytes / sizeof(uint32_t) + 1);
    out->AddInts(numbers.first(count));
    return count;
  }
  const size_t limit = out->bytes() + max_bytes;
  size_t count = 0;
  do {
    AddName(numbers[count++], out);
  } while (count < numbers.size() && out->bytes() < limit);
  return count;
}

absl::StatusOr<std::optional<uint32_t>> NameReader::Find(const NodeId& id) {
  IdColumn column;
  const auto name_of = [&](uint32_t number) {
    column.Clear(names_->type_);
    AddName(number, &column);
    return column.Id(0);
  };
  uint32_t low = 0;
  for (uint32_t high = names_->size(); low < high;) {
    const uint32_t middle = low + (high - low) / 2;
    if (name_of(middle) < id) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  const bool found = low < names_->size() && name_of(low) == id;
  CCF_RETURN_IF_ERROR(workspace_->status());
  return found ? std::optional(low) : std::nullopt;
}

void NameReader::LoadPageOf(uint32_t number) {
  if (buffer_.size() == 0) buffer_ = workspace_->Allocate<char>(workspace_->page_bytes());
  const std::vector<NodeNames::Page>& pages = names_->pages_;
  const size_t at = names_->PageOf(number);
  page_ = names_->tapes_[pages[at].tape].ReadPage(pages[at].index, buffer_);
  page_begin_ = next_number_ = pages[at].first_number;
  page_end_ = at + 1 < pages.size() ? pages[at + 1].first_number : names_->size();
  next_text_ = page_.data();
}

}  // namespace ccf
