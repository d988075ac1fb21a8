#include "engine/result/describe.h"

#include <algorithm>
#include <bit>
#include <string>
#include <vector>

#include "base/status.h"
#include "engine/result/component_record.h"
#include "engine/result/run_length.h"

namespace ccf {
namespace {

struct Run {
  uint32_t label;
  uint32_t length;
};

absl::StatusOr<Tape> FindRuns(const Labels& labels, Workspace* workspace) {
  TapeWriter runs(workspace);
  Run run{kNoNode, 0};
  CCF_RETURN_IF_ERROR(labels.Scan(workspace, [&](auto /*nodes*/, std::span<const uint32_t> batch) {
    while (!batch.empty()) {
      if (batch[0] != run.label) {
        if (run.length > 0) runs.Put(run);
        run = {batch[0], 0};
      }
      const size_t length = RunLength(batch);
      run.length += length;
      batch = batch.subspan(length);
    }
    return absl::OkStatus();
  }));
  if (run.length > 0) runs.Put(run);
  return runs.Finish();
}

// Describes labels in a table if their range fits the memory. If not, it splits the range,
// describes each part likewise, and reads the runs again to put the answers back in their order.
class Describer {
 public:
  Describer(const NodeNames* names, Workspace* workspace)
      : names_(names), workspace_(workspace), name_reader_(workspace, names) {}

  // `runs` holds all the runs whose labels lie from `begin` up to `end`. Call in ascending order.
  absl::StatusOr<Tape> Describe(const Tape& runs, uint32_t begin, uint32_t end) {
    CCF_RETURN_IF_ERROR(workspace_->status());
    if (runs.bytes() == 0) return Tape();
    const uint64_t record_bytes = MaxRecordBytes(runs, begin, end);
    const uint64_t needed = uint64_t{end - begin} * sizeof(uint32_t) + record_bytes;
    // A larger table would miss the processor's caches, and be no faster.
    const uint64_t memory = std::min(workspace_->free_memory() * 3 / 4, 16 * kMiB);
    if (needed <= memory || end - begin == 1)
      return DescribeInTable(runs, begin, end, record_bytes);
    const uint64_t affordable = workspace_->free_memory() * 3 / 4 / workspace_->page_bytes();
    const uint64_t parts = std::min({2 * (needed / memory + 1), affordable, uint64_t{1024}});
    return DescribeInParts(runs, begin, end, std::max<uint64_t>(parts, 2));
  }

 private:
  uint64_t MaxRecordBytes(const Tape& runs, uint32_t begin, uint32_t end) const {
    const uint64_t count = std::min<uint64_t>(runs.bytes() / sizeof(Run), end - begin);
    const uint64_t longest = names_->type() == IdType::kInt ? sizeof(int64_t) : kMaxIdBytes;
    return count * (sizeof(uint16_t) + ComponentRecord::kHeaderBytes) +
           std::min(count * longest, names_->MaxBytes(begin, end));
  }

  Tape DescribeInTable(const Tape& runs, uint32_t begin, uint32_t end, uint64_t record_bytes) {
    // For each label, first its component's size, and then the place of its record.
    const auto table = workspace_->Allocate<uint32_t>(end - begin);
    ForEachRun(runs, [&](Run run) { table[run.label - begin] += run.length; });

    const auto records = workspace_->Allocate<char>(record_bytes);
    size_t used = 0;
    for (uint32_t i = 0; i < table.size(); ++i) {
      if (table[i] == 0) continue;
      name_.Clear(names_->type());
      name_reader_.AddName(begin + i, &name_);
      const auto record = ComponentRecord::Make(name_, 0, table[i], next_number_++, &storage_);
      table[i] = used;
      TapeWriter::Format(record.bytes(), &records[used]);
      used += TapeWriter::RecordBytes(record.bytes());
    }

    TapeWriter answers(workspace_);
    ForEachRun(runs, [&](Run run) {
      const char* record = &records[table[run.label - begin]];
      answers.Put(TapeReader::Parse<std::string_view>(&record));
    });
    return answers.Finish();
  }

  absl::StatusOr<Tape> DescribeInParts(const Tape& runs, uint32_t begin, uint32_t end,
                                       uint64_t max_parts) {
    const int bits = std::bit_width((end - begin - 1) / max_parts);
    const auto part_of = [=](uint32_t label) { return (label - begin) >> bits; };
    std::vector<TapeWriter> writers = MakeWriters(workspace_, part_of(end - 1) + 1);
    ForEachRun(runs, [&](Run run) { writers[part_of(run.label)].Put(run); });

    std::vector<Tape> parts = FinishAll(writers);
    uint64_t first = begin;
    for (Tape& part : parts) {
      const uint64_t next = std::min<uint64_t>(first + (uint64_t{1} << bits), end);
      CCF_ASSIGN_OR_RETURN(part, Describe(part, first, next));
      first = next;
    }

    std::vector<TapeReader> readers = MakeReaders(workspace_, std::move(parts));
    TapeWriter answers(workspace_);
    ForEachRun(runs,
               [&](Run run) { answers.Put(readers[part_of(run.label)].Get<std::string_view>()); });
    return answers.Finish();
  }

  template <typename Visit>
  void ForEachRun(const Tape& runs, Visit visit) {
    for (TapeReader reader(workspace_, &runs); reader.More();) {
      for (const Run run : reader.GetSome<Run>()) visit(run);
    }
  }

  const NodeNames* const names_;
  Workspace* const workspace_;
  NameReader name_reader_;
  uint32_t next_number_ = 0;
  IdColumn name_;
  std::string storage_;
};

}  // namespace

absl::StatusOr<Tape> DescribeRuns(const Labels& labels, const NodeNames& names,
                                  Workspace* workspace) {
  CCF_ASSIGN_OR_RETURN(const Tape runs, FindRuns(labels, workspace));
  CCF_ASSIGN_OR_RETURN(Tape answers, Describer(&names, workspace).Describe(runs, 0, names.size()));
  CCF_RETURN_IF_ERROR(workspace->status());
  return answers;
}

}  // namespace ccf
