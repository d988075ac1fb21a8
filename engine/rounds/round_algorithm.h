// What RunRounds() asks of an algorithm.

#ifndef CCF_ENGINE_ROUNDS_ROUND_ALGORITHM_H_
#define CCF_ENGINE_ROUNDS_ROUND_ALGORITHM_H_

#include <memory>

#include "absl/status/statusor.h"
#include "engine/job.h"
#include "engine/rounds/map_reduce.h"

namespace ccf {

class RoundAlgorithm {
 public:
  virtual ~RoundAlgorithm() = default;

  // Turns the pairs that the round before returned, or none in round 1, into those for the next.
  // They are all that a checkpoint keeps. Completes the MapReduce's metrics.
  //
  // A round that counts no new pair is the last. It returns (node, label) for each node that is not
  // the smallest of its component.
  virtual absl::StatusOr<Pairs> RunRound(int round, Pairs pairs) = 0;
};

// The arguments must outlive the algorithm.
std::unique_ptr<RoundAlgorithm> NewCcf(MapReduce* steps);
std::unique_ptr<RoundAlgorithm> NewCcfBasic(MapReduce* steps);
std::unique_ptr<RoundAlgorithm> NewCcMr(MapReduce* steps);
std::unique_ptr<RoundAlgorithm> NewPropagate(const JobOptions* options, MapReduce* steps);

}  // namespace ccf

#endif  // CCF_ENGINE_ROUNDS_ROUND_ALGORITHM_H_
