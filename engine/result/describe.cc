#include "engine/result/describe.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <utility>

#include "base/for_each_cpu.h"
#include "base/status.h"
#include "engine/runtime/prefetch.h"
#include "engine/runtime/range_join.h"
#include "engine/runtime/ranked_set.h"

namespace ccf {
namespace {

// A component's number is the rank of its label among all labels, and finds its size in an array.
class TableDescriber : public Describer {
 public:
  // Null if the table would take more than `memory`.
  static absl::StatusOr<std::unique_ptr<Describer>> Create(const Labels& labels, uint64_t memory,
                                                           Workspace* workspace) {
    const uint64_t set_bytes = RankedSet::BytesFor(labels.number_limit());
    if (set_bytes > memory) return nullptr;
    RankedSet roots(workspace, labels.number_limit());
    CCF_RETURN_IF_ERROR(labels.ScanInParallel(workspace, [&](auto nodes, auto batch) {
      roots.AddIf(nodes, [&](size_t i) { return nodes[i] == batch[i]; });
      return absl::OkStatus();
    }));
    const uint64_t count = roots.Seal();
    if (set_bytes + count * sizeof(uint32_t) > memory) return nullptr;

    auto table =
        std::make_unique<TableDescriber>(std::move(roots), workspace->Allocate<uint32_t>(count));
    CCF_RETURN_IF_ERROR(labels.ScanInParallel(workspace, [&](auto nodes, auto batch) {
      table->CountMembers(nodes, batch);
      return absl::OkStatus();
    }));
    return table;
  }

  TableDescriber(RankedSet roots, Buffer<uint32_t> others)
      : roots_(std::move(roots)), others_(std::move(others)) {}

  bool has_table() const override { return true; }

  void Describe(std::span<const uint32_t> labels, uint32_t* sizes, uint32_t* numbers) override {
    Number(labels, numbers);
    for (size_t i = 0; i < labels.size(); ++i) {
      PrefetchSize({numbers, labels.size()}, i);
      sizes[i] = others_[numbers[i]] + 1;
    }
  }

 private:
  // Each step is a loop of its own, so that its cache misses overlap.
  CCF_FOR_EACH_CPU void Number(std::span<const uint32_t> labels, uint32_t* numbers) const {
    for (size_t i = 0; i < labels.size(); ++i) {
      roots_.PrefetchRank(labels[std::min(i + kPrefetchDistance, labels.size() - 1)]);
      numbers[i] = roots_.Rank(labels[i]);
    }
  }
  void PrefetchSize(std::span<const uint32_t> numbers, size_t i) const {
    Prefetch(&others_[numbers[std::min(i + kPrefetchDistance, numbers.size() - 1)]]);
  }

  // Thread-safe. One label is counted apart, since threads would fight over a giant's counter.
  void CountMembers(std::span<const uint32_t> nodes, std::span<const uint32_t> labels) {
    const uint32_t common = labels[labels.size() / 2];
    uint32_t common_count = 0;
    std::array<uint32_t, Labels::kBatch> rest;
    size_t count = 0;
    for (size_t i = 0; i < labels.size(); ++i) {
      const int is_member = nodes[i] != labels[i];
      const int is_common = labels[i] == common;
      common_count += is_member & is_common;
      rest[count] = labels[i];
      count += is_member & ~is_common;
    }
    const auto add = [this](uint32_t number, uint32_t members) {
      std::atomic_ref(others_[number]).fetch_add(members, std::memory_order_relaxed);
    };
    add(roots_.Rank(common), common_count);
    Number({rest.data(), count}, rest.data());
    for (size_t i = 0; i < count; ++i) {
      PrefetchSize({rest.data(), count}, i);
      add(rest[i], 1);
    }
  }

  const RankedSet roots_;
  const Buffer<uint32_t> others_;  // For each component, its members other than the root.
};

// Consecutive nodes with one label. Where one component holds most nodes, streaks are few.
struct Streak {
  uint32_t number;  // The label.
  uint32_t length;
};

struct Description {
  uint32_t size;
  uint32_t number;
};

class StreakJoin : public RangeJoin<Streak, Description> {
 public:
  using RangeJoin::RangeJoin;

 private:
  uint64_t TryTable(const Tape& streaks, uint32_t begin, uint32_t end, uint64_t memory,
                    Sink sink) override {
    const uint64_t needed = uint64_t{end - begin} * sizeof(Description);
    if (needed > memory && end - begin > 1) return needed;
    const auto table = workspace_->Allocate<Description>(end - begin);
    ForEachRequest(streaks,
                   [&](Streak streak) { table[streak.number - begin].size += streak.length; });
    for (Description& component : table.span()) {
      component.number = next_number_;
      next_number_ += component.size > 0;
    }
    ForEachRequest(streaks, [&](Streak streak) { sink(table[streak.number - begin]); });
    return 0;
  }

  uint32_t next_number_ = 0;
};

// Reads a description for each streak from a tape.
class TapeDescriber : public Describer {
 public:
  static absl::StatusOr<std::unique_ptr<Describer>> Create(const Labels& labels,
                                                           Workspace* workspace) {
    TapeWriter writer(workspace);
    Streak streak{kNoNode, 0};
    CCF_RETURN_IF_ERROR(labels.Scan(workspace, [&](auto /*nodes*/, auto batch) {
      for (const uint32_t label : batch) {
        if (label != streak.number && streak.length > 0) writer.Put(std::exchange(streak, {}));
        streak = {label, streak.length + 1};
      }
      return absl::OkStatus();
    }));
    if (streak.length > 0) writer.Put(streak);
    const Tape streaks = writer.Finish();
    CCF_RETURN_IF_ERROR(StreakJoin(workspace, workspace->working_memory())
                            .Run(streaks, 0, labels.number_limit(),
                                 [&](Description answer) { writer.Put(answer); }));
    return std::make_unique<TapeDescriber>(TapeReader(workspace, writer.Finish()));
  }

  explicit TapeDescriber(TapeReader descriptions) : descriptions_(std::move(descriptions)) {}

  bool has_table() const override { return false; }

  void Describe(std::span<const uint32_t> labels, uint32_t* sizes, uint32_t* numbers) override {
    for (size_t i = 0; i < labels.size(); ++i) {
      if (std::exchange(label_, labels[i]) != labels[i])
        description_ = descriptions_.Get<Description>();
      sizes[i] = description_.size;
      numbers[i] = description_.number;
    }
  }

 private:
  TapeReader descriptions_;
  uint32_t label_ = kNoNode;
  Description description_ = {};
};

}  // namespace

absl::StatusOr<std::unique_ptr<Describer>> Describer::Create(const Labels& labels,
                                                             Workspace* workspace) {
  // A table is so much faster that it may have all but this, which does for sorting the members.
  constexpr uint64_t kLeftOver = 8 * kMiB;
  const uint64_t memory =
      workspace->free_memory() - std::min(kLeftOver, workspace->memory_share(2));
  CCF_ASSIGN_OR_RETURN(auto table, TableDescriber::Create(labels, memory, workspace));
  if (table != nullptr) return table;
  return TapeDescriber::Create(labels, workspace);
}

}  // namespace ccf
