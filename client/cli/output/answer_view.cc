#include "client/cli/output/answer_view.h"

#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "base/status.h"
#include "client/cli/output/console.h"
#include "client/cli/rules.h"
#include "proto/wire/wire.h"

namespace ccf::cli {
namespace {

struct AnswerRow {
  NodeId node;
  NodeId component;
  int64_t size = 0;  // 0 if the graph lacks the node.
  IdColumn members;
};

absl::StatusOr<std::vector<AnswerRow>> RowsOf(const v1::Answer& answer) {
  const v1::LookupNodesResponse& lookup = answer.lookup();
  const IdType type = TypeOf(answer.nodes()).value_or(IdType::kInt);
  IdColumn nodes;
  IdColumn components;
  CCF_RETURN_IF_ERROR(FromWire(answer.nodes(), type, &nodes));
  CCF_RETURN_IF_ERROR(
      FromWire(lookup.components(), TypeOf(lookup.components()).value_or(type), &components));
  const int count = lookup.component_sizes_size();
  if (std::cmp_less(nodes.size(), count) || std::cmp_not_equal(components.size(), count))
    return absl::InternalError("the server sent columns that do not match");
  std::vector<AnswerRow> rows;
  for (int i = 0; i < count; ++i) {
    rows.push_back({nodes.Id(i), components.Id(i), lookup.component_sizes(i), IdColumn(type)});
    if (i < lookup.members_size())
      CCF_RETURN_IF_ERROR(FromWire(lookup.members(i), type, &rows.back().members));
  }
  return rows;
}

}  // namespace

absl::StatusOr<Json> AnswerJson(const v1::Answer& answer) {
  CCF_ASSIGN_OR_RETURN(const std::vector<AnswerRow> rows, RowsOf(answer));
  std::vector<Json> labels;
  labels.reserve(rows.size());
  for (const AnswerRow& row : rows) {
    labels.push_back(Json::Object({{"node", Json::Id(row.node)},
                                   {"component", row.size > 0 ? Json::Id(row.component) : Json()},
                                   {"size", row.size},
                                   {"members", Json::Ids(row.members)}}));
  }
  std::vector<Json> edges;
  for (const v1::SetAsideEdge& edge : answer.set_aside_edges()) edges.push_back(SetAsideJson(edge));
  return Json::Object({{"revision", answer.lookup().revision()},
                       {"labels", Json::Array(labels)},
                       {"set_aside_edges", Json::Array(edges)}});
}

absl::Status PrintAnswer(const v1::Answer& answer) {
  CCF_ASSIGN_OR_RETURN(const std::vector<AnswerRow> rows, RowsOf(answer));
  for (const AnswerRow& row : rows) {
    if (row.size > 0)
      CCF_RETURN_IF_ERROR(Print(absl::StrCat(IdCell(row.node), "\t", IdCell(row.component), "\n")));
  }
  for (const v1::SetAsideEdge& edge : answer.set_aside_edges())
    Note(std::string(absl::StripSuffix(SetAsideSentence(edge), "\n")));
  return absl::OkStatus();
}

}  // namespace ccf::cli
