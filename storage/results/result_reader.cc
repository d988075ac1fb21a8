#include "storage/results/result_reader.h"

#include <algorithm>
#include <type_traits>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/text.h"
#include "storage/results/stored_result.h"

namespace ccf::storage {
namespace {

// An Id is an int64_t or a std::string_view.
template <typename Id>
Id IdAt(const IdColumn& ids, size_t row) {
  if constexpr (std::is_same_v<Id, int64_t>) {
    return ids.Int(row);
  } else {
    return ids.Text(row);
  }
}

bool IsFull(const IdColumn& page, PageLimit limit) {
  return !page.empty() && (page.size() >= limit.rows || page.bytes() >= limit.id_bytes);
}

std::string Describe(const NodeId& node) {
  const auto* text = std::get_if<std::string>(&node);
  return text != nullptr ? Quote(*text) : absl::StrCat(std::get<int64_t>(node));
}

// A place among a result's labels, with its block loaded.
struct Cursor {
  LabelPosition position;
  LabelBlock block;  // Empty before the first seek.

  size_t component_row() const { return block.component_rows[position.row]; }
};

class StoredResult : public ResultReader {
 public:
  StoredResult(const Database& database, const JobDataRecord& job, Pin pin)
      : database_(database),
        job_(job.id),
        id_type_(job.revision.schema.id_type),
        record_(job.result),
        pin_(std::move(pin)) {}

  uint64_t job() const override { return job_; }
  IdType id_type() const override { return id_type_; }
  size_t block_count() const override { return record_.label_blocks; }

  absl::Status Read(size_t index, LabelBlock* block) const override {
    return ReadBlock(kLabelsTag, index, block);
  }

  absl::StatusOr<NodeLabels> Lookup(const IdColumn& nodes, PageLimit limit) const override {
    if (!nodes.empty()) CCF_RETURN_IF_ERROR(CheckType(nodes.type()));
    for (size_t count = std::min(nodes.size(), std::max<size_t>(limit.rows, 1));; count /= 2) {
      CCF_ASSIGN_OR_RETURN(std::optional<NodeLabels> labels,
                           id_type_ == IdType::kInt
                               ? LookupFirst<int64_t>(count, nodes, limit)
                               : LookupFirst<std::string_view>(count, nodes, limit));
      if (labels.has_value()) return *std::move(labels);
    }
  }

  absl::StatusOr<LabelPosition> SeekAfter(const NodeId& node) const override {
    Cursor cursor;
    CCF_ASSIGN_OR_RETURN(const bool found, SeekNode(node, &cursor));
    LabelPosition position = cursor.position;
    if (found && ++position.row == cursor.block.size()) position = {.block = position.block + 1};
    return position;
  }

  absl::StatusOr<MemberPage> Members(const NodeId& node, const std::optional<NodeId>& after,
                                     PageLimit limit) const override {
    Cursor cursor;
    CCF_ASSIGN_OR_RETURN(const bool found, SeekNode(node, &cursor));
    if (!found) {
      return absl::NotFoundError(
          absl::StrCat("the result of job-", job_, " has no node ", Describe(node)));
    }
    const ComponentBlock& components = cursor.block.components;
    const uint32_t number = components.numbers[cursor.component_row()];
    MemberPage page{.component = components.ids.Id(cursor.component_row()),
                    .component_size = components.sizes[cursor.component_row()],
                    .members = IdColumn(id_type_)};

    cursor.position = {};
    cursor.block.Clear(id_type_);
    CCF_ASSIGN_OR_RETURN(const bool exact, SeekNode(after.value_or(page.component), &cursor));
    if (after.has_value() && exact) ++cursor.position.row;
    CCF_RETURN_IF_ERROR(GatherMembers(number, limit, &cursor, &page));
    return page;
  }

  absl::StatusOr<ComponentPage> Components(uint64_t offset, uint64_t min_size,
                                           PageLimit limit) const override {
    ComponentPage page;
    page.components.Clear(id_type_);
    if (offset >= record_.components) return page;
    CCF_ASSIGN_OR_RETURN(const auto entry, FindBlock(keys::Join(kComponentsTag, offset)));
    if (!entry.has_value()) return Damaged("a result's index");
    ComponentBlock block;
    size_t row = offset - entry->first_rank;
    for (size_t index = entry->block; index < record_.component_blocks; ++index, row = 0) {
      CCF_RETURN_IF_ERROR(ReadBlock(kComponentsTag, index, &block));
      for (; row < block.size(); ++row) {
        if (block.sizes[row] < min_size) return page;
        page.more = IsFull(page.components.ids, limit);
        if (page.more) return page;
        page.components.ids.AddFrom(block.ids, row);
        page.components.sizes.push_back(block.sizes[row]);
        page.components.numbers.push_back(block.numbers[row]);
      }
    }
    return page;
  }

  absl::StatusOr<std::map<uint64_t, uint64_t>> SizeDistribution() const override {
    std::map<uint64_t, uint64_t> distribution;
    CCF_RETURN_IF_ERROR(
        ReadSegment(database_, record_.blocks, kSizesKey, [&](std::string_view value) {
          CCF_ASSIGN_OR_RETURN(const auto sizes, Decode<std::vector<SizeCount>>(value));
          for (const SizeCount& entry : sizes) distribution[entry.size] += entry.components;
          return absl::OkStatus();
        }));
    return distribution;
  }

 private:
  absl::Status CheckType(IdType type) const {
    if (type == id_type_) return absl::OkStatus();
    return absl::InvalidArgumentError(absl::StrCat(
        "the result of job-", job_, " has ", id_type_ == IdType::kInt ? "int" : "text", " ids"));
  }

