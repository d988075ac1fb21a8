#include "storage/results/named_result.h"

#include <algorithm>
#include <utility>

#include "base/blocks/id_order.h"
#include "base/status.h"

namespace ccf::storage {
namespace {

// Numbers are short, so only `limit`'s count of rows applies to them.
PageLimit ForNumbers(PageLimit limit) {
  limit.rows = std::min(limit.rows, limit.id_bytes / sizeof(uint32_t) + 1);
  limit.id_bytes = SIZE_MAX;
  return limit;
}

}  // namespace

absl::StatusOr<NumberingReader::Place> NamedResult::Find(const NodeId& id) const {
  const IdColumn column = ColumnOf(id);
  CCF_RETURN_IF_ERROR(CheckIdType(*this, column.type()));
  return NumberingReader(numbering()).Find(column, 0);
}

absl::StatusOr<uint32_t> NamedResult::NumbersThrough(const NodeId& id) const {
  CCF_ASSIGN_OR_RETURN(const auto place, Find(id));
  return place.found ? place.number + 1 : place.number;
}

absl::StatusOr<std::vector<uint32_t>> NamedResult::NumbersOf(const IdColumn& nodes,
                                                             size_t count) const {
  if (count > 0) CCF_RETURN_IF_ERROR(CheckIdType(*this, nodes.type()));
  std::vector<uint32_t> numbers(count);
  const std::vector<uint32_t> order = SortedRows(nodes, numbering().origin ? 0 : count);
  NumberingReader reader(numbering());
  for (size_t i = 0; i < count; ++i) {
    const size_t row = order.empty() ? i : order[i];
    CCF_ASSIGN_OR_RETURN(const auto place, reader.Find(nodes, row));
    numbers[row] = place.found ? place.number : kNoNode;
  }
  return numbers;
}

// The ids are read in their own order, so that each block is read once. Which of them a full page
// holds is then known only at the end, so if they outgrow `limit`, this tries half as many.
absl::StatusOr<IdColumn> NamedResult::IdsOf(const IdColumn& numbers, PageLimit limit) const {
  NumberingReader reader(numbering());
  IdColumn ids(id_type());
  for (size_t count = numbers.size();; count /= 2) {
    IdColumn sorted(id_type());
    std::vector<uint32_t> place(count);
    for (const uint32_t row : SortedRows(numbers, count)) {
      if (limit.IsReachedBy(sorted)) break;
      place[row] = sorted.size();
      CCF_RETURN_IF_ERROR(reader.AddId(numbers.Int(row), &sorted));
    }
    if (sorted.size() < count) continue;
    for (const uint32_t row : place) ids.AddFrom(sorted, row);
    return ids;
  }
}

absl::StatusOr<NodeLabels> NamedResult::Lookup(const IdColumn& nodes, PageLimit limit) const {
  if (numbering().origin == 0) return table_.Lookup(nodes, limit);
  CCF_ASSIGN_OR_RETURN(const auto numbers,
                       NumbersOf(nodes, std::min(nodes.size(), std::max<size_t>(limit.rows, 1))));
  IdColumn column;
  column.AddInts(numbers);
  CCF_ASSIGN_OR_RETURN(NodeLabels labels, table_.Lookup(column, ForNumbers(limit)));
  column.Clear(IdType::kInt);
  for (size_t i = 0; i < labels.size(); ++i) {
    if (labels.sizes[i] > 0) column.AddFrom(labels.components, i);
  }
  CCF_ASSIGN_OR_RETURN(const IdColumn roots, IdsOf(column, limit));

  IdColumn& components = labels.components;
  components.Clear(id_type());
  for (size_t i = 0, known = 0; i < labels.size() && !limit.IsReachedBy(components); ++i) {
    if (labels.sizes[i] > 0 && known == roots.size()) break;
    labels.sizes[i] > 0 ? components.AddFrom(roots, known++) : components.AddFrom(nodes, i);
  }
  labels.sizes.resize(components.size());
  labels.numbers.resize(components.size());
  return labels;
}

absl::StatusOr<LabelPosition> NamedResult::SeekAfter(const NodeId& node) const {
  CCF_ASSIGN_OR_RETURN(const int64_t end, NumbersThrough(node));
  return table_.SeekAfter(end - 1);
}

absl::Status NamedResult::ReadBelow(uint32_t end, LabelPosition* position, PageLimit limit,
                                    RootIds* root_ids, NodeLabels* rows) const {
  if (numbering().origin == 0 && end == numbering().size)
    return table_.Read(position, ForNumbers(limit), nullptr, rows);
  LabelPosition next = *position;
  CCF_RETURN_IF_ERROR(table_.Read(&next, ForNumbers(limit), nullptr, rows));
  const IdColumn nodes = std::exchange(rows->nodes, IdColumn(id_type()));
  const IdColumn roots = std::exchange(rows->components, IdColumn(id_type()));

  NumberingReader node_reader(numbering());
  NumberingReader root_reader(numbering());
  size_t count = 0;
  for (; count < nodes.size() && nodes.Int(count) < end && !limit.IsReachedBy(rows->nodes) &&
         !limit.IsReachedBy(rows->components);
       ++count) {
    const uint32_t root = roots.Int(count);
    CCF_RETURN_IF_ERROR(node_reader.AddId(nodes.Int(count), &rows->nodes));
    if (root == nodes.Int(count)) {
      rows->components.AddFrom(rows->nodes, count);
    } else {
      CCF_RETURN_IF_ERROR(root_ids != nullptr ? root_ids->AddId(root, &rows->components)
                                              : root_reader.AddId(root, &rows->components));
    }
  }
  rows->sizes.resize(count);
  rows->numbers.resize(count);
  position->row += count;
  if (count == nodes.size()) *position = next;
  return absl::OkStatus();
}

absl::StatusOr<MemberPage> NamedResult::Members(const NodeId& node,
                                                const std::optional<NodeId>& after,
                                                PageLimit limit) const {
  CCF_ASSIGN_OR_RETURN(const auto place, Find(node));
  if (!place.found) return NoSuchNode(*this, node);
  std::optional<NodeId> after_number;
  if (after) {
    CCF_ASSIGN_OR_RETURN(const int64_t end, NumbersThrough(*after));
    after_number = end - 1;
  }
  absl::StatusOr<MemberPage> page =
      table_.Members(int64_t{place.number}, after_number, ForNumbers(limit));
  if (absl::IsNotFound(page.status())) return NoSuchNode(*this, node);
  CCF_RETURN_IF_ERROR(page.status());

  NumberingReader reader(numbering());
  CCF_ASSIGN_OR_RETURN(page->component, reader.Id(std::get<int64_t>(page->component)));
  const IdColumn numbers = std::exchange(page->members, IdColumn(id_type()));
  size_t count = 0;
  for (; count < numbers.size() && !limit.IsReachedBy(page->members); ++count) {
    CCF_RETURN_IF_ERROR(reader.AddId(numbers.Int(count), &page->members));
  }
  if (count < numbers.size()) page->resume_after = numbers.Id(count - 1);
  if (page->resume_after) {
    CCF_ASSIGN_OR_RETURN(page->resume_after, reader.Id(std::get<int64_t>(*page->resume_after)));
  }
  return page;
}

absl::StatusOr<ComponentPage> NamedResult::Components(uint64_t offset, uint64_t min_size,
                                                      PageLimit limit) const {
  CCF_ASSIGN_OR_RETURN(ComponentPage page, table_.Components(offset, min_size, ForNumbers(limit)));
  ComponentBlock& components = page.components;
  CCF_ASSIGN_OR_RETURN(components.ids, IdsOf(components.ids, limit));
  page.more |= components.size() < components.sizes.size();
  components.sizes.resize(components.size());
  components.numbers.resize(components.size());
  return page;
}

absl::StatusOr<uint32_t> NamedResult::ComponentsBefore(const NodeId& id) const {
  CCF_ASSIGN_OR_RETURN(const auto place, Find(id));
  return table_.ComponentsBefore(place.number);
}

}  // namespace ccf::storage
