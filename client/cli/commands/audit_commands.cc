// The commands that account for a result: why two nodes are together, and what has changed.

#include <algorithm>
#include <optional>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "base/format.h"
#include "base/status.h"
#include "client/cli/commands/command.h"
#include "client/cli/nodes.h"
#include "client/cli/output/change_output.h"
#include "client/cli/output/console.h"
#include "client/cli/output/json.h"
#include "client/cli/rules.h"
#include "proto/wire/wire.h"

namespace ccf::cli {
namespace {

Json LinkJson(const v1::Link& link) {
  Json::Members members = {{"source", Json::Id(IdOf(link.source()))},
                           {"target", Json::Id(IdOf(link.target()))},
                           {"weight", link.has_weight() ? link.weight() : Json()},
                           {"weakest", link.weakest()}};
  if (link.has_time()) members.emplace_back("time", WeightCell(link));
  if (link.together()) members.emplace_back("together", true);
  return Json::Object(members);
}

std::vector<std::string> LinkCells(const v1::Link& link) {
  std::vector<std::string> cells = {IdCell(IdOf(link.source())), IdCell(IdOf(link.target()))};
  if (link.has_weight()) cells.push_back(WeightCell(link));
  if (link.together()) cells.emplace_back("together");
  if (link.weakest()) cells.emplace_back("weakest");
  return cells;
}

Json LossJson(const v1::LostEdge& edge) {
  const v1::Link& link = edge.link();
  const std::string cause = v1::LossCause_Name(edge.cause());
  return Json::Object({{"source", Json::Id(IdOf(link.source()))},
                       {"target", Json::Id(IdOf(link.target()))},
                       {"weight", link.has_weight() ? link.weight() : Json()},
                       {"cause", absl::AsciiStrToLower(absl::StripPrefix(cause, "LOSS_CAUSE_"))},
                       {"node", edge.has_node() ? Json::Id(IdOf(edge.node())) : Json()}});
}

std::string LossSentence(const v1::LostEdge& edge) {
  const v1::Link& link = edge.link();
  const std::string start = absl::StrCat("The edge between ", FormatId(IdOf(link.source())),
                                         " and ", FormatId(IdOf(link.target())),
                                         link.has_weight() ? " (" + WeightCell(link) + ")" : "");
  switch (edge.cause()) {
    case v1::LOSS_CAUSE_THRESHOLD:
      return start + " does not reach --threshold.\n";
    case v1::LOSS_CAUSE_ISOLATED:
      return start + " was dropped by --isolate " + FormatId(IdOf(edge.node())) + ".\n";
    case v1::LOSS_CAUSE_HUB:
      return start + " was dropped by --max-degree, since " + FormatId(IdOf(edge.node())) +
             " is a hub.\n";
    case v1::LOSS_CAUSE_STARS:
      return start + " leads from one star to another.\n";
    default:
      return start + " was set aside by a rule.\n";
  }
}

class ExplainCommand final : public Command {
 public:
  Help help() const override {
    return {"explain", "Show the chain of edges between two nodes, or what keeps them apart",
            "ccf explain people 17 42\n"
            "ccf explain matches ann bob | grep weakest | ccf remove matches -"};
  }

  void Declare(Flags& flags) override {
    DeclareResult(flags, &result_);
    flags.Argument("A", "The node to start from", &source_);
    flags.Argument("B", "The node to reach. Without it, lists the edges that A has lost", &target_,
                   /*required=*/false);
  }

