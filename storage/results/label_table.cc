#include "storage/results/label_table.h"

#include <algorithm>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/blocks/id_order.h"
#include "base/status.h"
#include "base/text.h"
#include "storage/db/keys.h"
#include "storage/db/segment.h"
#include "storage/graphs/stored_pairs.h"

namespace ccf::storage {

absl::Status CheckIdType(const ResultReader& result, IdType type) {
  if (type == result.id_type()) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrCat("the result of job-", result.job(), " has ",
                                                 type == IdType::kInt ? "text" : "int", " ids"));
}

absl::Status NoSuchNode(const ResultReader& result, const NodeId& node) {
  const auto* text = std::get_if<std::string>(&node);
  return absl::NotFoundError(
      absl::StrCat("the result of job-", result.job(), " has no node ",
                   text != nullptr ? Quote(*text) : absl::StrCat(std::get<int64_t>(node))));
}

// A place among the labels, with its block loaded.
struct LabelTable::Cursor {
  struct {
    size_t block = 0;
    size_t row = 0;
  } position;
  LabelBlock block;  // Empty before the first seek.

  size_t component_row() const { return block.component_rows[position.row]; }
};

absl::Status LabelTable::ReadBlock(size_t index, LabelBlock* block) const {
  return ReadSegment(
      database_, record_.blocks, keys::Join(kLabelsTag, index),
      [block](std::string_view value) { return block->DecodeFrom(value); }, ValueSize::kSmall);
}

template <typename T>
absl::StatusOr<T> LabelTable::ReadValue(std::string_view key) const {
  absl::StatusOr<T> value;
  CCF_RETURN_IF_ERROR(ReadSegment(database_, record_.blocks, key, [&](std::string_view bytes) {
    value = Decode<T>(bytes);
    return absl::OkStatus();
  }));
  return value;
}

// The first block that ends at or after `key`, among those with its tag.
absl::StatusOr<std::optional<IndexEntry>> LabelTable::FindBlock(const std::string& key) const {
  std::optional<IndexEntry> entry;
  CCF_RETURN_IF_ERROR(SeekSegment(database_, record_.index, {key, keys::Under(key[0]).end},
                                  [&](std::string_view, std::string_view value) {
                                    CCF_ASSIGN_OR_RETURN(entry, Decode<IndexEntry>(value));
                                    return absl::OkStatus();
                                  }));
  return entry;
}

// Moves `cursor` forward to the first node that is at least `ids[row]`, and says if it is that id.
absl::StatusOr<bool> LabelTable::Seek(const IdColumn& ids, size_t row, Cursor* cursor) const {
  auto& [position, block] = *cursor;
  if (position.block == record_.label_blocks) return false;
  const IdColumn& nodes = block.nodes;
  if (nodes.empty() || std::is_lt(CompareIds(nodes, nodes.size() - 1, ids, row))) {
    CCF_ASSIGN_OR_RETURN(const auto entry, FindBlock(keys::OfId(kLabelsTag, ids, row)));
    position = {.block = entry.has_value() ? entry->block : record_.label_blocks};
    if (!entry.has_value()) return false;
    CCF_RETURN_IF_ERROR(ReadBlock(entry->block, &block));
  }
  position.row = id_type_ == IdType::kInt ? nodes.LowerBound(ids.Int(row), position.row)
                                          : nodes.LowerBound(ids.Text(row), position.row);
  if (position.row == nodes.size()) return Damaged("a result's index");
  return std::is_eq(CompareIds(nodes, position.row, ids, row));
}

absl::StatusOr<bool> LabelTable::Seek(const NodeId& node, Cursor* cursor) const {
  const IdColumn id = ColumnOf(node);
  CCF_RETURN_IF_ERROR(CheckIdType(*this, id.type()));
  return Seek(id, 0, cursor);
}

absl::StatusOr<NodeLabels> LabelTable::Lookup(const IdColumn& nodes, PageLimit limit) const {
  if (!nodes.empty()) CCF_RETURN_IF_ERROR(CheckIdType(*this, nodes.type()));
  for (size_t count = std::min(nodes.size(), std::max<size_t>(limit.rows, 1));; count /= 2) {
    CCF_ASSIGN_OR_RETURN(std::optional<NodeLabels> labels, LookupFirst(count, nodes, limit));
    if (labels.has_value()) return *std::move(labels);
  }
}

