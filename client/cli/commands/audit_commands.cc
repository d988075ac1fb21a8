// The commands that account for a result: why two nodes are together, and what has changed.

#include <algorithm>
#include <optional>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "base/format.h"
#include "base/status.h"
#include "client/cli/commands/command.h"
#include "client/cli/console.h"
#include "client/cli/json.h"
#include "client/cli/nodes.h"
#include "client/cli/rules.h"
#include "proto/wire/wire.h"

namespace ccf::cli {
namespace {

Json LinkJson(const v1::Link& link) {
  return Json::Object({{"source", Json::Id(IdOf(link.source()))},
                       {"target", Json::Id(IdOf(link.target()))},
                       {"weight", link.has_weight() ? link.weight() : Json()},
                       {"weakest", link.weakest()}});
}

std::vector<std::string> LinkCells(const v1::Link& link) {
  std::vector<std::string> cells = {IdCell(IdOf(link.source())), IdCell(IdOf(link.target()))};
  if (link.has_weight()) cells.push_back(Json(link.weight()).text());
  if (link.weakest()) cells.emplace_back("weakest");
  return cells;
}

class ExplainCommand final : public Command {
 public:
  Help help() const override {
    return {"explain", "Show a shortest chain of edges between two nodes, and its weakest link",
            "ccf explain people 17 42\n"
            "ccf explain matches ann bob | grep weakest | ccf remove matches -"};
  }

  void Declare(Flags& flags) override {
    DeclareResult(flags, &result_);
    flags.Argument("A", "The node to start from", &source_);
    flags.Argument("B", "The node to reach", &target_);
  }

  absl::Status Run(Session& session) override {
    CCF_ASSIGN_OR_RETURN(const auto result, OpenResult::Open(session, result_));
    CCF_ASSIGN_OR_RETURN(const NodeId source, result.ParseNode(source_));
    CCF_ASSIGN_OR_RETURN(const NodeId target, result.ParseNode(target_));

    JsonList list("links");
    std::optional<Rows> rows;
    std::string job;
    bool connected = false;
    std::vector<v1::SetAsideEdge> set_aside;
    const auto print = [&](const v1::ExplainConnectionResponse& response) {
      job = response.job();
      connected = response.connected();
      set_aside.insert(set_aside.end(), response.set_aside_edges().begin(),
                       response.set_aside_edges().end());
      for (const v1::Link& link : response.links()) {
        if (!rows) rows.emplace(link.has_weight() ? "source\ttarget\tweight" : "source\ttarget");
        CCF_RETURN_IF_ERROR(
            Print(session.json() ? list.Add(LinkJson(link)) : rows->Add(LinkCells(link))));
      }
      return absl::OkStatus();
    };
    CCF_RETURN_IF_ERROR(result.client->ExplainConnection(result_, source, target, print));

    if (session.json()) {
      Json::Members others = {{"connected", connected}, {"job", job}};
      std::vector<Json> edges(set_aside.size());
      std::ranges::transform(set_aside, edges.begin(), SetAsideJson);
      if (!edges.empty()) others.emplace_back("set_aside_edges", Json::Array(edges));
      return Print(list.Finish(others));
    }
    if (rows) return absl::OkStatus();
    std::string text =
        absl::StrCat(FormatId(source), " and ", FormatId(target),
                     connected ? " are the same node" : " are not connected", " in ", job, ".\n");
    for (const v1::SetAsideEdge& edge : set_aside) text += SetAsideSentence(edge);
    return Print(text);
  }

 private:
  std::string result_;
  std::string source_;
  std::string target_;
};

std::string KindName(v1::ChangeKind kind) {
  return absl::AsciiStrToLower(absl::StripPrefix(v1::ChangeKind_Name(kind), "CHANGE_KIND_"));
}

// Empty if the id is unset.
std::string OptionalCell(const v1::NodeId& id) {
  return id.id_case() == v1::NodeId::ID_NOT_SET ? "" : IdCell(IdOf(id));
}

Json OptionalJson(const v1::NodeId& id) {
  return id.id_case() == v1::NodeId::ID_NOT_SET ? Json() : Json::Id(IdOf(id));
}

// Prints a diff in one of its three forms.
class DiffPrinter {
 public:
  enum class Form { kChanges, kNodes, kJson };

