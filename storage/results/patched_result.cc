#include "storage/results/patched_result.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "base/blocks/id_order.h"
#include "base/status.h"
#include "storage/graphs/stored_table.h"

namespace ccf::storage {
namespace {

// Gives components the numbers that a full job would have given them.
class ComponentNumbers {
 public:
  explicit ComponentNumbers(const PatchPlacement& placement) : ranks_(placement.ranks) {
    for (const auto& component : placement.replaced) replaced_.push_back(component.number);
  }

  // For a component under the patch. kNoNode if the patch hides it.
  uint32_t OfOld(uint32_t number) const {
    const size_t hidden = HiddenBefore(number);
    if (hidden < replaced_.size() && replaced_[hidden] == number) return kNoNode;
    return number - hidden + (std::ranges::upper_bound(ranks_, number) - ranks_.begin());
  }
  uint32_t OfNew(uint32_t number) const {
    return ranks_[number] - HiddenBefore(ranks_[number]) + number;
  }

 private:
  size_t HiddenBefore(uint32_t number) const {
    return std::ranges::lower_bound(replaced_, number) - replaced_.begin();
  }

  std::vector<uint32_t> replaced_;
  std::vector<uint32_t> ranks_;
};

// Sorts as components are listed: largest first, and then by number.
std::pair<uint32_t, uint32_t> ListingKey(uint32_t size, uint32_t number) { return {~size, number}; }

class PatchedResult final : public OrderedResult {
 public:
  PatchedResult(const Database& database, const JobDataRecord& job, const Pin& pin)
      : old_(database, job, job.result, pin), new_(database, job, job.patch, pin) {}

  uint64_t job() const override { return old_.job(); }
  uint64_t revision() const override { return old_.revision(); }
  IdType id_type() const override { return old_.id_type(); }
  const FullResult* full() const override { return &old_; }
  const FullResult* patch() const override { return &new_; }
  absl::StatusOr<PatchPlacement> ReadPlacement() const override {
    return new_.table().ReadPlacement();
  }

  absl::StatusOr<NodeLabels> Lookup(const IdColumn& nodes, PageLimit limit) const override {
    CCF_ASSIGN_OR_RETURN(const NodeLabels old_labels, old_.Lookup(nodes, limit));
    CCF_ASSIGN_OR_RETURN(const auto in_patch, new_.NumbersOf(nodes, old_labels.size()));
    IdColumn patched(id_type());
    for (size_t i = 0; i < in_patch.size(); ++i) {
      if (in_patch[i] != kNoNode) patched.AddFrom(nodes, i);
    }
    CCF_ASSIGN_OR_RETURN(const NodeLabels new_labels, new_.Lookup(patched, limit));
    NodeLabels labels;
    labels.Clear(id_type());
    for (size_t i = 0, next = 0; i < in_patch.size() && !limit.IsReachedBy(labels.components);
         ++i) {
      if (in_patch[i] != kNoNode && next == new_labels.size()) break;
      in_patch[i] != kNoNode ? labels.AddLabelFrom(new_labels, next++)
                             : labels.AddLabelFrom(old_labels, i);
    }
    labels.numbers.clear();
    return labels;
  }

  absl::StatusOr<LabelPosition> SeekAfter(const NodeId& node) const override {
    CCF_ASSIGN_OR_RETURN(LabelPosition position, old_.SeekAfter(node));
    CCF_ASSIGN_OR_RETURN(position.patch_number, new_.NumbersThrough(node));
    return position;
  }

  absl::Status Read(LabelPosition* position, PageLimit limit, RootIds* root_ids,
                    NodeLabels* rows) const override {
    CCF_ASSIGN_OR_RETURN(const PatchPlacement placement, ReadPlacement());
    const ComponentNumbers numbers(placement);
    rows->Clear(id_type());
    while (rows->size() == 0 && (position->block < old_.block_count() ||
                                 position->patch_number < new_.numbering().size)) {
      CCF_RETURN_IF_ERROR(MergeNext(numbers, position, limit, root_ids, rows));
    }
    return absl::OkStatus();
  }

