// Finds the data files in a folder that Spark, Hive, DuckDB or the like has written.

#ifndef CCF_CLIENT_FORMATS_IO_JOB_FOLDER_H_
#define CCF_CLIENT_FORMATS_IO_JOB_FOLDER_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/formats/rows/notices.h"

namespace ccf {

// The paths of the parts, in order, with those in subfolders. Fails if the job that writes them
// may not have finished.
absl::StatusOr<std::vector<std::string>> ListParts(const std::string& folder, Notices* notices);

// Refuses a folder inside a Delta Lake, Iceberg or Hudi table. A file there gets a warning, since
// the table's own library may have named it.
absl::Status CheckNotInLakeTable(const std::string& path, bool is_folder, Notices* notices);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_IO_JOB_FOLDER_H_
