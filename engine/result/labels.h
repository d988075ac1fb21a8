// What an algorithm hands back: the smallest number in each node's component. Relabel() may then
// choose other members.

#ifndef CCF_ENGINE_RESULT_LABELS_H_
#define CCF_ENGINE_RESULT_LABELS_H_

#include <algorithm>
#include <cstdint>
#include <span>
#include <utility>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "base/blocks/numbering.h"
#include "engine/ids/node_bits.h"
#include "engine/runtime/tape.h"

namespace ccf {

// A label for each number from 0, in an array or on a tape. A number that stood in no pair has
// kNoNode. Threads may read it at once.
class Labels {
 public:
  explicit Labels(Buffer<uint32_t> array) : array_(std::move(array)) {}
  explicit Labels(Tape tape) : tape_(std::move(tape)) {}

  uint32_t number_limit() const { return array_.size() + tape_.bytes() / sizeof(uint32_t); }
  // Says that every number is a node, so that one which stood in no pair is its own label.
  void FillGaps() { gapless_ = true; }

  // Visits the nodes with their labels, in ascending order and at most kBatch at a time.
  static constexpr size_t kBatch = 2048;
  using Visitor = absl::FunctionRef<absl::Status(std::span<const uint32_t> nodes,
                                                 std::span<const uint32_t> labels)>;
  absl::Status Scan(Workspace* workspace, Visitor visit) const {
    return Scan(0, number_limit(), workspace, visit);
  }
  // The same on all the workspace's threads, each of which takes kStretch numbers at a time.
  static constexpr uint64_t kStretch = 1 << 16;
  size_t stretch_count() const { return (number_limit() + kStretch - 1) / kStretch; }
  absl::Status ScanInParallel(Workspace* workspace, Visitor visit) const {
    return workspace->ForEach(stretch_count(), [&](int /*thread*/, size_t stretch) {
      return ScanStretch(stretch, workspace, visit);
    });
  }
  absl::Status ScanStretch(size_t stretch, Workspace* workspace, Visitor visit) const {
    const uint64_t end = std::min<uint64_t>((stretch + 1) * kStretch, number_limit());
    return Scan(stretch * kStretch, end, workspace, visit);
  }

  // The same for the numbers from `begin` up to `end`, on the calling thread.
  absl::Status Scan(uint32_t begin, uint32_t end, Workspace* workspace, Visitor visit) const;

 private:
  absl::Status Visit(uint32_t first, std::span<const uint32_t> labels, Workspace* workspace,
                     Visitor visit) const;

  Buffer<uint32_t> array_;
  Tape tape_;
  bool gapless_ = false;
};

// Makes Labels from the labels of the nodes that are not their component's smallest. Holds two
// pages of memory. Not thread-safe.
class LabelsBuilder {
 public:
  // Scans `graph` to learn its nodes, with most of the free memory for the while.
  static absl::StatusOr<LabelsBuilder> Create(const PairSource& graph, Workspace* workspace);

  // Nodes must ascend. A node that is left out is its own label.
  void Add(uint32_t node, uint32_t label);
  absl::StatusOr<Labels> Finish();

 private:
  LabelsBuilder(Workspace* workspace, uint32_t number_limit, NodeBits is_node)
      : workspace_(workspace),
        number_limit_(number_limit),
        is_node_(std::move(is_node)),
        labels_(workspace) {}

  void SkipTo(uint32_t number);

  Workspace* workspace_;
  uint32_t number_limit_;
  NodeBits is_node_;
  uint32_t next_ = 0;
  TapeWriter labels_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_RESULT_LABELS_H_
