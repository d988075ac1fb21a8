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

struct Streak {
  uint32_t label;
  uint32_t length;
};

absl::StatusOr<Tape> FindStreaks(const Labels& labels, Workspace* workspace) {
  TapeWriter streaks(workspace);
  Streak streak{kNoNode, 0};
  CCF_RETURN_IF_ERROR(labels.Scan(workspace, [&](auto /*nodes*/, std::span<const uint32_t> batch) {
    while (!batch.empty()) {
      if (batch[0] != streak.label) {
        if (streak.length > 0) streaks.Put(streak);
        streak = {batch[0], 0};
      }
      const size_t length = RunLength(batch);
      streak.length += length;
      batch = batch.subspan(length);
    }
    return absl::OkStatus();
  }));
  if (streak.length > 0) streaks.Put(streak);
  return streaks.Finish();
}

// Describes labels in a table if their range fits the memory. If not, it splits the range,
// describes each part likewise, and reads the streaks again to put the answers back in their order.
class Describer {
 public:
  Describer(const NodeNames* names, Workspace* workspace)
      : names_(names), workspace_(workspace), name_reader_(workspace, names) {}

  // `streaks` holds all the streaks whose labels lie from `begin` up to `end`. Call in ascending
  // order.
  absl::StatusOr<Tape> Describe(const Tape& streaks, uint32_t begin, uint32_t end) {
    CCF_RETURN_IF_ERROR(workspace_->status());
    if (streaks.bytes() == 0) return Tape();
    const uint64_t record_bytes = MaxRecordBytes(streaks, begin, end);
    const uint64_t needed = uint64_t{end - begin} * sizeof(uint32_t) + record_bytes;
    // A larger table would miss the processor's caches, and be no faster.
    const uint64_t memory = std::min(workspace_->working_memory(), 16 * kMiB);
    if (needed <= memory || end - begin == 1)
      return DescribeInTable(streaks, begin, end, record_bytes);
    const uint64_t affordable = workspace_->working_memory() / workspace_->page_bytes();
    const uint64_t parts = std::min({2 * (needed / memory + 1), affordable, uint64_t{1024}});
    return DescribeInParts(streaks, begin, end, std::max<uint64_t>(parts, 2));
  }

 private:
  uint64_t MaxRecordBytes(const Tape& streaks, uint32_t begin, uint32_t end) const {
    const uint64_t count = std::min<uint64_t>(streaks.bytes() / sizeof(Streak), end - begin);
    const uint64_t longest = names_->type() == IdType::kInt ? sizeof(int64_t) : kMaxIdBytes;
    return count * (sizeof(uint16_t) + ComponentRecord::kHeaderBytes) +
           std::min(count * longest, names_->MaxBytes(begin, end));
  }

  Tape DescribeInTable(const Tape& streaks, uint32_t begin, uint32_t end, uint64_t record_bytes) {
    // For each label, first its component's size, and then the place of its record.
    const auto table = workspace_->Allocate<uint32_t>(end - begin);
    ForEachStreak(streaks, [&](Streak streak) { table[streak.label - begin] += streak.length; });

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
    ForEachStreak(streaks, [&](Streak streak) {
      const char* record = &records[table[streak.label - begin]];
      answers.Put(TapeReader::Parse<std::string_view>(&record));
    });
    return answers.Finish();
  }

  absl::StatusOr<Tape> DescribeInParts(const Tape& streaks, uint32_t begin, uint32_t end,
                                       uint64_t max_parts) {
    const int bits = std::bit_width((end - begin - 1) / max_parts);
    const auto part_of = [=](uint32_t label) { return (label - begin) >> bits; };
    std::vector<TapeWriter> writers = MakeWriters(workspace_, part_of(end - 1) + 1);
    ForEachStreak(streaks, [&](Streak streak) { writers[part_of(streak.label)].Put(streak); });

    std::vector<Tape> parts = FinishAll(writers);
    uint64_t first = begin;
    for (Tape& part : parts) {
      const uint64_t next = std::min<uint64_t>(first + (uint64_t{1} << bits), end);
      CCF_ASSIGN_OR_RETURN(part, Describe(part, first, next));
      first = next;
    }

    std::vector<TapeReader> readers = MakeReaders(workspace_, std::move(parts));
    TapeWriter answers(workspace_);
    ForEachStreak(streaks, [&](Streak streak) {
      answers.Put(readers[part_of(streak.label)].Get<std::string_view>());
    });
    return answers.Finish();
  }

  template <typename Visit>
  void ForEachStreak(const Tape& streaks, Visit visit) {
    for (TapeReader reader(workspace_, &streaks); reader.More();) {
      for (const Streak streak : reader.GetSome<Streak>()) visit(streak);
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

absl::StatusOr<Tape> DescribeStreaks(const Labels& labels, const NodeNames& names,
                                     Workspace* workspace) {
  CCF_ASSIGN_OR_RETURN(const Tape streaks, FindStreaks(labels, workspace));
  CCF_ASSIGN_OR_RETURN(Tape answers,
                       Describer(&names, workspace).Describe(streaks, 0, names.size()));
  CCF_RETURN_IF_ERROR(workspace->status());
  return answers;
}

}  // namespace ccf
