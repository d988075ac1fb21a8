#include "engine/algorithms/contraction.h"

#include "base/status.h"
#include "engine/algorithms/auto.h"

namespace ccf {

void Contraction::AddEdge(uint32_t label, uint32_t other_label) {
  sources_.push_back(label);
  targets_.push_back(other_label);
  if (sources_.size() == kMaxBatchRows) Flush();
}

absl::StatusOr<Pairs> Contraction::Relabel(const Pairs& labels, Monitor* monitor) {
  // Each node hangs from its label, so that union-find's answer needs no translating back.
  for (RunReader<uint64_t> reader(workspace_, &labels); reader.More(); reader.Skip(1)) {
    CCF_RETURN_IF_ERROR(workspace_->status());
    AddEdge(High(reader.Peek()), Low(reader.Peek()));
  }
  Flush();
  CCF_RETURN_IF_ERROR(tape_.Finish());

  RunWriter<uint64_t> writer(workspace_);
  RoundMetrics unused;
  CCF_ASSIGN_OR_RETURN(const Labels united, Contract(tape_, workspace_, monitor, &unused));
  CCF_RETURN_IF_ERROR(united.Scan(workspace_, [&](auto nodes, auto roots) {
    for (size_t i = 0; i < nodes.size(); ++i) {
      if (nodes[i] != roots[i]) writer.Add(MakeKey(nodes[i], roots[i]));
    }
    return absl::OkStatus();
  }));
  return writer.Finish();
}

void Contraction::Flush() {
  tape_.Add(0, {.sources = sources_, .targets = targets_});
  sources_.clear();
  targets_.clear();
}

}  // namespace ccf