// Labels the first `count` nodes. They are visited in id order, so that each block is read once.
// Which of them a full page holds is then known only at the end, so this gives up, and returns
// nothing, as soon as their labels outgrow `limit`.
absl::StatusOr<std::optional<NodeLabels>> LabelTable::LookupFirst(size_t count,
                                                                  const IdColumn& nodes,
                                                                  PageLimit limit) const {
  NodeLabels labels{IdColumn(id_type_), IdColumn(id_type_), std::vector<uint32_t>(count),
                    std::vector<uint32_t>(count)};
  IdColumn components(id_type_);
  std::vector<uint32_t> component_of(count);
  Cursor cursor;
  for (const uint32_t i : SortedRows(nodes, count)) {
    CCF_ASSIGN_OR_RETURN(const bool found, Seek(nodes, i, &cursor));
    if (!found) continue;
    if (limit.IsReachedBy(components)) return std::nullopt;
    const ComponentBlock& known = cursor.block.components;
    component_of[i] = components.size();
    components.AddFrom(known.ids, cursor.component_row());
    labels.sizes[i] = known.sizes[cursor.component_row()];
    labels.numbers[i] = known.numbers[cursor.component_row()];
  }
  for (size_t i = 0; i < count && !limit.IsReachedBy(labels.components); ++i) {
    const bool found = labels.sizes[i] > 0;
    labels.components.AddFrom(found ? components : nodes, found ? component_of[i] : i);
  }
  labels.sizes.resize(labels.components.size());
  labels.numbers.resize(labels.components.size());
  return labels;
}

absl::StatusOr<LabelPosition> LabelTable::SeekAfter(const NodeId& node) const {
  Cursor cursor;
  CCF_ASSIGN_OR_RETURN(const bool found, Seek(node, &cursor));
  const auto [block, row] = cursor.position;
  if (found && row + 1 == cursor.block.size()) return LabelPosition{.block = block + 1};
  return LabelPosition{.block = block, .row = found ? row + 1 : row};
}

absl::Status LabelTable::Read(LabelPosition* position, PageLimit limit, RootIds* /*root_ids*/,
                              NodeLabels* rows) const {
  rows->Clear(id_type_);
  if (position->block >= record_.label_blocks) return absl::OkStatus();
  LabelBlock block;
  CCF_RETURN_IF_ERROR(ReadBlock(position->block, &block));
  const ComponentBlock& known = block.components;
  const auto which =
      std::span(block.component_rows)
          .subspan(position->row, std::min(block.size() - position->row, limit.rows));
  const auto gather = [&](std::span<const uint32_t> values, size_t count) {
    std::vector<uint32_t> gathered(count);
    for (size_t i = 0; i < count; ++i) gathered[i] = values[which[i]];
    return gathered;
  };
  if (id_type_ == IdType::kInt && known.ids.narrow()) {
    rows->components.AddInts(gather(known.ids.narrow_ints(), which.size()));
  } else {
    for (size_t i = 0; i < which.size() && !limit.IsReachedBy(rows->components); ++i)
      rows->components.AddFrom(known.ids, which[i]);
  }
  const size_t count = rows->components.size();
  rows->nodes.AddRange(block.nodes, position->row, position->row + count);
  rows->sizes = gather(known.sizes, count);
  rows->numbers = gather(known.numbers, count);
  position->row += count;
  if (position->row == block.size()) {
    ++position->block;
    position->row = 0;
  }
  return absl::OkStatus();
}

absl::StatusOr<MemberPage> LabelTable::Members(const NodeId& node,
                                               const std::optional<NodeId>& after,
                                               PageLimit limit) const {
  Cursor cursor;
  CCF_ASSIGN_OR_RETURN(const bool found, Seek(node, &cursor));
  if (!found) return NoSuchNode(*this, node);
  const ComponentBlock& components = cursor.block.components;
  const uint32_t number = components.numbers[cursor.component_row()];
  MemberPage page{.component = components.ids.Id(cursor.component_row()),
                  .component_size = components.sizes[cursor.component_row()],
                  .members = IdColumn(id_type_)};
  if (record_.numbered) {
    CCF_ASSIGN_OR_RETURN(const bool indexed,
                         ReadIndexedMembers(after ? std::get<int64_t>(*after) : -1, limit, &page));
    if (indexed) return page;
  }

  cursor = Cursor();
  // Only format 1 is sure to name a component after its smallest node.
  const NodeId first = record_.numbered ? NodeId(int64_t{0}) : page.component;
  CCF_ASSIGN_OR_RETURN(const bool exact, Seek(after.value_or(first), &cursor));
  if (after.has_value() && exact) ++cursor.position.row;
  CCF_RETURN_IF_ERROR(ScanForMembers(number, limit, &cursor, &page));
  return page;
}

