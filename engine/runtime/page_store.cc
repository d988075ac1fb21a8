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
  (on_disk(page) ? on_disk_ : in_memory_).free.push_back(page);
}

void PageStore::Withhold(uint64_t bytes) {
  absl::MutexLock lock(&mutex_);
  withheld_pages_ = bytes / page_bytes_;
}

absl::StatusOr<PageStore::PageId> PageStore::Allocate() {
  absl::MutexLock lock(&mutex_);
  const auto reuse = [](Pool& pool) {
    const PageId page = pool.free.back();
    pool.free.pop_back();
    return page;
  };
  if (!in_memory_.free.empty()) return reuse(in_memory_);
  if (in_memory_.used + withheld_pages_ < cached_pages_) return in_memory_.used++;
  if (!on_disk_.free.empty()) return reuse(on_disk_);
  if (const size_t file = on_disk_.used; file < files_.size()) {
    CCF_ASSIGN_OR_RETURN(files_[file], disk_->Open(absl::StrCat(name_, "-", file)));
  }
  return cached_pages_ + on_disk_.used++;
}

}  // namespace ccf
