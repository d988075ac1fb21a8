// The folders that a server shares with Spark's executors, which may run as another user.
//
//   STAGING/SERVER/JOB/...
//
// The driver and the executors write in and remove each other's folders, and Hadoop sets modes of
// its own, which can drop a setgid bit. So no group can be relied on below JOB. Instead, all is
// open from JOB down, and SERVER decides who gets that far.

#ifndef CCF_SERVER_SPARK_SHARED_FOLDERS_H_
#define CCF_SERVER_SPARK_SHARED_FOLDERS_H_

#include <string>

#include "absl/status/status.h"

namespace ccf::spark {

// All of these fail with FAILED_PRECONDITION.

// Creates SERVER, unless it is there. It admits the group of STAGING, if that may write to STAGING,
// and those whom the umask or a default ACL lets write. It keeps out all others.
absl::Status CreateServerFolder(const std::string& path);

// Creates JOB, or empties it.
absl::Status CreateJobFolder(const std::string& path);

// Lets the executors read the files in JOB, whatever the umask.
absl::Status ShareFiles(const std::string& job_folder);

}  // namespace ccf::spark

#endif  // CCF_SERVER_SPARK_SHARED_FOLDERS_H_
