// The commands that list and look after graphs, and those about the server as a whole.

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "base/format.h"
#include "base/status.h"
#include "client/cli/commands/command.h"
#include "client/cli/input.h"
#include "client/cli/output/console.h"
#include "client/cli/output/graph_view.h"
#include "client/cli/output/job_view.h"
#include "proto/wire/job_facts.h"
#include "proto/wire/names.h"

namespace ccf::cli {
namespace {

class GraphsCommand final : public Command {
 public:
  Help help() const override { return {"graphs", "List the graphs", "ccf graphs --json"}; }

  void Declare(Flags&) override {}

  absl::Status Run(Session& session) override {
    CCF_ASSIGN_OR_RETURN(Client* const client, session.Connect());
    CCF_ASSIGN_OR_RETURN(const std::vector<v1::Graph> graphs, client->ListGraphs());
    if (session.json()) {
      JsonList list("graphs");
      for (const v1::Graph& graph : graphs) CCF_RETURN_IF_ERROR(Print(list.Add(GraphJson(graph))));
      return Print(list.Finish());
    }
    std::vector<Table::Column> columns = {{"graph", Table::kLeft},
                                          {"ids", Table::kLeft},
                                          {"weighted", Table::kLeft},
                                          {"revision"},
                                          {"edges"},
                                          {"size"},
                                          {"updated", Table::kLeft},
                                          {"result", Table::kLeft}};
    const bool any_settings = std::ranges::any_of(graphs, &v1::Graph::has_settings);
    if (any_settings) columns.push_back({"settings", Table::kLeft});
    Table table(columns);
    for (const v1::Graph& graph : graphs) {
      const char* const weighted = graph.distances()  ? "distances"
                                   : graph.weighted() ? "yes"
                                                      : "no";
      std::vector<std::string> cells = {graph.name(),
                                        IdTypeName(graph.id_type()),
                                        weighted,
                                        absl::StrCat(graph.revision()),
                                        FormatCount(graph.edge_count()),
                                        FormatByteSize(graph.size_bytes()),
                                        FormatTime(graph.update_time()),
                                        graph.latest_result_job()};
      if (graph.live_state() > v1::LIVE_STATE_CURRENT) cells.back() = LiveStateName(graph);
      if (any_settings) cells.push_back(SettingsFlags(graph.settings(), graph.times()));
      table.AddRow(std::move(cells));
    }
    CCF_RETURN_IF_ERROR(Print(table.ToString()));
    for (const v1::Graph& graph : graphs) {
      if (graph.live_state() == v1::LIVE_STATE_FAILING)
        Note(absl::StrCat("warning: live graph ", graph.name(),
                          " is failing: ", graph.live_error()));
    }
    return absl::OkStatus();
  }
};

class CompactCommand final : public Command {
 public:
  Help help() const override {
    return {"compact", "Fold a graph's removals and small commits into full blocks now",
            "ccf compact people"};
  }

  void Declare(Flags& flags) override { flags.Name("GRAPH", "The graph's name", &graph_); }

  absl::Status Run(Session& session) override {
    CCF_ASSIGN_OR_RETURN(Client* const client, session.Connect());
    CCF_ASSIGN_OR_RETURN(const v1::Graph graph, client->CompactGraph(graph_));
    if (session.json()) return Print(GraphJson(graph).Line());
    return Print(absl::StrCat("Compacted ", graph_, " to ", FormatCount(graph.edge_count(), "edge"),
                              " in ", FormatByteSize(graph.size_bytes()), ".\n"));
  }

 private:
  std::string graph_;
};

class DropCommand final : public Command {
 public:
  Help help() const override {
    return {"drop", "Delete a whole graph, with its jobs and results", "ccf drop people"};
  }

  void Declare(Flags& flags) override { flags.Name("GRAPH", "The graph's name", &graph_); }

  absl::Status Run(Session& session) override {
    CCF_ASSIGN_OR_RETURN(Client* const client, session.Connect());
    CCF_RETURN_IF_ERROR(client->DeleteGraph(graph_));
    return Print(session.json() ? Json::Object({{"graph", graph_}, {"deleted", true}}).Line()
                                : absl::StrCat("Dropped ", graph_, ".\n"));
  }

 private:
  std::string graph_;
};

class BackupCommand final : public Command {
 public:
  Help help() const override {
    return {"backup", "Back up a running server, under its --backup-dir",
            "ccf backup\nccf backup before-upgrade"};
  }

  void Declare(Flags& flags) override {
    const auto parse = [this](const std::string& text) {
      name_ = text;
      return CheckName(text, "backup");
    };
    flags.Argument("NAME", "The backup's name (default: the time)", parse, /*required=*/false);
  }

  absl::Status Run(Session& session) override {
    CCF_ASSIGN_OR_RETURN(Client* const client, session.Connect());
    CCF_ASSIGN_OR_RETURN(const v1::Backup backup, client->CreateBackup(name_));
    if (session.json()) {
      return Print(Json::Object({{"backup", backup.name()},
                                 {"size_bytes", backup.size_bytes()},
                                 {"create_time", TimeJson(backup.create_time())}})
                       .Line());
    }
    return Print(absl::StrCat("Backed up ", FormatByteSize(backup.size_bytes()), " as ",
                              backup.name(), ".\n"));
  }

 private:
  std::string name_;
};

class HealthCommand final : public Command {
 public:
  Help help() const override {
    return {"health", "Succeed if the server is up and takes writes",
            "ccf health\nccf health --retry-for 30s && ccf load people pairs.csv"};
  }

  void Declare(Flags& /*flags*/) override {}

  absl::Status Run(Session& session) override {
    CCF_ASSIGN_OR_RETURN(Client* const client, session.Connect());
    CCF_ASSIGN_OR_RETURN(const bool serving, client->IsServing());
    if (!serving) {
      return absl::UnavailableError(
          "the server is not serving: it cannot write to its disk, or is stopping\n"
          "Its log says which.");
    }
    return Print(session.json() ? Json::Object({{"serving", true}}).Line() : "Serving.\n");
  }
};

}  // namespace

std::unique_ptr<Command> NewGraphsCommand() { return std::make_unique<GraphsCommand>(); }
std::unique_ptr<Command> NewCompactCommand() { return std::make_unique<CompactCommand>(); }
std::unique_ptr<Command> NewDropCommand() { return std::make_unique<DropCommand>(); }
std::unique_ptr<Command> NewBackupCommand() { return std::make_unique<BackupCommand>(); }
std::unique_ptr<Command> NewHealthCommand() { return std::make_unique<HealthCommand>(); }

}  // namespace ccf::cli
