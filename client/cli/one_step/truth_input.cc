#include "client/cli/one_step/truth_input.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "base/error_reason.h"
#include "base/status.h"
#include "client/cli/input.h"
#include "client/cli/output/console.h"
#include "proto/wire/names.h"

namespace ccf::cli {

void TruthFlags::Declare(Flags& flags) {
  flags.Text(
      {"--truth", "FILE", "A table of nodes and their true clusters, for precision and recall"},
      &path);
  flags.Option(
      {"--truth-columns", "NODE,CLUSTER",
       "Its columns, if they are not the first; NODE may be several"},
      [this](const std::string& text) {
        columns = absl::StrSplit(text, ',');
        return columns.size() > 1
                   ? absl::OkStatus()
                   : UsageError("expected the node's column and the cluster's, as in id,cluster");
      });
}

// Unless they are named, the id's parts come first, and then the cluster.
ReadOptions TruthFlags::Options(const ReadOptions& input, IdType id_type) const {
  ColumnFlag chosen = columns;
  if (chosen.empty()) {
    const size_t parts = std::max<size_t>(input.left.size(), 1);
    for (size_t position = 1; position <= parts + 1; ++position)
      chosen.push_back(absl::StrCat(position));
  }
  ReadOptions options = ForAnotherFile(input);
  options.edge_paths = {path};
  options.id_type = id_type;
  options.member.assign(chosen.begin(), chosen.end() - 1);
  options.group_by = {{chosen.back()}};
  return options;
}

absl::Status AdviseOnTruth(const absl::Status& status) {
  const absl::string_view problem = status.message().substr(0, status.message().find('\n'));
  if (absl::IsPermissionDenied(status)) {
    return absl::PermissionDeniedError(
        absl::StrCat(problem,
                     "\n--truth makes a temporary graph, so the token must be able to write under "
                     "--graph-prefix."));
  }
  if (!absl::IsInvalidArgument(status)) return status;
  return absl::InvalidArgumentError(
      absl::StrCat("--truth: ", problem,
                   "\nIt needs a column of the graph's ids, and one of their clusters. Name them "
                   "with --truth-columns."));
}

}  // namespace ccf::cli
