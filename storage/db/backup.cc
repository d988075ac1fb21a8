#include "storage/db/backup.h"

#include <rocksdb/db.h>
#include <rocksdb/version.h>

#include <algorithm>
#include <vector>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "storage/db/connection.h"
#include "storage/db/disk.h"
#include "storage/db/keys.h"
#include "storage/db/records.h"

namespace ccf::storage {
namespace {

// Undoes one DisableFileDeletions(), and leaves those of other backups in force.
absl::Status AllowDeletions(rocksdb::DB& db) {
#if ROCKSDB_MAJOR >= 9
  return ToStatus(db.EnableFileDeletions());
#else
  return ToStatus(db.EnableFileDeletions(/*force=*/false));
#endif
}

// Newer versions of RocksDB leave out the logs of a database that is open only to read.
void ListAllLogs(const std::string& directory, std::vector<rocksdb::LiveFileStorageInfo>* files) {
  std::erase_if(*files, [](const auto& file) { return file.file_type == rocksdb::kWalFile; });
  for (const std::string& name : Disk::List(directory)) {
    if (!name.ends_with(".log")) continue;
    rocksdb::LiveFileStorageInfo& log = files->emplace_back();
    log.directory = directory;
    log.relative_filename = name;
    log.size = Disk::UsedBytes(absl::StrCat(directory, "/", name));
  }
}

absl::Status Reopened() {
  return absl::UnavailableError("the store recovered from a disk failure meanwhile. Try again.");
}

// Fills a new data directory. Files are copied and never linked, so that damage to the original
// does not reach them.
class Copier {
 public:
  Copier(DataDirectory& target, const std::function<bool()>& cancelled)
      : target_(target), cancelled_(cancelled) {}

  absl::Status CopyFiles(Database& source) {
    const absl::Cleanup allow_deletions = [&] {
      if (deletions_disabled_) source.WithRocksDb(AllowDeletions).IgnoreError();
    };
    // Between transactions, the files and the records agree.
    std::vector<rocksdb::LiveFileStorageInfo> files;
    bool listed = false;
    const absl::Status status = source.Transact([&](Batch&) {
      listed = true;
      return ListFiles(source, &files);
    });
    if (listed) {
      CCF_RETURN_IF_ERROR(status);
    } else {
      // The disk fails writes, so there are no transactions until the store opens again.
      const uint64_t opening = source.times_opened();
      const bool still_failing = !source.failure().ok();
      CCF_RETURN_IF_ERROR(ListFiles(source, &files));
      if (!still_failing || source.times_opened() != opening) return Reopened();
    }
    for (const auto& file : files) CCF_RETURN_IF_ERROR(CopyFile(file));
    return target_.disk().SyncDirectory(target_.database_path());
  }

  // Reads the whole copy, so that a damaged store gives an error now rather than a bad backup.
  // Family::kIndex needs no check, since it can be made again.
  absl::Status Verify() {
    CCF_ASSIGN_OR_RETURN(const auto copy, Connection::Open(target_, {}));
    CCF_RETURN_IF_ERROR(copy->CheckWrites(writes_));
    for (const Family family : {Family::kRecords, Family::kFiles}) {
      CCF_RETURN_IF_ERROR(copy->Scan({"", "\xff"}, {.family = family, .cache = false},
                                     [&](auto, auto) { return CheckCancelled(); }));
    }
    return target_.StartAcknowledging(writes_);
  }

 private:
  // The files stay until AllowDeletions(), unless the store is opened again.
  absl::Status ListFiles(const Database& source, std::vector<rocksdb::LiveFileStorageInfo>* files) {
    CCF_ASSIGN_OR_RETURN(const auto newest, source.Get(keys::kNewestWrite));
    CCF_ASSIGN_OR_RETURN(writes_, Decode<uint64_t>(newest.value_or("")));
    return source.WithRocksDb([&](rocksdb::DB& db) {
      // A database that could only be opened to read refuses this, but deletes nothing anyway.
      const rocksdb::Status disabled = db.DisableFileDeletions();
      deletions_disabled_ = disabled.ok();
      if (!disabled.IsNotSupported()) CCF_RETURN_IF_ERROR(ToStatus(disabled));
      rocksdb::LiveFilesStorageInfoOptions options;
      options.wal_size_for_flush = UINT64_MAX;  // Copying the log needs no space at the source.
      CCF_RETURN_IF_ERROR(ToStatus(db.GetLiveFilesStorageInfo(options, files)));
      if (!deletions_disabled_) ListAllLogs(source.directory().database_path(), files);
      return absl::OkStatus();
    });
  }

