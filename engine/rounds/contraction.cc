#include "engine/rounds/contraction.h"

#include "base/status.h"
#include "engine/union_find/auto.h"

namespace ccf {

absl::StatusOr<Pairs> Contraction::Relabel(const Pairs& labels, Monitor* monitor) {
  // Each node hangs from its label, so that union-find's answer needs no translating back.
  CCF_RETURN_IF_ERROR(FinishTapeWith(labels, &tape_, workspace_));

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

}  // namespace ccf
