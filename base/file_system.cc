#include "base/file_system.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"

namespace ccf {
namespace {

absl::Status LastError(const char* action, const std::string& path) {
  const int error = errno;
  return absl::ErrnoToStatus(error, absl::StrCat("cannot ", action, " ", path));
}

// Freeing the pages and blocks of a removed file takes about a second for 3 GB, and nothing needs
// to wait for that. It is done by truncating, since a slow close would hold up removing the folder.
void CloseScratch(int descriptor) {
  constexpr off_t kSlowBytes = off_t{32} << 20;
  struct stat info;
  if (fstat(descriptor, &info) == 0 && info.st_nlink == 0 && info.st_size >= kSlowBytes) {
    try {
      std::thread([descriptor] {
        [[maybe_unused]] const int failed = ftruncate(descriptor, 0);
        close(descriptor);
      }).detach();
      return;
    } catch (const std::system_error&) {  // NOLINT(bugprone-empty-catch): this thread will do.
    }
  }
  close(descriptor);
}

class PosixFile : public File {
 public:
  PosixFile(int descriptor, std::string path, bool scratch)
      : descriptor_(descriptor), path_(std::move(path)), scratch_(scratch) {}
  ~PosixFile() override { scratch_ ? CloseScratch(descriptor_) : void(close(descriptor_)); }

  absl::Status ReadAt(uint64_t offset, std::span<char> out) const override {
    while (!out.empty()) {
      const ssize_t count = pread(descriptor_, out.data(), out.size(), offset);
      if (count < 0 && errno == EINTR) continue;
      if (count < 0) return LastError("read", path_);
      if (count == 0) return absl::DataLossError(absl::StrCat(path_, " is cut short"));
      out = out.subspan(count);
      offset += count;
    }
    return absl::OkStatus();
  }

  absl::Status WriteAt(uint64_t offset, std::string_view bytes) override {
    while (!bytes.empty()) {
      const ssize_t count = pwrite(descriptor_, bytes.data(), bytes.size(), offset);
      if (count < 0 && errno == EINTR) continue;
      if (count < 0) return LastError("write", path_);
      bytes.remove_prefix(count);
      offset += count;
    }
    return absl::OkStatus();
  }

 private:
  const int descriptor_;
  const std::string path_;
  const bool scratch_;
};

absl::Status ToStatus(std::error_code error, const char* action, const std::string& path) {
  return absl::ErrnoToStatus(error.value(), absl::StrCat("cannot ", action, " ", path));
}

}  // namespace

FileSystem* FileSystem::Default() {
  static FileSystem file_system;
  return &file_system;
}

absl::StatusOr<std::unique_ptr<File>> FileSystem::Open(const std::string& path, Mode mode) const {
  const int flags =
      mode == Mode::kRead ? O_RDONLY : O_RDWR | O_CREAT | (mode == Mode::kShare ? O_TRUNC : 0);
  const int descriptor = open(path.c_str(), flags | O_CLOEXEC, mode == Mode::kShare ? 0666 : 0600);
  if (descriptor < 0) return LastError("open", path);
  return std::make_unique<PosixFile>(descriptor, path, mode == Mode::kScratch);
}

absl::Status FileSystem::CreateDirectories(const std::string& path) const {
  std::error_code error;
  std::filesystem::create_directories(path, error);
  return ToStatus(error, "create", path);
}

absl::Status FileSystem::Rename(const std::string& from, const std::string& to) const {
  return rename(from.c_str(), to.c_str()) == 0 ? absl::OkStatus() : LastError("rename", from);
}

absl::Status FileSystem::Remove(const std::string& path) const {
  std::error_code error;
  std::filesystem::remove_all(path, error);
  return ToStatus(error, "remove", path);
}

absl::StatusOr<uint64_t> FileSystem::FreeBytes(const std::string& directory) const {
  struct statvfs info;
  if (statvfs(directory.c_str(), &info) != 0) return LastError("measure", directory);
  return uint64_t{info.f_bavail} * info.f_frsize;
}

std::vector<std::string> FileSystem::List(const std::string& directory) {
  std::vector<std::string> names;
  std::error_code error;
  for (std::filesystem::directory_iterator entry(directory, error); !error && entry != end(entry);
       entry.increment(error)) {
    names.push_back(entry->path().filename());
  }
  return names;
}

uint64_t FileSystem::UsedBytes(const std::string& path) {
  struct stat info;
  if (stat(path.c_str(), &info) != 0) return 0;
  uint64_t bytes = S_ISDIR(info.st_mode) ? 0 : info.st_size;
  for (const std::string& name : List(path)) bytes += UsedBytes(absl::StrCat(path, "/", name));
  return bytes;
}

}  // namespace ccf
