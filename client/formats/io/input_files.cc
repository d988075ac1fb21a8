#include "client/formats/io/input_files.h"

#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <fstream>

#include "absl/strings/ascii.h"
#include "base/status.h"
#include "client/formats/io/paths.h"
#include "client/formats/read/numbers.h"

namespace ccf {
namespace {

namespace fs = std::filesystem;

bool Exists(const fs::path& path) { return access(path.c_str(), F_OK) == 0; }

// The part-* files of a Spark or Hadoop output folder, partitions' folders included.
absl::StatusOr<std::vector<std::string>> ListParts(const std::string& folder, Notices* notices) {
  const std::string name = DisplayName(folder);
  std::vector<std::string> parts;
  std::vector<std::string> others;
  std::error_code error;
  for (fs::recursive_directory_iterator
           entry(folder, fs::directory_options::follow_directory_symlink, error),
       end;
       !error && entry != end; entry.increment(error)) {
    const std::string file = entry->path().filename();
    std::error_code ignored;
    if (IsHiddenName(file)) {
      entry.disable_recursion_pending();
    } else if (!entry->is_directory(ignored)) {
      (file.starts_with("part-") ? parts : others).push_back(entry->path());
    }
  }
  if (error) return FileError(error.value(), "list", name);
  const bool finished = Exists(fs::path(folder) / "_SUCCESS");
  if (parts.empty() && !(finished && others.empty())) {
    return absl::InvalidArgumentError(
        name + ": this is a folder without part-* files\nName the files in it.");
  }
  if (!finished) {
    return absl::InvalidArgumentError(
        name +
        ": the folder has no _SUCCESS file, so its job may not have finished\n"
        "To read it anyway, name its files: " +
        DisplayName((fs::path(folder) / "part-*").string()));
  }
  if (!others.empty()) {
    notices->Warn(name + ": only part-* files are read, and not " +
                  DisplayName(std::ranges::min(others)));
  }
  std::ranges::sort(parts);
  return parts;
}

absl::Status AddPath(const std::string& path, RowKind kind, Notices* notices,
                     std::vector<InputFile>* files) {
  const bool standard_input = path == "-";
  if (standard_input && std::ranges::count(*files, path, &InputFile::path) > 0) {
    return absl::InvalidArgumentError("standard input is named twice, but can be read only once");
  }
  struct stat status;
  if ((standard_input ? fstat(STDIN_FILENO, &status) : stat(path.c_str(), &status)) != 0) {
    return FileError(errno, "open", DisplayName(path));
  }
  if (S_ISDIR(status.st_mode) && !standard_input) {
    CCF_ASSIGN_OR_RETURN(const std::vector<std::string> parts, ListParts(path, notices));
    for (const std::string& part : parts) CCF_RETURN_IF_ERROR(AddPath(part, kind, notices, files));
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
    if (named || (options.node_paths.empty() && Exists(vertices))) node_paths.push_back(vertices);
  }
  std::vector<InputFile> files;
  for (const std::string& path : edge_paths)
    CCF_RETURN_IF_ERROR(AddPath(path, RowKind::kEdge, notices, &files));
  for (const std::string& path : node_paths)
    CCF_RETURN_IF_ERROR(AddPath(path, RowKind::kNode, notices, &files));
  for (InputFile& file : files) file.declared_rows = DeclaredRows(file.path);
  return files;
}

}  // namespace ccf
