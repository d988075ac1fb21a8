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

// Fills a new data directory. Files are copied and never linked, so that damage to the original
// does not reach them.
class Copier {
 public:
  Copier(DataDirectory& target, const std::function<bool()>& cancelled)
      : target_(target), cancelled_(cancelled) {}

  absl::Status CopyFiles(Database& source) {
    CCF_RETURN_IF_ERROR(
        source.WithRocksDb([](rocksdb::DB& db) { return ToStatus(db.DisableFileDeletions()); }));
    const absl::Cleanup allow_deletions = [&source] {
      source.WithRocksDb(AllowDeletions).IgnoreError();
    };
    // Between transactions, the files and the records agree.
    std::vector<rocksdb::LiveFileStorageInfo> files;
    CCF_RETURN_IF_ERROR(source.Transact([&](Batch&) {
      CCF_ASSIGN_OR_RETURN(const auto newest, source.Get(keys::kNewestWrite));
      CCF_ASSIGN_OR_RETURN(writes_, Decode<uint64_t>(newest.value_or("")));
      return source.WithRocksDb([&](rocksdb::DB& db) {
        rocksdb::LiveFilesStorageInfoOptions options;
        options.wal_size_for_flush = UINT64_MAX;  // Copying the log needs no space at the source.
        return ToStatus(db.GetLiveFilesStorageInfo(options, &files));
      });
    }));
    for (const auto& file : files) CCF_RETURN_IF_ERROR(CopyFile(file));
    return target_.disk().SyncDirectory(target_.database_path());
  }

  // Reads the whole copy, so that a damaged store gives an error now rather than a bad backup.
  absl::Status Verify() {
    CCF_ASSIGN_OR_RETURN(const auto copy, Connection::Open(target_, Connection::Mode::kReadOnly));
    CCF_RETURN_IF_ERROR(copy->CheckWrites(writes_));
    for (const Family family : {Family::kRecords, Family::kFiles}) {
      CCF_RETURN_IF_ERROR(copy->Scan({"", "\xff"}, {.family = family, .cache = false},
                                     [&](auto, auto) { return CheckCancelled(); }));
    }
    return target_.StartAcknowledging(writes_);
  }

 private:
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
  uint64_t writes_ = 0;  // That the source had when its files were listed.
};

absl::StatusOr<uint64_t> CopyTo(Database& database, const std::string& path,
                                const std::function<bool()>& cancelled) {
  StoreOptions options = database.directory().options();
  options.directory = path;
  CCF_ASSIGN_OR_RETURN(const auto target, DataDirectory::Open(options));
  Copier copier(*target, cancelled);
  CCF_RETURN_IF_ERROR(copier.CopyFiles(database));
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
