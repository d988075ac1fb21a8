// Packs rows of labels into blocks.

#ifndef CCF_ENGINE_RESULT_LABEL_BLOCK_BUILDER_H_
#define CCF_ENGINE_RESULT_LABEL_BLOCK_BUILDER_H_

#include <array>
#include <cstdint>

#include "absl/status/status.h"
#include "base/blocks/label_block.h"
#include "engine/result/component_record.h"

namespace ccf {

// Add ids to nodes(), then say whose they are with Assign(). Not thread-safe.
class LabelBlockBuilder {
 public:
  LabelBlockBuilder(IdType type, ResultSink* result) : result_(result) { block_.Clear(type); }

  IdColumn* nodes() { return &block_.nodes; }
  // About how many bytes of ids the block still has room for.
  size_t room() const { return (kResultBlockBytes - block_.bytes()) / 2 + 1; }

  // Puts the nodes added since the last call in `component`, and passes the block on if it is full.
  absl::Status Assign(ComponentRecord component) {
    ComponentBlock& components = block_.components;
    uint16_t& row = recent_rows_[component.number() % recent_rows_.size()];
    if (row >= components.size() || components.numbers[row] != component.number()) {
      row = components.size();
      component.AddTo(&components);
    }
    block_.component_rows.resize(block_.nodes.size(), row);
    return block_.bytes() < kResultBlockBytes ? absl::OkStatus() : Flush();
  }

  absl::Status Flush() {
    if (block_.size() == 0) return absl::OkStatus();
    absl::Status status = result_->AddLabels(block_);
    block_.Clear(block_.nodes.type());
    return status;
  }

 private:
  ResultSink* const result_;
  LabelBlock block_;
  // Guesses at the rows of components, by number. A wrong one only makes a component stand twice.
  std::array<uint16_t, 4096> recent_rows_ = {};
};

}  // namespace ccf

#endif  // CCF_ENGINE_RESULT_LABEL_BLOCK_BUILDER_H_