  absl::Status CheckCancelled() const {
    return cancelled_ != nullptr && cancelled_() ? absl::CancelledError("the backup was cancelled")
                                                 : absl::OkStatus();
  }

  absl::Status CopyFile(const rocksdb::LiveFileStorageInfo& file) {
    const std::string from = absl::StrCat(file.directory, "/", file.relative_filename);
    const std::string to = absl::StrCat(target_.database_path(), "/", file.relative_filename);
    if (!file.replacement_contents.empty()) {
      return target_.disk().ReplaceFile(to, file.replacement_contents);
    }
    std::unique_ptr<rocksdb::SequentialFile> in;
    std::unique_ptr<rocksdb::WritableFile> out;
    CCF_RETURN_IF_ERROR(ToStatus(target_.disk().env()->NewSequentialFile(from, &in, {})));
    CCF_RETURN_IF_ERROR(ToStatus(target_.disk().env()->NewWritableFile(to, &out, {})));
    for (uint64_t left = file.size; left > 0;) {
      CCF_RETURN_IF_ERROR(CheckCancelled());
      CCF_RETURN_IF_ERROR(target_.CheckSpace());
      rocksdb::Slice bytes;
      CCF_RETURN_IF_ERROR(
          ToStatus(in->Read(std::min<uint64_t>(left, buffer_.size()), &bytes, buffer_.data())));
      if (bytes.empty()) return Damaged(from);
      CCF_RETURN_IF_ERROR(ToStatus(out->Append(bytes)));
      left -= bytes.size();
    }
    CCF_RETURN_IF_ERROR(ToStatus(out->Sync()));
    return ToStatus(out->Close());
  }

  DataDirectory& target_;
  const std::function<bool()>& cancelled_;
  std::vector<char> buffer_ = std::vector<char>(256 * kKiB);
  bool deletions_disabled_ = false;
  uint64_t writes_ = 0;  // That the source had when its files were listed.
};

absl::StatusOr<uint64_t> CopyTo(Database& database, const std::string& path,
                                const std::function<bool()>& cancelled) {
  StoreOptions options = database.directory().options();
  options.directory = path;
  CCF_ASSIGN_OR_RETURN(const auto target, DataDirectory::Open(options));
  Copier copier(*target, cancelled);
  const uint64_t opening = database.times_opened();
  const absl::Status copied = copier.CopyFiles(database);
  // A recovery removes files, which is no damage.
  if (absl::IsDataLoss(copied) && database.times_opened() != opening) return Reopened();
  CCF_RETURN_IF_ERROR(copied);
  CCF_RETURN_IF_ERROR(copier.Verify());
  return target->UsedBytes();
}

}  // namespace

absl::StatusOr<uint64_t> BackUp(Database& database, const std::string& target,
                                const std::function<bool()>& cancelled) {
  const Disk& disk = database.directory().disk();
  if (disk.Exists(target)) return absl::AlreadyExistsError("a backup of that name exists already");
  // No backup's own name has a '~'.
  const std::string draft = target + "~partial";
  disk.Remove(draft).IgnoreError();
  const absl::Cleanup remove_draft = [&] { disk.Remove(draft).IgnoreError(); };
  CCF_ASSIGN_OR_RETURN(const uint64_t bytes, CopyTo(database, draft, cancelled));
  CCF_RETURN_IF_ERROR(disk.Rename(draft, target));
  return bytes;
}

}  // namespace ccf::storage
