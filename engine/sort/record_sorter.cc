#include "engine/sort/record_sorter.h"

#include <hwy/contrib/sort/vqsort.h>

#include <algorithm>
#include <array>
#include <functional>
#include <queue>
#include <utility>

#include "base/status.h"

namespace ccf {
namespace {

// Longer runs are no faster, since gathering their values misses the cache.
constexpr uint64_t kMaxRunBytes = 64 * kMiB;

// A record is its key, the size of its value, and the value. It may straddle pages.
constexpr size_t kHeaderBytes = sizeof(uint64_t) + sizeof(uint32_t);

void WriteRecord(uint64_t key, std::string_view value, TapeWriter* out) {
  std::array<char, kHeaderBytes> header;
  Store(key, header.data());
  Store<uint32_t>(value.size(), header.data() + sizeof(key));
  out->PutAll<char>(header);
  out->PutAll<char>(value);
}

}  // namespace

RecordSorter::RecordSorter(Workspace* workspace, uint64_t memory_bytes)
    : workspace_(workspace),
      fan_in_(std::max<size_t>(memory_bytes / workspace->page_bytes(), 3) - 1),
      buffer_(workspace->Allocate<Entry>(std::min(fan_in_ * workspace->page_bytes(), kMaxRunBytes) /
                                         sizeof(Entry))),
      writer_(workspace) {}

void RecordSorter::Add(uint64_t key, std::string_view value) {
  if (value_bytes_ + value.size() + sizeof(Entry) >
      (buffer_.size() - entry_count_) * sizeof(Entry)) {
    WriteRun();
  }
  buffer_[buffer_.size() - ++entry_count_] = {.size = static_cast<uint32_t>(value.size()),
                                              .offset = static_cast<uint32_t>(value_bytes_),
                                              .key = key};
  value_bytes_ += value.copy(values() + value_bytes_, value.size());
}

absl::StatusOr<Tape> RecordSorter::Finish() {
  WriteRun();
  buffer_ = {};
  while (runs_.size() > 1) {
    std::vector<Tape> inputs = std::exchange(runs_, {});
    for (size_t i = 0; i < inputs.size(); i += fan_in_) {
      runs_.push_back(Merge(std::span(inputs).subspan(i, std::min(fan_in_, inputs.size() - i))));
    }
  }
  CCF_RETURN_IF_ERROR(workspace_->status());
  return std::move(runs_.front());
}

void RecordSorter::WriteRun() {
  const std::span<Entry> entries = buffer_.span().last(entry_count_);
  hwy::Sorter()(reinterpret_cast<hwy::uint128_t*>(entries.data()), entries.size(),
                hwy::SortAscending());
  for (const Entry& entry : entries) {
    WriteRecord(entry.key, {values() + entry.offset, entry.size}, &writer_);
  }
  runs_.push_back(writer_.Finish());
  value_bytes_ = 0;
  entry_count_ = 0;
}

Tape RecordSorter::Merge(std::span<Tape> runs) {
  if (runs.size() == 1) return std::move(runs.front());
  std::vector<RecordReader> readers;
  readers.reserve(runs.size());
  using Head = std::pair<uint64_t, size_t>;  // A key, and the run that it leads.
  std::priority_queue<Head, std::vector<Head>, std::greater<>> heads;
  for (Tape& run : runs) {
    const RecordReader& reader = readers.emplace_back(workspace_, std::move(run));
    if (!reader.done()) heads.emplace(reader.key(), readers.size() - 1);
  }
  while (!heads.empty() && workspace_->status().ok()) {
    const auto [key, run] = heads.top();
    heads.pop();
    RecordReader& reader = readers[run];
    for (; reader.At(key); reader.Next()) WriteRecord(key, reader.value(), &writer_);
    if (!reader.done()) heads.emplace(reader.key(), run);
  }
  return writer_.Finish();
}

void RecordReader::Next() {
  std::string_view header;
  done_ = done_ || !Take(kHeaderBytes, &header);
  if (done_) return;
  key_ = Load<uint64_t>(header.data());
  done_ = !Take(Load<uint32_t>(header.data() + sizeof(key_)), &value_);
}

bool RecordReader::Take(size_t size, std::string_view* bytes) {
  if (page_.size() >= size) {
    *bytes = page_.substr(0, size);
    page_.remove_prefix(size);
    return true;
  }
  seam_.assign(page_.begin(), page_.end());
  while (seam_.size() < size) {
    const std::span<const char> page = tape_.GetSome<char>();
    if (page.empty()) return false;
    const size_t count = std::min(page.size(), size - seam_.size());
    seam_.insert(seam_.end(), page.data(), page.data() + count);
    page_ = {page.data() + count, page.size() - count};
  }
  *bytes = {seam_.data(), size};
  return true;
}

}  // namespace ccf
