#include "engine/intake/intake.h"

#include <algorithm>
#include <functional>
#include <utility>

#include "base/status.h"

namespace ccf {

// Tapes are read in order, so the disk serves them well. Tables need the memory more.
uint64_t IntakeTapeBytes(uint64_t memory_bytes) {
  return std::max(memory_bytes / 8, (std::max(memory_bytes, kGiB) - kGiB) / 2);
}

bool Intake::Numbers(const EdgeBlock& first) {
  if (first.sources.type() == IdType::kText) return true;
  GraphShape shape;
  shape.Include(first);
  return static_cast<uint64_t>(shape.max_id) - shape.min_id >= UINT32_MAX;
}

Intake::Intake(const GraphShape& schema, Workspace* workspace)
    : workspace_(workspace),
      spool_(schema, workspace->resources()),
      queue_(workspace, std::bind_front(&Intake::Consume, this)) {}

absl::Status Intake::Add(EdgeBlock& block) {
  if (block.kind != BlockKind::kRankNodes && !std::exchange(begun_, true) && Numbers(block))
    numberer_ = Numberer::Create(block.sources.type(), UINT64_MAX, workspace_);
  return queue_.Push(block);
}

absl::Status Intake::Consume(int thread, uint32_t index, const EdgeBlock& block) {
  if (block.kind == BlockKind::kRankNodes || numberer_ == nullptr) return spool_.Add(block, thread);
  spool_.Cover(block);
  return numberer_->Add(thread, index, block);
}

absl::StatusOr<NumberedGraph> Intake::Finish(Monitor* monitor) {
  CCF_RETURN_IF_ERROR(queue_.Drain());
  if (numberer_ == nullptr) return NumberGraph(spool_, workspace_, monitor);
  CCF_ASSIGN_OR_RETURN(NumberedGraph graph, std::exchange(numberer_, nullptr)->Finish(monitor));
  graph.gapless = true;
  return graph;
}

}  // namespace ccf
