// Finds the files that the paths of a read stand for.

#ifndef CCF_CLIENT_FORMATS_IO_INPUT_FILES_H_
#define CCF_CLIENT_FORMATS_IO_INPUT_FILES_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/formats/io/paths.h"
#include "client/formats/reader.h"
#include "client/formats/rows/notices.h"
#include "client/formats/rows/row_batch.h"

namespace ccf {

struct InputFile {
  std::string path;  // "-" for standard input.
  RowKind kind = RowKind::kEdge;
  // Unset for a pipe or a terminal, which can be read only once.
  std::optional<uint64_t> bytes;
  // Where standard input stood when the read began, if it is a file.
  int64_t offset = 0;
  // The number of rows, if a Graphalytics .properties file declares it.
  std::optional<int64_t> declared_rows;
  std::vector<FolderColumn> folder_columns;
  // Whether it is a part of a folder that was named, and the first one.
  bool in_folder = false;
  bool starts_folder = false;
};

// Lists the edge files and then the node lists. Opens up folders, and adds the vertex file that
// goes with a Graphalytics edge file. Fails at once if any is missing.
absl::StatusOr<std::vector<InputFile>> ListInputFiles(const ReadOptions& options, Notices* notices);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_IO_INPUT_FILES_H_
