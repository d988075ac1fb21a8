#include "client/cli/nodes.h"

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text.h"
#include "proto/names.h"
#include "proto/wire.h"

namespace ccf::cli {

void DeclareResult(Flags& flags, std::string* result) {
  flags.Name("RESULT", "A job's id, or a graph's name for its latest result", result);
}

absl::StatusOr<OpenResult> OpenResult::Open(Session& session, const std::string& name) {
  CCF_ASSIGN_OR_RETURN(Client* const client, session.Connect());
  std::string graph_name = name;
  if (IsJobId(name)) {
    CCF_ASSIGN_OR_RETURN(const v1::Job job, client->GetJob(name));
    graph_name = job.graph();
  }
  CCF_ASSIGN_OR_RETURN(const v1::Graph graph, client->GetGraph(graph_name));
  CCF_ASSIGN_OR_RETURN(const IdType id_type, FromWire(graph.id_type()));
  return OpenResult{client, name, id_type};
}

absl::StatusOr<NodeId> OpenResult::ParseNode(const std::string& text) const {
  if (id_type == IdType::kText) {
    if (!text.empty() && text.size() <= kMaxIdBytes && IsUtf8(text)) return text;
  } else if (int64_t number = 0; absl::SimpleAtoi(text, &number) && absl::StrCat(number) == text) {
    return number;
  }
  return absl::NotFoundError(absl::StrCat(name, " has no node ", Quote(text),
                                          id_type == IdType::kInt ? ": its ids are integers" : ""));
}

NodeId IdOf(const v1::NodeId& id) {
  return id.has_text_id() ? NodeId(id.text_id()) : NodeId(id.int_id());
}

}  // namespace ccf::cli
