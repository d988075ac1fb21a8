#include "engine/queries/held_nodes.h"

#include <algorithm>
#include <optional>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "base/blocks/id_order.h"
#include "base/blocks/snapshot.h"
#include "base/status.h"

namespace ccf {
namespace {

absl::Status FindInSnapshot(const Snapshot& snapshot, const IdColumn& ids,
                            std::vector<bool>* held) {
  NumberingReader numbers(snapshot.numbering);
  absl::flat_hash_map<uint32_t, size_t> rows;
  for (size_t row = 0; row < ids.size(); ++row) {
    CCF_ASSIGN_OR_RETURN(const NumberingReader::Place place, numbers.Find(ids, row));
    if (!place.found) continue;
    if (snapshot.numbering.dictionary != nullptr) {
      (*held)[row] = true;
    } else {
      rows[place.number] = row;
    }
  }
  // Without a dictionary, a number is a node only if it is in a pair.
  PairBlock block;
  for (const PairIndex* const pairs : {snapshot.edges, snapshot.lone_nodes}) {
    for (PairIndex::Position position; pairs != nullptr && !rows.empty();) {
      CCF_ASSIGN_OR_RETURN(const bool found, pairs->Read(&position, UINT64_MAX, &block));
      if (!found) break;
      for (const auto* const ends : {&block.sources, &block.targets}) {
        for (const uint32_t end : *ends) {
          if (const auto row = rows.extract(end)) (*held)[row.mapped()] = true;
        }
      }
    }
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<uint64_t> CountHeldNodes(const EdgeSource& graph, const IdColumn& ids) {
  std::vector<bool> held(ids.size());
  if (graph.snapshot() != nullptr)
    CCF_RETURN_IF_ERROR(FindInSnapshot(*graph.snapshot(), ids, &held));
  EdgeBlock block;
  for (size_t index = 0; index < graph.block_count(); ++index) {
    if (graph.kind(index) == BlockKind::kRemoveEdges) continue;
    CCF_RETURN_IF_ERROR(graph.Read(index, &block));
    for (const IdColumn* const ends : {&block.sources, &block.targets}) {
      for (size_t i = 0; i < ends->size(); ++i) {
        if (const std::optional<size_t> row = FindRow(ids, *ends, i))
          held[*row] = !IsRemoval(block.kind);
      }
    }
  }
  return std::ranges::count(held, true);
}

}  // namespace ccf