// Returns false, having changed nothing, if the index has none of the members that are wanted.
absl::StatusOr<bool> LabelTable::ReadIndexedMembers(int64_t after, PageLimit limit,
                                                    MemberPage* page) const {
  const uint32_t root = std::get<int64_t>(page->component);
  IdColumn members;
  const auto add = [&](uint32_t member) {
    if (!limit.IsReachedBy(members)) return members.AddInt(member);
    page->resume_after = members.Id(members.size() - 1);
  };
  // The index leaves out the root, which goes in among the others.
  bool root_is_due = root > after;
  const StoredPairs index(database_, record_.blocks, kMembersTag);
  PairIndex::Position position{.source = root, .target = static_cast<uint32_t>(after + 1)};
  PairBlock block;
  bool indexed = page->component_size == 1;
  while (members.size() + root_is_due < page->component_size && position.source == root &&
         !page->resume_after) {
    CCF_ASSIGN_OR_RETURN(const bool more, index.Read(&position, UINT64_MAX, &block));
    if (!more) break;
    const auto [begin, end] = std::ranges::equal_range(block.sources, root);
    indexed |= begin != end;
    for (const uint32_t member :
         std::span(block.targets).subspan(begin - block.sources.begin(), end - begin)) {
      if (member > root && std::exchange(root_is_due, false)) add(root);
      if (member > after) add(member);
    }
  }
  if (!indexed) return false;
  if (root_is_due) add(root);
  page->members = std::move(members);
  return true;
}

// Scans on from `cursor` for the members of component `number`.
absl::Status LabelTable::ScanForMembers(uint32_t number, PageLimit limit, Cursor* cursor,
                                        MemberPage* page) const {
  auto& [position, block] = *cursor;
  // A block that is used up already does not count, or a page might never get past it.
  for (size_t scanned = position.row < block.size() ? 1 : 0; position.block < record_.label_blocks;
       ++scanned) {
    const std::vector<uint32_t>& numbers = block.components.numbers;
    if (std::find(numbers.begin(), numbers.end(), number) == numbers.end()) {
      position.row = block.size();
    }
    for (; position.row < block.size(); ++position.row) {
      if (numbers[cursor->component_row()] != number) continue;
      if (limit.IsReachedBy(page->members)) {
        page->resume_after = page->members.Id(page->members.size() - 1);
        return absl::OkStatus();
      }
      page->members.AddFrom(block.nodes, position.row);
      if (page->members.size() == page->component_size) return absl::OkStatus();
    }
    position = {.block = position.block + 1};
    if (position.block == record_.label_blocks) break;
    if (scanned >= limit.blocks) {
      page->resume_after = block.nodes.Id(block.size() - 1);
      break;
    }
    CCF_RETURN_IF_ERROR(ReadBlock(position.block, &block));
  }
  return absl::OkStatus();
}

absl::StatusOr<ComponentPage> LabelTable::Components(uint64_t offset, uint64_t min_size,
                                                     PageLimit limit) const {
  ComponentPage page;
  page.components.Clear(id_type_);
  if (offset >= record_.components) return page;
  CCF_ASSIGN_OR_RETURN(const auto entry, FindBlock(keys::Join(kComponentsTag, offset)));
  if (!entry.has_value()) return Damaged("a result's index");

  ComponentBlock block;
  size_t row = offset - entry->components_before;
  for (uint64_t index = entry->block; index < record_.component_blocks; ++index, row = 0) {
    CCF_RETURN_IF_ERROR(
        ReadSegment(database_, record_.blocks, keys::Join(kComponentsTag, index),
                    [&](std::string_view value) { return block.DecodeFrom(value); }));
    for (; row < block.size(); ++row) {
      if (block.sizes[row] < min_size) return page;
      page.more = limit.IsReachedBy(page.components.ids);
      if (page.more) return page;
      page.components.ids.AddFrom(block.ids, row);
      page.components.sizes.push_back(block.sizes[row]);
      page.components.numbers.push_back(block.numbers[row]);
    }
  }
  return page;
}

absl::StatusOr<uint32_t> LabelTable::ComponentsBefore(uint32_t number) const {
  CCF_ASSIGN_OR_RETURN(const auto entry, FindBlock(keys::OfId(kLabelsTag, int64_t{number})));
  if (!entry.has_value()) return record_.components;
  LabelBlock block;
  CCF_RETURN_IF_ERROR(ReadBlock(entry->block, &block));
  uint32_t count = entry->components_before;
  for (size_t row = 0; row < block.components.size(); ++row) {
    if (block.components.ids.Int(row) < number)
      count = std::max(count, block.components.numbers[row] + 1);
  }
  return count;
}

absl::StatusOr<SizeCounts> LabelTable::SizeDistribution() const {
  CCF_ASSIGN_OR_RETURN(const auto sizes, ReadValue<std::vector<SizeCount>>(kSizesKey));
  SizeCounts distribution;
  for (const SizeCount& entry : sizes) distribution[entry.size] += entry.components;
  return distribution;
}

absl::StatusOr<PatchPlacement> LabelTable::ReadPlacement() const {
  PatchPlacement placement;
  CCF_ASSIGN_OR_RETURN(placement.ranks, ReadValue<std::vector<uint32_t>>(kRanksKey));
  CCF_ASSIGN_OR_RETURN(placement.replaced,
                       ReadValue<std::vector<PatchPlacement::Replaced>>(kReplacedKey));
  return placement;
}

}  // namespace ccf::storage
