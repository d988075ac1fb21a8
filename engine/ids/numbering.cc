#include "engine/ids/numbering.h"

#include <algorithm>
#include <optional>

#include "base/status.h"
#include "engine/ids/offset_pairs.h"
#include "engine/ids/partitioned_numbering.h"
#include "engine/ids/table_numbering.h"

namespace ccf {
namespace {

template <typename Id>
absl::StatusOr<NumberedGraph> NumberByRank(const EdgeSource& graph, Workspace* workspace,
                                           Monitor* monitor) {
  CCF_ASSIGN_OR_RETURN(std::optional<NumberedGraph> numbered,
                       NumberInTable<Id>(graph, workspace, monitor));
  if (numbered) return *std::move(numbered);
  monitor->AbandonStep();
  return NumberInPartitions<Id>(graph, workspace, monitor);
}

}  // namespace

absl::StatusOr<NumberedGraph> NumberGraph(const EdgeSource& graph, Workspace* workspace,
                                          Monitor* monitor) {
  const GraphShape shape = graph.shape();
  if (const std::optional<IdSpan> span = DenseSpan(shape)) {
    return NumberedGraph{std::make_unique<OffsetPairs>(&graph, *span, workspace),
                         NodeNames(span->origin, span->size)};
  }
  return shape.id_type == IdType::kInt ? NumberByRank<int64_t>(graph, workspace, monitor)
                                       : NumberByRank<std::string_view>(graph, workspace, monitor);
}

uint64_t MaxNumberLimit(const GraphShape& shape) {
  const std::optional<IdSpan> span = DenseSpan(shape);
  return span ? span->size : std::min<uint64_t>(shape.id_count, UINT32_MAX);
}

uint64_t NumberingTapeBytes(const GraphShape& shape) {
  if (DenseSpan(shape)) return 0;
  constexpr uint64_t kTypicalTextBytes = 40;
  const uint64_t id_bytes = shape.id_type == IdType::kInt ? sizeof(int64_t) : kTypicalTextBytes;
  // Beside the ids there are routes, weights, and pages that are not full.
  return shape.id_count * (id_bytes + (shape.weighted ? 10 : 6));
}

}  // namespace ccf
