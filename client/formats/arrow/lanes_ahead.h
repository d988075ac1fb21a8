// Decodes the lanes of a ColumnarReader on other threads, ahead of the thread that takes their
// rows.
//
// Each lane has a ring of batches. A free thread fills the next batch of the lane that is least far
// ahead, and the consumer fills one itself rather than wait for a thread. The batches are the same
// for any number of threads, and an error comes after all the batches before it.

#ifndef CCF_CLIENT_FORMATS_ARROW_LANES_AHEAD_H_
#define CCF_CLIENT_FORMATS_ARROW_LANES_AHEAD_H_

#include <atomic>
#include <cstdint>
#include <thread>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/synchronization/mutex.h"
#include "client/formats/arrow/arrow_module.h"

namespace ccf {

// One thread at a time may call it.
class LanesAhead {
 public:
  // If this is destroyed while a thread reads, it sets `abandoned`, which must make a read of a
  // pipe return soon. Both arguments must outlive it.
  LanesAhead(ColumnarReader* table, std::atomic<bool>* abandoned)
      : table_(table), abandoned_(abandoned) {}
  ~LanesAhead();

  // Selects the columns, and starts up to `threads` threads. Call once, first.
  absl::Status Start(const std::vector<int>& columns, int threads);
  size_t size() const { return lanes_.size(); }

  // The next batch of a lane, which is the caller's until the next call for that lane. The last one
  // has no rows.
  absl::StatusOr<ColumnBatch*> Next(size_t index);

 private:
  struct Lane {
    // A batch belongs to the thread that fills it, and then to the consumer.
    std::vector<ColumnBatch> ring;
    // These count batches. The rest is guarded by `mutex_` too.
    uint64_t filled = 0;
    uint64_t taken = 0;
    uint64_t freed = 0;
    bool busy = false;
    bool ended = false;
    bool has_long_row =
        false;  // In the last batch that was filled. None follows until it is freed.
    absl::Status status;

    bool CanFill() const {
      return !busy && !ended && !has_long_row && filled - freed < ring.size();
    }
  };

  void Work();
  // Lets go of `mutex_` while it reads.
  void Fill(Lane* lane) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  ColumnarReader* const table_;
  std::atomic<bool>* const abandoned_;
  size_t column_bytes_ = 0;

  absl::Mutex mutex_;
  std::vector<Lane> lanes_;
  bool stopping_ = false;
  std::vector<std::thread> threads_;
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_ARROW_LANES_AHEAD_H_
