#include "engine/result/write_result.h"

#include <algorithm>
#include <array>
#include <optional>
#include <vector>

#include "base/status.h"
#include "engine/result/component_list.h"
#include "engine/result/describe.h"
#include "engine/runtime/select.h"
#include "engine/sort/sorter.h"

namespace ccf {
namespace {

// The members of a larger component are so many that scanning the labels finds them as fast.
uint32_t LargestIndexed(uint32_t number_limit) {
  constexpr uint32_t kAlwaysIndexed = 4096;
  constexpr uint32_t kRowsPerMember = 64;
  return std::max(kAlwaysIndexed, number_limit / kRowsPerMember);
}

// A lookup decodes a whole block, and most of that time goes on its components.
bool IsFull(const LabelBlock& block) {
  constexpr size_t kManyComponents = 1024;
  return block.bytes() >= kResultBlockBytes || block.components.size() >= kManyComponents;
}

// One thread's blocks, and the components whose smallest node they hold. Its loops do not branch on
// a node's component, which is hard to predict.
class alignas(64) BlockMaker {
 public:
  // Takes the next nodes. Returns keys of a root and another member, for those to be indexed.
  std::span<const uint64_t> Add(std::span<const uint32_t> nodes, std::span<const uint32_t> labels,
                                uint32_t largest_indexed, Describer* describer) {
    describer->Describe(labels, sizes_.data(), numbers_.data());
    if (block_count_ == 0 || IsFull(blocks_[block_count_ - 1])) {
      if (block_count_ == blocks_.size()) blocks_.emplace_back();
      blocks_[block_count_++].Clear(IdType::kInt);
      recent_.fill({kNoNode, 0});
    }
    AddRows(nodes, labels, &blocks_[block_count_ - 1]);

    size_t roots = 0;
    size_t members = 0;
    for (size_t i = 0; i < nodes.size(); ++i) {
      roots_[roots] = {{nodes[i], sizes_[i]}, numbers_[i]};
      roots += nodes[i] == labels[i];
      members_[members] = MakeKey(labels[i], nodes[i]);
      members +=
          static_cast<int>(nodes[i] != labels[i]) & static_cast<int>(sizes_[i] <= largest_indexed);
    }
    components_.Add({roots_.data(), roots});
    return {members_.data(), members};
  }

  absl::Status Deliver(ResultSink* result, ComponentList* list) {
    for (size_t i = 0; i < block_count_; ++i) CCF_RETURN_IF_ERROR(result->AddLabels(blocks_[i]));
    list->Add(&components_);
    block_count_ = 0;
    return absl::OkStatus();
  }

 private:
  void AddRows(std::span<const uint32_t> nodes, std::span<const uint32_t> labels,
               LabelBlock* block) {
    ComponentBlock& components = block->components;
    const uint32_t known = components.size();
    block->nodes.AddInts(nodes);
    block->component_rows.resize(block->nodes.size());
    uint16_t* const rows = &block->component_rows[block->nodes.size() - nodes.size()];
    std::array<uint32_t, Labels::kBatch> firsts;  // Of the nodes whose component gets a row.
    uint32_t count = 0;
    for (uint32_t i = 0; i < nodes.size(); ++i) {
      Recent& recent = recent_[numbers_[i] % recent_.size()];
      const bool is_new = recent.number != numbers_[i];
      recent = {numbers_[i], Select(is_new, known + count, recent.row)};
      rows[i] = recent.row;
      firsts[count] = i;
      count += is_new;
    }
    components.sizes.resize(known + count);
    components.numbers.resize(known + count);
    for (uint32_t i = 0; i < count; ++i) {
      components.sizes[known + i] = sizes_[firsts[i]];
      components.numbers[known + i] = numbers_[firsts[i]];
      firsts[i] = labels[firsts[i]];
    }
    components.ids.AddInts(std::span<const uint32_t>(firsts.data(), count));
  }

  // The rows of some of the last block's components. One that is forgotten only stands twice.
  struct Recent {
    uint32_t number;
    uint32_t row;
  };

  std::vector<LabelBlock> blocks_;
  size_t block_count_ = 0;  // That are in use.
  ComponentList::Batch components_;
  std::array<ComponentList::Entry, Labels::kBatch> roots_;
  std::array<Recent, 2048> recent_;
  std::array<uint32_t, Labels::kBatch> sizes_;
  std::array<uint32_t, Labels::kBatch> numbers_;
  std::array<uint64_t, Labels::kBatch> members_;
};

absl::Status WriteLabels(const Labels& labels, Describer* describer, Sorter<uint64_t>* members,
                         Workspace* workspace, Monitor* monitor, ResultSink* result,
                         ComponentList* list) {
  const uint64_t limit = labels.number_limit();
  std::vector<BlockMaker> makers(workspace->threads());
  const auto make = [&](int thread, size_t stretch) {
    return labels.ScanStretch(stretch, workspace, [&](auto nodes, auto batch) {
      const auto keys = makers[thread].Add(nodes, batch, LargestIndexed(limit), describer);
      if (members != nullptr) members->AddAll(thread, keys);
      return absl::OkStatus();
    });
  };
  const auto deliver = [&](int thread, size_t /*stretch*/) {
    monitor->Advance(1);
    return makers[thread].Deliver(result, list);
  };
  const size_t stretches = labels.stretch_count();
  monitor->BeginStep(1, stretches);
  if (describer->has_table()) return workspace->ForEachInOrder(stretches, make, deliver);
  for (size_t stretch = 0; stretch < stretches; ++stretch) {
    CCF_RETURN_IF_ERROR(make(0, stretch));
    CCF_RETURN_IF_ERROR(deliver(0, stretch));
  }
  return absl::OkStatus();
}

absl::Status WriteMembers(const SortedRun<uint64_t>& members, Workspace* workspace,
                          ResultSink* result) {
  PairBlock block;
  RunReader<uint64_t> reader(workspace, &members);
  while (reader.More()) {
    block.sources.resize(kPairBlockRows);
    block.targets.resize(kPairBlockRows);
    size_t rows = 0;
    for (; rows < kPairBlockRows && reader.More(); ++rows) {
      block.sources[rows] = High(reader.Peek());
      block.targets[rows] = Low(reader.Get());
    }
    block.sources.resize(rows);
    block.targets.resize(rows);
    CCF_RETURN_IF_ERROR(result->AddMembers(block));
  }
  return workspace->status();
}

}  // namespace

absl::Status WriteResult(const Labels& labels, bool index, Workspace* workspace, Monitor* monitor,
                         ResultSink* result, JobSummary* summary) {
  ComponentList list(workspace);
  SortedRun<uint64_t> members;
  {
    CCF_ASSIGN_OR_RETURN(const auto describer, Describer::Create(labels, workspace));
    std::optional<Sorter<uint64_t>> sorter;
    if (index) sorter.emplace(workspace, workspace->memory_share(2));
    CCF_RETURN_IF_ERROR(WriteLabels(labels, describer.get(), index ? &*sorter : nullptr, workspace,
                                    monitor, result, &list));
    if (index) {
      CCF_ASSIGN_OR_RETURN(members, sorter->Finish());
    }
  }
  CCF_RETURN_IF_ERROR(list.Finish(result, summary));
  return WriteMembers(members, workspace, result);
}

}  // namespace ccf
