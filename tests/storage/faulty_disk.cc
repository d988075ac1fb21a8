#include "tests/storage/faulty_disk.h"

#include <filesystem>
#include <map>
#include <set>
#include <string>
#include <utility>

#include "absl/synchronization/mutex.h"
#include "storage/db/disk.h"

namespace ccf {

using rocksdb::FileOptions;
using rocksdb::IODebugContext;
using rocksdb::IOOptions;
using rocksdb::IOStatus;
using WritableFilePointer = std::unique_ptr<rocksdb::FSWritableFile>;

// Syncs go no further than its own books, which keeps the tests quick.
class FaultyDisk::FileSystem : public rocksdb::FileSystemWrapper {
 public:
  // What may go wrong.
  struct Plan {
    uint64_t operations = 0;
    uint64_t first_failure = UINT64_MAX;
    uint64_t last_failure = UINT64_MAX;
    std::optional<uint64_t> free_bytes;
    std::optional<std::string> spared;
  };

  FileSystem() : FileSystemWrapper(Default()) {}

  const char* Name() const override { return "FaultyDisk"; }

  template <typename Function>
  auto WithPlan(Function function) {
    const absl::MutexLock lock(&mutex_);
    return function(plan_);
  }

  void DropUnsyncedData() {
    const absl::MutexLock lock(&mutex_);
    std::error_code already_gone;
    for (const auto& [path, file] : files_) {
      std::filesystem::resize_file(path, file->synced, already_gone);
    }
    for (const std::string& path : unsynced_names_) std::filesystem::remove(path, already_gone);
    files_.clear();
    unsynced_names_.clear();
  }

  IOStatus NewWritableFile(const std::string& path, const FileOptions& options,
                           WritableFilePointer* file, IODebugContext* debug) override {
    const absl::MutexLock lock(&mutex_);
    if (IsSpared(path)) return target()->NewWritableFile(path, options, file, debug);
    IOStatus status = NextOperation(/*needs_space=*/true);
    if (status.ok()) status = target()->NewWritableFile(path, options, file, debug);
    if (!status.ok()) return status;
    unsynced_names_.insert(path);
    files_[path] = std::make_shared<Sizes>();
    *file = std::make_unique<File>(std::move(*file), this, files_[path]);
    return status;
  }

  IOStatus ReopenWritableFile(const std::string& path, const FileOptions& options,
                              WritableFilePointer* file, IODebugContext* debug) override {
    const absl::MutexLock lock(&mutex_);
    IOStatus status = target()->ReopenWritableFile(path, options, file, debug);
    if (status.ok() && files_.contains(path)) {
      *file = std::make_unique<File>(std::move(*file), this, files_[path]);
    }
    return status;
  }

  IOStatus NewRandomRWFile(const std::string& path, const FileOptions& options,
                           std::unique_ptr<rocksdb::FSRandomRWFile>* file,
                           IODebugContext* debug) override {
    IOStatus status = target()->NewRandomRWFile(path, options, file, debug);
    if (status.ok()) *file = std::make_unique<OverwrittenFile>(std::move(*file));
    return status;
  }

  IOStatus NewDirectory(const std::string& path, const IOOptions&,
                        std::unique_ptr<rocksdb::FSDirectory>* directory,
                        IODebugContext*) override {
    *directory = std::make_unique<Directory>(this, path);
    return {};
  }

  // Some file systems have no hard links, so the store must not need them.
  IOStatus LinkFile(const std::string&, const std::string&, const IOOptions&,
                    IODebugContext*) override {
    return IOStatus::IOError("while link file", "Operation not permitted");
  }

  IOStatus RenameFile(const std::string& from, const std::string& to, const IOOptions& options,
                      IODebugContext* debug) override {
    const absl::MutexLock lock(&mutex_);
    if (IsSpared(to)) return target()->RenameFile(from, to, options, debug);
    const bool replaces = std::filesystem::exists(to);
    IOStatus status = NextOperation();
    if (status.ok()) status = target()->RenameFile(from, to, options, debug);
    if (!status.ok()) return status;
    if (!replaces) unsynced_names_.insert(to);
    files_.erase(to);
    if (files_.contains(from)) files_[to] = files_[from];
    Forget(from);
    return status;
  }

  IOStatus DeleteFile(const std::string& path, const IOOptions& options,
                      IODebugContext* debug) override {
    const absl::MutexLock lock(&mutex_);
    if (IsSpared(path)) return target()->DeleteFile(path, options, debug);
    IOStatus status = NextOperation();
    if (status.ok()) status = target()->DeleteFile(path, options, debug);
    if (status.ok()) Forget(path);
    return status;
  }

  IOStatus GetFreeSpace(const std::string& path, const IOOptions& options, uint64_t* bytes,
                        IODebugContext* debug) override {
    const absl::MutexLock lock(&mutex_);
    if (!plan_.free_bytes.has_value() || IsSpared(path))
      return target()->GetFreeSpace(path, options, bytes, debug);
    *bytes = *plan_.free_bytes;
    return {};
  }

