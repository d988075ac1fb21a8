// Drops rows from a graph as it is scanned.

#ifndef CCF_ENGINE_FILTER_ROW_FILTER_H_
#define CCF_ENGINE_FILTER_ROW_FILTER_H_

#include <cstdint>
#include <memory>
#include <span>

#include "engine/ids/pair_source.h"
#include "engine/runtime/workspace.h"

namespace ccf {

// What becomes of a row: 0 if it stays, and else any of these bits, each of which drops its edge.
using Fate = uint8_t;
inline constexpr Fate kEdgeGoes = 1;
inline constexpr Fate kSourceGoes = 2;
inline constexpr Fate kTargetGoes = 4;

class Judge {
 public:
  virtual ~Judge() = default;

  // Sets the fate of each row of a batch of additions, or returns false if all stay. Each of the
  // workspace's threads may call this at once.
  virtual bool Decide(int thread, const PairBatch& batch, std::span<Fate> fates) = 0;
};

// The additions of `graph` that `judge` lets stay. The ends that outlive a dropped edge become
// rows of kAddNodes. Rows lose their positions.
std::unique_ptr<PairSource> Sieve(std::unique_ptr<PairSource> graph, std::unique_ptr<Judge> judge,
                                  Workspace* workspace);

}  // namespace ccf

#endif  // CCF_ENGINE_FILTER_ROW_FILTER_H_
