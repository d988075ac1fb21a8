#include "engine/rounds/self_loops.h"

#include <vector>

#include "base/status.h"

namespace ccf {

absl::Status SelfLoopRecorder::Scan(Visitor visit) const {
  scanned_ = true;
  return graph_->Scan([&](int thread, const PairBatch& batch) {
    std::vector<uint32_t> nodes;
    for (size_t i = 0; const uint32_t source : batch.sources) {
      if (source == batch.targets[i++]) nodes.push_back(source);
    }
    loops_.Add(thread, {.sources = nodes, .targets = nodes});
    return visit(thread, batch);
  });
}

absl::StatusOr<Labels> SelfLoopRecorder::LabelAllNodes(const Pairs& pairs) {
  // A job that resumed from a checkpoint may have had no need of the graph until now.
  if (!scanned_) CCF_RETURN_IF_ERROR(Scan([](int, const PairBatch&) { return absl::OkStatus(); }));
  CCF_RETURN_IF_ERROR(FinishTapeWith(pairs, &loops_, workspace_));

  RunReader<uint64_t> reader(workspace_, &pairs);
  CCF_ASSIGN_OR_RETURN(LabelsBuilder labels, LabelsBuilder::Create(loops_, workspace_));
  while (reader.More() && workspace_->status().ok()) {
    for (const uint64_t pair : reader.PeekSome()) labels.Add(High(pair), Low(pair));
    reader.Skip(reader.PeekSome().size());
  }
  return labels.Finish();
}

}  // namespace ccf
