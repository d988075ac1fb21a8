// Takes the pages of a Parquet file from the thread that fills them to the file, on all threads.
//
// A full page is sealed at once, by any thread: compressed, and given its header. Its place in the
// file is known only when its row group ends. It is then stored in its turn, and filled again. So
// the next row group grows as this one shrinks, and the two need little more memory than one.

#ifndef CCF_CLIENT_FORMATS_WRITE_PAGE_QUEUE_H_
#define CCF_CLIENT_FORMATS_WRITE_PAGE_QUEUE_H_

#include <cstdint>
#include <deque>
#include <functional>
#include <span>
#include <string>
#include <thread>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/synchronization/mutex.h"
#include "client/formats/write/parquet_page.h"

namespace ccf {

// One thread at a time may call it. That thread works too, rather than wait.
class PageQueue {
 public:
  // Called on several threads at once, each with a `scratch` of its own.
  using Sealer = std::function<void(ParquetPage* page, std::string* scratch)>;
  // Called on one thread at a time. After an error it is not called again.
  using Storer = std::function<absl::Status(const ParquetPage& page)>;

  // It makes more than `most_pages` only while none is waiting to be stored.
  PageQueue(size_t most_pages, int threads, Sealer seal, Storer store);
  // Drops what has not been stored.
  ~PageQueue();

  // A page to fill, which may have been used before.
  absl::StatusOr<ParquetPage*> Take();
  void Seal(ParquetPage* page);
  // The pages have been given to Seal(). They follow those of the last call.
  void Store(std::span<ParquetPage* const> pages);
  // Waits until they have all been stored.
  absl::Status Drain();

 private:
  bool CanStore() const;
  bool HasTask() const { return CanStore() || !to_seal_.empty(); }
  // Does tasks until `done`. It lets go of `mutex_` during each.
  void WorkUntil(absl::FunctionRef<bool()> done, std::string* scratch)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const size_t most_pages_;
  const Sealer seal_;
  const Storer store_;
  std::string scratch_;  // The caller's.

  absl::Mutex mutex_;  // For the rest.
  std::deque<ParquetPage> pages_;
  std::vector<ParquetPage*> free_;
  std::deque<ParquetPage*> to_seal_;
  absl::flat_hash_set<const ParquetPage*> sealed_;
  std::deque<ParquetPage*> to_store_;  // The first stays while it is being stored.
  bool stopping_ = false;
  absl::Status status_;
  std::vector<std::thread> threads_;
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_WRITE_PAGE_QUEUE_H_
