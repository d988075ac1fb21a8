#include "engine/runtime/spill_disk.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status.h"

namespace ccf {
namespace {

// The free space is measured whenever the files have grown by this much.
constexpr uint64_t kFreeSpaceInterval = 4 * kMiB;

// Raises `value` to `floor`, and returns by how much.
uint64_t RaiseTo(uint64_t floor, std::atomic<uint64_t>* value) {
  uint64_t old = *value;
  while (old < floor && !value->compare_exchange_weak(old, floor)) {
  }
  return old < floor ? floor - old : 0;
}

}  // namespace

absl::StatusOr<std::unique_ptr<SpillFile>> SpillDisk::Open(const std::string& name, uint64_t size) {
  if (resources_.max_spill_bytes == 0) CCF_RETURN_IF_ERROR(Charge(1));  // No file, not even empty.
  std::string path = absl::StrCat(resources_.scratch_directory, "/", name);
  CCF_ASSIGN_OR_RETURN(std::unique_ptr<File> file,
                       resources_.file_system->Open(path, FileSystem::Mode::kScratch));
  RaiseTo(held_bytes_ += size, &peak_bytes_);
  return std::make_unique<SpillFile>(this, std::move(path), std::move(file), size);
}

absl::Status SpillDisk::Charge(uint64_t bytes) {
  const uint64_t held = held_bytes_ += bytes;
  if (held > resources_.max_spill_bytes) {
    quota_reached_ = true;
    return absl::ResourceExhaustedError(
        absl::StrCat("the work needs more than its ", FormatByteSize(resources_.max_spill_bytes),
                     " of scratch space; raise --max-spill, or give it more memory"));
  }
  RaiseTo(held, &peak_bytes_);
  return CheckFreeSpace(bytes);
}

absl::Status SpillDisk::CheckFreeSpace(uint64_t bytes) {
  const uint64_t before = grown_bytes_.fetch_add(bytes);
  const bool due =
      before == 0 || before / kFreeSpaceInterval != (before + bytes) / kFreeSpaceInterval;
  if (!due || resources_.min_free_bytes == 0) return absl::OkStatus();
  CCF_ASSIGN_OR_RETURN(const uint64_t free,
                       resources_.file_system->FreeBytes(resources_.scratch_directory));
  if (free >= resources_.min_free_bytes + bytes) return absl::OkStatus();
  return absl::ResourceExhaustedError(
      absl::StrCat("the disk is nearly full (", FormatByteSize(free),
                   " left), so the work cannot spill; free some space"));
}

SpillFile::SpillFile(SpillDisk* disk, std::string path, std::unique_ptr<File> file, uint64_t size)
    : disk_(disk), path_(std::move(path)), file_(std::move(file)), size_(size) {}

SpillFile::~SpillFile() {
  disk_->held_bytes_ -= size_;
  // A file that cannot be removed now goes with the scratch directory.
  if (!keep_) disk_->resources_.file_system->Remove(path_).IgnoreError();
}

absl::Status SpillFile::WriteAt(uint64_t offset, std::string_view bytes) {
  if (const uint64_t growth = RaiseTo(offset + bytes.size(), &size_); growth > 0) {
    CCF_RETURN_IF_ERROR(disk_->Charge(growth));
  }
  if (!keep_) disk_->bytes_written_ += bytes.size();
  return file_->WriteAt(offset, bytes);
}

}  // namespace ccf
