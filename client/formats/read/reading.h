// What the parser of every format works with.

#ifndef CCF_CLIENT_FORMATS_READ_READING_H_
#define CCF_CLIENT_FORMATS_READ_READING_H_

#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "client/formats/io/text_input.h"
#include "client/formats/read/block_builder.h"
#include "client/formats/read/notices.h"
#include "client/formats/reader.h"

namespace ccf {

// One pass over all the input.
struct Pass {
  BlockBuilder blocks;
  Notices* notices;
  uint64_t bad_lines = 0;
  // The pass has failed on a text id, after blocks of int ids had left.
  bool met_late_text = false;

  // The last header of an edge table, for files that continue that table.
  struct Header {
    std::string text;
    char separator = 0;
    std::vector<std::string> names;
  } last_header = {};
};

// The reading of one file. Everything passed in must outlive it. Not thread-safe.
class Reading {
 public:
  Reading(ByteSource* text, bool encoding_known, RowKind kind, const ReadOptions& options,
          Pass* pass)
      : input_(text),
        kind_(kind),
        options_(options),
        pass_(pass),
        encoding_known_(encoding_known) {}

  TextInput& input() { return input_; }
  RowKind kind() const { return kind_; }
  const ReadOptions& options() const { return options_; }
  Pass& pass() { return *pass_; }
  bool weighted() const { return !options_.weight_column.empty(); }
  // Whether --header, --columns and the like describe this file. Advice must not name them if not.
  bool has_layout_flags() const { return kind_ == RowKind::kEdge || options_.edge_paths.empty(); }

  // Says how the file is read. Files for which `how` is the same get one line between them.
  void Describe(const std::string& how, const std::string& detail = "");
  // In these, a `line` of 0 stands for the whole file.
  void Warn(uint64_t line, const std::string& what);
  // Warns that the columns `taken` may be the wrong ones, unless `doubt` is empty.
  void WarnOfColumns(uint64_t line, const std::string& taken, const std::string& doubt);
  // Whether this is the file's first call for `topic`, a literal. For warning only once.
  bool IsFirst(std::string_view topic) { return topics_.insert(topic).second; }
  absl::Status Error(uint64_t line, const std::string& what, std::string_view advice) const;
  // An error, unless bad lines are being skipped. `fix` is the start of a sentence.
  absl::Status BadLine(uint64_t line, const std::string& what,
                       std::string_view fix = "Fix the line");

  // Says that most ids here are numbers, so that others deserve a word.
  void set_numeric(bool numeric) { numeric_ = numeric; }
  // Checks a row's ids, and adds it or treats it as a bad line.
  absl::Status Add(uint64_t line, Record<std::string_view> record);
  absl::Status BadWeight(uint64_t line, std::string_view text);

 private:
  std::string Place(uint64_t line) const;
  absl::Status AddAsText(uint64_t line, Record<std::string_view> record);
  absl::Status SwitchToText(uint64_t line, std::string_view id);
  // Makes `id` UTF-8, in `scratch` if need be. Returns false if its encoding is in doubt.
  bool Recode(uint64_t line, std::string_view* id, std::string* scratch);
  void WarnOfDamage(uint64_t line, std::string_view id);

  TextInput input_;
  RowKind kind_;
  const ReadOptions& options_;
  Pass* pass_;
  bool encoding_known_;
  bool numeric_ = false;
  bool met_utf8_ = false;
  bool met_windows_1252_ = false;
  std::set<std::string_view> topics_;
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_READ_READING_H_