  absl::StatusOr<MemberPage> Members(const NodeId& node, const std::optional<NodeId>& after,
                                     PageLimit limit) const override {
    CCF_ASSIGN_OR_RETURN(const auto in_patch, new_.NumbersOf(ColumnOf(node), 1));
    return (in_patch[0] != kNoNode ? new_ : old_).Members(node, after, limit);
  }

  absl::StatusOr<ComponentPage> Components(uint64_t offset, uint64_t min_size,
                                           PageLimit limit) const override {
    CCF_ASSIGN_OR_RETURN(const PatchPlacement placement, ReadPlacement());
    const ComponentNumbers numbers(placement);
    CCF_ASSIGN_OR_RETURN(const auto offsets, SplitOffset(offset, placement));
    Listing old_list{&old_, offsets.first, min_size, limit};
    Listing new_list{&new_, offsets.second, min_size, limit};

    ComponentPage page;
    page.components.Clear(id_type());
    while (true) {
      CCF_RETURN_IF_ERROR(old_list.Fill());
      CCF_RETURN_IF_ERROR(new_list.Fill());
      const uint32_t old_number = old_list.done() ? 0 : numbers.OfOld(old_list.number());
      if (old_number == kNoNode) {
        old_list.Next();
        continue;
      }
      page.more = !old_list.done() || !new_list.done();
      if (!page.more || limit.IsReachedBy(page.components.ids)) return page;
      const uint32_t new_number = new_list.done() ? 0 : numbers.OfNew(new_list.number());
      if (ListingKey(old_list.size(), old_number) < ListingKey(new_list.size(), new_number)) {
        old_list.Take(old_number, &page.components);
      } else {
        new_list.Take(new_number, &page.components);
      }
    }
  }

  absl::StatusOr<SizeCounts> SizeDistribution() const override {
    CCF_ASSIGN_OR_RETURN(const PatchPlacement placement, ReadPlacement());
    CCF_ASSIGN_OR_RETURN(SizeCounts old_sizes, old_.SizeDistribution());
    CCF_ASSIGN_OR_RETURN(const SizeCounts new_sizes, new_.SizeDistribution());
    return placement.Combine(std::move(old_sizes), new_sizes);
  }

 private:
  // Walks one part's list of components. Its size is 0 at the end, which sorts last.
  struct Listing {
    absl::Status Fill() {
      if (row < page.components.size() || !page.more) return absl::OkStatus();
      constexpr size_t kRows = 256;
      CCF_ASSIGN_OR_RETURN(
          page, part->Components(offset, min_size, {.rows = std::min(limit.rows, kRows)}));
      offset += page.components.size();
      row = 0;
      return absl::OkStatus();
    }
    bool done() const { return row == page.components.size(); }
    uint32_t size() const { return done() ? 0 : page.components.sizes[row]; }
    uint32_t number() const { return page.components.numbers[row]; }
    void Next() { ++row; }
    void Take(uint32_t final_number, ComponentBlock* out) {
      out->ids.AddFrom(page.components.ids, row);
      out->sizes.push_back(size());
      out->numbers.push_back(final_number);
      Next();
    }

    const NamedResult* part;
    uint64_t offset;
    uint64_t min_size;
    PageLimit limit;
    ComponentPage page = {ComponentBlock(), /*more=*/true};
    size_t row = 0;
  };

