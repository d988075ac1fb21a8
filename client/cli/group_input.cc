#include "client/cli/group_input.h"

#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/text.h"
#include "client/cli/output/console.h"

namespace ccf::cli {
namespace {

std::string NameOfKey(const ReadOptions& options, size_t key) {
  std::string name = absl::StrJoin(options.group_by[key], ",");
  if (options.KindOfKey(key) != key) name = "or " + name;
  if (options.ignore_case) name += " in any case";
  return IsUtf8(name) ? name : Quote(name);
}

}  // namespace

absl::Status DescribeGroups(const v1::Graph& graph, ReadOptions* options, CommitTarget* commit) {
  if (!options->has_groups()) return absl::OkStatus();
  if (options->removal) {
    if (!graph.has_groups()) return absl::OkStatus();
    return absl::FailedPreconditionError(
        absl::StrCat("graph ", graph.name(),
                     " keeps its groups, so they have no edges to remove\nRemove their members, "
                     "with --nodes."));
  }
  v1::GroupOptions& groups = commit->groups.emplace();
  if (options->group_form != GroupForm::kMemberships) {
    groups.set_as_edges(true);
    if (graph.revision() > 0 && !options->group_by.empty() &&
        commit->mode != v1::WRITE_MODE_REPLACE) {
      Note(absl::StrCat("warning: these rows join no group that ", graph.name(),
                        " has from an earlier load\nFor that, give --keep-groups to every load."));
    }
    return absl::OkStatus();
  }
  if (graph.edge_count() > 0 && !graph.has_groups()) {
    Note(
        absl::StrCat("warning: ", graph.name(),
                     " has kept no keys so far, so these rows join none of its earlier groups\nFor "
                     "that, give --keep-groups to every load."));
  }
  groups.set_members_listed(true);
  for (size_t key = 0; key < options->group_by.size(); ++key)
    groups.add_keys(NameOfKey(*options, key));
  if (options->max_group != UINT64_MAX) {
    groups.set_max_group(options->max_group);
  } else if (graph.groups().max_group() > 0) {
    options->max_group = graph.groups().max_group();
  }
  return absl::OkStatus();
}

}  // namespace ccf::cli
