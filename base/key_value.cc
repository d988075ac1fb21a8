#include "base/key_value.h"

#include <algorithm>
#include <iterator>

#include "base/byte_size.h"
#include "base/status.h"

namespace ccf {

absl::Status KeyValueReader::ForEach(std::string_view prefix, Visitor visit) const {
  // Most ranges are short, so the pages start small.
  constexpr size_t kFirstPageBytes = 16 * kKiB;
  constexpr size_t kLastPageBytes = 256 * kKiB;
  const std::string end = EndOfPrefix(prefix);
  Page page{.next = std::string(prefix)};
  for (size_t bytes = kFirstPageBytes; page.next < end;
       bytes = std::min(2 * bytes, kLastPageBytes)) {
    CCF_ASSIGN_OR_RETURN(page, ReadPage(page.next, end, bytes));
    for (const auto& [key, value] : page.entries) CCF_RETURN_IF_ERROR(visit(key, value));
  }
  return absl::OkStatus();
}

std::string EndOfPrefix(std::string_view prefix) {
  std::string end(prefix.substr(0, prefix.find_last_not_of('\xff') + 1));
  end.back() = static_cast<char>(end.back() + 1);
  return end;
}

void KeyValueBuffer::Put(std::string key, std::string value) {
  const auto [entry, is_new] = entries_.try_emplace(std::move(key));
  if (is_new) bytes_ += kEntryBytes + entry->first.size();
  bytes_ += value.size() - entry->second.size();
  entry->second = std::move(value);
}

void KeyValueBuffer::Take(KeyValueBuffer later) {
  bytes_ += later.bytes_;
  entries_.merge(later.entries_);
  for (auto& [key, value] : later.entries_) {
    std::string& earlier = entries_.find(key)->second;
    bytes_ -= kEntryBytes + key.size() + earlier.size();
    earlier = std::move(value);
  }
}

absl::StatusOr<std::optional<std::string>> KeyValueBuffer::Get(std::string_view key) const {
  const auto entry = entries_.find(key);
  if (entry == entries_.end()) return std::nullopt;
  return entry->second;
}

absl::StatusOr<KeyValueReader::Page> KeyValueBuffer::ReadPage(std::string_view begin,
                                                              std::string_view end,
                                                              size_t bytes) const {
  Page page;
  size_t taken = 0;
  for (auto entry = entries_.lower_bound(begin); entry != entries_.end() && entry->first < end;
       ++entry) {
    if (taken > bytes) return Page{std::move(page.entries), entry->first};
    taken += kEntryBytes + entry->first.size() + entry->second.size();
    page.entries.emplace_back(*entry);
  }
  page.next = end;
  return page;
}

absl::StatusOr<std::optional<std::string>> LayerStack::Get(std::string_view key) const {
  for (const KeyValueReader* layer : layers_) {
    CCF_ASSIGN_OR_RETURN(std::optional<std::string> value, layer->Get(key));
    if (!value) continue;
    if (value->empty() && deletions_ == Deletions::kHide) break;
    return value;
  }
  return std::nullopt;
}

absl::StatusOr<KeyValueReader::Page> LayerStack::ReadPage(std::string_view begin,
                                                          std::string_view end,
                                                          size_t bytes) const {
  Page page{.next = std::string(end)};
  for (const KeyValueReader* layer : layers_) {
    CCF_ASSIGN_OR_RETURN(Page lower, layer->ReadPage(begin, page.next, bytes));
    std::vector<Entry> upper = std::exchange(page.entries, {});
    page.next = std::move(lower.next);
    const auto upper_end = std::ranges::lower_bound(upper, page.next, {}, &Entry::first);
    std::set_union(std::move_iterator(upper.begin()), std::move_iterator(upper_end),
                   std::move_iterator(lower.entries.begin()),
                   std::move_iterator(lower.entries.end()), std::back_inserter(page.entries),
                   [](const Entry& a, const Entry& b) { return a.first < b.first; });
  }
  if (deletions_ == Deletions::kHide)
    std::erase_if(page.entries, [](const Entry& entry) { return entry.second.empty(); });
  return page;
}

absl::StatusOr<const KeyValueReader::Entry*> KeyValueCursor::Seek(std::string_view key) {
  constexpr size_t kBytesPerSeek = 4 * KeyValueReader::kEntryBytes;
  constexpr size_t kMostBytes = size_t{96} << 10;
  while (true) {
    while (next_ < page_.entries.size() && page_.entries[next_].first < key) ++next_;
    if (next_ < page_.entries.size()) {
      ++seeks_;
      return &page_.entries[next_];
    }
    const std::string begin(std::max<std::string_view>(key, page_.next));
    if (begin >= end_) return nullptr;
    const size_t bytes = std::min((std::exchange(seeks_, 0) + 1) * kBytesPerSeek, kMostBytes);
    CCF_ASSIGN_OR_RETURN(page_, reader_.ReadPage(begin, end_, bytes));
    next_ = 0;
  }
}

absl::Status KeyValueMerger::Put(std::string_view key, std::string_view value) {
  CCF_RETURN_IF_ERROR(PassOnOld(key));
  return PassOn(key, value);
}

absl::Status KeyValueMerger::PassOnOld(std::optional<std::string_view> through) {
  for (;; old_.Skip()) {
    CCF_ASSIGN_OR_RETURN(const KeyValueReader::Entry* const old, old_.Seek());
    if (old == nullptr || (through && old->first > *through)) return absl::OkStatus();
    if (old->first != through) CCF_RETURN_IF_ERROR(PassOn(old->first, old->second));
  }
}

absl::Status KeyValueMerger::PassOn(std::string_view key, std::string_view value) const {
  if (value.empty() && deletions_ == LayerStack::Deletions::kHide) return absl::OkStatus();
  return sink_(key, value);
}

}  // namespace ccf