  // Where each part's own list stands after the first `offset` components of the two together.
  absl::StatusOr<std::pair<uint64_t, uint64_t>> SplitOffset(uint64_t offset,
                                                            const PatchPlacement& placement) const {
    if (offset == 0) return std::pair(0, 0);
    CCF_ASSIGN_OR_RETURN(const ComponentPage added,
                         new_.table().Components(0, 0, {.id_bytes = SIZE_MAX}));
    const uint64_t added_count = added.components.size();
    // Searches for the first old component that has at least `offset` others before it.
    uint64_t high = std::min(offset + placement.replaced.size(), old_.table().record().components);
    uint64_t low = std::min(high, offset - std::min(offset, added_count));
    uint64_t hidden_before_high = placement.replaced.size();
    for (bool checked_high = high == old_.table().record().components;
         low < high || !checked_high;) {
      const uint64_t middle = checked_high ? low + (high - low) / 2 : high;
      checked_high = true;
      CCF_ASSIGN_OR_RETURN(const ComponentPage one,
                           old_.table().Components(middle, 0, {.rows = 1}));
      const auto key = ListingKey(one.components.sizes[0], one.components.numbers[0]);
      const uint64_t hidden = std::ranges::count_if(placement.replaced, [&](const auto& component) {
        return ListingKey(component.size, component.number) < key;
      });
      uint64_t before = middle - hidden;
      for (size_t i = 0; i < added_count; ++i) {
        before += ListingKey(added.components.sizes[i],
                             placement.ranks[added.components.numbers[i]]) <= key;
      }
      if (before < offset) {
        low = middle + 1;
      } else {
        high = middle;
        hidden_before_high = hidden;
      }
    }
    return std::pair(high, offset - (high - hidden_before_high));
  }

  // Adds the next old rows that are not hidden, and the patch's rows among them.
  absl::Status MergeNext(const ComponentNumbers& numbers, LabelPosition* position, PageLimit limit,
                         RootIds* root_ids, NodeLabels* rows) const {
    // Few enough that even the longest ids keep a page small.
    constexpr uint32_t kPatchRows = 32;
    IdColumn ids(id_type());
    NumberingReader reader(new_.numbering());
    for (uint32_t number = position->patch_number;
         number < new_.numbering().size && ids.size() < kPatchRows; ++number) {
      CCF_RETURN_IF_ERROR(reader.AddId(number, &ids));
    }
    uint32_t old_end = old_.numbering().size;
    if (!ids.empty()) {
      CCF_ASSIGN_OR_RETURN(old_end, old_.NumbersThrough(ids.Id(ids.size() - 1)));
    }
    NodeLabels old_rows;
    CCF_RETURN_IF_ERROR(old_.ReadBelow(old_end, position, limit, root_ids, &old_rows));

    // The old rows may have stopped short of some of the ids.
    IdColumn taken(id_type());
    for (size_t i = 0; i < ids.size(); ++i) {
      if (old_rows.size() == 0 || LowerBound(old_rows.nodes, ids, i) < old_rows.size())
        taken.AddFrom(ids, i);
    }
    position->patch_number += taken.size();
    CCF_ASSIGN_OR_RETURN(const NodeLabels new_rows, new_.Lookup(taken, {}));

    size_t next = 0;
    const auto add_old_rows = [&](size_t end) {
      for (; next < end; ++next) {
        const uint32_t number = numbers.OfOld(old_rows.numbers[next]);
        if (number == kNoNode) continue;
        rows->nodes.AddFrom(old_rows.nodes, next);
        rows->AddLabelFrom(old_rows, next);
        rows->numbers.back() = number;
      }
    };
    for (size_t i = 0; i < taken.size(); ++i) {
      if (new_rows.sizes[i] == 0) continue;
      add_old_rows(LowerBound(old_rows.nodes, taken, i));
      rows->nodes.AddFrom(taken, i);
      rows->AddLabelFrom(new_rows, i);
      rows->numbers.back() = numbers.OfNew(new_rows.numbers[i]);
    }
    add_old_rows(old_rows.size());
    return absl::OkStatus();
  }

  const NamedResult old_;
  const NamedResult new_;
};

}  // namespace

std::unique_ptr<ResultReader> NewResultReader(const Database& database, const JobDataRecord& job,
                                              const Pin& pin) {
  std::unique_ptr<ResultReader> result;
  if (job.patch.numbered) {
    result = std::make_unique<PatchedResult>(database, job, pin);
  } else if (job.result.numbered) {
    result = std::make_unique<NamedResult>(database, job, job.result, pin);
  } else {
    result =
        std::make_unique<LabelTable>(database, job, job.revision.schema.id_type, job.result, pin);
  }
  if (!job.entities.runs.empty())
    result->set_entities(std::make_shared<StoredTable>(database, job.entities));
  return result;
}

}  // namespace ccf::storage
