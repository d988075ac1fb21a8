// The commands for a graph that serves answers all day: its settings, its feed, and erasure.

#include <optional>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/blocks/id_order.h"
#include "base/duration.h"
#include "base/format.h"
#include "base/status.h"
#include "base/text.h"
#include "client/cli/commands/command.h"
#include "client/cli/entity_input.h"
#include "client/cli/input.h"
#include "client/cli/jobs.h"
#include "client/cli/nodes.h"
#include "client/cli/output/change_output.h"
#include "client/cli/output/graph_view.h"
#include "client/cli/output/job_view.h"
#include "client/client.h"
#include "proto/wire/job_facts.h"
#include "proto/wire/wire.h"

namespace ccf::cli {
namespace {

absl::Status ParseTime(const std::string& text, google::protobuf::Duration* duration) {
  const std::optional<absl::Duration> time = ParseDuration(text);
  if (!time) return UsageError("expected a time such as 12h or 30d, found " + Quote(text));
  constexpr absl::Duration kForever = absl::Hours(24 * 365 * 100);
  duration->set_seconds(absl::ToInt64Seconds(std::min(*time, kForever)));
  return absl::OkStatus();
}

class ConfigureCommand final : public Command {
 public:
  Help help() const override {
    return {"configure", "Set a graph's settings: its job options, and whether it is live",
            "ccf configure people --threshold 0.9 --label oldest\n"
            "ccf configure people --live --at-most user=1 --label oldest\n"
            "ccf configure people --amend --change-retention 30d\n"
            "ccf configure people --clear"};
  }

  void Declare(Flags& flags) override {
    flags.Name("GRAPH", "The graph's name", &graph_);
    flags.Switch("--live", "Keep the components current, with no job to submit",
                 [this] { settings_.set_live(true); });
    flags.Option(
        {"--change-retention", "TIME", "How long a live graph keeps its feed (default 7d)"},
        [this](const std::string& text) {
          return ParseTime(text, settings_.mutable_change_retention());
        });
    flags.Option(
        {"--request-retention", "TIME", "How long it remembers request ids (default: for ever)"},
        [this](const std::string& text) {
          return ParseTime(text, settings_.mutable_request_retention());
        });
    flags.Option(
        {"--expire", "SOURCE=TIME", "Remove edges of such ids at this age; may be repeated"},
        [this](const std::string& text) { return AddExpiry(text); });
    flags.Text(
        {"--previous", "LABELS", "With --label entity, take over the entity ids in this file"},
        &previous_path_);
    flags.Switch("--amend", "Change only the settings given, and keep the others", &amend_);
    flags.Switch("--clear", "Remove the settings", &clear_);
    flags.Choice({"--ids", "TYPE", "Create the graph if need be, with these ids"}, {"int", "text"},
                 [this](size_t i) { id_type_ = i == 0 ? v1::ID_TYPE_INT : v1::ID_TYPE_TEXT; });
    flags.Switch("--times", "With --ids: its edges have times, as with --expire", &times_);
    DeclareAlgorithmFlag(flags, &job_);
    DeclareJobFlags(flags, &job_);
  }

  absl::Status Run(Session& session) override {
    CCF_RETURN_IF_ERROR(CheckJobFlags(job_));
    if (job_.priority() != 0) return UsageError("--priority is for one job, and is no setting");
    if (job_.options().ByteSizeLong() > 0) *settings_.mutable_options() = job_.options();
    if (clear_ && (amend_ || settings_.ByteSizeLong() > 0))
      return UsageError("--clear takes no settings, and no --amend");
    if (!previous_path_.empty() && job_.options().label() != v1::LABEL_ENTITY)
      return UsageError("--previous needs --label entity\nFor ranks, give it to `ccf load`.");
    CCF_ASSIGN_OR_RETURN(Client* const client, session.Connect());
    CCF_ASSIGN_OR_RETURN(const v1::Graph before, GetOrCreate(*client));
    if (!previous_path_.empty()) {
      CCF_RETURN_IF_ERROR(
          ImportEntities(*client, graph_, previous_path_, InputFlags().options, /*replace=*/true));
    }
    CCF_ASSIGN_OR_RETURN(const v1::Graph graph, Configure(*client));
    const v1::GraphSettings& now = graph.settings();
    if (before.settings().live() &&
        !(now.live() && GiveSameLabels(before.settings().options(), now.options()))) {
      Note(absl::StrCat("warning: ", graph_,
                        now.live() ? " has other labels now, so its feed starts afresh"
                                   : " is no longer live, and its feed is gone",
                        "\nIts settings were: ", SettingsFlags(before.settings()),
                        amend_ || clear_ ? "" : "\nTo change only some settings, pass --amend."));
    }
    if (session.json()) return Print(GraphJson(graph).Line());
    if (clear_) return Print(absl::StrCat(graph_, " has no settings.\n"));
    const std::string flags = SettingsFlags(now);
    if (!now.live() && graph.latest_result_job().empty())
      Note(absl::StrCat(graph_, " has no result with these settings yet\nTo make one: ccf submit ",
                        graph_, " --wait"));
    return Print(absl::StrCat("Configured ", graph_, " with ",
                              flags.empty() ? "the default options" : flags, "\n"));
  }

