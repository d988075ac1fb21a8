#include "storage/db/disk.h"

#include <filesystem>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/log.h"
#include "base/status.h"

namespace ccf {
namespace {

using rocksdb::IODebugContext;
using rocksdb::IOOptions;
using rocksdb::IOStatus;

thread_local bool keep_files = false;

std::string ParentOf(const std::string& path) {
  const std::string parent = std::filesystem::path(path).parent_path();
  return parent.empty() ? "." : parent;
}

// For root, RocksDB would count the blocks that are kept for root as free.
class MachineFileSystem : public rocksdb::FileSystemWrapper {
 public:
  MachineFileSystem() : FileSystemWrapper(Default()) {}

  const char* Name() const override { return "MachineFileSystem"; }

  IOStatus GetFreeSpace(const std::string& path, const IOOptions&, uint64_t* bytes,
                        IODebugContext*) override {
    const absl::StatusOr<uint64_t> free = ccf::FileSystem::Default()->FreeBytes(path);
    if (!free.ok()) return IOStatus::IOError(std::string(free.status().message()));
    *bytes = *free;
    return {};
  }
};

class StoreFileSystem : public rocksdb::FileSystemWrapper {
 public:
  using FileSystemWrapper::FileSystemWrapper;

  const char* Name() const override { return "StoreFileSystem"; }

  // RocksDB points CURRENT at a new manifest before it syncs their directory. Not every file system
  // keeps the two in order through a power cut.
  IOStatus RenameFile(const std::string& from, const std::string& to, const IOOptions& options,
                      IODebugContext* debug) override {
    IOStatus status;
    if (to.ends_with("/CURRENT")) {
      std::unique_ptr<rocksdb::FSDirectory> directory;
      status = NewDirectory(ParentOf(to), options, &directory, debug);
      if (status.ok()) status = directory->Fsync(options, debug);
    }
    return status.ok() ? target()->RenameFile(from, to, options, debug) : status;
  }
  // RocksDB links only to take in a staged file, whose first name it then removes. Not every file
  // system has hard links.
  IOStatus LinkFile(const std::string& from, const std::string& to, const IOOptions& options,
                    IODebugContext* debug) override {
    return target()->RenameFile(from, to, options, debug);
  }
  IOStatus DeleteFile(const std::string& path, const IOOptions& options,
                      IODebugContext* debug) override {
    if (keep_files) return {};
    IOStatus status = target()->DeleteFile(path, options, debug);
    // RocksDB tries again later, but tells nobody.
    if (!status.ok() && path.ends_with(".sst") && target()->FileExists(path, options, debug).ok()) {
      Log(LogLevel::kWarning, "file_not_removed", {{"error", status.ToString()}});
    }
    return status;
  }
};

}  // namespace

absl::Status ToStatus(const rocksdb::Status& status) {
  if (status.ok()) return absl::OkStatus();
  const std::string detail = status.ToString();
  if (status.IsNoSpace()) {
    return absl::ResourceExhaustedError(
        absl::StrCat("the disk is full (", detail, "). Free some space, and try again."));
  }
  if (status.IsIOError() && !status.IsPathNotFound()) {
    return absl::UnavailableError(absl::StrCat("the disk failed (", detail, ")"));
  }
  if (status.IsIncomplete() || status.IsShutdownInProgress() || status.IsTryAgain()) {
    return absl::UnavailableError(absl::StrCat("the store was interrupted (", detail, ")"));
  }
  // Damage also shows as a missing file, an unknown format or a bad argument.
  return absl::DataLossError(absl::StrCat("stored data is damaged (", detail,
                                          "). Restore the data directory from a backup."));
}

Disk::KeepFiles::KeepFiles() { keep_files = true; }
Disk::KeepFiles::~KeepFiles() { keep_files = false; }

Disk::Disk() : Disk(std::make_shared<MachineFileSystem>()) {}

Disk::Disk(const std::shared_ptr<rocksdb::FileSystem>& file_system)
    : env_(rocksdb::NewCompositeEnv(std::make_shared<StoreFileSystem>(file_system))) {}

bool Disk::Exists(const std::string& path) const { return env_->FileExists(path).ok(); }

absl::StatusOr<uint64_t> Disk::FreeBytes(const std::string& directory) const {
  uint64_t bytes = 0;
  CCF_RETURN_IF_ERROR(ToStatus(env_->GetFreeSpace(directory, &bytes)));
  return bytes;
}

absl::StatusOr<std::string> Disk::ReadFile(const std::string& path) const {
  std::string contents;
  CCF_RETURN_IF_ERROR(ToStatus(rocksdb::ReadFileToString(env(), path, &contents)));
  return contents;
}

absl::Status Disk::CreateDirectories(const std::string& path) const {
  if (Exists(path)) return absl::OkStatus();
  const std::string parent = ParentOf(path);
  if (parent != path) CCF_RETURN_IF_ERROR(CreateDirectories(parent));
  CCF_RETURN_IF_ERROR(ToStatus(env_->CreateDirIfMissing(path)));
  return SyncDirectory(parent);
}

absl::Status Disk::Rename(const std::string& from, const std::string& to) const {
  CCF_RETURN_IF_ERROR(ToStatus(env_->RenameFile(from, to)));
  return SyncDirectory(ParentOf(to));
}

absl::Status Disk::ReplaceFile(const std::string& path, std::string_view contents) const {
  const std::string draft = path + ".new";
  CCF_RETURN_IF_ERROR(
      ToStatus(rocksdb::WriteStringToFile(env(), contents, draft, /*should_sync=*/true)));
  return Rename(draft, path);
}

absl::Status Disk::SyncDirectory(const std::string& path) const {
  std::unique_ptr<rocksdb::Directory> directory;
  CCF_RETURN_IF_ERROR(ToStatus(env_->NewDirectory(path, &directory)));
  return ToStatus(directory->Fsync());
}

absl::Status Disk::Remove(const std::string& path) const {
  if (env_->DeleteFile(path).ok() || !Exists(path)) return absl::OkStatus();
  for (const std::string& name : List(path)) Remove(absl::StrCat(path, "/", name)).IgnoreError();
  return ToStatus(env_->DeleteDir(path));
}

}  // namespace ccf
