// The commands that add to a graph and remove from it.

#include <optional>

#include "absl/strings/str_cat.h"
#include "base/format.h"
#include "base/status.h"
#include "client/cli/commands/command.h"
#include "client/cli/input.h"
#include "client/cli/output/answer_view.h"
#include "client/cli/output/console.h"
#include "client/cli/output/json.h"
#include "client/cli/verdict_input.h"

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
  if (commit.membership_count() > 0) members.emplace_back("memberships", commit.membership_count());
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
  if (commit.membership_count() > 0) rows = FormatCount(commit.membership_count(), "membership");
  // The server does not check whether the removed edges and nodes were in the graph.
  return absl::StrCat(removal ? "Committed the removal of " : "Loaded ", rows,
                      removal ? " from " : " into ", commit.graph(), ", now at revision ",
                      commit.revision(), ".\n",
                      removal ? "That counts the rows named, not what was found. `ccf graphs` "
                                "counts removed edges until compaction.\n"
                              : "");
}

std::string VerdictText(Verdict verdict, const std::string& graph,
                        const VerdictInput::Committed& commit, bool removal) {
  return absl::StrCat(removal ? "Removed " : "Added ",
                      FormatCount(commit.changed, absl::StrCat(NameOf(verdict), " pair")),
                      removal ? " from " : " to ", graph, ", which has ", FormatCount(commit.total),
                      " at revision ", commit.revision, ".\n");
}

void NoteCreation(const std::string& graph, const v1::GraphSchema& schema) {
  Note(absl::StrCat(schema.live() ? "created live graph " : "created graph ", graph, " with ",
                    IdTypeName(schema.id_type()), " ids and ", DescribeWeights(schema),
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
      flags.Switch("--update", "Each pair's row replaces its earlier copies", &update_);
      flags.Switch("--replace", "The files become all the graph's edges and nodes", &replace_);
      flags.Switch("--keep-groups", "Store the keys, so that later loads join these groups",
                   [this] { input_.options.group_form = GroupForm::kMemberships; });
    }
    input_.Declare(flags);
  }

  absl::Status Run(Session& session) override {
    CCF_RETURN_IF_ERROR(Check());
    if (destination_.answer) destination_.answer->set_skip_repeats(skip_repeats_);
    if (update_) destination_.mode = v1::WRITE_MODE_UPDATE;
    if (replace_) destination_.mode = v1::WRITE_MODE_REPLACE;
    CCF_ASSIGN_OR_RETURN(Client* const client, session.Connect());
    const std::string& graph = destination_.graph;
    if (!input_.options.previous_path.empty()) {
      const absl::StatusOr<v1::Graph> stored = client->GetGraph(graph);
      if (stored.ok() && stored->settings().options().label() == v1::LABEL_ENTITY) {
        return absl::FailedPreconditionError(absl::StrCat(
            graph,
            " has entity ids, and passes them on by itself\nLeave out --previous. To give it "
            "ids of your own, use: ccf configure ",
            graph, " --amend --label entity --previous LABELS"));
      }
    }
    CCF_ASSIGN_OR_RETURN(const auto verdicts,
                         VerdictInput::Check(input_.verdict_paths, input_.options));

    Committed committed;
    if (has_rows()) {
      CCF_ASSIGN_OR_RETURN(committed, CommitInput(*client, destination_, input_.options));
      if (committed.created) NoteCreation(graph, *committed.created);
      if (!session.json()) CCF_RETURN_IF_ERROR(PrintCommit(committed.commit));
    }
    Json::Members changed_pairs;
    for (const VerdictInput& input : verdicts) {
      CCF_ASSIGN_OR_RETURN(const auto pairs, input.Commit(*client, graph));
      if (!session.json())
        CCF_RETURN_IF_ERROR(
            Print(VerdictText(input.verdict(), graph, pairs, input_.options.removal)));
      committed.commit.set_graph(graph);
      committed.commit.set_revision(pairs.revision);
      changed_pairs.emplace_back(absl::StrCat(NameOf(input.verdict()), "_pairs"), pairs.changed);
    }
    if (!session.json()) return absl::OkStatus();
    CCF_ASSIGN_OR_RETURN(Json::Members members, CommitMembers(committed));
    members.insert(members.end(), changed_pairs.begin(), changed_pairs.end());
    return Print(Json::Object(members).Line());
  }

 protected:
  explicit CommitCommand(bool removal) : input_(removal) {}

 private:
  static constexpr int kMembersInAnswer = 100;

  bool has_rows() const {
    return !input_.options.edge_paths.empty() || !input_.options.node_paths.empty();
  }

  absl::Status Check() const {
    CCF_RETURN_IF_ERROR(input_.Check());
    if (skip_repeats_ && !destination_.answer) return UsageError("--skip-repeats needs --answer");
    if (destination_.answer && input_.has_verdicts()) {
      return UsageError(
          "--answer is for edges and nodes\nGive --apart and --together in a command of their "
          "own.");
    }
    if (input_.options.group_form == GroupForm::kMemberships) {
      if (!input_.options.has_groups())
        return UsageError(
            "--keep-groups is for groups\nName their columns with --member and --group-by.");
      if (replace_ || destination_.live || destination_.answer)
        return UsageError("--keep-groups goes with neither --replace nor a live graph");
    }
    if (update_ && replace_) return UsageError("--update and --replace exclude each other");
    if ((update_ || replace_) && !has_rows())
      return UsageError("--update and --replace are for edges and nodes\nName a FILE.");
    if (update_ && input_.options.has_groups())
      return UsageError("--update is for pairs, and groups have none of their own\nUse --replace.");
    return absl::OkStatus();
  }

  // With an answer, that alone goes to standard output, where a program can read it.
  absl::Status PrintCommit(const v1::Commit& commit) const {
    std::string text = CommitText(commit, input_.options.removal);
    if (!commit.has_answer()) return Print(text);
    Note(text.substr(0, text.find('\n')));
    return PrintAnswer(commit.answer());
  }

  Destination destination_;
  bool skip_repeats_ = false;
  bool update_ = false;
  bool replace_ = false;
  InputFlags input_;
};

class LoadCommand final : public CommitCommand {
 public:
  LoadCommand() : CommitCommand(/*removal=*/false) {}

  Help help() const override {
    return {"load", "Add edge files to a graph as one commit, creating it if need be",
            "ccf load people pairs.csv\n"
            "ccf load people spark-output/ --nodes everyone.txt\n"
            "ccf load matches today.parquet --weight score --replace\n"
            "ccf load people --apart different-people.csv --together same-people.csv\n"
            "echo user:7 device:17 | ccf load people - --answer\n"
            "ccf load matches monday.csv.gz --weight score --request-id monday"};
  }
};

class RemoveCommand final : public CommitCommand {
 public:
  RemoveCommand() : CommitCommand(/*removal=*/true) {}

  Help help() const override {
    return {"remove", "Remove edges, nodes or verdicts from a graph; older results keep them",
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
