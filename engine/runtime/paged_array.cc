#include "engine/runtime/paged_array.h"

#include <algorithm>
#include <atomic>
#include <cstring>

#include "absl/strings/str_cat.h"
#include "base/status.h"

namespace ccf {
namespace {

// Up to this size, a page costs no more than the system call that reads it.
constexpr uint64_t kLeastRecordPageBytes = 512;
constexpr uint64_t kBytesPerStoredPage = 8;

// Pages grow until their directory takes at most a quarter of the memory, or less than a page.
int RecordPageBits(uint64_t record_count, size_t record_bytes, uint64_t memory) {
  for (int bits = 0;; ++bits) {
    const uint64_t page_bytes = uint64_t{record_bytes} << bits;
    const uint64_t directory_bytes = (record_count >> bits) * kBytesPerStoredPage;
    if (page_bytes >= kLeastRecordPageBytes && directory_bytes <= std::max(memory / 4, page_bytes))
      return bits;
  }
}

std::string NewArrayFileName() {
  static std::atomic<uint64_t> count = 0;
  return absl::StrCat("array", ++count);
}

}  // namespace

RecordCache::RecordCache(Workspace* workspace, uint64_t record_count, size_t record_bytes,
                         uint64_t memory)
    : workspace_(workspace),
      record_bytes_(record_bytes),
      page_bits_(RecordPageBits(record_count, record_bytes, memory)),
      file_name_(NewArrayFileName()),
      file_(file_name_.c_str(), PageStore::kHeaderBytes + (record_bytes << page_bits_),
            /*cache_bytes=*/0, /*threads=*/1, workspace->memory(), workspace->disk()),
      stored_(workspace->Allocate<Stored>((record_count >> page_bits_) + 1)),
      places_(workspace->Allocate<Place>(
          std::max<uint64_t>(1, (memory - std::min(memory, stored_.span().size_bytes())) /
                                    (file_.page_bytes() + sizeof(Place))))),
      buffers_(workspace->Allocate<char>(places_.size() * file_.page_bytes())) {
  static_assert(sizeof(Stored) == kBytesPerStoredPage);
}

char* RecordCache::Locate(uint64_t index, bool for_writing) {
  const uint32_t page = index >> page_bits_;
  const size_t place = page % places_.size();
  if (!failed_ && (!places_[place].loaded || places_[place].page != page)) {
    const absl::Status status = Replace(place, page);
    workspace_->Fail(status);
    failed_ = !status.ok();
  }
  places_[place].changed |= for_writing;
  char* const record = BufferOf(place) + PageStore::kHeaderBytes +
                       (index - (uint64_t{page} << page_bits_)) * record_bytes_;
  if (failed_) std::memset(record, 0, record_bytes_);
  return record;
}

absl::Status RecordCache::Replace(size_t place, uint32_t page) {
  char* const buffer = BufferOf(place);
  const size_t bytes = record_bytes_ << page_bits_;
  if (places_[place].changed) {
    Stored& old = stored_[places_[place].page];
    if (old.tag != 0) file_.Free(old.id);
    old.tag = last_tag_ = last_tag_ % UINT32_MAX + 1;
    CCF_ASSIGN_OR_RETURN(old.id, file_.Write(old.tag, buffer, bytes));
  }
  places_[place] = {.page = page, .loaded = true, .changed = false};
  if (stored_[page].tag != 0)
    return file_.Read(stored_[page].id, stored_[page].tag, buffer).status();
  std::memset(buffer + PageStore::kHeaderBytes, 0, bytes);
  return absl::OkStatus();
}

}  // namespace ccf
