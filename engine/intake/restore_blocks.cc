#include "engine/intake/restore_blocks.h"

#include "absl/synchronization/mutex.h"
#include "base/status.h"
#include "engine/ids/id_coding.h"
#include "engine/ids/name_join.h"

namespace ccf {
namespace {

absl::Status RestoreKind(const NumberedGraph& graph, BlockKind kind, bool weighted,
                         Workspace* workspace,
                         absl::FunctionRef<absl::Status(const EdgeBlock&)> sink) {
  absl::Mutex mutex;
  TapeWriter numbers(workspace);  // A source, and then any target.
  TapeWriter weights(workspace);
  CCF_RETURN_IF_ERROR(graph.pairs->Scan([&](int /*thread*/, const PairBatch& batch) {
    if (batch.kind != kind) return absl::OkStatus();
    const absl::MutexLock lock(&mutex);
    for (size_t i = 0; i < batch.size(); ++i) {
      numbers.Put(batch.sources[i]);
      if (HoldsEdges(kind)) numbers.Put(batch.targets[i]);
    }
    weights.PutAll(batch.weights);
    return absl::OkStatus();
  }));

  const Tape ends = numbers.Finish();
  TapeReader weight_reader(workspace, weights.Finish());
  EdgeBlock block;
  block.Clear(kind, graph.names.type());
  const auto flush = [&] {
    if (block.size() > 0 && workspace->status().ok()) workspace->Fail(sink(block));
    block.Clear(kind, graph.names.type());
  };
  CCF_RETURN_IF_ERROR(JoinNames(
      ends, graph.names, workspace->working_memory(), workspace, [&](std::string_view id) {
        const bool is_source = !HoldsEdges(kind) || block.targets.size() == block.size();
        AddIdBytes(id, is_source ? &block.sources : &block.targets);
        if (is_source && HoldsEdges(kind)) return;
        if (weighted) block.weights.push_back(weight_reader.Get<double>());
        if (block.bytes() >= kEdgeBlockBytes) flush();
      }));
  flush();
  return workspace->status();
}

}  // namespace

absl::Status RestoreBlocks(const NumberedGraph& graph, const EdgeSource& kept, Workspace* workspace,
                           absl::FunctionRef<absl::Status(const EdgeBlock&)> sink) {
  CCF_RETURN_IF_ERROR(
      RestoreKind(graph, BlockKind::kAddEdges, kept.shape().weighted, workspace, sink));
  CCF_RETURN_IF_ERROR(RestoreKind(graph, BlockKind::kAddNodes, false, workspace, sink));
  EdgeBlock block;
  for (size_t i = 0; kept.ranks() != nullptr && i < kept.ranks()->block_count(); ++i) {
    CCF_RETURN_IF_ERROR(kept.ranks()->Read(i, &block));
    CCF_RETURN_IF_ERROR(sink(block));
  }
  return absl::OkStatus();
}

}  // namespace ccf
