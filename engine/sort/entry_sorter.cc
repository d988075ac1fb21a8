#include "engine/sort/entry_sorter.h"

#include <algorithm>
#include <iterator>
#include <string>
#include <utility>

#include "base/status.h"

namespace ccf {
namespace {

// A run that outgrows the processor's cache sorts more slowly than it merges.
constexpr uint64_t kMaxEntryRunBytes = 4 * kMiB;

struct EntryReader {
  bool Next() {
    if (!tape.More()) return false;
    key = tape.Get<std::string_view>();
    value = tape.Get<std::string_view>();
    return true;
  }

  TapeReader tape;
  std::string key = {};
  std::string_view value = {};
};

}  // namespace

EntrySorter::EntrySorter(Workspace* workspace, uint64_t memory_bytes)
    : workspace_(workspace),
      fan_in_(std::max<size_t>(memory_bytes / workspace->page_bytes(), 4) - 1),
      buffer_(workspace->Allocate<Entry>(
          std::min(fan_in_ * workspace->page_bytes(), kMaxEntryRunBytes) / sizeof(Entry))),
      writer_(workspace) {}

void EntrySorter::Add(std::string_view key, std::string_view value) {
  if (text_bytes_ + key.size() + value.size() + sizeof(Entry) >
      (buffer_.size() - entry_count_) * sizeof(Entry))
    WriteRun();
  buffer_[buffer_.size() - ++entry_count_] = {static_cast<uint32_t>(text_bytes_),
                                              static_cast<uint16_t>(key.size()),
                                              static_cast<uint16_t>(value.size())};
  for (const std::string_view part : {key, value})
    text_bytes_ += part.copy(text() + text_bytes_, part.size());
}

void EntrySorter::WriteRun() {
  const auto key_of = [this](Entry one) {
    return std::string_view(text() + one.offset, one.key_size);
  };
  const std::span<Entry> entries = buffer_.span().last(std::exchange(entry_count_, 0));
  std::ranges::sort(entries, {}, key_of);
  for (const Entry entry : entries) {
    writer_.Put(key_of(entry));
    writer_.Put(std::string_view(key_of(entry).end(), entry.value_size));
  }
  runs_.push_back(writer_.Finish());
  text_bytes_ = 0;
}

absl::Status EntrySorter::Finish(const EntrySink& sink) {
  WriteRun();
  buffer_ = {};
  while (runs_.size() > fan_in_) {
    const auto end = runs_.begin() + fan_in_;
    std::vector<Tape> some(std::move_iterator(runs_.begin()), std::move_iterator(end));
    runs_.erase(runs_.begin(), end);
    CCF_RETURN_IF_ERROR(Merge(std::move(some), [this](auto key, auto value) {
      writer_.Put(key);
      writer_.Put(value);
      return absl::OkStatus();
    }));
    runs_.push_back(writer_.Finish());
  }
  return Merge(std::move(runs_), sink);
}

absl::Status EntrySorter::Merge(std::vector<Tape> runs, const EntrySink& sink) {
  std::vector<EntryReader> readers;
  readers.reserve(runs.size());
  std::vector<EntryReader*> heap;
  for (Tape& run : runs) {
    readers.push_back({TapeReader(workspace_, std::move(run))});
    if (readers.back().Next()) heap.push_back(&readers.back());
  }
  const auto later = [](const EntryReader* a, const EntryReader* b) { return a->key > b->key; };
  std::ranges::make_heap(heap, later);
  std::string key;
  std::string value;
  while (!heap.empty()) {
    key = heap.front()->key;
    value.clear();
    while (!heap.empty() && heap.front()->key == key) {
      std::ranges::pop_heap(heap, later);
      if (heap.back()->value > value) value = heap.back()->value;
      heap.back()->Next() ? static_cast<void>(std::ranges::push_heap(heap, later))
                          : heap.pop_back();
    }
    CCF_RETURN_IF_ERROR(workspace_->status());
    CCF_RETURN_IF_ERROR(sink(key, value));
  }
  return workspace_->status();
}

}  // namespace ccf