 private:
  struct Sizes {
    uint64_t written = 0;
    uint64_t synced = 0;
  };

  class File : public rocksdb::FSWritableFileOwnerWrapper {
   public:
    File(WritableFilePointer file, FileSystem* owner, std::shared_ptr<Sizes> sizes)
        : FSWritableFileOwnerWrapper(std::move(file)), owner_(owner), sizes_(std::move(sizes)) {}

    IOStatus Append(const rocksdb::Slice& data, const IOOptions& options,
                    IODebugContext* debug) override {
      const absl::MutexLock lock(&owner_->mutex_);
      const IOStatus fault = owner_->NextOperation(/*needs_space=*/true);
      const rocksdb::Slice part(data.data(), fault.ok() ? data.size() : data.size() / 2);
      sizes_->written += part.size();
      const IOStatus status = FSWritableFileWrapper::Append(part, options, debug);
      return fault.ok() ? status : fault;
    }
    IOStatus Append(const rocksdb::Slice& data, const IOOptions& options,
                    const rocksdb::DataVerificationInfo&, IODebugContext* debug) override {
      return Append(data, options, debug);
    }
    IOStatus Sync(const IOOptions&, IODebugContext*) override {
      const absl::MutexLock lock(&owner_->mutex_);
      IOStatus status = owner_->NextOperation();
      if (status.ok()) sizes_->synced = sizes_->written;
      return status;
    }
    IOStatus Fsync(const IOOptions& options, IODebugContext* debug) override {
      return Sync(options, debug);
    }

   private:
    FileSystem* const owner_;
    const std::shared_ptr<Sizes> sizes_;
  };

  // The store overwrites only its count of acknowledged writes. That it never lags here makes the
  // store's own check as strict as can be.
  class OverwrittenFile : public rocksdb::FSRandomRWFileOwnerWrapper {
   public:
    using FSRandomRWFileOwnerWrapper::FSRandomRWFileOwnerWrapper;

    IOStatus Sync(const IOOptions&, IODebugContext*) override { return {}; }
  };

  class Directory : public rocksdb::FSDirectory {
   public:
    Directory(FileSystem* owner, const std::string& path) : owner_(owner), path_(path) {}

    IOStatus Fsync(const IOOptions&, IODebugContext*) override {
      const absl::MutexLock lock(&owner_->mutex_);
      if (owner_->IsSpared(path_)) return {};
      IOStatus status = owner_->NextOperation();
      std::erase_if(owner_->unsynced_names_, [&](const std::filesystem::path& name) {
        return status.ok() && name.parent_path() == path_;
      });
      return status;
    }
    IOStatus Close(const IOOptions&, IODebugContext*) override { return {}; }

   private:
    FileSystem* const owner_;
    const std::filesystem::path path_;
  };

  bool IsSpared(const std::string& path) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    return plan_.spared.has_value() && path.starts_with(*plan_.spared);
  }

  IOStatus NextOperation(bool needs_space = false) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    const uint64_t number = ++plan_.operations;
    if (number >= plan_.first_failure && number <= plan_.last_failure) {
      return IOStatus::IOError("injected fault");
    }
    return needs_space && plan_.free_bytes == 0 ? IOStatus::NoSpace("injected fault") : IOStatus();
  }

  void Forget(const std::string& path) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    files_.erase(path);
    unsynced_names_.erase(path);
  }

  absl::Mutex mutex_;
  Plan plan_ ABSL_GUARDED_BY(mutex_);
  std::map<std::string, std::shared_ptr<Sizes>> files_ ABSL_GUARDED_BY(mutex_);
  // Files whose directory has not been synced since they appeared in it.
  std::set<std::string> unsynced_names_ ABSL_GUARDED_BY(mutex_);
};

FaultyDisk::FaultyDisk() : file_system_(std::make_shared<FileSystem>()) {}

std::shared_ptr<Disk> FaultyDisk::disk() const { return std::make_shared<Disk>(file_system_); }

uint64_t FaultyDisk::operations() const {
  return file_system_->WithPlan([](auto& plan) { return plan.operations; });
}

void FaultyDisk::FailOperation(uint64_t n) {
  file_system_->WithPlan(
      [n](auto& plan) { plan.first_failure = plan.last_failure = plan.operations + n; });
}

void FaultyDisk::CutPowerAt(uint64_t n) {
  file_system_->WithPlan([n](auto& plan) {
    plan.first_failure = plan.operations + n;
    plan.last_failure = UINT64_MAX;
  });
}

void FaultyDisk::DropUnsyncedData() {
  file_system_->DropUnsyncedData();
  Heal();
}

void FaultyDisk::Spare(const std::string& directory) {
  file_system_->WithPlan([&](auto& plan) { plan.spared = directory; });
}

void FaultyDisk::Heal() {
  file_system_->WithPlan([](auto& plan) { plan.first_failure = UINT64_MAX; });
}

void FaultyDisk::SetFreeBytes(std::optional<uint64_t> bytes) {
  file_system_->WithPlan([bytes](auto& plan) { plan.free_bytes = bytes; });
}

}  // namespace ccf
