#include "engine/queries/subgraph.h"

#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>

#include "base/blocks/id_order.h"
#include "base/blocks/snapshot.h"
#include "base/status.h"

namespace ccf {
namespace {

// Some ids' numbers in a snapshot, both ascending. Those that it lacks are left out.
struct Numbered {
  std::optional<size_t> RowOf(uint32_t number) const {
    const auto at = std::ranges::lower_bound(numbers, number);
    if (at == numbers.end() || *at != number) return std::nullopt;
    return rows[at - numbers.begin()];
  }

  std::vector<uint32_t> numbers;
  std::vector<uint32_t> rows;
};

absl::StatusOr<Numbered> NumberIn(const Snapshot& snapshot, const IdColumn& nodes) {
  Numbered numbered;
  NumberingReader reader(snapshot.numbering);
  for (uint32_t row = 0; row < nodes.size(); ++row) {
    CCF_ASSIGN_OR_RETURN(const auto place, reader.Find(nodes, row));
    if (!place.found) continue;
    numbered.numbers.push_back(place.number);
    numbered.rows.push_back(row);
  }
  return numbered;
}

absl::Status CopySnapshotEdges(const Snapshot& snapshot, const IdColumn& nodes, uint64_t max_bytes,
                               MemoryGraph* out) {
  CCF_ASSIGN_OR_RETURN(const Numbered numbered, NumberIn(snapshot, nodes));
  PairIndex::Position position;
  PairBlock block;
  EdgeBlock edge;
  for (size_t next = 0; next < numbered.numbers.size() && out->bytes() <= max_bytes;) {
    if (position.source < numbered.numbers[next]) position = {.source = numbered.numbers[next]};
    CCF_ASSIGN_OR_RETURN(const bool more, snapshot.edges->Read(&position, UINT64_MAX, &block));
    if (!more) break;
    for (; next < numbered.numbers.size(); ++next) {
      const auto [begin, end] = std::ranges::equal_range(block.sources, numbered.numbers[next]);
      for (size_t i = begin - block.sources.begin(); std::cmp_less(i, end - block.sources.begin());
           ++i) {
        const std::optional<size_t> target = numbered.RowOf(block.targets[i]);
        if (!target) continue;
        edge.Clear(BlockKind::kAddEdges, nodes.type());
        edge.sources.AddFrom(nodes, numbered.rows[next]);
        edge.targets.AddFrom(nodes, *target);
        if (!block.weights.empty()) edge.weights.push_back(block.weights[i]);
        out->AddRow(edge, 0);
      }
      if (end == block.sources.end()) break;  // The next block may go on with this node.
    }
  }
  return absl::OkStatus();
}

absl::Status FindSnapshotNeighbors(const Snapshot& snapshot, const IdColumn& nodes,
                                   uint64_t max_bytes, IdColumn* out) {
  CCF_ASSIGN_OR_RETURN(const Numbered numbered, NumberIn(snapshot, nodes));
  if (numbered.numbers.empty()) return absl::OkStatus();
  // Rules out nearly every number before the search does.
  std::vector<bool> maybe(1 << 16);
  for (const uint32_t number : numbered.numbers) maybe[number % maybe.size()] = true;
  const auto is_wanted = [&](uint32_t number) {
    return maybe[static_cast<uint16_t>(number)] && numbered.RowOf(number);
  };

  NumberingReader reader(snapshot.numbering);
  PairIndex::Position position;
  PairBlock block;
  while (position.source <= numbered.numbers.back() && out->bytes() <= max_bytes) {
    CCF_ASSIGN_OR_RETURN(const bool more, snapshot.edges->Read(&position, UINT64_MAX, &block));
    if (!more) break;
    for (size_t i = 0; i < block.size(); ++i) {
      if (is_wanted(block.sources[i])) CCF_RETURN_IF_ERROR(reader.AddId(block.targets[i], out));
      if (is_wanted(block.targets[i])) CCF_RETURN_IF_ERROR(reader.AddId(block.sources[i], out));
    }
  }
  return absl::OkStatus();
}

}  // namespace

MemoryGraph::MemoryGraph(const GraphShape& like)
    : empty_shape_{
          .id_type = like.id_type, .weighted = like.weighted, .distances = like.distances} {}

void MemoryGraph::AddRow(const EdgeBlock& from, size_t row) {
  Append(from.kind, from.sources, row, from.targets, row,
         from.weights.empty() ? 0 : from.weights[row]);
}

void MemoryGraph::AddNode(BlockKind kind, const IdColumn& ids, size_t row) {
  Append(kind, ids, row, ids, row, 0);
}

void MemoryGraph::Connect(const IdColumn& sources, size_t source, const IdColumn& targets,
                          size_t target) {
  constexpr double kInfinite = std::numeric_limits<double>::infinity();
  Append(BlockKind::kAddEdges, sources, source, targets, target,
         empty_shape_.distances ? -kInfinite : kInfinite);
}

void MemoryGraph::Append(BlockKind kind, const IdColumn& sources, size_t source,
                         const IdColumn& targets, size_t target, double weight) {
  if (blocks_.empty() || blocks_.back().kind != kind ||
      blocks_.back().bytes() >= kResultBlockBytes) {
    blocks_.emplace_back().Clear(kind, empty_shape_.id_type);
    bytes_ += sizeof(EdgeBlock);
  }
  EdgeBlock& block = blocks_.back();
  bytes_ -= block.bytes();
  block.sources.AddFrom(sources, source);
  if (HoldsEdges(kind)) block.targets.AddFrom(targets, target);
  if (kind == BlockKind::kAddEdges && empty_shape_.weighted) block.weights.push_back(weight);
  bytes_ += block.bytes();
}

GraphShape MemoryGraph::shape() const {
  GraphShape shape = empty_shape_;
  for (const EdgeBlock& block : blocks_) shape.Include(block);
  return shape;
}

absl::Status MemoryGraph::Read(size_t index, EdgeBlock* block) const {
  *block = blocks_[index];
  return absl::OkStatus();
}

absl::StatusOr<std::optional<Members>> FindMembers(const ResultReader& result,
                                                   const IdColumn& nodes, uint64_t max_bytes) {
  CCF_ASSIGN_OR_RETURN(const NodeLabels labels, result.Lookup(nodes, {.id_bytes = max_bytes}));
  if (labels.size() < nodes.size()) return std::nullopt;
  // Sizes tell of a large component before its members are read.
  std::vector<uint32_t> distinct;
  uint64_t count = 0;
  for (const uint32_t row : SortedRows(labels.components, labels.size())) {
    if (labels.sizes[row] == 0) continue;
    if (!distinct.empty() &&
        std::is_eq(CompareIds(labels.components, distinct.back(), labels.components, row)))
      continue;
    distinct.push_back(row);
    count += labels.sizes[row];
  }
  if (count * (nodes.bytes() / std::max<size_t>(nodes.size(), 1)) > max_bytes) return std::nullopt;

  IdColumn found(result.id_type());
  std::vector<uint32_t> firsts;  // For each of those, where its component starts.
  for (const uint32_t row : distinct) {
    CCF_ASSIGN_OR_RETURN(
        const MemberPage page,
        result.Members(nodes.Id(row), std::nullopt, {.id_bytes = max_bytes - found.bytes()}));
    firsts.resize(firsts.size() + page.members.size(), found.size());
    found.AddRange(page.members, 0, page.members.size());
    if (page.members.size() < page.component_size || found.bytes() > max_bytes) return std::nullopt;
  }
  Members members{IdColumn(found.type())};
  std::vector<uint32_t> new_rows(found.size());
  for (const uint32_t row : SortedRows(found, found.size())) {
    new_rows[row] = members.nodes.size();
    members.nodes.AddFrom(found, row);
    members.roots.push_back(new_rows[firsts[row]]);
  }
  return members;
}

absl::StatusOr<bool> CopySubgraph(const EdgeSource& graph, const IdColumn& nodes,
                                  uint64_t max_bytes, MemoryGraph* out) {
  if (graph.groups() != nullptr) return false;  // They are not filed under their members.
  if (graph.snapshot() != nullptr)
    CCF_RETURN_IF_ERROR(CopySnapshotEdges(*graph.snapshot(), nodes, max_bytes, out));
  EdgeBlock block;
  for (size_t index = 0; index < graph.block_count() && out->bytes() <= max_bytes; ++index) {
    if (graph.kind(index) == BlockKind::kAddNodes) continue;
    CCF_RETURN_IF_ERROR(graph.Read(index, &block));
    for (size_t row = 0; row < block.size(); ++row) {
      if (FindRow(nodes, block.sources, row) &&
          (!HoldsEdges(block.kind) || FindRow(nodes, block.targets, row)))
        out->AddRow(block, row);
    }
  }
  for (size_t row = 0; row < nodes.size(); ++row) out->AddNode(BlockKind::kAddNodes, nodes, row);
  return out->bytes() <= max_bytes;
}

absl::StatusOr<std::optional<MemoryGraph>> CopyComponent(const EdgeSource& graph,
                                                         const ResultReader& result,
                                                         const NodeId& node, uint64_t max_bytes) {
  // A member stands in the subgraph once as a node, and at least twice in its edges.
  CCF_ASSIGN_OR_RETURN(const auto members, FindMembers(result, ColumnOf(node), max_bytes / 3));
  if (!members) return std::nullopt;
  MemoryGraph subgraph(graph.shape());
  CCF_ASSIGN_OR_RETURN(const bool fits, CopySubgraph(graph, members->nodes, max_bytes, &subgraph));
  if (!fits) return std::nullopt;
  return subgraph;
}

absl::StatusOr<std::optional<ComponentCopy>> CopyStrongestEdges(
    const GraphShape& shape, GraphOpener graph, const EdgeFilter& filter,
    const ResultReader& result, const NodeId& node, uint64_t max_bytes) {
  CCF_ASSIGN_OR_RETURN(const std::optional<EdgeBlock> edges,
                       result.ComponentEdges(node, max_bytes));
  if (!edges) {
    CCF_ASSIGN_OR_RETURN(const EdgeSource* const source, graph());
    if (source == nullptr || !filter.SuitsCopies()) return std::nullopt;
    CCF_ASSIGN_OR_RETURN(auto copy, CopyComponent(*source, result, node, max_bytes));
    if (!copy) return std::nullopt;
    return ComponentCopy{*std::move(copy), filter.WithoutLimits()};
  }
  MemoryGraph subgraph(shape);
  for (size_t row = 0; row < edges->size(); ++row) subgraph.AddRow(*edges, row);
  subgraph.AddNode(BlockKind::kAddNodes, ColumnOf(node), 0);
  return ComponentCopy{std::move(subgraph), {}};
}

absl::StatusOr<bool> FindNeighbors(const EdgeSource& graph, const IdColumn& nodes,
                                   uint64_t max_bytes, IdColumn* out) {
  if (graph.snapshot() != nullptr) {
    CCF_RETURN_IF_ERROR(FindSnapshotNeighbors(*graph.snapshot(), nodes, max_bytes, out));
  }
  EdgeBlock block;
  for (size_t index = 0; index < graph.block_count() && out->bytes() <= max_bytes; ++index) {
    if (graph.kind(index) != BlockKind::kAddEdges) continue;
    CCF_RETURN_IF_ERROR(graph.Read(index, &block));
    for (size_t row = 0; row < block.size(); ++row) {
      if (FindRow(nodes, block.sources, row)) out->AddFrom(block.targets, row);
      if (FindRow(nodes, block.targets, row)) out->AddFrom(block.sources, row);
    }
  }
  return out->bytes() <= max_bytes;
}

}  // namespace ccf
