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

Intake::Intake(const GraphShape& schema, Workspace* workspace, Options options)
    : workspace_(workspace),
      options_(std::move(options)),
      spool_(schema, workspace->resources()),
      queue_(workspace, std::bind_front(&Intake::Consume, this)) {}

absl::Status Intake::Add(EdgeBlock& block) {
  if (block.kind != BlockKind::kRankNodes && !std::exchange(begun_, true)) Begin(block);
  return queue_.Push(block);
}

void Intake::Begin(const EdgeBlock& first) {
  if (Numbers(first)) {
    numberer_ = Numberer::Create(first.sources.type(), UINT64_MAX, workspace_);
  } else if (options_.job && Combiner::Suits(*options_.job)) {
    combiner_.emplace(*options_.job, spool_.shape(), workspace_);
  }
}

absl::Status Intake::Consume(int thread, uint32_t index, const EdgeBlock& block) {
  if (options_.inspect) CCF_RETURN_IF_ERROR(options_.inspect(block));
  if (block.kind == BlockKind::kRankNodes) return spool_.Add(block, thread);
  const GraphShape shape = spool_.Cover(block);
  if (numberer_ != nullptr) return numberer_->Add(thread, index, block);
  if (combiner_ && combiner_->Fits(shape)) return combiner_->Add(thread, block, shape);
  return spool_.Append(block, thread);
}

absl::StatusOr<NumberedGraph> Intake::Finish(Monitor* monitor) {
  CCF_RETURN_IF_ERROR(queue_.Drain());
  if (combiner_ && combiner_->Fits(spool_.shape())) {
    forest_ = combiner_->forest();
  } else if (combiner_) {
    CCF_RETURN_IF_ERROR(combiner_->MoveTo(&spool_));
  }
  if (numberer_ == nullptr) return NumberGraph(spool_, workspace_, monitor);
  CCF_ASSIGN_OR_RETURN(NumberedGraph graph, std::exchange(numberer_, nullptr)->Finish(monitor));
  graph.gapless = true;
  return graph;
}

}  // namespace ccf