  explicit DiffPrinter(Form form)
      : form_(form),
        rows_(form == Form::kNodes ? "change\told\tnew\tnodes\tnode" : "change\told\tnew\tnodes") {}

  absl::Status Add(const v1::DiffResultsResponse& response) {
    old_job_ = response.old_job();
    new_job_ = response.new_job();
    for (const v1::ComponentChange& change : response.changes()) {
      changed_ = true;
      CCF_RETURN_IF_ERROR(
          FromWire(change.nodes(), TypeOf(change.nodes()).value_or(IdType::kInt), &nodes_));
      CCF_RETURN_IF_ERROR(form_ == Form::kJson ? AddJson(change) : AddRows(change));
    }
    return absl::OkStatus();
  }

  absl::Status Finish() {
    if (form_ == Form::kJson) {
      return Print(list_.Finish({{"old_job", old_job_}, {"new_job", new_job_}}));
    }
    if (!changed_) Note(absl::StrCat(old_job_, " and ", new_job_, " have the same labels"));
    return PrintPending();
  }

 private:
  absl::Status AddJson(const v1::ComponentChange& change) {
    std::vector<Json> nodes;
    nodes.reserve(nodes_.size());
    for (size_t i = 0; i < nodes_.size(); ++i) nodes.push_back(Json::Id(nodes_.Id(i)));
    return Print(list_.Add(Json::Object({{"change", KindName(change.kind())},
                                         {"old_component", OptionalJson(change.old_component())},
                                         {"new_component", OptionalJson(change.new_component())},
                                         {"nodes", change.node_count()},
                                         {"node_ids", Json::Array(nodes)}})));
  }

  absl::Status AddRows(const v1::ComponentChange& change) {
    const std::string what =
        absl::StrCat(KindName(change.kind()), "\t", OptionalCell(change.old_component()), "\t",
                     OptionalCell(change.new_component()));
    if (form_ == Form::kChanges) {
      // A change with many nodes comes in pieces.
      if (what != pending_) CCF_RETURN_IF_ERROR(PrintPending());
      pending_ = what;
      pending_nodes_ += change.node_count();
      return absl::OkStatus();
    }
    if (nodes_.empty()) return Print(rows_.Add({what, absl::StrCat(change.node_count()), ""}));
    for (size_t i = 0; i < nodes_.size(); ++i) {
      CCF_RETURN_IF_ERROR(Print(rows_.Add({what, "1", IdCell(nodes_.Id(i))})));
    }
    return absl::OkStatus();
  }

  absl::Status PrintPending() {
    if (pending_.empty()) return absl::OkStatus();
    return Print(rows_.Add({pending_, absl::StrCat(std::exchange(pending_nodes_, 0))}));
  }

  const Form form_;
  Rows rows_;
  JsonList list_{"changes"};
  std::string old_job_;
  std::string new_job_;
  bool changed_ = false;
  IdColumn nodes_;       // Those of the change in hand.
  std::string pending_;  // The start of a row whose count may yet grow.
  int64_t pending_nodes_ = 0;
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
    using Form = DiffPrinter::Form;
    CCF_ASSIGN_OR_RETURN(const auto result, OpenResult::Open(session, new_result_));
    if (old_result_ != new_result_)
      CCF_RETURN_IF_ERROR(OpenResult::Open(session, old_result_).status());
    DiffPrinter printer(session.json() ? Form::kJson : list_nodes_ ? Form::kNodes : Form::kChanges);
    CCF_RETURN_IF_ERROR(result.client->DiffResults(
        old_result_, new_result_, [&](const auto& response) { return printer.Add(response); }));
    return printer.Finish();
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
