// Prints changes of components, for `diff` and `changes`.

#ifndef CCF_CLIENT_CLI_OUTPUT_CHANGE_OUTPUT_H_
#define CCF_CLIENT_CLI_OUTPUT_CHANGE_OUTPUT_H_

#include <cstdint>
#include <string>

#include "absl/status/statusor.h"
#include "base/blocks/id_column.h"
#include "ccf/v1/result_service.pb.h"
#include "client/cli/output/console.h"
#include "client/cli/output/json.h"

namespace ccf::cli {

// Such as "merged".
std::string KindName(v1::ChangeKind kind);

absl::StatusOr<IdColumn> ListedNodes(const v1::ComponentChange& change);

Json ChangeJson(const v1::ComponentChange& change, const IdColumn& nodes);

// Prints a row for each change, or with `list_nodes`, for each node that a change lists.
class ChangeRows {
 public:
  // `first_heading` is that of the columns which each row's `prefix` fills, with a tab after it.
  explicit ChangeRows(bool list_nodes, const std::string& first_heading = "");

  absl::Status Add(const v1::ComponentChange& change, const IdColumn& nodes,
                   const std::string& prefix = "");
  // Prints the last row, whose count could still have grown.
  absl::Status Flush();

 private:
  const bool list_nodes_;
  Rows rows_;
  std::string pending_;  // The start of that row.
  int64_t pending_nodes_ = 0;
};

}  // namespace ccf::cli

#endif  // CCF_CLIENT_CLI_OUTPUT_CHANGE_OUTPUT_H_
