#include "client/cli/truth_graph.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "base/error_reason.h"
#include "base/status.h"
#include "client/cli/input.h"
#include "client/cli/output/console.h"
#include "proto/wire/names.h"

namespace ccf::cli {
namespace {

// Unless they are named, the id's parts come first, and then the cluster.
ReadOptions TruthOptions(const TruthFlags& flags, const ReadOptions& input) {
  ColumnFlag columns = flags.columns;
  if (columns.empty()) {
    const size_t parts = std::max<size_t>(input.left.size(), 1);
    for (size_t position = 1; position <= parts + 1; ++position)
      columns.push_back(absl::StrCat(position));
  }
  ReadOptions options = ForAnotherFile(input);
  options.edge_paths = {flags.path};
  options.member.assign(columns.begin(), columns.end() - 1);
  options.group_by = {{columns.back()}};
  return options;
}

}  // namespace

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

absl::StatusOr<std::unique_ptr<TruthGraph>> TruthGraph::Load(Client& client,
                                                             const std::string& prefix,
                                                             const TruthFlags& flags,
                                                             const ReadOptions& input,
                                                             IdType id_type) {
  auto truth = std::make_unique<TruthGraph>();
  truth->name_ = prefix + NewRequestId().substr(0, 16);
  truth->drop_.emplace([&client, name = truth->name_] { client.DeleteGraph(name).IgnoreError(); });
  ReadOptions options = TruthOptions(flags, input);
  options.id_type = id_type;
  absl::Status status =
      CommitInput(client, {.graph = truth->name_, .temporary = true}, options).status();
  if (status.ok()) return truth;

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
