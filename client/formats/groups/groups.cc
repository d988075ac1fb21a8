#include "client/formats/groups/groups.h"

#include <algorithm>
#include <array>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/format.h"
#include "base/status.h"
#include "base/text.h"
#include "client/formats/groups/packed_value.h"

namespace ccf {
namespace {

constexpr size_t kGroupsShown = 5;

absl::Status Connect(std::string_view centre, std::string_view member, Groups::EdgeSink add_edge) {
  return add_edge(TakePacked(&centre), TakePacked(&member));
}

}  // namespace

void Groups::Tally::Add(std::string_view key, uint64_t members) {
  ++groups;
  const auto place = std::ranges::find_if(largest, [&](const Group& group) {
    return members > group.members || (members == group.members && key < group.key);
  });
  if (place == largest.end() && largest.size() == kGroupsShown) return;
  largest.insert(place, {members, std::string(key)});
  if (largest.size() > kGroupsShown) largest.pop_back();
}

int64_t Groups::NumberFile(const std::string& name) {
  file_names_.push_back(name);
  return std::ssize(file_names_) - 1;
}

absl::Status Groups::Resolve(EdgeSink add_edge, Notices* notices) {
  CCF_RETURN_IF_ERROR(records_.Drain([&](const KeyedRecords::Partition& partition) {
    return records_.Fits(partition) ? ResolveInMemory(partition, add_edge)
                                    : ResolveLargeGroup(partition, add_edge);
  }));
  if (options_.has_groups()) Report(notices);
  return absl::OkStatus();
}

absl::Status Groups::ResolveInMemory(const KeyedRecords::Partition& partition, EdgeSink add_edge) {
  CCF_RETURN_IF_ERROR(records_.ReadAll(partition, &loaded_));
  FindRepeats(partition.count());
  std::ranges::sort(repeats_);
  std::vector<std::string_view> members;
  for (auto repeat = repeats_.begin(); repeat != repeats_.end();) {
    const uint32_t first_offset = repeat->first;
    const KeyedRecord first(&loaded_[first_offset]);
    members.assign(1, first.payload());
    for (; repeat != repeats_.end() && repeat->first == first_offset; ++repeat)
      members.push_back(KeyedRecord(&loaded_[repeat->second]).payload());
    std::ranges::sort(members);
    members.erase(std::unique(members.begin(), members.end()), members.end());
    if (!Admit(first.key(), members.size())) continue;
    for (const std::string_view member : std::span(members).subspan(1))
      CCF_RETURN_IF_ERROR(Connect(members[0], member, add_edge));
  }
  return absl::OkStatus();
}

// Most keys occur once, as MinHash buckets do. Such a record costs one probe, and nothing more.
void Groups::FindRepeats(uint64_t count) {
  constexpr size_t kSlotsPerRecord = 2;
  // So many slots are fetched from memory at the same time.
  constexpr size_t kBatch = 32;
  // The low bytes of a hash have chosen the partition, so they must be mixed with the others.
  constexpr uint64_t kOddMultiplier = 0x9E3779B97F4A7C15;

  table_.assign(kSlotsPerRecord * count, Slot());
  repeats_.clear();
  const auto home = [this](Slot slot) { return uint64_t{slot.hash} * table_.size() >> 32; };
  const auto key = [this](Slot slot) { return KeyedRecord(&loaded_[slot.offset]).key(); };
  for (std::string_view rest = loaded_; !rest.empty();) {
    std::array<Slot, kBatch> batch;
    size_t size = 0;
    for (; size < kBatch && !rest.empty(); ++size) {
      batch[size].offset = loaded_.size() - rest.size();
      const std::string_view record_key = KeyedRecord::Take(&rest).key();
      batch[size].hash = Checksum(record_key) * kOddMultiplier >> 32;
      __builtin_prefetch(&table_[home(batch[size])]);
      key_checker_.Check(record_key);
    }
    for (const Slot record : std::span(batch).first(size)) {
      for (size_t i = home(record);; i = i + 1 == table_.size() ? 0 : i + 1) {
        if (table_[i].offset == Slot().offset) {
          table_[i] = record;
          break;
        }
        if (table_[i].hash == record.hash && key(table_[i]) == key(record)) {
          repeats_.emplace_back(table_[i].offset, record.offset);
          break;
        }
      }
    }
  }
}

// A member that is listed twice gets two edges here, which changes no component.
absl::Status Groups::ResolveLargeGroup(const KeyedRecords::Partition& partition,
                                       EdgeSink add_edge) {
  // Counting needs this memory.
  std::string().swap(loaded_);
  decltype(table_)().swap(table_);
  decltype(repeats_)().swap(repeats_);
  CCF_ASSIGN_OR_RETURN(const uint64_t members, records_.CountDistinct(partition));

  std::string key;
  std::string centre;
  CCF_RETURN_IF_ERROR(records_.ForEach(partition, [&](KeyedRecord record) {
    if (key.empty()) key = record.key();
    if (centre.empty() || record.payload() < centre) centre = record.payload();
    return absl::OkStatus();
  }));
  key_checker_.Check(key);
  if (!Admit(key, members)) return absl::OkStatus();
  return records_.ForEach(partition, [&](KeyedRecord record) {
    return record.payload() == centre ? absl::OkStatus()
                                      : Connect(centre, record.payload(), add_edge);
  });
}

bool Groups::Admit(std::string_view key, uint64_t members) {
  if (members < 2) return false;
  if (members > options_.max_group) {
    set_aside_.Add(key, members);
    return false;
  }
  connected_.Add(key, members);
  key_checker_.CheckShared(key);
  return true;
}

std::string Groups::DescribeKey(std::string_view key) const {
  const int64_t flag = TakePacked(&key).as_int();
  if (options_.group_by.empty()) {
    const std::string& file = file_names_[TakePacked(&key).as_int()];
    return absl::StrCat("at ", file, ":", TakePacked(&key).as_int());
  }
  std::vector<std::string> cells;
  for (const std::string& column : options_.group_by[flag]) {
    const Value cell = TakePacked(&key);
    cells.push_back(
        absl::StrCat(DescribeKeyColumn(column), " = ",
                     cell.type() == Value::kText ? Quote(cell.text()) : cell.ToString()));
  }
  return "with " + absl::StrJoin(cells, " and ");
}

std::string Groups::DescribeLargest(const Tally& tally) const {
  std::string lines;
  for (const Tally::Group& group : tally.largest)
    absl::StrAppend(&lines, "\n", FormatCount(group.members, "member"), " ",
                    DescribeKey(group.key));
  return lines;
}

void Groups::Report(Notices* notices) const {
  std::string found = "found " + FormatCount(connected_.groups, "group") + " of two or more";
  if (connected_.groups > 0) {
    absl::StrAppend(&found, "; the largest has ",
                    FormatCount(connected_.largest[0].members, "member"), ", ",
                    DescribeKey(connected_.largest[0].key));
  }
  notices->Conclude(found);
  if (set_aside_.groups > 0) {
    notices->Conclude(absl::StrCat("--max-group ", options_.max_group, " set aside ",
                                   FormatCount(set_aside_.groups, "larger group"),
                                   set_aside_.groups > kGroupsShown ? ". The largest:" : ":",
                                   DescribeLargest(set_aside_)));
  }
  key_checker_.Report(notices);
}

}  // namespace ccf
