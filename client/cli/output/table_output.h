// The flags that say where and how a table of ids is written, and the writing of it.

#ifndef CCF_CLIENT_CLI_OUTPUT_TABLE_OUTPUT_H_
#define CCF_CLIENT_CLI_OUTPUT_TABLE_OUTPUT_H_

#include <memory>
#include <string>
#include <vector>

#include "client/cli/flags.h"
#include "client/cli/output/console.h"
#include "client/formats/write/table_writer.h"

namespace ccf::cli {

// What is known of a graph's ids. For a stored graph that is their type alone.
struct IdForm {
  IdType type = IdType::kInt;
  // If they were read from several columns: a name for each part.
  std::vector<std::string> part_names;
  // If they were read from typed columns: the type of each part, or of the whole id.
  std::vector<ValueType> part_types;
};

// A column of the table, before --id-columns splits it.
struct OutputColumn {
  enum Content {
    kSplitId,  // An id, which --id-columns splits.
    kWholeId,
    kNumber,
    kText,
    kWeight,  // Must come last.
  };

  std::string name;
  Content content;
  std::string part_prefix;  // Goes before the names of its parts.
};

// Call Open(), Start(), Write() and Commit(), in that order.
class TableOutput {
 public:
  TableOutput() = default;
  // For a table that has no flags of its own.
  explicit TableOutput(std::string path) : file_{.path = std::move(path)} {}

  void Declare(Flags& flags);

  // The -o flag, or empty.
  const std::string& path() const { return file_.path; }
  // Whether a flag says how to write.
  bool has_options() const { return file_.format || file_.raw || !part_names_.empty(); }

  // Checks that the file can be written. Without -o, it is standard output. `json` makes JSON Lines
  // the default there. `threads` and `scratch_directory` are the command's flags, if it has them.
  absl::Status Open(bool json, int threads = 0, const std::string& scratch_directory = "");
  // As TableWriter's, or 0 if it has not been opened.
  uint64_t memory_bytes() const { return writer_ == nullptr ? 0 : writer_->memory_bytes(); }
  absl::Status Start(const IdForm& ids, const std::vector<OutputColumn>& columns);
  // `rows` has the columns that were given to Start().
  absl::Status Write(const TableRows& rows);
  absl::Status Commit();

 private:
  absl::Status SettleParts(const IdForm& ids);

  TableWriterOptions file_{.path = ""};
  std::vector<std::string> part_names_;
  bool to_terminal_ = false;
  std::unique_ptr<TableWriter> writer_;
  std::vector<std::vector<IdColumn>> parts_;  // For each column. Empty if it is not split.
  int64_t written_ = 0;
  ProgressLine progress_;
};

}  // namespace ccf::cli

#endif  // CCF_CLIENT_CLI_OUTPUT_TABLE_OUTPUT_H_