  absl::Status Run(Session& session) override {
    CCF_ASSIGN_OR_RETURN(const auto result, OpenResult::Open(session, result_));
    CCF_ASSIGN_OR_RETURN(const NodeId source, result.ParseNode(source_));
    CCF_ASSIGN_OR_RETURN(const NodeId target,
                         result.ParseNode(target_.empty() ? source_ : target_));

    JsonList list("links");
    std::optional<Rows> rows;
    AnswerOrigin origin;
    bool connected = false;
    std::vector<v1::SetAsideEdge> set_aside;
    std::vector<v1::LostEdge> lost;
    const auto print = [&](const v1::ExplainConnectionResponse& response) {
      lost.insert(lost.end(), response.lost_edges().begin(), response.lost_edges().end());
      origin = {response.job(), response.revision(), response.stale()};
      connected = response.connected();
      set_aside.insert(set_aside.end(), response.set_aside_edges().begin(),
                       response.set_aside_edges().end());
      for (const v1::Link& link : response.links()) {
        if (!rows) rows.emplace(absl::StrCat("source\ttarget", WeightHeading(result.shape)));
        CCF_RETURN_IF_ERROR(
            Print(session.json() ? list.Add(LinkJson(link)) : rows->Add(LinkCells(link))));
      }
      return absl::OkStatus();
    };
    const bool wants_causes = target_.empty() || source != target;
    CCF_RETURN_IF_ERROR(wants_causes
                            ? result.client->ExplainWithCauses(result_, source, target, print)
                            : result.client->ExplainConnection(result_, source, target, print));

    Json::Members others = result.ReportOrigin(origin, {{"connected", connected}});
    if (session.json()) {
      std::vector<Json> edges(set_aside.size());
      std::ranges::transform(set_aside, edges.begin(), SetAsideJson);
      if (!edges.empty()) others.emplace_back("set_aside_edges", Json::Array(edges));
      edges.resize(lost.size());
      std::ranges::transform(lost, edges.begin(), LossJson);
      if (!edges.empty()) others.emplace_back("lost_edges", Json::Array(edges));
      return Print(list.Finish(others));
    }
    if (rows) return absl::OkStatus();
    std::string text =
        absl::StrCat(FormatId(source), " and ", FormatId(target),
                     connected ? " are the same node" : " are not connected", " in ",
                     result.live ? absl::StrCat("revision ", origin.revision) : origin.job, ".\n");
    if (target_.empty()) text = lost.empty() ? FormatId(source) + " has lost no edge.\n" : "";
    for (const v1::SetAsideEdge& edge : set_aside) text += SetAsideSentence(edge);
    for (const v1::LostEdge& edge : lost) text += LossSentence(edge);
    return Print(text);
  }

 private:
  std::string result_;
  std::string source_;
  std::string target_;
};

class DiffCommand final : public Command {
 public:
  Help help() const override {
    return {"diff", "List the components that merged, split, appeared, vanished or changed id",
            "ccf diff job-11 job-12\nccf diff job-11 people --list-nodes > changes.tsv"};
  }

  void Declare(Flags& flags) override {
    flags.Name("OLD", "A job's id, or a graph's name for its latest result", &old_result_);
    flags.Name("NEW", "The same, for the result to compare it to", &new_result_);
    flags.Switch("--list-nodes", "Name the nodes where only some of a component's have changed",
                 &list_nodes_);
  }

  absl::Status Run(Session& session) override {
    CCF_ASSIGN_OR_RETURN(const auto result, OpenResult::Open(session, new_result_));
    if (old_result_ != new_result_)
      CCF_RETURN_IF_ERROR(OpenResult::Open(session, old_result_).status());
    ChangeRows rows(list_nodes_);
    JsonList list("changes");
    std::string old_job;
    std::string new_job;
    bool changed = false;
    const auto print = [&](const v1::DiffResultsResponse& response) {
      old_job = response.old_job();
      new_job = response.new_job();
      for (const v1::ComponentChange& change : response.changes()) {
        changed = true;
        CCF_ASSIGN_OR_RETURN(const IdColumn nodes, ListedNodes(change));
        CCF_RETURN_IF_ERROR(session.json() ? Print(list.Add(ChangeJson(change, nodes)))
                                           : rows.Add(change, nodes));
      }
      return absl::OkStatus();
    };
    CCF_RETURN_IF_ERROR(result.client->DiffResults(old_result_, new_result_, print));
    if (session.json()) return Print(list.Finish({{"old_job", old_job}, {"new_job", new_job}}));
    if (!changed) Note(absl::StrCat(old_job, " and ", new_job, " have the same labels"));
    return rows.Flush();
  }

 private:
  std::string old_result_;
  std::string new_result_;
  bool list_nodes_ = false;
};

}  // namespace

std::unique_ptr<Command> NewExplainCommand() { return std::make_unique<ExplainCommand>(); }
std::unique_ptr<Command> NewDiffCommand() { return std::make_unique<DiffCommand>(); }

}  // namespace ccf::cli