 private:
  absl::StatusOr<v1::Graph> Configure(Client& client) const {
    ProgressLine progress;
    progress.Show("configuring");
    return amend_ ? client.AmendGraph(graph_, settings_)
                  : client.ConfigureGraph(graph_, clear_ ? std::nullopt : std::optional(settings_));
  }

  absl::Status AddExpiry(const std::string& text) {
    const size_t equals = text.rfind('=');
    if (equals == std::string::npos || !IsUtf8(text))
      return UsageError("expected a source and a time, as in cookie=90d, found " + Quote(text));
    v1::Expiry* const expiry = settings_.add_expire();
    expiry->set_source(text.substr(0, equals));
    return ParseTime(text.substr(equals + 1), expiry->mutable_age());
  }

  absl::StatusOr<v1::Graph> GetOrCreate(Client& client) const {
    absl::StatusOr<v1::Graph> graph = client.GetGraph(graph_);
    if (graph.ok() && id_type_.value_or(graph->id_type()) != graph->id_type())
      return absl::FailedPreconditionError(
          absl::StrCat("graph ", graph_, " has ", IdTypeName(graph->id_type()),
                       " ids, and that cannot change\nLeave out --ids."));
    if (!absl::IsNotFound(graph.status())) return graph;
    if (!id_type_)
      return absl::NotFoundError(
          absl::StrCat(graph.status().message(),
                       "\nLoad it first, or create it empty with --ids int or --ids text."));
    v1::GraphSchema schema;
    schema.set_id_type(*id_type_);
    schema.set_times(times_ || !settings_.expire().empty());
    schema.set_weighted(job_.options().has_threshold() || schema.times());
    Note(absl::StrCat("creating graph ", graph_, " with ", IdTypeName(*id_type_), " ids and ",
                      DescribeWeights(schema), "; neither can change"));
    return client.CreateGraph(graph_, schema);
  }

  std::string graph_;
  v1::GraphSettings settings_;
  v1::SubmitJobRequest job_;
  std::string previous_path_;
  bool times_ = false;
  bool amend_ = false;
  bool clear_ = false;
  std::optional<v1::IdType> id_type_;
};

class ChangesCommand final : public Command {
 public:
  Help help() const override {
    return {"changes", "List what each revision of a live graph did to its components",
            "ccf changes people\nccf changes people --from 1200 --follow --json"};
  }

  void Declare(Flags& flags) override {
    flags.Name("GRAPH", "The graph's name", request_.mutable_graph());
    flags.Int({"--from", "REVISION", "Start after this one (default: the oldest that is kept)"}, 0,
              INT64_MAX, [this](int64_t revision) { request_.set_from_revision(revision); });
    flags.Switch("--follow", "Wait for further commits", [this] { request_.set_follow(true); });
    flags.Switch("--list-nodes", "Name the nodes where only some of a component's have changed",
                 &list_nodes_);
  }

  absl::Status Run(Session& session) override {
    CCF_ASSIGN_OR_RETURN(Client* const client, session.Connect());
    ChangeRows rows(list_nodes_, "revision\t");
    return client->StreamChanges(request_, [&](const v1::StreamChangesResponse& response) {
      CCF_RETURN_IF_ERROR(session.json() ? PrintJson(response) : PrintRows(response, &rows));
      return request_.follow() ? FlushOutput() : absl::OkStatus();
    });
  }

 private:
  // A line for each message, since the feed need not end.
  static absl::Status PrintJson(const v1::StreamChangesResponse& response) {
    std::vector<Json> changes;
    for (const v1::ComponentChange& change : response.changes()) {
      CCF_ASSIGN_OR_RETURN(const IdColumn nodes, ListedNodes(change));
      changes.push_back(ChangeJson(change, nodes));
    }
    return Print(Json::Object({{"revision", response.revision()},
                               {"previous_revision", response.previous_revision()},
                               {"complete", response.complete()},
                               {"changes", Json::Array(changes)}})
                     .Line());
  }

  static absl::Status PrintRows(const v1::StreamChangesResponse& response, ChangeRows* rows) {
    for (const v1::ComponentChange& change : response.changes()) {
      CCF_ASSIGN_OR_RETURN(const IdColumn nodes, ListedNodes(change));
      CCF_RETURN_IF_ERROR(rows->Add(change, nodes, absl::StrCat(response.revision(), "\t")));
    }
    return response.complete() ? rows->Flush() : absl::OkStatus();
  }

