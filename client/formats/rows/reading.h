// What the parser of every format works with: the options, and a way to speak about its file.

#ifndef CCF_CLIENT_FORMATS_ROWS_READING_H_
#define CCF_CLIENT_FORMATS_ROWS_READING_H_

#include <cstdint>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "absl/status/status.h"
#include "client/formats/io/paths.h"
#include "client/formats/reader.h"
#include "client/formats/rows/pass.h"

namespace ccf {

// The reading of one file, or of one table in memory. Everything passed in must outlive it. Not
// thread-safe.
class Reading {
 public:
  Reading(std::string name, RowKind kind, const ReadOptions& options, Pass* pass,
          std::span<const FolderColumn> folder_columns = {})
      : name_(std::move(name)),
        kind_(kind),
        options_(options),
        pass_(pass),
        folder_columns_(folder_columns) {}

  const std::string& name() const { return name_; }
  RowKind kind() const { return kind_; }
  const ReadOptions& options() const { return options_; }
  Pass& pass() const { return *pass_; }
  std::span<const FolderColumn> folder_columns() const { return folder_columns_; }
  bool weighted() const { return !options_.weight_column.empty(); }
  // Whether --header, --columns and the like describe this file. Advice must not name them if not.
  bool has_layout_flags() const { return kind_ == RowKind::kEdge || options_.edge_paths.empty(); }
  // If not, text that is not UTF-8 is taken for Windows-1252.
  bool encoding_known() const { return encoding_known_; }

  // Says how the file is read. Files for which `how` is the same get one line between them.
  void Describe(const std::string& how, const std::string& detail = "");
  // In these, a `line` of 0 stands for the whole file.
  std::string Place(uint64_t line) const;
  void Warn(uint64_t line, const std::string& what);
  // Whether this is the file's first call for `topic`, a literal. For warning only once.
  bool IsFirst(std::string_view topic) { return topics_.insert(topic).second; }
  bool HasMet(std::string_view topic) const { return topics_.contains(topic); }
  absl::Status Error(uint64_t line, const std::string& what, std::string_view advice) const;
  // An error about the whole file. `message` may have advice on a second line.
  absl::Status Refuse(std::string_view message) const;
  // An error, unless bad lines are being skipped. `fix` is the start of a sentence.
  absl::Status BadLine(uint64_t line, const std::string& what,
                       std::string_view fix = "Fix the line");
  absl::Status BadWeight(uint64_t line, std::string_view text);
  absl::Status BadNumber(uint64_t line, const std::string& what, std::string_view text);

 protected:
  // For the text inside `file`. `layers` is what was undone to get at it, such as "gzip, ".
  Reading(const Reading& file, std::string name, std::string layers, bool encoding_known)
      : Reading(std::move(name), file.kind_, file.options_, file.pass_, file.folder_columns_) {
    layers_ = std::move(layers);
    encoding_known_ = encoding_known;
  }

 private:
  std::string name_;
  RowKind kind_;
  const ReadOptions& options_;
  Pass* pass_;
  std::span<const FolderColumn> folder_columns_;
  std::string layers_;
  bool encoding_known_ = true;
  std::set<std::string_view> topics_;
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_ROWS_READING_H_
