#include "client/cli/nodes.h"

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text.h"
#include "client/cli/output/console.h"
#include "client/cli/output/json.h"
#include "proto/wire/job_facts.h"
#include "proto/wire/names.h"
#include "proto/wire/wire.h"

namespace ccf::cli {
namespace {

// The command that brings the job's result up to date, under the same filters.
std::string RefreshCommand(const v1::Job& job) {
  const std::string flags = LabelingFlags(job.options());
  return absl::StrCat("ccf submit ", job.graph(), flags.empty() ? "" : " ", flags, " --wait");
}

void WarnIfStale(const v1::Graph& graph, const v1::Job& latest) {
  if (latest.revision() >= graph.revision()) return;
  Note(absl::StrCat("warning: ", graph.name(), " is at revision ", graph.revision(),
                    ", but its latest result, ", latest.id(), ", is of revision ",
                    latest.revision(), "\nTo refresh it: ", RefreshCommand(latest)));
}

}  // namespace

void DeclareResult(Flags& flags, std::string* result) {
  flags.Name("RESULT", "A job's id, or a graph's name for its latest result", result);
}

void DeclareSort(Flags& flags, const char* help, v1::ComponentOrder* order) {
  flags.Choice({"--sort", "KEY", help},
               {"size", "edges", "density", "max-degree", "bridges", "weakest-link"},
               [order](size_t i) {
                 *order = static_cast<v1::ComponentOrder>(v1::COMPONENT_ORDER_SIZE + i);
               });
}

absl::StatusOr<OpenResult> OpenResult::Open(Session& session, const std::string& name) {
  CCF_ASSIGN_OR_RETURN(Client* const client, session.Connect());
  std::string graph_name = name;
  std::optional<v1::Label> label;
  if (IsJobId(name)) {
    CCF_ASSIGN_OR_RETURN(const v1::Job job, client->GetJob(name));
    graph_name = job.graph();
    label = job.options().label();
  }
  CCF_ASSIGN_OR_RETURN(const v1::Graph graph, client->GetGraph(graph_name));
  CCF_ASSIGN_OR_RETURN(const IdType id_type, FromWire(graph.id_type()));
  const GraphShape weights{
      .weighted = graph.weighted(), .distances = graph.distances(), .times = graph.times()};
  const bool live = !IsJobId(name) && graph.settings().live();
  if (IsJobId(name) || live || graph.latest_result_job().empty())
    return OpenResult{
        client,  name,
        name,    id_type,
        live,    label.value_or(graph.settings().options().label()) == v1::LABEL_ENTITY,
        weights, graph.name()};
  const absl::StatusOr<v1::Job> latest = client->GetJob(graph.latest_result_job());
  if (absl::IsNotFound(latest.status())) return Open(session, name);  // Deleted meanwhile.
  CCF_RETURN_IF_ERROR(latest.status());
  WarnIfStale(graph, *latest);
  return OpenResult{client,  name,           latest->id(),
                    id_type, /*live=*/false, latest->options().label() == v1::LABEL_ENTITY,
                    weights, graph.name()};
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

Json::Members OpenResult::ReportOrigin(const AnswerOrigin& origin, Json::Members members) const {
  if (origin.stale)
    Note(absl::StrCat("warning: this answer is of revision ", origin.revision,
                      ", and the graph has later ones"));
  members.emplace_back("job", origin.job);
  if (live) members.insert(members.end(), {{"revision", origin.revision}, {"stale", origin.stale}});
  return members;
}

void NodeArguments::Declare(Flags& flags) {
  flags.Arguments("NODE", "The nodes' ids", &words_, /*required=*/false);
  flags.Group("Input (detected unless given)");
  input_.DeclareNodeLists(flags);
  input_.DeclareLayout(flags);
}

absl::Status NodeArguments::Check() const {
  if (!input_.options.node_paths.empty()) return input_.Check();
  return words_.empty() ? UsageError("expected a NODE, or --nodes FILE") : absl::OkStatus();
}

absl::Status NodeArguments::ReadLists(IdType type,
                                      absl::FunctionRef<absl::Status(const IdColumn&)> add) const {
  if (input_.options.node_paths.empty()) return absl::OkStatus();
  ReadOptions options = input_.options;
  options.id_type = type;
  const auto add_block = [&](const EdgeBlock& block) { return add(block.sources); };
  return AdviseOnNaming(ReadGraph(options, {.add = add_block, .notice = Note}).status());
}

NodeId IdOf(const v1::NodeId& id) {
  return id.has_text_id() ? NodeId(id.text_id()) : NodeId(id.int_id());
}

}  // namespace ccf::cli
