#include <algorithm>
#include <atomic>
#include <numeric>

#include "base/status.h"
#include "engine/ids/id_traits.h"
#include "engine/result/patch.h"
#include "engine/union_find/range_forest.h"

namespace ccf {
namespace {

// What planning and applying hold for each touched node, beside its id and its component's.
constexpr uint64_t kBytesPerNode = 100;

// Where a touched node is in the old result, or would be.
struct Place {
  uint32_t block = kNoNode;
  uint32_t row = 0;
  uint32_t component = kNoNode;  // Its old component's number, if it has one.
  uint32_t component_size = 0;
};

// Places the touched nodes that lie between the block's first node and its last. Returns the
// length of the ids of their components.
template <typename Id>
uint64_t PlaceInBlock(const LabelBlock& block, uint32_t index, const IdColumn& touched,
                      std::vector<Place>* places) {
  using Traits = IdTraits<Id>;
  uint64_t id_bytes = 0;
  size_t row = 0;
  for (size_t i = touched.LowerBound(Traits::At(block.nodes, 0)); i < touched.size(); ++i) {
    row = block.nodes.LowerBound(Traits::At(touched, i), row);
    if (row == block.size()) break;
    Place& place = (*places)[i];
    place = {.block = index, .row = static_cast<uint32_t>(row)};
    if (Traits::At(block.nodes, row) != Traits::At(touched, i)) continue;
    const uint16_t component = block.component_rows[row];
    place.component = block.components.numbers[component];
    place.component_size = block.components.sizes[component];
    id_bytes += Traits::Length(Traits::At(block.components.ids, component));
  }
  return id_bytes;
}

// Finds every touched node's place. Returns the length of the ids of their components.
template <typename Id>
absl::StatusOr<uint64_t> PlaceNodes(const LabelSource& base, const IdColumn& touched,
                                    Workspace* workspace, std::vector<Place>* places) {
  std::atomic<uint64_t> id_bytes = 0;
  std::vector<LabelBlock> blocks(workspace->threads());
  std::vector<size_t> firsts(base.block_count());  // How many touched nodes precede each block.
  CCF_RETURN_IF_ERROR(workspace->ForEach(base.block_count(), [&](int thread, size_t index) {
    LabelBlock& block = blocks[thread];
    CCF_RETURN_IF_ERROR(base.Read(index, &block));
    firsts[index] = touched.LowerBound(IdTraits<Id>::At(block.nodes, 0));
    id_bytes += PlaceInBlock<Id>(block, index, touched, places);
    return absl::OkStatus();
  }));
  // The rest lie between blocks.
  for (size_t i = 0; i < places->size(); ++i) {
    Place& place = (*places)[i];
    if (place.block == kNoNode) place.block = std::ranges::upper_bound(firsts, i) - firsts.begin();
  }
  return id_bytes.load();
}

// `partners` holds a touched node that each is joined to by the additions.
void FormGroups(const std::vector<Place>& places, std::vector<uint32_t> partners, Patch* patch) {
  std::vector<uint32_t> nodes(places.size());
  std::iota(nodes.begin(), nodes.end(), 0);
  std::vector<uint32_t> groups(places.size());
  RangeForest forest(0, groups);
  forest.Unite(nodes, partners, /*deferred=*/nullptr);
  // Until the groups are known, each old component stands for its first touched node.
  for (const uint32_t node : nodes) {
    if (places[node].component == kNoNode) continue;
    partners[node] = patch->groups.try_emplace(places[node].component, node).first->second;
  }
  forest.Unite(nodes, partners, /*deferred=*/nullptr);
  forest.Flatten();

  patch->group_sizes.resize(places.size());
  for (auto& [component, node] : patch->groups) {
    patch->group_sizes[groups[node]] += places[node].component_size;
    node = groups[node];
  }
  for (const uint32_t node : nodes) {
    if (places[node].component != kNoNode) continue;
    patch->insertions.push_back({places[node].block, places[node].row, node, groups[node]});
    ++patch->group_sizes[groups[node]];
  }
}

}  // namespace

bool PatchMayFit(const GraphShape& additions, uint64_t memory_bytes) {
  return additions.id_count * kBytesPerNode <= memory_bytes / 2;
}

absl::StatusOr<std::optional<Patch>> PlanPatch(const LabelSource& base,
                                               const LabeledGraph& additions,
                                               Workspace* workspace) {
  // A column that grows takes up to three times its size.
  const auto fits = [&](uint64_t id_bytes) {
    return additions.names.size() * kBytesPerNode + 3 * id_bytes <= workspace->free_memory();
  };
  const uint64_t touched_bytes = additions.names.MaxBytes(0, additions.names.size());
  if (!fits(touched_bytes)) return std::nullopt;

  Patch patch{.touched = IdColumn(base.id_type())};
  NameReader names(workspace, &additions.names);
  std::vector<uint32_t> index_of(additions.names.size());
  std::vector<uint32_t> partners;
  CCF_RETURN_IF_ERROR(additions.labels.Scan(workspace, [&](auto nodes, auto labels) {
    for (size_t i = 0; i < nodes.size(); ++i) {
      index_of[nodes[i]] = partners.size();
      partners.push_back(index_of[labels[i]]);
      names.AddName(nodes[i], &patch.touched);
    }
    return absl::OkStatus();
  }));

  std::vector<Place> places(partners.size());
  CCF_ASSIGN_OR_RETURN(const uint64_t component_bytes,
                       base.id_type() == IdType::kInt
                           ? PlaceNodes<int64_t>(base, patch.touched, workspace, &places)
                           : PlaceNodes<std::string_view>(base, patch.touched, workspace, &places));
  if (!fits(2 * touched_bytes + component_bytes)) return std::nullopt;
  FormGroups(places, std::move(partners), &patch);
  return patch;
}

}  // namespace ccf
