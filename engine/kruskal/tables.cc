#include "engine/kruskal/tables.h"

#include <array>
#include <span>

#include "base/status.h"
#include "engine/runtime/table_join.h"
#include "engine/union_find/auto.h"

namespace ccf {
namespace {

// Tapes of Pair, as a graph.
class ListedPairs : public PairSource {
 public:
  ListedPairs(const std::vector<const Tape*>& tapes, uint32_t size, Workspace* workspace)
      : tapes_(tapes), size_(size), workspace_(workspace) {}

  uint32_t number_limit() const override { return size_; }
  uint64_t row_estimate() const override {
    uint64_t bytes = 0;
    for (const Tape* tape : tapes_) bytes += tape->bytes();
    return bytes / sizeof(Pair);
  }
  absl::Status Scan(Visitor visit) const override {
    static_assert(Workspace::kMaxPageBytes / sizeof(Pair) <= kMaxBatchRows);
    std::vector<Buffer<char>> pages(workspace_->threads());
    for (const Tape* tape : tapes_) {
      CCF_RETURN_IF_ERROR(workspace_->ForEach(tape->page_count(), [&](int thread, size_t index) {
        Buffer<char>& page = pages[thread];
        if (page.size() == 0) page = workspace_->Allocate<char>(workspace_->page_bytes());
        const std::span<const Pair> pairs = RecordsOf<Pair>(tape->ReadPage(index, page));
        PairRoom room;
        std::ranges::transform(pairs, room[0].begin(), &Pair::first);
        std::ranges::transform(pairs, room[1].begin(), &Pair::second);
        return visit(thread, {.sources = {room[0].data(), pairs.size()},
                              .targets = {room[1].data(), pairs.size()}});
      }));
    }
    return absl::OkStatus();
  }

 private:
  const std::vector<const Tape*>& tapes_;
  const uint32_t size_;
  Workspace* const workspace_;
};

struct Presence {
  using Total = bool;
  static void AddTo(Total& present) { present = true; }
  uint32_t number;
};

}  // namespace

absl::StatusOr<Tape> LookUpIn(const Tape& table, const Tape& numbers, Workspace* workspace) {
  TapeWriter copy(workspace);
  for (TapeReader reader(workspace, &table); reader.More();)
    copy.PutAll(reader.GetSome<uint32_t>());
  return TableJoin<uint32_t>::LookUp(numbers, copy.Finish(), workspace);
}

absl::StatusOr<Tape> FindRoots(const PairSource& graph, Workspace* workspace) {
  Monitor monitor({}, kMaxRounds, workspace->disk());
  RoundMetrics metrics;
  CCF_ASSIGN_OR_RETURN(Labels labels, Contract(graph, workspace, &monitor, &metrics));
  labels.FillGaps();
  TapeWriter table(workspace);
  CCF_RETURN_IF_ERROR(labels.Scan(workspace, [&](auto /*nodes*/, std::span<const uint32_t> roots) {
    table.PutAll(roots);
    return absl::OkStatus();
  }));
  return table.Finish();
}

absl::StatusOr<Tape> FindRoots(const std::vector<const Tape*>& pairs, uint32_t size,
                               Workspace* workspace) {
  return FindRoots(ListedPairs(pairs, size, workspace), workspace);
}

absl::StatusOr<Renumbered> Renumber(const Tape& pairs, uint32_t size, Workspace* workspace) {
  Totals<Presence> present(workspace, size);
  CCF_RETURN_IF_ERROR(ForEachRecord<Pair>(pairs, workspace, [&](Pair pair) {
    if (pair.first == pair.second) return;
    present.Add({pair.first});
    present.Add({pair.second});
  }));
  Renumbered kept{.is_kept = present.Finish()};
  TapeWriter numbers(workspace);
  CCF_RETURN_IF_ERROR(ForEachRecord<bool>(kept.is_kept, workspace, [&](bool is_kept) {
    numbers.Put<uint32_t>(is_kept ? kept.size++ : 0);
  }));
  CCF_ASSIGN_OR_RETURN(kept.pairs, TableJoin<uint32_t>::LookUp(pairs, numbers.Finish(), workspace));
  return kept;
}

}  // namespace ccf
