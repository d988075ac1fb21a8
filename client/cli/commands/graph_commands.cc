// The commands that change and list graphs, and those about the server as a whole.

#include <algorithm>
#include <optional>

#include "absl/strings/str_cat.h"
#include "base/format.h"
#include "base/status.h"
#include "client/cli/apart_input.h"
#include "client/cli/commands/command.h"
#include "client/cli/input.h"
#include "client/cli/output/console.h"
#include "client/cli/output/graph_view.h"
#include "client/cli/output/job_view.h"
#include "proto/wire/names.h"

namespace ccf::cli {
namespace {

Json::Members CommitMembers(const Committed& committed) {
  const v1::Commit& commit = committed.commit;
  Json::Members members = {{"graph", commit.graph()},
                           {"revision", commit.revision()},
                           {"edges", commit.edge_count()},
                           {"listed_nodes", commit.node_count()},
                           {"skipped_lines", committed.skipped_lines},
                           {"replayed", commit.replayed()}};
  if (commit.replayed()) members.emplace_back("rows_differ", commit.rows_differ());
  return members;
}

std::string CommitText(const v1::Commit& commit, bool removal) {
  if (commit.replayed()) {
    return absl::StrCat("Nothing changed: this request id already made revision ",
                        commit.revision(), " of ", commit.graph(), ".\n");
  }
  std::string rows = FormatCount(commit.edge_count(), "edge");
  if (commit.node_count() > 0) {
    rows =
        (commit.edge_count() > 0 ? rows + " and " : "") + FormatCount(commit.node_count(), "node");
  }
  // The server does not check whether the removed edges and nodes were in the graph.
  return absl::StrCat(removal ? "Committed the removal of " : "Loaded ", rows,
                      removal ? " from " : " into ", commit.graph(), ", now at revision ",
                      commit.revision(), ".\n",
                      removal ? "That counts the rows named, not what was found. `ccf graphs` "
                                "counts removed edges until compaction.\n"
                              : "");
}

std::string ApartText(const v1::ApartPairsCommit& commit, bool removal) {
  return absl::StrCat(
      removal ? "Removed " : "Added ", FormatCount(commit.changed_count(), "apart pair"),
      removal ? " from " : " to ", commit.graph(), ", which has ",
      FormatCount(commit.apart_pair_count()), " at revision ", commit.revision(), ".\n");
}

void NoteCreation(const std::string& graph, const v1::GraphSchema& schema) {
  Note(absl::StrCat("created graph ", graph, " with ", IdTypeName(schema.id_type()), " ids and ",
                    schema.distances()  ? "a distance on every edge"
                    : schema.weighted() ? "a weight on every edge"
                                        : "no weights",
                    "; neither can change"));
}

// What `load` and `remove` share.
class CommitCommand : public Command {
 public:
  void Declare(Flags& flags) override {
    flags.Name("GRAPH", "The graph's name", &graph_);
    DeclareRequestId(flags, &request_id_);
    input_.Declare(flags);
  }

  absl::Status Run(Session& session) override {
    CCF_RETURN_IF_ERROR(input_.Check());
    CCF_ASSIGN_OR_RETURN(Client* const client, session.Connect());
    std::optional<ApartInput> apart;
    if (!input_.apart_paths.empty()) {
      // The server would refuse the pairs only after the edges had been loaded.
      if (!input_.options.removal &&
          client->GetGraph(graph_).value_or(v1::Graph()).settings().live()) {
        return absl::FailedPreconditionError(
            "graph " + graph_ +
            " is live, and a live graph takes no apart pairs\nNothing was loaded. Configure it "
            "without --live first.");
      }
      CCF_ASSIGN_OR_RETURN(apart, ApartInput::Check(input_.apart_paths, input_.options));
    }
    const bool removal = input_.options.removal;
    Committed committed;
    if (!input_.options.edge_paths.empty() || !input_.options.node_paths.empty()) {
      CCF_ASSIGN_OR_RETURN(committed, CommitInput(*client, {graph_, request_id_}, input_.options));
      if (committed.created) NoteCreation(graph_, *committed.created);
      if (!session.json()) CCF_RETURN_IF_ERROR(Print(CommitText(committed.commit, removal)));
    }
    if (!apart)
      return session.json() ? Print(Json::Object(CommitMembers(committed)).Line())
                            : absl::OkStatus();

    CCF_ASSIGN_OR_RETURN(const v1::ApartPairsCommit pairs, apart->Commit(*client, graph_));
    if (!session.json()) return Print(ApartText(pairs, removal));
    committed.commit.set_graph(graph_);
    committed.commit.set_revision(pairs.revision());
    Json::Members members = CommitMembers(committed);
    members.emplace_back("apart_pairs", pairs.changed_count());
    return Print(Json::Object(members).Line());
  }

 protected:
  explicit CommitCommand(bool removal) : input_(removal) {}

 private:
  std::string graph_;
  std::string request_id_;
  InputFlags input_;
};

class LoadCommand final : public CommitCommand {
 public:
  LoadCommand() : CommitCommand(/*removal=*/false) {}

  Help help() const override {
    return {"load", "Add edge files to a graph as one commit, creating it if need be",
            "ccf load people pairs.csv\n"
            "ccf load people spark-output/ --nodes everyone.txt\n"
            "ccf load people --apart different-people.csv\n"
            "ccf load matches monday.csv.gz --weight score --request-id monday"};
  }
};

class RemoveCommand final : public CommitCommand {
 public:
  RemoveCommand() : CommitCommand(/*removal=*/true) {}

  Help help() const override {
    return {"remove", "Remove edges from a graph, or with --nodes, nodes and their edges",
            "ccf remove people wrong-pairs.csv\n"
            "echo 17 42 | ccf remove people -\n"
            "ccf remove people --apart same-after-all.csv\n"
            "ccf remove people --nodes erased.txt"};
  }
};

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
      if (any_settings) cells.push_back(SettingsFlags(graph.settings()));
      table.AddRow(std::move(cells));
    }
    return Print(table.ToString());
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
    return {"drop", "Delete a graph with its jobs and results", "ccf drop people"};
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

std::unique_ptr<Command> NewLoadCommand() { return std::make_unique<LoadCommand>(); }
std::unique_ptr<Command> NewRemoveCommand() { return std::make_unique<RemoveCommand>(); }
std::unique_ptr<Command> NewGraphsCommand() { return std::make_unique<GraphsCommand>(); }
std::unique_ptr<Command> NewCompactCommand() { return std::make_unique<CompactCommand>(); }
std::unique_ptr<Command> NewDropCommand() { return std::make_unique<DropCommand>(); }
std::unique_ptr<Command> NewBackupCommand() { return std::make_unique<BackupCommand>(); }
std::unique_ptr<Command> NewHealthCommand() { return std::make_unique<HealthCommand>(); }

}  // namespace ccf::cli
