// The ending of label propagation: each label becomes one node, and union-find does the rest.

#ifndef CCF_ENGINE_ROUNDS_CONTRACTION_H_
#define CCF_ENGINE_ROUNDS_CONTRACTION_H_

#include <cstdint>

#include "absl/status/statusor.h"
#include "engine/ids/pair_tape.h"
#include "engine/rounds/pairs.h"
#include "engine/runtime/monitor.h"

namespace ccf {

// Not thread-safe.
class Contraction {
 public:
  Contraction(Workspace* workspace, uint32_t number_limit)
      : workspace_(workspace), tape_(workspace, number_limit) {}

  void AddEdge(uint32_t label, uint32_t other_label) {
    tape_.Add(0, {.sources = {&label, 1}, .targets = {&other_label, 1}});
  }

  // Takes (node, label) pairs, and returns them with the labels that the edges connect replaced by
  // the smallest. Uses all the free memory.
  absl::StatusOr<Pairs> Relabel(const Pairs& labels, Monitor* monitor);

 private:
  Workspace* const workspace_;
  PairTape tape_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_ROUNDS_CONTRACTION_H_
