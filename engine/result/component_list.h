// Lists a result's components by size.

#ifndef CCF_ENGINE_RESULT_COMPONENT_LIST_H_
#define CCF_ENGINE_RESULT_COMPONENT_LIST_H_

#include <cstdint>
#include <map>

#include "absl/status/status.h"
#include "base/blocks/label_block.h"
#include "engine/job.h"
#include "engine/result/component_record.h"
#include "engine/runtime/tape.h"

namespace ccf {

// Holds a page of memory until Finish(), which takes what is free. Not thread-safe.
class ComponentList {
 public:
  ComponentList(IdType type, Workspace* workspace)
      : type_(type), workspace_(workspace), records_(workspace) {}

  // Takes each component once, in id order.
  void Add(ComponentRecord component) {
    records_.Put(component.bytes());
    ++counts_[component.size()];
  }

  // Gives `result` the components, largest first and then by id, and fills in what `summary` says
  // of nodes and components.
  absl::Status Finish(ResultSink* result, JobSummary* summary);

 private:
  absl::Status Write(Tape records, std::span<const uint32_t> sizes, ResultSink* result);

  const IdType type_;
  Workspace* const workspace_;
  TapeWriter records_;
  std::map<uint64_t, uint64_t> counts_;  // By size.
  ComponentBlock block_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_RESULT_COMPONENT_LIST_H_
