// Tables on tapes, with a row for each number from 0. Where an array would not fit in memory, these
// and TableJoin do its work by reading and writing in sequence.

#ifndef CCF_ENGINE_KRUSKAL_TABLES_H_
#define CCF_ENGINE_KRUSKAL_TABLES_H_

#include <algorithm>
#include <bit>
#include <cstdint>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "engine/ids/pair_source.h"
#include "engine/runtime/tape.h"

namespace ccf {

// Adds records up by their `number`. A Record has a type Total, which starts as zeros, and a method
// AddTo(Total&). Each number's records are added in their order. Holds the working memory until
// Finish(). As with a tape, an error fails the workspace. Not thread-safe.
template <typename Record>
class Totals {
 public:
  using Total = Record::Total;

  // For the numbers below `size`.
  Totals(Workspace* workspace, uint32_t size) : Totals(workspace, 0, size) {}

  void Add(const Record& record) {
    const uint32_t row = record.number - begin_;
    if (ranges_.empty()) return record.AddTo(totals_[row]);
    ranges_[row >> range_bits_].Put(record);
  }

  // Returns the Total of each number.
  Tape Finish() {
    TapeWriter table(workspace_);
    WriteTo(&table);
    return table.Finish();
  }

 private:
  Totals(Workspace* workspace, uint32_t begin, uint32_t size)
      : workspace_(workspace), begin_(begin), size_(size) {
    const uint64_t memory =
        std::max<uint64_t>(workspace->working_memory(), workspace->page_bytes());
    const uint64_t needed = uint64_t{size} * sizeof(Total);
    if (needed <= memory) {
      totals_ = workspace->Allocate<Total>(size);
      return;
    }
    const uint64_t ranges = std::min(2 * (needed / memory + 1), memory / workspace->page_bytes());
    range_bits_ = std::bit_width((size - 1) / std::max<uint64_t>(ranges, 2));
    ranges_ = MakeWriters(workspace, ((size - 1) >> range_bits_) + 1);
  }

  void WriteTo(TapeWriter* table) {
    table->PutAll<Total>(std::exchange(totals_, {}).span());
    for (uint64_t first = 0; Tape & records : FinishAll(ranges_)) {
      Totals range(workspace_, begin_ + first, std::min(uint64_t{1} << range_bits_, size_ - first));
      workspace_->Fail(ForEachRecord<Record>(std::exchange(records, {}), workspace_,
                                             [&](const Record& record) { range.Add(record); }));
      range.WriteTo(table);
      first += range.size_;
    }
  }

  Workspace* const workspace_;
  const uint32_t begin_;
  const uint32_t size_;
  Buffer<Total> totals_;            // If they fit.
  std::vector<TapeWriter> ranges_;  // If not, the records wait here.
  int range_bits_ = 0;
};

// A Record that counts how often its number comes.
struct Occurrence {
  using Total = uint32_t;
  static void AddTo(Total& count) { ++count; }
  uint32_t number;
};

// The functions below take most of the free memory for the while. A tape of Pair can also be read
// as one of uint32_t, and the other way round.

// Returns the row of a table of uint32_t at each of the `numbers`. Unlike TableJoin, it leaves the
// table as it is.
absl::StatusOr<Tape> LookUpIn(const Tape& table, const Tape& numbers, Workspace* workspace);

// For each number of the graph, the smallest of its component.
absl::StatusOr<Tape> FindRoots(const PairSource& graph, Workspace* workspace);
// The same for the graph that all these tapes of Pair make on the numbers below `size`.
absl::StatusOr<Tape> FindRoots(const std::vector<const Tape*>& pairs, uint32_t size,
                               Workspace* workspace);

// Pairs among fewer numbers.
struct Renumbered {
  Tape pairs;
  uint32_t size = 0;
  Tape is_kept;  // A bool for each old number.
};

// Keeps, in their order, those of the numbers below `size` that are paired with another. A number
// that is paired only with itself becomes 0, which is a row of any table that has rows.
absl::StatusOr<Renumbered> Renumber(const Tape& pairs, uint32_t size, Workspace* workspace);

}  // namespace ccf

#endif  // CCF_ENGINE_KRUSKAL_TABLES_H_
