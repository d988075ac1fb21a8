// The stored result that an overlay lies on, with the snapshot that it was made from.

#ifndef CCF_ENGINE_LIVE_LIVE_BASE_H_
#define CCF_ENGINE_LIVE_LIVE_BASE_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "base/blocks/edge_block.h"
#include "base/blocks/result.h"
#include "engine/job.h"
#include "engine/live/cluster.h"

namespace ccf {

// Answers in node numbers, many at a time, so that each block is read once. Immutable.
class LiveBase {
 public:
  // `result` is of `graph`, under `options`. FAILED_PRECONDITION unless it is a full result, and
  // all of the graph is in a snapshot with the same numbers.
  static absl::StatusOr<std::shared_ptr<const LiveBase>> Open(std::unique_ptr<ResultReader> result,
                                                              std::unique_ptr<EdgeSource> graph,
                                                              const JobOptions& options);

  const FullResult& result() const { return *result_->full(); }
  GraphShape shape() const { return shape_; }
  LabelRule rule() const { return rule_; }
  uint32_t number_limit() const { return result().numbering().size; }
  // Whether an edge of this weight counts.
  bool Passes(double weight) const;

  // These take their argument in any order, with repeats, and answer in the same order.
  absl::StatusOr<std::vector<NumberingReader::Place>> Places(const IdColumn& ids) const;
  absl::StatusOr<IdColumn> Ids(std::span<const uint32_t> numbers) const;
  // Without their priorities. One of size 0 stands for a number that is no node.
  absl::StatusOr<std::vector<Piece>> Components(std::span<const uint32_t> numbers) const;
  absl::Status SetPriorities(std::span<Piece> pieces) const;

  // Adds the numbers of the component's members to `out`.
  absl::Status AddMembers(const Piece& component, std::vector<uint32_t>* out) const;
  // Adds the edges that count among ascending `members`, which are whole components. Returns false
  // once `out` has over `max_count`.
  absl::StatusOr<bool> AddEdges(std::span<const uint32_t> members, size_t max_count,
                                std::vector<ClusterEdge>* out) const;

 private:
  LiveBase(std::unique_ptr<ResultReader> result, std::unique_ptr<EdgeSource> graph,
           const JobOptions& options);

  const std::unique_ptr<ResultReader> result_;
  const std::unique_ptr<EdgeSource> graph_;
  const GraphShape shape_;
  const std::optional<double> threshold_;
  const LabelRule rule_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_LIVE_LIVE_BASE_H_
