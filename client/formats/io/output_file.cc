#include "client/formats/io/output_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <filesystem>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "base/error_reason.h"
#include "base/status.h"
#include "client/formats/io/compress.h"
#include "client/formats/io/paths.h"
#include "client/formats/read/numbers.h"

namespace ccf {
namespace {

namespace fs = std::filesystem;

constexpr char kClosedPipe[] = "CLOSED_PIPE";
constexpr mode_t kNewFileMode = 0666;
constexpr uint64_t kWritebackBytes = 16 * kMiB;

// Writes to a descriptor, which it owns.
class DirectFile : public OutputFile {
 public:
  DirectFile(std::string name, int descriptor) : name_(std::move(name)), descriptor_(descriptor) {}
  ~DirectFile() override {
    if (descriptor_ >= 0) close(descriptor_);
  }

  absl::Status Write(std::string_view bytes) override {
    while (!bytes.empty()) {
      const ssize_t count = write(descriptor_, bytes.data(), bytes.size());
      if (count >= 0) {
        bytes.remove_prefix(count);
      } else if (!ShouldRetry(descriptor_, Direction::kWrite)) {
        if (errno != EPIPE) return Failure();
        return WithReason(absl::CancelledError("the reader of the output has closed it"),
                          kClosedPipe);
      }
    }
    return absl::OkStatus();
  }

  // Network file systems report a full disk only now.
  absl::Status Commit() override {
    return close(std::exchange(descriptor_, -1)) == 0 ? absl::OkStatus() : Failure();
  }

 protected:
  int descriptor() const { return descriptor_; }
  absl::Status Failure() const { return FileError(errno, "write", name_); }

 private:
  std::string name_;
  int descriptor_;
};

// Writes a file beside `target`, and renames it when it is whole.
class AtomicFile : public DirectFile {
 public:
  // `linked` says whether the file already has the name `temporary`, or none yet.
  AtomicFile(std::string name, int descriptor, fs::path target, fs::path temporary, bool linked)
      : DirectFile(std::move(name), descriptor),
        target_(std::move(target)),
        temporary_(std::move(temporary)),
        linked_(linked) {}
  ~AtomicFile() override {
    if (linked_) unlink(temporary_.c_str());
  }

  // Sends the bytes on their way to the disk, so that Commit() has few to wait for.
  absl::Status Write(std::string_view bytes) override {
    CCF_RETURN_IF_ERROR(DirectFile::Write(bytes));
    written_ += bytes.size();
    const uint64_t whole = written_ / kWritebackBytes * kWritebackBytes;
    if (whole > sent_) sync_file_range(descriptor(), sent_, whole - sent_, SYNC_FILE_RANGE_WRITE);
    sent_ = whole;
    return absl::OkStatus();
  }

  absl::Status Commit() override {
    // Else a power cut could leave the name on an empty file. Not every file system can sync.
    if (fdatasync(descriptor()) != 0 && errno != EINVAL && errno != ENOTSUP) return Failure();
    if (!linked_) {
      const std::string self = absl::StrCat("/proc/self/fd/", descriptor());
      if (linkat(AT_FDCWD, self.c_str(), AT_FDCWD, temporary_.c_str(), AT_SYMLINK_FOLLOW) != 0)
        return Failure();
      linked_ = true;
    }
    CCF_RETURN_IF_ERROR(DirectFile::Commit());
    if (rename(temporary_.c_str(), target_.c_str()) != 0) return Failure();
    linked_ = false;
    return absl::OkStatus();
  }

 private:
  fs::path target_;
  fs::path temporary_;
  bool linked_;
  uint64_t written_ = 0;
  uint64_t sent_ = 0;
};

// The open descriptor that `path` stands for. Opening it anew would lose its position.
std::optional<int64_t> DescriptorNamed(std::string_view path) {
  if (path == "-" || path == "/dev/stdout") return STDOUT_FILENO;
  if (path == "/dev/stderr") return STDERR_FILENO;
  if (path.starts_with("/dev/fd/") || path.starts_with("/proc/self/fd/"))
    return ParseCount(BaseName(path));
  return std::nullopt;
}

// Where a symbolic link leads, even if nothing is there yet.
fs::path FollowLinks(fs::path path) {
  constexpr int kMaxLinks = 40;
  std::error_code error;
  for (int i = 0; i < kMaxLinks && fs::is_symlink(path, error); ++i) {
    path = path.parent_path() / fs::read_symlink(path, error);
  }
  return path;
}

// `replaced` is the file that has the name now, if any.
absl::StatusOr<std::unique_ptr<OutputFile>> OpenAtomic(const std::string& path,
                                                       const struct stat* replaced) {
  static std::atomic<int> count = 0;
  const std::string name = DisplayName(path);
  if (replaced != nullptr && access(path.c_str(), W_OK) != 0)
    return FileError(errno, "write", name);
  const fs::path target = FollowLinks(path);
  const fs::path folder = target.has_parent_path() ? target.parent_path() : ".";
  const fs::path temporary =
      folder /
      absl::StrCat(".ccf-", getpid(), "-", absl::GetCurrentTimeNanos(), "-", count++, ".tmp");
  // A file without a name vanishes with the process. Not every file system has them.
  int descriptor = access("/proc/self/fd", F_OK) == 0
                       ? open(folder.c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, kNewFileMode)
                       : -1;
  const bool linked = descriptor < 0;
  if (linked)
    descriptor = open(temporary.c_str(), O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, kNewFileMode);
  if (descriptor < 0) return FileError(errno, "create", name);
  if (replaced != nullptr) fchmod(descriptor, replaced->st_mode & ACCESSPERMS);
  return std::make_unique<AtomicFile>(name, descriptor, target, temporary, linked);
}

absl::StatusOr<std::unique_ptr<OutputFile>> Open(const std::string& path) {
  const std::string name = path == "-" ? "standard output" : DisplayName(path);
  const std::optional<int64_t> inherited = DescriptorNamed(path);
  if (!inherited) {
    struct stat status;
    if (stat(path.c_str(), &status) != 0) {
      if (errno != ENOENT || path.empty()) return FileError(errno, "create", name);
      return OpenAtomic(path, nullptr);
    }
    if (S_ISREG(status.st_mode)) return OpenAtomic(path, &status);
  }
  const int descriptor =
      inherited ? fcntl(*inherited, F_DUPFD_CLOEXEC, 0) : open(path.c_str(), O_WRONLY | O_CLOEXEC);
  if (descriptor < 0) return FileError(errno, "write", name);
  return std::make_unique<DirectFile>(name, descriptor);
}

}  // namespace

absl::StatusOr<std::unique_ptr<OutputFile>> OutputFile::Create(const std::string& path) {
  CCF_RETURN_IF_ERROR(CheckCompressionName(path));
  CCF_ASSIGN_OR_RETURN(std::unique_ptr<OutputFile> file, Open(path));
  return Compress(path, std::move(file));
}

absl::Status WriteWholeFile(const std::string& path, std::string_view bytes) {
  CCF_ASSIGN_OR_RETURN(const std::unique_ptr<OutputFile> file, OutputFile::Create(path));
  CCF_RETURN_IF_ERROR(file->Write(bytes));
  return file->Commit();
}

bool IsClosedPipe(const absl::Status& status) { return ReasonOf(status) == kClosedPipe; }

}  // namespace ccf
