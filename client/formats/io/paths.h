// What readers and writers share about file names and descriptors.

#ifndef CCF_CLIENT_FORMATS_IO_PATHS_H_
#define CCF_CLIENT_FORMATS_IO_PATHS_H_

#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"

namespace ccf {

// What follows the last slash.
std::string_view BaseName(std::string_view path);

// Whether Hadoop hides a file or folder of this name, as it does _temporary but not _day=3.
bool IsHiddenName(std::string_view name);

// A column that a folder's name gives to every row of the files in it.
struct FolderColumn {
  std::string name;
  std::string value;  // Empty for null.
};

// The name=value folders in `path`, as Hive, Spark and DuckDB write partitions.
std::vector<FolderColumn> FolderColumnsOf(std::string_view path);

// ".gz", ".zst", ".bz2", ".xz", ".zip" or a longer form such as ".gzip", if `path` ends so in any
// letter case. Else empty.
std::string_view CompressionSuffix(std::string_view path);

// The extension under any compression suffix, in lower case: ".csv" for "a.CSV.gz".
std::string ContentExtension(std::string_view path);

// `path` as it is, or quoted if it would be unsafe on a terminal.
std::string DisplayName(std::string_view path);

// The status for an errno: "NAME: cannot VERB: reason".
absl::Status FileError(int error, std::string_view verb, std::string_view name);

// After a read or write has failed: whether errno says to try again. Waits for a non-blocking
// descriptor to be ready.
enum class Direction { kRead, kWrite };
bool ShouldRetry(int descriptor, Direction direction);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_IO_PATHS_H_
