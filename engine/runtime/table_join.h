// Looks many numbers up in a table that is on a tape.

#ifndef CCF_ENGINE_RUNTIME_TABLE_JOIN_H_
#define CCF_ENGINE_RUNTIME_TABLE_JOIN_H_

#include <cstdint>

#include "absl/status/statusor.h"
#include "engine/runtime/range_join.h"

namespace ccf {

struct TableRequest {
  uint32_t number;
};

template <typename Row>
class TableJoin : public RangeJoin<TableRequest, Row> {
 public:
  // Returns the Row of `table` at each of the uint32_t `numbers`, in their order. Takes most of the
  // free memory for the while.
  static absl::StatusOr<Tape> LookUp(const Tape& numbers, Tape table, Workspace* workspace) {
    const uint32_t rows = table.bytes() / sizeof(Row);
    TapeWriter answers(workspace);
    CCF_RETURN_IF_ERROR(TableJoin(std::move(table), workspace).Run(numbers, 0, rows, [&](Row row) {
      answers.Put(row);
    }));
    Tape tape = answers.Finish();
    CCF_RETURN_IF_ERROR(workspace->status());
    return tape;
  }

 private:
  using Base = RangeJoin<TableRequest, Row>;

  TableJoin(Tape table, Workspace* workspace)
      : Base(workspace, workspace->working_memory()), table_(workspace, std::move(table)) {}

  uint64_t TryTable(const Tape& requests, uint32_t begin, uint32_t end, uint64_t memory,
                    Base::Sink sink) override {
    const uint64_t bytes = uint64_t{end - begin} * sizeof(Row);
    if (bytes > memory && end - begin > 1) return bytes;
    const Buffer<Row> rows(this->workspace_->memory(), end - begin);
    for (; next_ < begin; ++next_) table_.Get<Row>();
    for (; next_ < end; ++next_) rows[next_ - begin] = table_.Get<Row>();
    this->ForEachRequest(requests,
                         [&](TableRequest request) { sink(rows[request.number - begin]); });
    return 0;
  }

  TapeReader table_;
  uint32_t next_ = 0;  // The row that `table_` is at.
};

}  // namespace ccf

#endif  // CCF_ENGINE_RUNTIME_TABLE_JOIN_H_
