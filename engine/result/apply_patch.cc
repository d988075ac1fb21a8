#include <algorithm>
#include <string>

#include "base/status.h"
#include "engine/result/component_list.h"
#include "engine/result/label_block_builder.h"
#include "engine/result/patch.h"
#include "engine/result/run_length.h"

namespace ccf {
namespace {

// Merges the insertions into the old rows. A component is met first at its smallest node, so
// components are numbered as they are met, in the old result and in the new.
class Patcher {
 public:
  Patcher(const Patch* patch, ResultSink* result, ComponentList* components)
      : patch_(patch),
        insertions_(patch->insertions),
        blocks_(patch->touched.type(), result),
        components_(components),
        group_rows_(patch->group_sizes.size(), kNoNode) {
    groups_.Clear(patch->touched.type());
  }

  absl::Status PatchBlock(uint32_t index, const LabelBlock& block) {
    const std::vector<uint16_t>& rows = block.component_rows;
    for (size_t row = 0; row < block.size();) {
      CCF_RETURN_IF_ERROR(InsertBefore(index, row));
      const bool more = !insertions_.empty() && insertions_[0].block == index;
      const size_t limit = more ? insertions_[0].row : block.size();
      const size_t end = row + RunLength(std::span(rows).subspan(row, limit - row));
      const ComponentRecord component = NewComponent(block.components, rows[row]);
      while (row < end) {
        row += AddNodes(block.nodes, row, end);
        CCF_RETURN_IF_ERROR(blocks_.Assign(component));
      }
    }
    return absl::OkStatus();
  }

  absl::Status Finish(uint32_t block_count) {
    CCF_RETURN_IF_ERROR(InsertBefore(block_count, 0));
    return blocks_.Flush();
  }

 private:
  // From the old component `old_number` on, numbers move by `shift`, modulo 2^32.
  struct Shift {
    uint32_t old_number;
    uint32_t shift;
  };

  // Adds as many of the nodes from `begin` up to `end` as the block has room for, and at least one.
  size_t AddNodes(const IdColumn& nodes, size_t begin, size_t end) {
    const size_t average = nodes.bytes() / nodes.size();
    const size_t count = std::min(end - begin, blocks_.room() / average + 1);
    blocks_.nodes()->AddRange(nodes, begin, begin + count);
    return count;
  }

  absl::Status InsertBefore(uint32_t block, uint32_t row) {
    while (!insertions_.empty() && insertions_[0].block == block && insertions_[0].row == row) {
      const Patch::Insertion& insertion = insertions_[0];
      blocks_.nodes()->AddFrom(patch_->touched, insertion.node);
      CCF_RETURN_IF_ERROR(blocks_.Assign(Group(insertion.group, patch_->touched, insertion.node)));
      insertions_ = insertions_.subspan(1);
    }
    return absl::OkStatus();
  }

  // What becomes of the old component in row `row` of `old`.
  ComponentRecord NewComponent(const ComponentBlock& old, size_t row) {
    const uint32_t number = old.numbers[row];
    const bool first_met = number == old_count_;
    old_count_ += first_met;
    if (const auto group = patch_->groups.find(number); group != patch_->groups.end()) {
      return Group(group->second, old.ids, row);
    }
    if (first_met) {
      if (shifts_.back().shift != new_count_ - number)
        shifts_.push_back({number, new_count_ - number});
      ++new_count_;
    }
    const Shift& shift =
        first_met ? shifts_.back()
                  : std::ranges::upper_bound(shifts_, number, {}, &Shift::old_number)[-1];
    const auto record =
        ComponentRecord::Make(old.ids, row, old.sizes[row], number + shift.shift, &storage_);
    if (first_met) components_->Add(record);
    return record;
  }

  // The group takes `ids[i]` as its id if it has not been met before.
  ComponentRecord Group(uint32_t group, const IdColumn& ids, size_t i) {
    uint32_t& row = group_rows_[group];
    if (row != kNoNode) {
      return ComponentRecord::Make(groups_.ids, row, groups_.sizes[row], groups_.numbers[row],
                                   &storage_);
    }
    row = groups_.size();
    const auto record =
        ComponentRecord::Make(ids, i, patch_->group_sizes[group], new_count_++, &storage_);
    record.AddTo(&groups_);
    components_->Add(record);
    return record;
  }

  const Patch* const patch_;
  std::span<const Patch::Insertion> insertions_;  // Those still to come.
  LabelBlockBuilder blocks_;
  ComponentList* const components_;

  uint32_t old_count_ = 0;  // The components met so far.
  uint32_t new_count_ = 0;
  std::vector<Shift> shifts_ = {{0, 0}};
  ComponentBlock groups_;             // Those met so far.
  std::vector<uint32_t> group_rows_;  // By group, its row in `groups_`.
  std::string storage_;
};

}  // namespace

absl::Status ApplyPatch(const LabelSource& base, const Patch& patch, Workspace* workspace,
                        Monitor* monitor, ResultSink* result, JobSummary* summary) {
  monitor->BeginPhase(JobPhase::kWriting);
  monitor->BeginStep(1, base.block_count());
  ComponentList components(base.id_type(), workspace);
  Patcher patcher(&patch, result, &components);
  LabelBlock block;
  for (size_t index = 0; index < base.block_count(); ++index) {
    CCF_RETURN_IF_ERROR(workspace->status());
    CCF_RETURN_IF_ERROR(base.Read(index, &block));
    CCF_RETURN_IF_ERROR(patcher.PatchBlock(index, block));
    monitor->Advance(1);
  }
  CCF_RETURN_IF_ERROR(patcher.Finish(base.block_count()));
  return components.Finish(result, summary);
}

}  // namespace ccf
