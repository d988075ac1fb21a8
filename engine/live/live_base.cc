#include "engine/live/live_base.h"

#include <algorithm>
#include <utility>

#include "base/blocks/id_order.h"
#include "base/status.h"
#include "engine/naming/priority.h"

namespace ccf {
namespace {

IdColumn NumberColumn(std::span<const uint32_t> numbers) {
  IdColumn column;
  column.AddInts(numbers);
  return column;
}

}  // namespace

absl::StatusOr<std::shared_ptr<const LiveBase>> LiveBase::Open(std::unique_ptr<ResultReader> result,
                                                               std::unique_ptr<EdgeSource> graph,
                                                               const JobOptions& options) {
  bool fits = result->full() != nullptr && result->patch() == nullptr &&
              graph->block_count() == 0 && graph->ranks() == nullptr;
  if (fits && graph->snapshot() != nullptr) {
    const Numbering& stored = graph->snapshot()->numbering;
    fits = stored.size == result->full()->numbering().size &&
           stored.origin == result->full()->numbering().origin;
  }
  if (!fits)
    return absl::FailedPreconditionError("the result does not share its numbers with a snapshot");
  return std::shared_ptr<const LiveBase>(
      new LiveBase(std::move(result), std::move(graph), options));
}

LiveBase::LiveBase(std::unique_ptr<ResultReader> result, std::unique_ptr<EdgeSource> graph,
                   const JobOptions& options)
    : result_(std::move(result)),
      graph_(std::move(graph)),
      shape_(graph_->shape()),
      threshold_(options.filter.threshold),
      rule_(options.label) {}

bool LiveBase::Passes(double weight) const {
  return !threshold_ || (shape_.distances ? weight <= *threshold_ : weight >= *threshold_);
}

absl::StatusOr<std::vector<NumberingReader::Place>> LiveBase::Places(const IdColumn& ids) const {
  std::vector<NumberingReader::Place> places(ids.size());
  NumberingReader reader(result().numbering());
  for (const uint32_t row : SortedRows(ids, ids.size())) {
    CCF_ASSIGN_OR_RETURN(places[row], reader.Find(ids, row));
  }
  return places;
}

absl::StatusOr<IdColumn> LiveBase::Ids(std::span<const uint32_t> numbers) const {
  IdColumn sorted(shape_.id_type);
  std::vector<uint32_t> sorted_rows(numbers.size());
  NumberingReader reader(result().numbering());
  for (const uint32_t row : SortedRows(NumberColumn(numbers), numbers.size())) {
    sorted_rows[row] = sorted.size();
    CCF_RETURN_IF_ERROR(reader.AddId(numbers[row], &sorted));
  }
  IdColumn ids(shape_.id_type);
  for (const uint32_t row : sorted_rows) ids.AddFrom(sorted, row);
  return ids;
}

absl::StatusOr<std::vector<Piece>> LiveBase::Components(std::span<const uint32_t> numbers) const {
  CCF_ASSIGN_OR_RETURN(const NodeLabels labels,
                       result().in_numbers().Lookup(NumberColumn(numbers), {.id_bytes = SIZE_MAX}));
  std::vector<Piece> components(numbers.size());
  for (size_t i = 0; i < numbers.size(); ++i)
    components[i] = {.node = static_cast<uint32_t>(labels.components.Int(i)),
                     .size = labels.sizes[i]};
  return components;
}

absl::Status LiveBase::SetPriorities(std::span<Piece> pieces) const {
  if (rule_ == LabelRule::kSmallest) return absl::OkStatus();
  std::vector<Piece*> sorted;
  for (Piece& piece : pieces) sorted.push_back(&piece);
  std::ranges::sort(sorted, {}, &Piece::node);
  ValueBlock block;
  bool more = graph_->snapshot() != nullptr;
  for (Piece* piece : sorted) {
    if (more && (block.nodes.empty() || block.nodes.back() < piece->node)) {
      CCF_ASSIGN_OR_RETURN(
          more, graph_->snapshot()->attributes->Read(AttributeOf(rule_), piece->node, &block));
    }
    const size_t row = std::ranges::lower_bound(block.nodes, piece->node) - block.nodes.begin();
    const bool found = row < block.size() && block.nodes[row] == piece->node;
    piece->priority = PriorityOf(rule_, found ? std::optional(block.values[row]) : std::nullopt);
  }
  return absl::OkStatus();
}

absl::Status LiveBase::AddMembers(const Piece& component, std::vector<uint32_t>* out) const {
  CCF_ASSIGN_OR_RETURN(
      const MemberPage page,
      result().in_numbers().Members(int64_t{component.node}, std::nullopt, {.id_bytes = SIZE_MAX}));
  out->insert(out->end(), page.members.narrow_ints().begin(), page.members.narrow_ints().end());
  return absl::OkStatus();
}

absl::StatusOr<bool> LiveBase::AddEdges(std::span<const uint32_t> members, size_t max_count,
                                        std::vector<ClusterEdge>* out) const {
  PairIndex::Position position;
  PairBlock block;
  while (!members.empty() && out->size() <= max_count) {
    if (position.source < members.front()) position = {.source = members.front()};
    CCF_ASSIGN_OR_RETURN(const bool more,
                         graph_->snapshot()->edges->Read(&position, UINT64_MAX, &block));
    if (!more) break;
    for (; !members.empty(); members = members.subspan(1)) {
      size_t row = std::ranges::lower_bound(block.sources, members.front()) - block.sources.begin();
      for (; row < block.size() && block.sources[row] == members.front(); ++row) {
        const ClusterEdge edge{block.sources[row], block.targets[row],
                               block.weights.empty() ? 0 : block.weights[row]};
        if (edge.source != edge.target && Passes(edge.weight)) out->push_back(edge);
      }
      if (row == block.size()) break;  // The next block may go on with this node.
    }
  }
  return out->size() <= max_count;
}

}  // namespace ccf
