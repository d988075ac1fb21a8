#include "client/formats/io/job_folder.h"

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <nlohmann/json.hpp>
#include <regex>
#include <set>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "base/format.h"
#include "base/status.h"
#include "client/formats/io/paths.h"

namespace ccf {
namespace {

using Path = std::filesystem::path;

size_t CountDigits(std::string_view text) {
  return std::ranges::find_if_not(text, absl::ascii_isdigit) - text.begin();
}

bool IsColumnar(std::string_view name) {
  const std::string extension = ContentExtension(name);
  return extension == ".parquet" || extension == ".arrow" || extension == ".feather";
}

// Hadoop and Spark write part-00000, and _SUCCESS when they have finished. pyarrow writes
// part-0.parquet, and no marker.
bool AwaitsSuccess(std::string_view name) {
  constexpr std::string_view kPrefix = "part-";
  constexpr size_t kHadoopDigits = 5;
  if (!name.starts_with(kPrefix)) return false;
  const size_t digits = CountDigits(name.substr(kPrefix.size()));
  return !IsColumnar(name) || digits == 0 || digits >= kHadoopDigits;
}

bool IsDataFile(std::string_view name) {
  static const std::regex* const kParts =
      new std::regex(R"(part-.*)"                      // Hadoop and Spark
                     R"(|\d{6}_.*)"                    // Hive
                     R"(|data_\d.*)"                   // DuckDB and Snowflake
                     R"(|(.*\D)?\d{12}(\.\w+)*)"       // BigQuery
                     R"(|.*\d{4}_part_\d\d+(\.\w+)*)"  // Redshift
                     R"(|(.*\D)?00\d(\.\w+)*)"         // Redshift with PARALLEL OFF
                     R"(|\d{8}_\d{6}_\d{5}_.*)");      // Athena and Trino
  return IsColumnar(name) || std::regex_match(name.begin(), name.end(), *kParts);
}

bool IsIcebergMetadata(const Path& file) { return file.native().ends_with(".metadata.json"); }

bool IsLakeLog(std::string_view name) { return name == "_delta_log" || name == ".hoodie"; }

// `child` is the entry of `folder` through which the data is reached.
bool IsLakeTable(const Path& folder, const Path& child) {
  std::error_code error;
  if (exists(folder / "_delta_log", error) || exists(folder / ".hoodie", error)) return true;
  if (child != "data") return false;
  for (std::filesystem::directory_iterator entry(folder / "metadata", error), end;
       !error && entry != end; entry.increment(error)) {
    if (IsIcebergMetadata(entry->path())) return true;
  }
  return false;
}

constexpr char kLakeTable[] =
    "a Delta Lake, Iceberg or Hudi table, whose files may hold deleted rows";
constexpr char kLakeAdvice[] =
    "Read the table with its own library. Then write its rows to a new folder, as with "
    "df.write.parquet(), or pass them to ccf_graph.connected_components() in Python.";

// Databricks leaves the files of failed and overwritten writes in place. In each folder, the marker
// _started_N opens write N, and _committed_N lists the files that it added and removed.
class CommitMarkers {
 public:
  absl::Status Note(const Path& path) {
    const std::string name = path.filename();
    const size_t id = name.rfind('_') + 1;
    if (!name.starts_with("_started_") && !name.starts_with("_committed_")) return absl::OkStatus();
    writes_.emplace(path.parent_path(), name.substr(id));
    if (name.starts_with("_started_")) return absl::OkStatus();
    std::ifstream file(path);
    const nlohmann::json lists = nlohmann::json::parse(file, nullptr, /*allow_exceptions=*/false);
    if (!lists.is_object()) {
      return absl::DataLossError(DisplayName(path.string()) +
                                 ": this commit marker is damaged\nName the files to read.");
    }
    for (const auto& [key, files] : {std::pair("added", &added_), {"removed", &removed_}}) {
      for (const nlohmann::json& part : lists.value(key, nlohmann::json::array())) {
        if (part.is_string()) files->insert(path.parent_path() / part.get<std::string>());
      }
    }
    return absl::OkStatus();
  }

  // A part has "-tid-N-" in its name. Old markers are cleaned up, and then their parts count.
  bool Excludes(const Path& part) const {
    constexpr std::string_view kMark = "-tid-";
    const std::string name = part.filename();
    const size_t mark = name.find(kMark);
    if (removed_.contains(part)) return true;
    if (mark == std::string::npos || added_.contains(part)) return false;
    const std::string rest = name.substr(mark + kMark.size());
    return writes_.contains({part.parent_path(), rest.substr(0, CountDigits(rest))});
  }

