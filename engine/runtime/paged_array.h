// An array for random access that may be larger than memory.

#ifndef CCF_ENGINE_RUNTIME_PAGED_ARRAY_H_
#define CCF_ENGINE_RUNTIME_PAGED_ARRAY_H_

#include <cstdint>
#include <memory>
#include <string>

#include "base/coding.h"
#include "engine/runtime/prefetch.h"
#include "engine/runtime/workspace.h"

namespace ccf {

// Keeps some small pages of records in memory, and the rest in a scratch file. As with a tape, an
// error fails the workspace, and from then on every record reads as zeros. Not thread-safe.
class RecordCache {
 public:
  RecordCache(Workspace* workspace, uint64_t record_count, size_t record_bytes, uint64_t memory);

  // The record's bytes, which are valid until the next call.
  char* Locate(uint64_t index, bool for_writing);

 private:
  // Where a page lies in the file. It has never been written if `tag` is 0.
  struct Stored {
    PageStore::PageId id;
    uint32_t tag;
  };
  // What a place in memory holds. Page p can only be in place p % places.
  struct Place {
    uint32_t page;
    bool loaded;
    bool changed;
  };

  char* BufferOf(size_t place) const { return &buffers_[place * file_.page_bytes()]; }
  absl::Status Replace(size_t place, uint32_t page);

  Workspace* const workspace_;
  const size_t record_bytes_;
  const int page_bits_;  // A page has 2^page_bits_ records.
  const std::string file_name_;
  PageStore file_;
  const Buffer<Stored> stored_;
  const Buffer<Place> places_;
  const Buffer<char> buffers_;
  uint32_t last_tag_ = 0;
  bool failed_ = false;
};

// Starts as zeros. If it fits `memory`, it is a plain array. If not, an access that misses the
// memory costs a read and perhaps a write. Not thread-safe.
template <typename T>
class PagedArray {
 public:
  PagedArray(Workspace* workspace, uint64_t size, uint64_t memory) {
    if (size * sizeof(T) <= memory) {
      resident_ = workspace->Allocate<T>(size);
    } else {
      cache_ = std::make_unique<RecordCache>(workspace, size, sizeof(T), memory);
    }
  }

  T Get(uint64_t i) const { return cache_ ? Load<T>(cache_->Locate(i, false)) : resident_[i]; }
  void Set(uint64_t i, T value) {
    if (cache_) return Store(value, cache_->Locate(i, true));
    resident_[i] = value;
  }

  bool resident() const { return cache_ == nullptr; }
  // Only for an array that is resident.
  void PrefetchAt(uint64_t i) const { Prefetch(&resident_[i]); }

 private:
  Buffer<T> resident_;
  std::unique_ptr<RecordCache> cache_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_RUNTIME_PAGED_ARRAY_H_
