#include "server/spark/shared_folders.h"

#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>

#include "absl/strings/str_cat.h"
#include "base/file_system.h"
#include "base/status.h"

namespace ccf::spark {
namespace {

absl::Status ExplainStagingError(const std::string& path, const absl::Status& status) {
  if (status.ok()) return status;
  return absl::FailedPreconditionError(
      absl::StrCat("cannot use the staging directory ", path, ": ", status.message()));
}

// No mode here has the setgid bit, which the systemd unit forbids a process to set.
absl::Status SetMode(const std::string& path, mode_t mode) {
  if (chmod(path.c_str(), mode) == 0) return absl::OkStatus();
  return ExplainStagingError(path, absl::ErrnoToStatus(errno, "cannot set its permissions"));
}

}  // namespace

absl::Status CreateServerFolder(const std::string& path) {
  CCF_RETURN_IF_ERROR(ExplainStagingError(path, FileSystem::Default()->CreateDirectories(path)));
  struct stat own;
  struct stat staging;
  if (stat(path.c_str(), &own) != 0 || stat((path + "/..").c_str(), &staging) != 0) {
    return ExplainStagingError(path, absl::ErrnoToStatus(errno, "cannot read its permissions"));
  }
  // This takes a setgid bit on the staging directory, or a server that is in its group.
  const bool has_staging_group =
      (staging.st_mode & S_IWGRP) != 0 &&
      (own.st_gid == staging.st_gid || chown(path.c_str(), own.st_uid, staging.st_gid) == 0);
  mode_t mode = S_IRWXU;
  if (has_staging_group || (own.st_mode & S_IWGRP) != 0) mode |= S_IRWXG;
  if ((own.st_mode & S_IWOTH) != 0) mode |= S_IRWXO;
  return SetMode(path, mode);
}

absl::Status CreateJobFolder(const std::string& path) {
  CCF_RETURN_IF_ERROR(ExplainStagingError(path, FileSystem::Default()->Remove(path)));
  CCF_RETURN_IF_ERROR(ExplainStagingError(path, FileSystem::Default()->CreateDirectories(path)));
  return SetMode(path, 0777);
}

absl::Status ShareFiles(const std::string& job_folder) {
  for (const std::string& name : FileSystem::List(job_folder)) {
    CCF_RETURN_IF_ERROR(SetMode(absl::StrCat(job_folder, "/", name), 0644));
  }
  return absl::OkStatus();
}

}  // namespace ccf::spark
