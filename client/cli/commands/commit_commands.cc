// The commands that add to a graph and remove from it.

#include <optional>

#include "absl/strings/str_cat.h"
#include "base/format.h"
#include "base/status.h"
#include "client/cli/apart_input.h"
#include "client/cli/commands/command.h"
#include "client/cli/input.h"
#include "client/cli/output/answer_view.h"
#include "client/cli/output/console.h"
#include "client/cli/output/json.h"

namespace ccf::cli {
namespace {

absl::StatusOr<Json::Members> CommitMembers(const Committed& committed) {
  const v1::Commit& commit = committed.commit;
  Json::Members members = {{"graph", commit.graph()},
                           {"revision", commit.revision()},
                           {"edges", commit.edge_count()},
                           {"listed_nodes", commit.node_count()},
                           {"skipped_lines", committed.skipped_lines},
                           {"replayed", commit.replayed()}};
  if (commit.replayed()) members.emplace_back("rows_differ", commit.rows_differ());
  if (commit.has_answer()) {
    CCF_ASSIGN_OR_RETURN(const Json answer, AnswerJson(commit.answer()));
    members.insert(members.end(), {{"skipped", commit.skipped()}, {"answer", answer}});
  }
  return members;
}

std::string CommitText(const v1::Commit& commit, bool removal) {
  if (commit.skipped())
    return absl::StrCat("Nothing changed: ", commit.graph(), " has these edges already.\n");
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
  Note(absl::StrCat(schema.live() ? "created live graph " : "created graph ", graph, " with ",
                    IdTypeName(schema.id_type()), " ids and ",
                    schema.distances()  ? "a distance on every edge"
                    : schema.weighted() ? "a weight on every edge"
                                        : "no weights",
                    "; neither can change"));
}

// What `load` and `remove` share.
class CommitCommand : public Command {
 public:
  void Declare(Flags& flags) override {
    flags.Name("GRAPH", "The graph's name", &destination_.graph);
    DeclareRequestId(flags, &destination_.request_id);
    flags.Switch("--answer", "On a live graph, print the components of the ids afterwards",
                 [this] { destination_.answer.emplace().set_max_members(kMembersInAnswer); });
    if (!input_.options.removal) {
      flags.Switch("--skip-repeats", "With --answer, make no commit if the graph has every edge",
                   &skip_repeats_);
      flags.Switch("--live", "If this creates the graph, make it live", &destination_.live);
    }
    input_.Declare(flags);
  }

  absl::Status Run(Session& session) override {
    CCF_RETURN_IF_ERROR(input_.Check());
    if (skip_repeats_ && !destination_.answer) return UsageError("--skip-repeats needs --answer");
    if (destination_.answer) destination_.answer->set_skip_repeats(skip_repeats_);
    if (destination_.answer && !input_.apart_paths.empty())
      return UsageError("--answer is for edges and nodes\nGive --apart in a command of its own.");
    CCF_ASSIGN_OR_RETURN(Client* const client, session.Connect());
    std::optional<ApartInput> apart;
    if (!input_.apart_paths.empty()) {
      CCF_ASSIGN_OR_RETURN(apart, ApartInput::Check(input_.apart_paths, input_.options));
    }
    Committed committed;
    if (!input_.options.edge_paths.empty() || !input_.options.node_paths.empty()) {
      CCF_ASSIGN_OR_RETURN(committed, CommitInput(*client, destination_, input_.options));
      if (committed.created) NoteCreation(destination_.graph, *committed.created);
      if (!session.json()) CCF_RETURN_IF_ERROR(PrintCommit(committed.commit));
    }
    v1::ApartPairsCommit pairs;
    if (apart) {
      CCF_ASSIGN_OR_RETURN(pairs, apart->Commit(*client, destination_.graph));
      if (!session.json()) return Print(ApartText(pairs, input_.options.removal));
      committed.commit.set_graph(destination_.graph);
      committed.commit.set_revision(pairs.revision());
    }
    if (!session.json()) return absl::OkStatus();
    CCF_ASSIGN_OR_RETURN(Json::Members members, CommitMembers(committed));
    if (apart) members.emplace_back("apart_pairs", pairs.changed_count());
    return Print(Json::Object(members).Line());
  }

 protected:
  explicit CommitCommand(bool removal) : input_(removal) {}

 private:
  static constexpr int kMembersInAnswer = 100;

  // With an answer, that alone goes to standard output, where a program can read it.
  absl::Status PrintCommit(const v1::Commit& commit) const {
    std::string text = CommitText(commit, input_.options.removal);
    if (!commit.has_answer()) return Print(text);
    Note(text.substr(0, text.find('\n')));
    return PrintAnswer(commit.answer());
  }

  Destination destination_;
  bool skip_repeats_ = false;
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
            "echo user:7 device:17 | ccf load people - --answer\n"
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

}  // namespace

std::unique_ptr<Command> NewLoadCommand() { return std::make_unique<LoadCommand>(); }
std::unique_ptr<Command> NewRemoveCommand() { return std::make_unique<RemoveCommand>(); }

}  // namespace ccf::cli
