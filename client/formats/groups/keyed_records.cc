#include "client/formats/groups/keyed_records.h"

#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/byte_size.h"
#include "base/status.h"
#include "client/formats/io/paths.h"

namespace ccf {
namespace {

// One byte of the hash chooses a partition, so there can be eight levels of them.
constexpr size_t kFanOut = 256;
constexpr int kLevels = sizeof(uint64_t);
// Visitors may address a loaded partition with 32 bits.
constexpr uint64_t kMaxHalfMemoryBytes = 2 * kGiB;

absl::Status WithScratchAdvice(const absl::Status& status) {
  if (status.ok()) return status;
  return {
      status.code(),
      absl::StrCat(status.message(),
                   "\nWhat does not fit in memory is kept there. Set TMPDIR to another place.")};
}

}  // namespace

KeyedRecords::KeyedRecords(uint64_t memory_bytes, std::string scratch_directory)
    : half_memory_bytes_(std::min(memory_bytes / 2, kMaxHalfMemoryBytes)),
      page_bytes_(half_memory_bytes_ / kFanOut),
      scratch_directory_(std::move(scratch_directory)) {}

absl::Status KeyedRecords::Scatter(std::string_view records, By by, int level,
                                   Partitions* partitions) {
  if (!records.empty()) partitions->resize(kFanOut);
  while (!records.empty()) {
    const KeyedRecord record = KeyedRecord::Take(&records);
    const std::string_view bytes = record.bytes();
    Partition& partition = (*partitions)[(Checksum(PartOf(record, by)) >> 8 * level) % kFanOut];
    partition.bytes_ += bytes.size();
    ++partition.count_;
    if (partition.tail_bytes_ + bytes.size() > page_bytes_) {
      CCF_RETURN_IF_ERROR(WriteTail(&partition));
      if (bytes.size() > page_bytes_) {
        CCF_RETURN_IF_ERROR(WritePage(bytes, &partition));
        continue;
      }
    }
    if (!partition.tail_) partition.tail_ = std::make_unique_for_overwrite<char[]>(page_bytes_);
    char* const end = partition.tail_.get() + partition.tail_bytes_;
    std::memcpy(end, bytes.data(), bytes.size());
    partition.tail_bytes_ += bytes.size();
    // There are too many tails for the processor to foresee the writes to each.
    __builtin_prefetch(end + bytes.size() + 64, 1);
  }
  return absl::OkStatus();
}

absl::Status KeyedRecords::Drain(Partitions* partitions, By by, int level, Visitor visit) {
  if (!std::ranges::all_of(*partitions, [this](const Partition& p) { return Fits(p); })) {
    // The next level needs the memory of these tails for its own.
    for (Partition& partition : *partitions) {
      CCF_RETURN_IF_ERROR(WriteTail(&partition));
      partition.tail_.reset();
    }
  }
  for (Partition& slot : *partitions) {
    const Partition partition = std::exchange(slot, Partition());
    if (partition.count_ == 0) continue;
    bool ready = Fits(partition);
    if (!ready) {
      CCF_ASSIGN_OR_RETURN(ready, AreAllEqual(partition, by));
    }
    CCF_RETURN_IF_ERROR(ready ? visit(partition) : Subdivide(partition, by, level + 1, visit));
  }
  return absl::OkStatus();
}

absl::Status KeyedRecords::Subdivide(const Partition& partition, By by, int level, Visitor visit) {
  if (level == kLevels) {
    return absl::ResourceExhaustedError(
        "large groups with different keys have the same 64-bit hash\nRaise --memory.");
  }
  Partitions parts;
  CCF_RETURN_IF_ERROR(ForEachPage(
      partition, [&](std::string_view records) { return Scatter(records, by, level, &parts); }));
  return Drain(&parts, by, level, visit);
}

absl::StatusOr<bool> KeyedRecords::AreAllEqual(const Partition& partition, By by) const {
  std::optional<std::string> first;
  bool equal = true;
  const absl::Status status = ForEach(partition, [&](KeyedRecord record) {
    if (!first) first = PartOf(record, by);
    equal = *first == PartOf(record, by);
    return equal ? absl::OkStatus() : absl::CancelledError();
  });
  if (equal) CCF_RETURN_IF_ERROR(status);
  return equal;
}

absl::StatusOr<uint64_t> KeyedRecords::CountDistinct(const Partition& partition) {
  uint64_t distinct = 0;
  const auto count = [&](const Partition& part) -> absl::Status {
    if (!Fits(part)) {  // Then its records are all the same.
      ++distinct;
      return absl::OkStatus();
    }
    std::string loaded;
    CCF_RETURN_IF_ERROR(ReadAll(part, &loaded));
    std::vector<std::string_view> records;
    for (std::string_view rest = loaded; !rest.empty();)
      records.push_back(KeyedRecord::Take(&rest).bytes());
    std::ranges::sort(records);
    distinct += std::unique(records.begin(), records.end()) - records.begin();
    return absl::OkStatus();
  };
  CCF_RETURN_IF_ERROR(Subdivide(partition, By::kWholeRecord, 0, count));
  return distinct;
}

bool KeyedRecords::Fits(const Partition& partition) const {
  return partition.bytes_ + partition.count_ * kWorkBytesPerRecord <= half_memory_bytes_;
}

absl::Status KeyedRecords::ReadAll(const Partition& partition, std::string* records) const {
  records->resize(partition.bytes_);
  char* out = records->data();
  for (const Partition::Page& page : partition.pages_) {
    CCF_RETURN_IF_ERROR(ReadPage(page, out));
    out += page.bytes;
  }
  std::copy_n(partition.tail_.get(), partition.tail_bytes_, out);
  return absl::OkStatus();
}

absl::Status KeyedRecords::ForEach(const Partition& partition,
                                   absl::FunctionRef<absl::Status(KeyedRecord)> visit) const {
  return ForEachPage(partition, [&](std::string_view records) {
    while (!records.empty()) CCF_RETURN_IF_ERROR(visit(KeyedRecord::Take(&records)));
    return absl::OkStatus();
  });
}

absl::Status KeyedRecords::ForEachPage(
    const Partition& partition, absl::FunctionRef<absl::Status(std::string_view)> visit) const {
  std::string records;
  for (const Partition::Page& page : partition.pages_) {
    records.resize(page.bytes);
    CCF_RETURN_IF_ERROR(ReadPage(page, records.data()));
    CCF_RETURN_IF_ERROR(visit(records));
  }
  return visit({partition.tail_.get(), partition.tail_bytes_});
}

absl::Status KeyedRecords::WriteTail(Partition* partition) {
  const std::string_view tail(partition->tail_.get(), std::exchange(partition->tail_bytes_, 0));
  return tail.empty() ? absl::OkStatus() : WritePage(tail, partition);
}

absl::Status KeyedRecords::WritePage(std::string_view records, Partition* partition) {
  if (file_ == nullptr) CCF_RETURN_IF_ERROR(WithScratchAdvice(OpenFile()));
  CCF_RETURN_IF_ERROR(WithScratchAdvice(file_->WriteAt(file_bytes_, records)));
  partition->pages_.push_back({file_bytes_, records.size(), Checksum(records)});
  file_bytes_ += records.size();
  return absl::OkStatus();
}

absl::Status KeyedRecords::ReadPage(const Partition::Page& page, char* out) const {
  CCF_RETURN_IF_ERROR(file_->ReadAt(page.offset, {out, page.bytes}));
  if (Checksum({out, page.bytes}) == page.checksum) return absl::OkStatus();
  return absl::DataLossError("a scratch file in " + DisplayName(scratch_directory_) +
                             " is damaged");
}

absl::Status KeyedRecords::OpenFile() {
  std::string path = scratch_directory_ + "/ccf-keys-XXXXXX";
  const int descriptor = mkstemp(path.data());
  if (descriptor < 0) return FileError(errno, "make a file there", DisplayName(scratch_directory_));
  close(descriptor);
  absl::StatusOr<std::unique_ptr<File>> file =
      FileSystem::Default()->Open(path, FileSystem::Mode::kScratch);
  CCF_RETURN_IF_ERROR(FileSystem::Default()->Remove(path));
  CCF_ASSIGN_OR_RETURN(file_, std::move(file));
  return absl::OkStatus();
}

}  // namespace ccf
