// The file of `ccf run --changes`: a table of what has become of the earlier entities.

#ifndef CCF_CLIENT_CLI_OUTPUT_CHANGE_FILE_H_
#define CCF_CLIENT_CLI_OUTPUT_CHANGE_FILE_H_

#include <array>
#include <string>

#include "client/cli/output/table_output.h"
#include "client/client.h"

namespace ccf::cli {

// Call Open(), Add() and Commit(), in that order.
class ChangeFile {
 public:
  explicit ChangeFile(std::string path) : table_(std::move(path)) {}

  absl::Status Open(int threads, const std::string& scratch_directory);
  uint64_t memory_bytes() const { return table_.memory_bytes(); }
  absl::Status Add(const v1::ComponentChange& change);
  absl::Status Commit();

 private:
  absl::Status Flush();

  TableOutput table_;
  std::array<IdColumn, 4> rows_ = {IdColumn(IdType::kText), IdColumn(IdType::kText),
                                   IdColumn(IdType::kText), IdColumn(IdType::kInt)};
};

}  // namespace ccf::cli

#endif  // CCF_CLIENT_CLI_OUTPUT_CHANGE_FILE_H_
