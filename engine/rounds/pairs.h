// What the round algorithms pass from step to step.

#ifndef CCF_ENGINE_ROUNDS_PAIRS_H_
#define CCF_ENGINE_ROUNDS_PAIRS_H_

#include <cstdint>

#include "absl/status/status.h"
#include "engine/ids/pair_tape.h"
#include "engine/sort/sorted_run.h"

namespace ccf {

// Distinct pairs of node numbers, each as MakeKey(key, value).
using Pairs = SortedRun<uint64_t>;

// Adds `pairs` to `tape` as edges, and finishes the tape.
absl::Status FinishTapeWith(const Pairs& pairs, PairTape* tape, Workspace* workspace);

}  // namespace ccf

#endif  // CCF_ENGINE_ROUNDS_PAIRS_H_
