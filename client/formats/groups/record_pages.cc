#include "client/formats/groups/record_pages.h"

#include <unistd.h>

#include <algorithm>
#include <bit>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "client/formats/groups/key_hash.h"
#include "client/formats/io/paths.h"

namespace ccf {
namespace {

absl::Status WithScratchAdvice(const absl::Status& status) {
  if (status.ok()) return status;
  return {
      status.code(),
      absl::StrCat(status.message(),
                   "\nWhat does not fit in memory is kept there. Set TMPDIR to another place.")};
}

void CopyPadded(const char* from, size_t bytes, char* to) {
  size_t done = 0;
  do {
    std::memcpy(to + done, from + done, RecordPages::kPadding);
    done += RecordPages::kPadding;
  } while (done < bytes);
}

void DecodePage(std::string_view page, char* out) {
  uint64_t start = 0;
  for (const char* in = page.data(); in != page.data() + page.size();) {
    const size_t shared = static_cast<uint8_t>(*in++);
    Store(start, out);
    start = (start & ((uint64_t{1} << 8 * shared) - 1)) | Load<uint64_t>(in) << 8 * shared;
    const size_t rest = KeyedRecord::SizeOf(start) - shared;
    CopyPadded(in, rest, out + shared);
    in += rest;
    out += shared + rest;
  }
}

}  // namespace

RecordPages::RecordPages(uint64_t memory_bytes, int level, std::string scratch_directory)
    : page_bytes_(memory_bytes / kPartitions),
      level_(level),
      scratch_directory_(std::move(scratch_directory)),
      open_pages_(std::make_unique_for_overwrite<char[]>(kPartitions * (page_bytes_ + kPadding))) {}

absl::Status RecordPages::Add(std::string* records) {
  const size_t size = records->size();
  records->append(kPadding, '\0');
  for (std::string_view rest(records->data(), size); !rest.empty();) {
    const KeyedRecord record = KeyedRecord::Take(&rest);
    const std::string_view bytes = record.bytes();
    const size_t index = std::rotl(HashOfKey(record.key()), 8 * (level_ + 1)) % kPartitions;
    Partition& partition = partitions_[index];
    Page& page = partition.open;
    ++partition.count;
    if (page.bytes + 1 + bytes.size() > page_bytes_) {
      CCF_RETURN_IF_ERROR(Write(OpenPage(index), &partition));
      if (1 + bytes.size() > page_bytes_) {  // It gets a larger page of its own.
        page.bytes = 1 + bytes.size();
        page.record_bytes = bytes.size();
        CCF_RETURN_IF_ERROR(Write(std::string(1, '\0').append(bytes).data(), &partition));
        continue;
      }
    }
    const auto start = Load<uint64_t>(bytes.data());
    const uint64_t difference = (start ^ std::exchange(partition.last_start, start));
    const size_t shared =
        std::min<size_t>(std::countr_zero(difference | uint64_t{1} << 63) / 8, bytes.size());
    char* const out = OpenPage(index) + page.bytes;
    page.bytes += 1 + bytes.size() - shared;
    page.record_bytes += bytes.size();
    *out = static_cast<char>(shared);
    CopyPadded(bytes.data() + shared, bytes.size() - shared, out + 1);
    // There are too many pages for the processor to foresee the writes to each.
    __builtin_prefetch(out + bytes.size() + 96, 1);
  }
  records->clear();
  return absl::OkStatus();
}

absl::Status RecordPages::WriteAll() {
  for (size_t i = 0; i < kPartitions; ++i) CCF_RETURN_IF_ERROR(Write(OpenPage(i), &partitions_[i]));
  open_pages_.reset();
  return absl::OkStatus();
}

size_t RecordPages::record_bytes(size_t partition, size_t page) const {
  const Partition& from = partitions_[partition];
  return (page < from.written.size() ? from.written[page] : from.open).record_bytes;
}

absl::Status RecordPages::Read(size_t partition, size_t page, std::string* scratch,
                               char* out) const {
  const Partition& from = partitions_[partition];
  if (page == from.written.size()) {
    if (from.open.bytes > 0) DecodePage({OpenPage(partition), from.open.bytes}, out);
    return absl::OkStatus();
  }
  const Page& written = from.written[page];
  scratch->resize(written.bytes + kPadding);
  CCF_RETURN_IF_ERROR(file_->ReadAt(written.offset, {scratch->data(), written.bytes}));
  const std::string_view bytes(scratch->data(), written.bytes);
  if (Checksum(bytes) != written.checksum) {
    return absl::DataLossError("a scratch file in " + DisplayName(scratch_directory_) +
                               " is damaged");
  }
  DecodePage(bytes, out);
  return absl::OkStatus();
}

absl::Status RecordPages::Write(const char* data, Partition* partition) {
  Page page = std::exchange(partition->open, Page());
  partition->last_start = 0;
  if (page.bytes == 0) return absl::OkStatus();
  if (file_ == nullptr) CCF_RETURN_IF_ERROR(WithScratchAdvice(OpenFile()));
  page.offset = std::exchange(file_bytes_, file_bytes_ + page.bytes);
  page.checksum = Checksum({data, page.bytes});
  partition->written.push_back(page);
  return WithScratchAdvice(file_->WriteAt(page.offset, {data, page.bytes}));
}

absl::Status RecordPages::OpenFile() {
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
