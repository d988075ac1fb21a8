#include "engine/runtime/page_store.h"

#include <algorithm>
#include <cstring>

#include "absl/strings/str_cat.h"
#include "base/coding.h"
#include "base/status.h"

namespace ccf {
namespace {

constexpr int kMaxFiles = 16;

}  // namespace

PageStore::PageStore(const char* name, size_t page_bytes, uint64_t cache_bytes, int threads,
                     MemoryAccount* memory, SpillDisk* disk)
    : name_(name),
      page_bytes_(page_bytes),
      cached_pages_(cache_bytes / page_bytes),
      cache_(memory, cached_pages_ * page_bytes),
      disk_(disk),
      files_(std::min(4 * threads - 3, kMaxFiles)) {}

absl::StatusOr<PageStore::PageId> PageStore::Write(uint32_t tag, char* buffer, size_t size) {
  CCF_ASSIGN_OR_RETURN(const PageId page, Allocate());
  if (on_disk(page)) {
    SealFrame(buffer, size, tag);
    CCF_RETURN_IF_ERROR(FileOf(page).WriteAt(OffsetOf(page), {buffer, page_bytes_}));
  } else {
    Store(size, buffer);  // Memory needs no checksum.
    std::memcpy(&cache_[page * page_bytes_], buffer, kHeaderBytes + size);
  }
  return page;
}

absl::StatusOr<std::string_view> PageStore::Read(PageId page, uint32_t tag, char* buffer) const {
  if (!on_disk(page)) {
    const char* const cached = &cache_[page * page_bytes_];
    const size_t size = Load<size_t>(cached);
    std::memcpy(buffer, cached, kHeaderBytes + size);
    return std::string_view(buffer + kHeaderBytes, size);
  }
  CCF_RETURN_IF_ERROR(FileOf(page).ReadAt(OffsetOf(page), {buffer, page_bytes_}));
  if (const auto contents = OpenFrame({buffer, page_bytes_}, tag)) return *contents;
  return absl::DataLossError("a spill file is damaged; check the disk, and run the job again");
}

void PageStore::Free(PageId page) {
  absl::MutexLock lock(&mutex_);
  free_pages_.push_back(page);
}

absl::StatusOr<PageStore::PageId> PageStore::Allocate() {
  absl::MutexLock lock(&mutex_);
  if (!free_pages_.empty()) {
    const PageId page = free_pages_.back();
    free_pages_.pop_back();
    return page;
  }
  if (const size_t file = page_count_ - cached_pages_;
      on_disk(page_count_) && file < files_.size()) {
    CCF_ASSIGN_OR_RETURN(files_[file], disk_->Open(absl::StrCat(name_, "-", file)));
  }
  return page_count_++;
}

}  // namespace ccf
