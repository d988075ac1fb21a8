// A list of values that spills what does not fit.

#ifndef CCF_ENGINE_ROUNDS_VALUE_BUFFER_H_
#define CCF_ENGINE_ROUNDS_VALUE_BUFFER_H_

#include <cstdint>
#include <utility>

#include "engine/runtime/tape.h"
#include "engine/runtime/workspace.h"

namespace ccf {

// Holds `memory_bytes`, and a page while it overflows. Not thread-safe, and aligned so that each
// thread's is on cache lines of its own.
class alignas(64) ValueBuffer {
 public:
  ValueBuffer(Workspace* workspace, uint64_t memory_bytes)
      : workspace_(workspace),
        values_(workspace->Allocate<uint32_t>(memory_bytes / sizeof(uint32_t))),
        overflow_(workspace) {}

  void Add(uint32_t value) {
    if (size_ < values_.size()) {
      values_[size_] = value;
    } else {
      overflow_.Put(value);
    }
    ++size_;
  }

  // Visits the values in the order of their adding, and empties the list.
  template <typename Visitor>
  void Drain(Visitor visit) {
    const uint64_t size = std::exchange(size_, 0);
    for (const uint32_t value : values_.span().first(std::min(size, values_.size()))) visit(value);
    if (size <= values_.size()) return;
    TapeReader reader(workspace_, overflow_.Finish());
    while (reader.More() && workspace_->status().ok()) {
      for (const uint32_t value : reader.GetSome<uint32_t>()) visit(value);
    }
  }

  void Clear() {
    if (std::exchange(size_, 0) > values_.size()) overflow_.Finish();
  }

 private:
  Workspace* workspace_;
  Buffer<uint32_t> values_;
  TapeWriter overflow_;
  uint64_t size_ = 0;
};

}  // namespace ccf

#endif  // CCF_ENGINE_ROUNDS_VALUE_BUFFER_H_
