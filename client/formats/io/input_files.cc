#include "client/formats/io/input_files.h"

#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <fstream>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "client/formats/io/job_folder.h"
#include "client/formats/read/numbers.h"

namespace ccf {
namespace {

absl::Status AddPath(const std::string& path, RowKind kind, Notices* notices,
                     std::vector<InputFile>* files) {
  const bool standard_input = path == "-";
  if (standard_input && std::ranges::count(*files, path, &InputFile::path) > 0) {
    return absl::InvalidArgumentError("standard input is named twice, but can be read only once");
  }
  struct stat status;
  if ((standard_input ? fstat(STDIN_FILENO, &status) : stat(path.c_str(), &status)) != 0) {
    absl::Status error = FileError(errno, "open", DisplayName(path));
    if (path.find("://") == std::string::npos) return error;
    return {
        error.code(),
        absl::StrCat(error.message(),
                     "\nccf reads local files and pipes. Its Python package also takes URIs such "
                     "as s3://, in ccf_graph.connected_components().")};
  }
  if (!standard_input)
    CCF_RETURN_IF_ERROR(CheckNotInLakeTable(path, S_ISDIR(status.st_mode), notices));
  if (S_ISDIR(status.st_mode) && !standard_input) {
    CCF_ASSIGN_OR_RETURN(const std::vector<std::string> parts, ListParts(path, notices));
    for (const std::string& part : parts) {
      if (stat(part.c_str(), &status) != 0) return FileError(errno, "open", DisplayName(part));
      InputFile& file = files->emplace_back(InputFile{part, kind, std::nullopt});
      if (S_ISREG(status.st_mode)) file.bytes = status.st_size;
      file.in_folder = true;
      file.starts_folder = &part == parts.data();
    }
    return absl::OkStatus();
  }
  InputFile& file = files->emplace_back(InputFile{path, kind, std::nullopt});
  if (S_ISREG(status.st_mode)) {
    if (standard_input) file.offset = lseek(STDIN_FILENO, 0, SEEK_CUR);
    file.bytes = std::max<int64_t>(status.st_size - file.offset, 0);
  }
  return absl::OkStatus();
}

// Finds "graph.NAME.meta.edges = 17" for NAME.e in NAME.properties, and the vertices for NAME.v.
std::optional<int64_t> DeclaredRows(std::string_view path) {
  const std::string extension = ContentExtension(path);
  if (extension != ".e" && extension != ".v") return std::nullopt;
  path.remove_suffix(CompressionSuffix(path).size() + extension.size());
  const std::string key = "graph." + std::string(BaseName(path)) +
                          (extension == ".e" ? ".meta.edges" : ".meta.vertices");
  std::ifstream properties(std::string(path) + ".properties");
  for (std::string line; std::getline(properties, line);) {
    std::erase_if(line, absl::ascii_isspace);
    if (line.starts_with(key + "=")) return ParseCount(line.substr(key.size() + 1));
  }
  return std::nullopt;
}

// "graph.v" for "graph.e", under any compression suffix. Else empty.
std::string VertexFileOf(std::string path) {
  if (ContentExtension(path) != ".e") return "";
  path[path.size() - CompressionSuffix(path).size() - 1] = 'v';
  return path;
}

}  // namespace

absl::StatusOr<std::vector<InputFile>> ListInputFiles(const ReadOptions& options,
                                                      Notices* notices) {
  std::vector<std::string> edge_paths = options.edge_paths;
  std::vector<std::string> node_paths = options.node_paths;
  for (const std::string& path : options.edge_paths) {
    const std::string vertices = VertexFileOf(path);
    if (vertices.empty() || options.removal) continue;
    const bool named = std::erase(edge_paths, vertices) > 0;
    if (named || (options.node_paths.empty() && access(vertices.c_str(), F_OK) == 0))
      node_paths.push_back(vertices);
  }
  std::vector<InputFile> files;
  for (const std::string& path : edge_paths)
    CCF_RETURN_IF_ERROR(AddPath(path, RowKind::kEdge, notices, &files));
  for (const std::string& path : node_paths)
    CCF_RETURN_IF_ERROR(AddPath(path, RowKind::kNode, notices, &files));
  for (InputFile& file : files) {
    file.declared_rows = DeclaredRows(file.path);
    file.folder_columns = FolderColumnsOf(file.path);
  }
  return files;
}

}  // namespace ccf
