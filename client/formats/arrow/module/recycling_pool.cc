#include "client/formats/arrow/module/recycling_pool.h"

#include <algorithm>
#include <cstring>

#include "base/byte_size.h"

namespace ccf::arrow_module {
namespace {

// The system's allocator recycles smaller blocks well enough.
constexpr int64_t kLargeBlockBytes = 128 * kKiB;
constexpr size_t kMostSpares = 16;

arrow::Status OutOfMemory() { return arrow::Status::OutOfMemory("it needs more memory"); }

}  // namespace

arrow::Status RecyclingPool::CountOutside(int64_t bytes) {
  if (bytes <= outside_) return arrow::Status::OK();
  ARROW_RETURN_NOT_OK(Hold(bytes - outside_));
  outside_ = bytes;
  return arrow::Status::OK();
}

arrow::Status RecyclingPool::Allocate(int64_t size, int64_t alignment, uint8_t** out) {
  if (size < 0 || size > INT64_MAX / 2) return OutOfMemory();
  const bool large = size >= kLargeBlockBytes;
  const auto spare = std::ranges::find_if(spares_, [&](const Block& block) {
    return large && block.bytes >= size && block.bytes <= size + size / 4 &&
           block.alignment == alignment;
  });
  // A little more than was asked for serves the next page too.
  Block block = {nullptr, large ? size + size / 32 : size, alignment};
  if (spare != spares_.end()) {
    block = *spare;
    spares_.erase(spare);
  } else {
    ARROW_RETURN_NOT_OK(Hold(block.bytes));
    ARROW_RETURN_NOT_OK(arrow::system_memory_pool()->Allocate(block.bytes, alignment, &block.data));
  }
  if (large) lent_.emplace(block.data, block);
  *out = block.data;
  return arrow::Status::OK();
}

arrow::Status RecyclingPool::Reallocate(int64_t old_size, int64_t new_size, int64_t alignment,
                                        uint8_t** buffer) {
  const auto lent = lent_.find(*buffer);
  if (lent != lent_.end() && new_size <= lent->second.bytes) return arrow::Status::OK();
  uint8_t* moved;
  ARROW_RETURN_NOT_OK(Allocate(new_size, alignment, &moved));
  std::memcpy(moved, *buffer, std::min(old_size, new_size));
  Free(*buffer, old_size, alignment);
  *buffer = moved;
  return arrow::Status::OK();
}

void RecyclingPool::Free(uint8_t* buffer, int64_t size, int64_t alignment) {
  const auto lent = lent_.extract(buffer);
  if (lent.empty()) return Release({buffer, size, alignment});
  if (spares_.size() == kMostSpares) ReleaseUnused();
  spares_.push_back(lent.mapped());
}

void RecyclingPool::ReleaseUnused() {
  for (const Block& block : spares_) Release(block);
  spares_.clear();
}

// Spares make way before the peak rises, so they never cause a file to be refused.
arrow::Status RecyclingPool::Hold(int64_t bytes) {
  if (held_ + bytes > peak_) ReleaseUnused();
  const int64_t rise = held_ + bytes - peak_;
  if (rise > 0) {
    int64_t left = *allowance_;
    do {
      if (left < rise) return OutOfMemory();
    } while (!allowance_->compare_exchange_weak(left, left - rise));
    peak_ += rise;
  }
  held_ += bytes;
  return arrow::Status::OK();
}

void RecyclingPool::Release(const Block& block) {
  arrow::system_memory_pool()->Free(block.data, block.bytes, block.alignment);
  held_ -= block.bytes;
}

}  // namespace ccf::arrow_module
