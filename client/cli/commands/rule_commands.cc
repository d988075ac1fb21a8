// The commands that list what rules hold, and what they did.

#include <optional>

#include "base/blocks/verdicts.h"
#include "base/status.h"
#include "client/cli/commands/command.h"
#include "client/cli/nodes.h"
#include "client/cli/output/console.h"
#include "client/cli/output/json.h"
#include "client/cli/output/table_output.h"
#include "client/cli/rules.h"
#include "client/client.h"
#include "proto/wire/wire.h"

namespace ccf::cli {
namespace {

class VerdictCommand final : public Command {
 public:
  explicit VerdictCommand(Verdict verdict) : verdict_(verdict) {}

  Help help() const override {
    if (verdict_ == Verdict::kTogether) {
      return {"together", "List the pairs of nodes that a graph keeps together",
              "ccf together people\n"
              "ccf together people -o same.csv && ccf remove people --together same.csv"};
    }
    return {"apart", "List the pairs of nodes that a graph keeps apart",
            "ccf apart people\n"
            "ccf apart people -o apart.csv && ccf remove people --apart apart.csv"};
  }

  void Declare(Flags& flags) override {
    flags.Name("GRAPH", "The graph's name", &graph_);
    flags.Group("Pairs");
    output_.Declare(flags);
  }

  absl::Status Run(Session& session) override {
    CCF_RETURN_IF_ERROR(output_.Open(session.json()));
    CCF_ASSIGN_OR_RETURN(Client* const client, session.Connect());
    CCF_ASSIGN_OR_RETURN(const v1::Graph graph, client->GetGraph(graph_));
    CCF_ASSIGN_OR_RETURN(const IdType type, FromWire(graph.id_type()));
    CCF_RETURN_IF_ERROR(output_.Start({type}, {{"source", OutputColumn::kSplitId, "source_"},
                                               {"target", OutputColumn::kSplitId, "target_"}}));
    IdColumn firsts;
    IdColumn seconds;
    const auto write = [&](const auto& response) {
      CCF_RETURN_IF_ERROR(FromWire(response.firsts(), type, &firsts));
      CCF_RETURN_IF_ERROR(FromWire(response.seconds(), type, &seconds));
      if (firsts.size() != seconds.size())
        return absl::InternalError("the server sent half a pair");
      return output_.Write({.ids = {&firsts, &seconds}});
    };
    CCF_RETURN_IF_ERROR(verdict_ == Verdict::kApart ? client->StreamApartPairs(graph_, write)
                                                    : client->StreamTogetherPairs(graph_, write));
    return output_.Commit();
  }

 private:
  const Verdict verdict_;
  std::string graph_;
  TableOutput output_;
};

class SetAsideCommand final : public Command {
 public:
  Help help() const override {
    return {"set-aside", "List the edges that rules set aside, strongest first, each with its rule",
            "ccf set-aside people | head\nccf set-aside job-12 --json"};
  }

  void Declare(Flags& flags) override { DeclareResult(flags, &result_); }

  absl::Status Run(Session& session) override {
    CCF_ASSIGN_OR_RETURN(const auto result, OpenResult::Open(session, result_));
    JsonList list("set_aside_edges");
    std::optional<Rows> rows;
    AnswerOrigin origin;
    const auto print = [&](const v1::StreamSetAsideEdgesResponse& response) {
      origin = {response.job(), response.revision(), response.stale()};
      for (const v1::SetAsideEdge& edge : response.edges()) {
        if (!rows)
          rows.emplace(absl::StrCat("source\ttarget", WeightHeading(result.shape), "\trule\tfor"));
        CCF_RETURN_IF_ERROR(
            Print(session.json() ? list.Add(SetAsideJson(edge)) : rows->Add(SetAsideCells(edge))));
      }
      return absl::OkStatus();
    };
    CCF_RETURN_IF_ERROR(result.client->StreamSetAsideEdges(result.job, print));
    const Json::Members others = result.ReportOrigin(origin);
    if (session.json()) return Print(list.Finish(others));
    if (!rows) Note(origin.job + " set no edge aside");
    return absl::OkStatus();
  }

 private:
  std::string result_;
};

}  // namespace

std::unique_ptr<Command> NewApartCommand() {
  return std::make_unique<VerdictCommand>(Verdict::kApart);
}
std::unique_ptr<Command> NewTogetherCommand() {
  return std::make_unique<VerdictCommand>(Verdict::kTogether);
}
std::unique_ptr<Command> NewSetAsideCommand() { return std::make_unique<SetAsideCommand>(); }

}  // namespace ccf::cli
