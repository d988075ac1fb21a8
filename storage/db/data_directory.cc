#include "storage/db/data_directory.h"

#include <fcntl.h>
#include <sys/stat.h>

#include <algorithm>
#include <string_view>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "base/coding.h"
#include "base/status.h"
#include "base/text.h"
#include "storage/db/disk.h"
#include "storage/db/records.h"

namespace ccf::storage {
namespace {

constexpr char kFormatPrefix[] = "ccf data directory, format ";

// Enough to write out the memtables, which reopening the database does.
constexpr uint64_t kReserveBytes = 4 * kMiB;

std::string EncodeCount(uint64_t count) {
  std::string bytes;
  PutFixed(count, &bytes);
  PutFixed(Checksum(bytes), &bytes);
  return bytes;
}

// Without a time of birth, that of the last change to the file's metadata does.
uint64_t TimeOfMaking(const std::string& path) {
  struct statx facts = {};
  statx(AT_FDCWD, path.c_str(), 0, STATX_BTIME | STATX_CTIME, &facts);
  const statx_timestamp time =
      (facts.stx_mask & STATX_BTIME) != 0 ? facts.stx_btime : facts.stx_ctime;
  return std::max<uint64_t>(time.tv_sec * 1'000'000'000 + time.tv_nsec, 1);
}

// Refuses a directory that is someone else's, before anything in it is touched.
absl::Status CheckOwner(const Disk& disk, const std::string& path) {
  std::vector<std::string> names;
  CCF_RETURN_IF_ERROR(ToStatus(disk.env()->GetChildren(path, &names)));
  // A new file system has the first, and a first start that was cut short leaves the others.
  for (const char* harmless : {"lost+found", "LOCK", "FORMAT.new"}) std::erase(names, harmless);
  if (names.empty()) return absl::OkStatus();
  // Any one of these marks a store, which may have lost the others to damage.
  if (disk.Exists(path + "/ACKNOWLEDGED") || disk.Exists(path + "/db/staging")) {
    return absl::OkStatus();
  }
  if (disk.Exists(path + "/FORMAT")) {
    CCF_ASSIGN_OR_RETURN(const std::string format, disk.ReadFile(path + "/FORMAT"));
    if (absl::StartsWith(format, kFormatPrefix)) return absl::OkStatus();
  }
  return absl::FailedPreconditionError(
      absl::StrCat(path, " is not a ccf data directory, and is not empty: it holds ",
                   Quote(std::ranges::min(names)), ". Choose a new or empty directory."));
}

}  // namespace

absl::StatusOr<std::unique_ptr<DataDirectory>> DataDirectory::Open(const StoreOptions& options) {
  if (options.directory.empty()) return absl::InvalidArgumentError("no data directory is named");
  std::unique_ptr<DataDirectory> directory(new DataDirectory(options));
  const Disk& disk = directory->disk();
  if (const absl::Status status = disk.CreateDirectories(directory->path()); !status.ok()) {
    return absl::Status(status.code(), absl::StrCat("cannot create the directory ",
                                                    directory->path(), ": ", status.message()));
  }
  CCF_RETURN_IF_ERROR(CheckOwner(disk, directory->path()));
  CCF_RETURN_IF_ERROR(directory->Lock());
  CCF_RETURN_IF_ERROR(directory->CheckFormat());
  for (const std::string& name : Disk::List(directory->staging_path())) {
    disk.Remove(directory->staging_path() + "/" + name).IgnoreError();
  }
  CCF_RETURN_IF_ERROR(disk.CreateDirectories(directory->staging_path()));
  return directory;
}

DataDirectory::DataDirectory(const StoreOptions& options)
    : options_(options), disk_(options.disk != nullptr ? options.disk : std::make_shared<Disk>()) {}

DataDirectory::~DataDirectory() {
  if (acknowledged_ != nullptr) acknowledged_->Sync().PermitUncheckedError();
  if (lock_ != nullptr) disk_->env()->UnlockFile(lock_).PermitUncheckedError();
}

absl::Status DataDirectory::Lock() {
  const rocksdb::Status status = disk_->env()->LockFile(path() + "/LOCK", &lock_);
  if (status.ok()) return absl::OkStatus();
  // RocksDB tells a lock that is held from one that it cannot create only in words.
  if (absl::StrContains(status.ToString(), "open a file for lock")) {
    return absl::FailedPreconditionError(
        absl::StrCat("cannot use ", path(), " as a data directory (", status.ToString(), ")"));
  }
  return absl::FailedPreconditionError(
      absl::StrCat("the data directory ", path(),
                   " is in use by another server. Stop that one, or choose another directory."));
}

absl::Status DataDirectory::Upgrade() {
  if (format_ != kFormatVersion) {
    CCF_RETURN_IF_ERROR(
        disk_->ReplaceFile(format_path(), absl::StrCat(kFormatPrefix, kFormatVersion, "\n")));
  }
  format_ = kFormatVersion;
  identity_ = TimeOfMaking(format_path());
  return absl::OkStatus();
}

absl::Status DataDirectory::CheckFormat() {
  const std::string file = format_path();
  if (!disk_->Exists(file)) return disk_->Exists(database_path()) ? Damaged(file) : Upgrade();
  CCF_ASSIGN_OR_RETURN(const std::string contents, disk_->ReadFile(file));
  absl::string_view text = contents;

  if (!absl::ConsumePrefix(&text, kFormatPrefix) || !absl::ConsumeSuffix(&text, "\n") ||
      !absl::SimpleAtoi(text, &format_) || format_ < 1) {
    return Damaged(file);
  }
  if (format_ <= kFormatVersion) return absl::OkStatus();
  return absl::FailedPreconditionError(absl::StrCat(
      "the data directory ", path(), " has format ", format_, ", and this build reads only up to ",
      kFormatVersion, ". Use the newer version of ccf that wrote it."));
}

uint64_t DataDirectory::UsedBytes() const { return Disk::UsedBytes(database_path()); }

absl::Status DataDirectory::CheckSpace(uint64_t margin) const {
  CCF_ASSIGN_OR_RETURN(const uint64_t free, disk_->FreeBytes(path()));
  if (free >= options_.min_free_bytes + margin) return absl::OkStatus();
  return absl::ResourceExhaustedError(absl::StrCat(
      "the disk is nearly full: ", FormatByteSize(free), " is free, and ",
      FormatByteSize(options_.min_free_bytes + margin),
      " must stay free. Delete graphs or jobs, or free some other space, and try again."));
}

absl::StatusOr<std::optional<uint64_t>> DataDirectory::ReadAcknowledged() const {
  if (!disk_->Exists(acknowledged_path())) return std::nullopt;
  CCF_ASSIGN_OR_RETURN(const std::string contents, disk_->ReadFile(acknowledged_path()));
  std::string_view in = contents;
  uint64_t writes = 0;
  if (GetFixed(&in, &writes) && contents == EncodeCount(writes)) return writes;
  return Damaged(acknowledged_path());
}

absl::Status DataDirectory::StartAcknowledging(uint64_t writes) {
  if (!disk_->Exists(acknowledged_path())) {
    CCF_RETURN_IF_ERROR(disk_->ReplaceFile(acknowledged_path(), EncodeCount(writes)));
  }
  CCF_RETURN_IF_ERROR(
      ToStatus(disk_->env()->NewRandomRWFile(acknowledged_path(), &acknowledged_, {})));
  Acknowledge(writes);
  return absl::OkStatus();
}

void DataDirectory::Acknowledge(uint64_t writes) {
  acknowledged_->Write(0, EncodeCount(writes)).PermitUncheckedError();
}

void DataDirectory::KeepReserve() {
  if (disk_->Exists(reserve_path())) return;
  if (disk_->FreeBytes(path()).value_or(0) < options_.min_free_bytes + 2 * kReserveBytes) return;
  std::unique_ptr<rocksdb::WritableFile> file;
  if (disk_->env()->NewWritableFile(reserve_path(), &file, {}).ok()) {
    // The file stays empty, but owns the blocks. Not every file system can do that.
    file->Allocate(0, kReserveBytes).PermitUncheckedError();
  }
}

absl::Status DataDirectory::PrepareToRecover() {
  if (disk_->FreeBytes(path()).value_or(0) < kReserveBytes)
    disk_->Remove(reserve_path()).IgnoreError();
  const std::string probe = staging_path() + "/probe";
  absl::Status status = disk_->ReplaceFile(probe, "probe");
  disk_->Remove(probe).IgnoreError();
  return status;
}

}  // namespace ccf::storage
