// What one Spark task does in each step of `auto`. docs/spark.md shows how the steps fit together.
//
// Every step needs at least kMinTaskMemory. After an error, the rows that it gave are worthless.

#ifndef CCF_ENGINE_SPARK_KERNEL_STEPS_H_
#define CCF_ENGINE_SPARK_KERNEL_STEPS_H_

#include <cstdint>

#include "absl/status/statusor.h"
#include "base/blocks/edge_block.h"
#include "engine/resources.h"
#include "engine/spark/kernel/rows.h"

namespace ccf::spark {

inline constexpr uint64_t kMinTaskMemory = 4 * kMinJobMemory;

// One of the partitions among which HomeOf() shares the nodes.
struct Home {
  uint32_t index = 0;
  uint32_t count = 1;
};

// What a home gets in a round.
struct Inbox {
  const EdgeSource* pairs;     // Its links, parents and pins.
  const EdgeSource* children;  // As nodes, the sources of those parents.
  const EdgeSource* pins;      // As nodes, the pins.
};

// Replaces any edges by links to the smallest node of each component, which it pins. A node without
// a neighbour is settled on itself.
absl::Status ContractEdges(const EdgeSource& edges, const Resources& resources,
                           const RowSink& sink);

// One round at one home. Over all homes, it leaves no more links and parents than there were.
// Returns how many of its rows may need another round. Once no home has any, rounds are over.
absl::StatusOr<uint64_t> MergeAtHome(const Inbox& inbox, Home home, const Resources& resources,
                                     const RowSink& sink);

// Takes the last round's rows and all settled rows whose source is at this home, and settles each
// of the home's nodes on its label.
absl::Status LabelHome(const EdgeSource& pairs, Home home, const Resources& resources,
                       const RowSink& sink);

}  // namespace ccf::spark

#endif  // CCF_ENGINE_SPARK_KERNEL_STEPS_H_