  template <typename Block>
  absl::Status ReadBlock(char tag, uint64_t index, Block* block) const {
    return ReadSegment(database_, record_.blocks, keys::Join(tag, index),
                       [block](std::string_view value) { return block->DecodeFrom(value); });
  }

  // The first block that ends at or after `key`, among those with its tag.
  absl::StatusOr<std::optional<IndexEntry>> FindBlock(const std::string& key) const {
    std::optional<IndexEntry> entry;
    CCF_RETURN_IF_ERROR(SeekSegment(database_, record_.index, {key, keys::Under(key[0]).end},
                                    [&](std::string_view, std::string_view value) {
                                      CCF_ASSIGN_OR_RETURN(entry, Decode<IndexEntry>(value));
                                      return absl::OkStatus();
                                    }));
    return entry;
  }

  // Moves `cursor` forward to the first node that is at least `node`, and says if it is `node`.
  template <typename Id>
  absl::StatusOr<bool> Seek(Id node, Cursor* cursor) const {
    if (cursor->position.block == block_count()) return false;
    const IdColumn& nodes = cursor->block.nodes;
    if (nodes.empty() || IdAt<Id>(nodes, nodes.size() - 1) < node) {
      CCF_ASSIGN_OR_RETURN(const auto entry, FindBlock(NodeKey(node)));
      cursor->position = {.block = entry.has_value() ? entry->block : block_count()};
      if (!entry.has_value()) return false;
      CCF_RETURN_IF_ERROR(Read(entry->block, &cursor->block));
    }
    cursor->position.row = nodes.LowerBound(node, cursor->position.row);
    if (cursor->position.row == nodes.size()) return Damaged("a result's index");
    return IdAt<Id>(nodes, cursor->position.row) == node;
  }

  absl::StatusOr<bool> SeekNode(const NodeId& node, Cursor* cursor) const {
    const auto* text = std::get_if<std::string>(&node);
    CCF_RETURN_IF_ERROR(CheckType(text != nullptr ? IdType::kText : IdType::kInt));
    return text != nullptr ? Seek<std::string_view>(*text, cursor)
                           : Seek(std::get<int64_t>(node), cursor);
  }

  // Labels the first `count` nodes. They are visited in id order, so which of them a full page
  // holds is known only at the end: it gives up if their labels outgrow `limit`.
  template <typename Id>
  absl::StatusOr<std::optional<NodeLabels>> LookupFirst(size_t count, const IdColumn& nodes,
                                                        PageLimit limit) const {
    std::vector<std::pair<Id, uint32_t>> sorted(count);
    for (uint32_t i = 0; i < count; ++i) sorted[i] = {IdAt<Id>(nodes, i), i};
    std::sort(sorted.begin(), sorted.end(),
              [](const auto& a, const auto& b) { return a.first < b.first; });

    NodeLabels labels{IdColumn(id_type_), std::vector<uint32_t>(count)};
    IdColumn components(id_type_);
    std::vector<uint32_t> component_of(count);
    Cursor cursor;
    for (const auto& [node, i] : sorted) {
      CCF_ASSIGN_OR_RETURN(const bool found, Seek(node, &cursor));
      if (!found) continue;
      if (IsFull(components, limit)) return std::nullopt;
      component_of[i] = components.size();
      components.AddFrom(cursor.block.components.ids, cursor.component_row());
      labels.sizes[i] = cursor.block.components.sizes[cursor.component_row()];
    }

    for (size_t i = 0; i < count && !IsFull(labels.components, limit); ++i) {
      const bool found = labels.sizes[i] > 0;
      labels.components.AddFrom(found ? components : nodes, found ? component_of[i] : i);
    }
    labels.sizes.resize(labels.components.size());
    return labels;
  }

  // Scans on from `cursor` for the members of component `number`.
  absl::Status GatherMembers(uint32_t number, PageLimit limit, Cursor* cursor,
                             MemberPage* page) const {
    auto& [position, block] = *cursor;
    // A block that is used up already does not count, or a page might never get past it.
    for (size_t scanned = position.row < block.size() ? 1 : 0; position.block < block_count();
         ++scanned) {
      const std::vector<uint32_t>& numbers = block.components.numbers;
      if (std::find(numbers.begin(), numbers.end(), number) == numbers.end()) {
        position.row = block.size();
      }
      for (; position.row < block.size(); ++position.row) {
        if (numbers[cursor->component_row()] != number) continue;
        if (IsFull(page->members, limit)) {
          page->resume_after = page->members.Id(page->members.size() - 1);
          return absl::OkStatus();
        }
        page->members.AddFrom(block.nodes, position.row);
        if (page->members.size() == page->component_size) return absl::OkStatus();
      }
      position = {.block = position.block + 1};
      if (position.block == block_count()) break;
      if (scanned >= limit.blocks) {
        page->resume_after = block.nodes.Id(block.size() - 1);
        break;
      }
      CCF_RETURN_IF_ERROR(Read(position.block, &block));
    }
    return absl::OkStatus();
  }

  const Database& database_;
  const uint64_t job_;
  const IdType id_type_;
  const ResultRecord record_;
  const Pin pin_;
};

}  // namespace

std::unique_ptr<ResultReader> NewResultReader(const Database& database, const JobDataRecord& job,
                                              Pin pin) {
  return std::make_unique<StoredResult>(database, job, std::move(pin));
}

}  // namespace ccf::storage
