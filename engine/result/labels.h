// What an algorithm hands back: the smallest number in each node's component.

#ifndef CCF_ENGINE_RESULT_LABELS_H_
#define CCF_ENGINE_RESULT_LABELS_H_

#include <cstdint>
#include <span>
#include <utility>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "engine/ids/pair_source.h"
#include "engine/runtime/tape.h"

namespace ccf {

// The label of a number that is not a node.
inline constexpr uint32_t kNoNode = UINT32_MAX;

// A label for each number from 0, in an array or on a tape.
class Labels {
 public:
  explicit Labels(Buffer<uint32_t> array) : array_(std::move(array)) {}
  explicit Labels(Tape tape) : tape_(std::move(tape)) {}

  // Visits the nodes with their labels, in ascending order and a few thousand at a time.
  using Visitor = absl::FunctionRef<absl::Status(std::span<const uint32_t> nodes,
                                                 std::span<const uint32_t> labels)>;
  absl::Status Scan(Workspace* workspace, Visitor visit) const;

 private:
  Buffer<uint32_t> array_;
  Tape tape_;
};

// Makes Labels from the labels of the nodes that are not their component's smallest. Holds two
// pages of memory. Not thread-safe.
class LabelsBuilder {
 public:
  // Scans `graph` to learn its nodes, with all the free memory for the while.
  static absl::StatusOr<LabelsBuilder> Create(const PairSource& graph, Workspace* workspace);

  // Nodes must ascend. A node that is left out is its own label.
  void Add(uint32_t node, uint32_t label);
  absl::StatusOr<Labels> Finish();

 private:
  LabelsBuilder(Workspace* workspace, uint32_t number_limit, Tape node_bits);
  bool NextIsNode();
  void SkipTo(uint32_t number);

  Workspace* workspace_;
  uint32_t number_limit_;
  TapeReader node_bits_;
  uint64_t bits_ = 0;  // The word that holds the bit of `next_`.
  uint32_t next_ = 0;
  TapeWriter labels_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_RESULT_LABELS_H_
