// Lists a result's components by size.

#ifndef CCF_ENGINE_RESULT_COMPONENT_LIST_H_
#define CCF_ENGINE_RESULT_COMPONENT_LIST_H_

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "base/blocks/result.h"
#include "engine/job.h"
#include "engine/runtime/tape.h"

namespace ccf {

struct Component {
  uint32_t root;
  uint32_t size;
};

// Counts the components of each size.
class SizeCounter {
 public:
  // Most components are smaller than this, and their sizes index arrays.
  static constexpr uint32_t kSmall = 256;

  void Add(uint32_t size, uint64_t count = 1) {
    (size < kSmall ? small_counts_[size] : counts_[size]) += count;
  }
  SizeCounts Finish();

 private:
  std::array<uint64_t, kSmall> small_counts_ = {};
  SizeCounts counts_;
};

// Holds a few pages of memory until Finish(), which takes half of what is free. Not thread-safe.
class ComponentList {
 public:
  struct Entry {
    Component component;
    uint32_t number;
  };

  // Components in id order, which a thread sorts by size before its turn to add them. Nearly all
  // have one of the first few sizes, and those need no further sorting.
  class Batch {
   public:
    void Add(std::span<const Entry> entries);

   private:
    friend class ComponentList;
    static constexpr uint32_t kLists = 4;

    // By size, from 1. The last is for all the other sizes.
    std::array<std::vector<Entry>, kLists> lists_;
  };

  explicit ComponentList(Workspace* workspace)
      : workspace_(workspace), lists_(MakeWriters(workspace, Batch::kLists)) {}

  // Takes each component once, in id order, and empties the batch.
  void Add(Batch* batch);

  // Gives `result` the components, largest first and then by id, and fills in what `summary` says
  // of nodes and components.
  absl::Status Finish(ResultSink* result, JobSummary* summary);

 private:
  static constexpr uint32_t kSmall = SizeCounter::kSmall;

  absl::Status Write(Tape entries, std::span<const uint32_t> sizes, ResultSink* result);

  Workspace* const workspace_;
  std::vector<TapeWriter> lists_;  // As in Batch.
  SizeCounter counter_;
  ComponentBlock block_;
};

// Fills in what `summary` says of nodes and components.
void Summarize(SizeCounts counts, JobSummary* summary);

}  // namespace ccf

#endif  // CCF_ENGINE_RESULT_COMPONENT_LIST_H_