  v1::StreamChangesRequest request_;
  bool list_nodes_ = false;
};

class EraseCommand final : public Command {
 public:
  Help help() const override {
    return {"erase", "Take nodes off the disk: out of a graph, its history, results and feed",
            "ccf erase people email:ann@example.org\n"
            "ccf erase people device:17 --component\n"
            "ccf erase people --nodes requests.txt --within 24h"};
  }

  void Declare(Flags& flags) override {
    flags.Name("GRAPH", "The graph's name", &graph_);
    flags.Switch("--component", "Erase all that is in one component with them", &whole_components_);
    flags.Option(
        {"--within", "TIME", "Hide them now, and take them off the disk by then, with others"},
        [this](const std::string& text) {
          CCF_RETURN_IF_ERROR(ParseTime(text, &within_));
          return within_.seconds() > 0 ? absl::OkStatus()
                                       : UsageError("expected at least a second");
        });
    nodes_.Declare(flags);
  }

  absl::Status Run(Session& session) override {
    CCF_RETURN_IF_ERROR(nodes_.Check());
    CCF_ASSIGN_OR_RETURN(Client* const client, session.Connect());
    CCF_ASSIGN_OR_RETURN(const v1::Graph graph, client->GetGraph(graph_));
    CCF_ASSIGN_OR_RETURN(const IdType type, FromWire(graph.id_type()));
    CCF_ASSIGN_OR_RETURN(const IdColumn nodes, ReadNodes({client, graph_, graph_, type}));
    ProgressLine progress;
    progress.Show("erasing");
    CCF_ASSIGN_OR_RETURN(const v1::Erasure erasure,
                         client->EraseNodes(graph_, nodes, whole_components_, FromWire(within_)));
    ProgressLine::Erase();
    const auto& deleted = erasure.deleted_jobs();
    const int64_t asked = DistinctIds(nodes).size();
    if (erasure.has_held_node_count()) {
      Note(absl::StrCat(erasure.held_node_count() < asked ? "warning: " : "", graph_, " held ",
                        FormatCount(erasure.held_node_count()), " of the ",
                        FormatCount(asked, "id"), " given"));
    }
    if (session.json()) {
      return Print(
          Json::Object(
              {{"graph", graph_},
               {"revision", erasure.revision()},
               {"nodes", erasure.node_count()},
               {"held_nodes",
                erasure.has_held_node_count() ? Json(erasure.held_node_count()) : Json()},
               {"deleted_jobs", Json::Array({deleted.begin(), deleted.end()})},
               {"job", erasure.job()},
               {"deadline", erasure.has_deadline() ? TimeJson(erasure.deadline()) : Json()}})
              .Line());
    }
    return Print(absl::StrCat(
        "Erased ", FormatCount(erasure.node_count(), "id"), " from ", graph_, ", at revision ",
        erasure.revision(), ".\n",
        erasure.has_deadline()
            ? absl::FormatTime("They leave the disk and the feed by %Y-%m-%dT%H:%M:%SZ.\n",
                               FromWire(erasure.deadline()), absl::UTCTimeZone())
            : "",
        deleted.empty() ? ""
                        : "Deleted the older results: " + absl::StrJoin(deleted, ", ") + ".\n"));
  }

 private:
  absl::StatusOr<IdColumn> ReadNodes(const OpenResult& graph) const {
    IdColumn nodes(graph.id_type);
    for (const std::string& word : nodes_.words()) {
      CCF_ASSIGN_OR_RETURN(const NodeId node, graph.ParseNode(word));
      nodes.Add(node);
    }
    const auto add = [&](const IdColumn& listed) {
      constexpr size_t kMaxNodes = 100'000;
      nodes.AddRange(listed, 0, listed.size());
      if (nodes.size() <= kMaxNodes && nodes.bytes() <= 4 * kMiB - 4 * kKiB)
        return absl::OkStatus();
      return absl::InvalidArgumentError(
          "one erasure takes at most 100,000 ids and 4 MiB\nNothing was erased. Split the list.");
    };
    CCF_RETURN_IF_ERROR(nodes_.ReadLists(graph.id_type, add));
    return nodes;
  }

  std::string graph_;
  NodeArguments nodes_;
  bool whole_components_ = false;
  google::protobuf::Duration within_;
};

}  // namespace

std::unique_ptr<Command> NewConfigureCommand() { return std::make_unique<ConfigureCommand>(); }
std::unique_ptr<Command> NewChangesCommand() { return std::make_unique<ChangesCommand>(); }
std::unique_ptr<Command> NewEraseCommand() { return std::make_unique<EraseCommand>(); }

}  // namespace ccf::cli