 private:
  std::set<std::pair<Path, std::string>> writes_;
  std::set<Path> added_;
  std::set<Path> removed_;
};

struct FolderContents {
  std::vector<std::string> parts;
  std::vector<std::string> others;
  // The folders whose jobs have left a mark of success, and those that have a _temporary.
  std::set<Path> finished;
  std::set<Path> in_progress;
  bool has_lake_table = false;
  CommitMarkers markers;
};

bool IsUnderAny(const std::set<Path>& folders, Path file) {
  while (file.has_relative_path()) {
    file = file.parent_path();
    if (folders.contains(file)) return true;
  }
  return false;
}

absl::StatusOr<FolderContents> WalkFolder(const std::string& folder) {
  using std::filesystem::directory_options;
  FolderContents contents;
  std::error_code error;
  for (std::filesystem::recursive_directory_iterator
           entry(folder, directory_options::follow_directory_symlink, error),
       end;
       !error && entry != end; entry.increment(error)) {
    const std::string name = entry->path().filename();
    std::error_code ignored;
    if (IsHiddenName(name)) {
      entry.disable_recursion_pending();
      const Path parent = entry->path().parent_path();
      if (name == "_SUCCESS" || name.starts_with("_committed_")) contents.finished.insert(parent);
      if (name == "_temporary") contents.in_progress.insert(parent);
      contents.has_lake_table |= IsLakeLog(name);
      if (entry->is_regular_file(ignored))
        CCF_RETURN_IF_ERROR(contents.markers.Note(entry->path()));
    } else if (!entry->is_directory(ignored)) {
      contents.has_lake_table |= IsIcebergMetadata(entry->path());
      (IsDataFile(name) ? contents.parts : contents.others).push_back(entry->path());
    }
  }
  if (error) return FileError(error.value(), "list", DisplayName(folder));
  // Beside Hadoop's parts, any other file is a stranger.
  const auto is_hadoop_part = [](const std::string& path) { return AwaitsSuccess(BaseName(path)); };
  if (std::ranges::any_of(contents.parts, is_hadoop_part)) {
    const auto is_part = [](const std::string& path) {
      return BaseName(path).starts_with("part-");
    };
    const auto strangers = std::partition(contents.parts.begin(), contents.parts.end(), is_part);
    contents.others.insert(contents.others.end(), strangers, contents.parts.end());
    contents.parts.erase(strangers, contents.parts.end());
  }
  return contents;
}

}  // namespace

absl::StatusOr<std::vector<std::string>> ListParts(const std::string& folder, Notices* notices) {
  const std::string name = DisplayName(folder);
  CCF_ASSIGN_OR_RETURN(FolderContents contents, WalkFolder(folder));
  std::vector<std::string>& parts = contents.parts;
  if (contents.has_lake_table)
    return absl::InvalidArgumentError(
        absl::StrCat(name, ": this is ", kLakeTable, "\n", kLakeAdvice));
  if (parts.empty() && (contents.finished.empty() || !contents.others.empty())) {
    return absl::InvalidArgumentError(
        name + ": this is a folder without part-* files or their like\nName the files in it.");
  }
  std::ranges::sort(parts);
  for (const std::string& part : parts) {
    const bool awaits = AwaitsSuccess(BaseName(part)) || IsUnderAny(contents.in_progress, part);
    if (!awaits || IsUnderAny(contents.finished, part)) continue;
    const Path parent = Path(part).parent_path();
    return absl::InvalidArgumentError(
        DisplayName(contents.finished.empty() ? folder : parent.string()) +
        ": the folder has no _SUCCESS file, so its job may not have finished\n"
        "To read it anyway, name its files: " +
        ShellWord((parent / "part-").string()) + "*");
  }
  if (!contents.others.empty()) {
    notices->Warn(name + ": only part-* files and their like are read, and not " +
                  DisplayName(std::ranges::min(contents.others)));
  }
  const size_t excluded = std::erase_if(
      parts, [&](const std::string& part) { return contents.markers.Excludes(part); });
  if (excluded > 0) {
    notices->Conclude(absl::StrCat(name, ": passed over ", FormatCount(excluded, "file"),
                                   " that the commit markers leave out"));
  }
  return parts;
}

absl::Status CheckNotInLakeTable(const std::string& path, bool is_folder, Notices* notices) {
  std::error_code error;
  for (Path inner = std::filesystem::canonical(path, error); inner.has_relative_path();
       inner = inner.parent_path()) {
    if (!IsLakeTable(inner.parent_path(), inner.filename())) continue;
    if (is_folder) {
      return absl::InvalidArgumentError(
          absl::StrCat(DisplayName(path), ": this is a part of ", kLakeTable, "\n", kLakeAdvice));
    }
    notices->Warn(absl::StrCat(DisplayName(inner.parent_path().string()), " is ", kLakeTable, ". ",
                               kLakeAdvice));
    break;
  }
  return absl::OkStatus();
}

}  // namespace ccf
