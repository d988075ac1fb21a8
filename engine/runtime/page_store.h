// Checksummed pages of one size, in memory or on disk.

#ifndef CCF_ENGINE_RUNTIME_PAGE_STORE_H_
#define CCF_ENGINE_RUNTIME_PAGE_STORE_H_

#include <cstdint>
#include <memory>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/synchronization/mutex.h"
#include "base/frame.h"
#include "engine/runtime/buffer.h"
#include "engine/runtime/spill_disk.h"

namespace ccf {

// Holds the pages of all a job's tapes. The first pages stay in memory, and the rest go to a few
// spill files. Freed pages are used again, so the files grow only as large as what is live at one
// time. Thread-safe.
class PageStore {
 public:
  using PageId = uint32_t;

  // A page's buffer starts with this much room for the store's own use. Its contents follow.
  static constexpr size_t kHeaderBytes = kFrameHeaderBytes;

  // The files' names start with `name`.
  PageStore(const char* name, size_t page_bytes, uint64_t cache_bytes, int threads,
            MemoryAccount* memory, SpillDisk* disk);

  // The size of a page's buffer, header included.
  size_t page_bytes() const { return page_bytes_; }
  bool on_disk(PageId page) const { return page >= cached_pages_; }

  // Stores the `size` bytes that follow the header in `buffer`. Read() needs the same `tag`, which
  // tells a page from whatever was stored in its place before.
  absl::StatusOr<PageId> Write(uint32_t tag, char* buffer, size_t size);
  // Returns a page's contents, in `buffer`. DATA_LOSS if they are not as written.
  absl::StatusOr<std::string_view> Read(PageId page, uint32_t tag, char* buffer) const;
  void Free(PageId page);

  uint64_t cache_bytes() const { return cache_.size(); }
  // Leaves this much of the cache untouched from now on, if it has not been used already.
  void Withhold(uint64_t bytes);

 private:
  struct Pool {
    PageId used = 0;  // How many pages have ever been handed out.
    std::vector<PageId> free;
  };

  absl::StatusOr<PageId> Allocate();
  SpillFile& FileOf(PageId page) const { return *files_[(page - cached_pages_) % files_.size()]; }
  uint64_t OffsetOf(PageId page) const {
    return (page - cached_pages_) / files_.size() * page_bytes_;
  }

  const char* const name_;
  const size_t page_bytes_;
  const size_t cached_pages_;
  const Buffer<char> cache_;
  SpillDisk* const disk_;
  // Consecutive pages lie in different files, so that writers seldom wait for each other. Each
  // file is opened, under the mutex, before its first page is handed out.
  std::vector<std::unique_ptr<SpillFile>> files_;

  absl::Mutex mutex_;
  Pool in_memory_ ABSL_GUARDED_BY(mutex_);
  Pool on_disk_ ABSL_GUARDED_BY(mutex_);
  size_t withheld_pages_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace ccf

#endif  // CCF_ENGINE_RUNTIME_PAGE_STORE_H_
