// The memory of a reader: bounded, and used again.
//
// A reader asks for a buffer for each page or batch, and fresh memory costs more than decoding into
// it does. Arrow's own allocators keep what is freed, but where no budget sees it.
//
// Each lane has a pool, which takes from the reader's allowance whenever it reaches a new peak, and
// gives nothing back. So whether a file fits does not depend on how the lanes' threads interleave.

#ifndef CCF_CLIENT_FORMATS_ARROW_MODULE_RECYCLING_POOL_H_
#define CCF_CLIENT_FORMATS_ARROW_MODULE_RECYCLING_POOL_H_

#include <arrow/memory_pool.h>
#include <arrow/status.h>

#include <atomic>
#include <cstdint>
#include <map>
#include <string>
#include <vector>

namespace ccf::arrow_module {

// The bytes that no pool has taken.
using Allowance = std::atomic<int64_t>;

// A batch with a long row counts this many times its size: its vectors grow by doubling, and each
// item of a list becomes a Value.
inline constexpr int64_t kLongRowExpansion = 3;

// For one thread at a time. It must outlive its buffers.
class RecyclingPool final : public arrow::MemoryPool {
 public:
  explicit RecyclingPool(Allowance* allowance) : allowance_(allowance) {}
  ~RecyclingPool() override { ReleaseUnused(); }

  // Counts memory that the lane holds elsewhere. Of several calls, the largest counts.
  arrow::Status CountOutside(int64_t bytes);

  arrow::Status Allocate(int64_t size, int64_t alignment, uint8_t** out) override;
  arrow::Status Reallocate(int64_t old_size, int64_t new_size, int64_t alignment,
                           uint8_t** buffer) override;
  void Free(uint8_t* buffer, int64_t size, int64_t alignment) override;
  void ReleaseUnused() override;

  int64_t bytes_allocated() const override { return held_; }
  int64_t total_bytes_allocated() const override { return peak_; }
  int64_t num_allocations() const override { return std::ssize(lent_); }
  std::string backend_name() const override { return "recycling"; }

 private:
  struct Block {
    uint8_t* data;
    int64_t bytes;
    int64_t alignment;
  };

  arrow::Status Hold(int64_t bytes);
  void Release(const Block& block);

  Allowance* const allowance_;
  int64_t held_ = 0;  // In use, spare and outside.
  int64_t outside_ = 0;
  int64_t peak_ = 0;
  std::map<uint8_t*, Block> lent_;  // The large blocks that are in use,
  std::vector<Block> spares_;       // and those that were.
};

}  // namespace ccf::arrow_module

#endif  // CCF_CLIENT_FORMATS_ARROW_MODULE_RECYCLING_POOL_H_
