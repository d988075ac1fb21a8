#include "client/cli/temporary_graph.h"

#include <atomic>
#include <future>
#include <optional>

#include "absl/strings/str_cat.h"
#include "base/error_reason.h"
#include "base/status.h"
#include "client/cli/apart_input.h"
#include "client/cli/cleanup.h"
#include "client/cli/jobs.h"
#include "client/cli/output/console.h"
#include "proto/wire/names.h"

namespace ccf::cli {
namespace {

// Deletes a graph after stopping its jobs.
absl::Status Drop(Client& client, const std::string& graph) {
  absl::Status status = client.DeleteGraph(graph);
  if (!absl::IsFailedPrecondition(status)) return status;
  v1::ListJobsRequest request;
  request.set_graph(graph);
  CCF_ASSIGN_OR_RETURN(const std::vector<v1::Job> jobs, client.ListJobs(request));
  for (const v1::Job& job : jobs) {
    CCF_RETURN_IF_ERROR(client.CancelJob(job.id()).status());
    CCF_RETURN_IF_ERROR(client.WatchJob(job.id()).status());
  }
  return client.DeleteGraph(graph);
}

class LoadedGraph final : public TemporaryGraph {
 public:
  explicit LoadedGraph(std::vector<std::string> apart_paths)
      : apart_paths_(std::move(apart_paths)) {}
  absl::Status LoadOnServer(Session& session, const EmbeddedFlags& flags,
                            const ReadOptions& input) {
    const EmbeddedServer::Options& unused = flags.server;
    if (unused.memory_bytes != 0 || unused.threads != 0 || !unused.scratch_directory.empty()) {
      Note("warning: the server keeps to its own --memory, --threads and --scratch-dir");
    }
    CCF_ASSIGN_OR_RETURN(client_, session.Connect());
    name_ = flags.graph_prefix + NewRequestId().substr(0, 16);
    drop_.emplace([this] {
      const absl::Status status = Drop(*client_, name_);
      if (status.ok() || !loaded_) return;
      Note(absl::StrCat("warning: ", status.message(),
                        "\nThe temporary graph is left. Remove it with: ccf drop ", name_));
    });
    absl::Status status = Load(input);
    if (ReasonOf(status) != kGraphOutsidePrefixes) return status;
    return absl::PermissionDeniedError(absl::StrCat(
        status.message(), "\nGive the temporary graph such a prefix with --graph-prefix."));
  }

  absl::Status LoadInProcess(const EmbeddedServer::Options& options, ReadOptions input) {
    CCF_ASSIGN_OR_RETURN(server_, EmbeddedServer::Start(options));
    own_client_.emplace(server_->channel(),
                        ClientOptions{.address = "this process",
                                      .timeout = absl::InfiniteDuration(),
                                      .connect_patience = absl::ZeroDuration(),
                                      .reconnect_patience = absl::ZeroDuration()});
    client_ = &*own_client_;
    name_ = "input";
    LimitResources(server_->memory_bytes(), static_cast<int>(options.threads), &input);
    if (!options.scratch_directory.empty()) input.scratch_directory = options.scratch_directory;
    return Load(input);
  }

  Client& client() override { return *client_; }
  const std::string& name() const override { return name_; }
  const IdForm& ids() const override { return ids_; }
  const ReadOptions& input() const override { return input_; }

  absl::StatusOr<v1::Job> RunJob(v1::SubmitJobRequest request) override {
    request.mutable_options()->set_skip_index(true);
    request.set_graph(name_);
    CCF_ASSIGN_OR_RETURN(const v1::Job job, client_->SubmitJob(std::move(request)));
    return FollowJob(*client_, job.id());
  }

  // A stream from another process may break, and then needs the graph in order to resume.
  void Release() override {
    if (server_ == nullptr) return;
    release_ = std::async([this] { client_->DeleteGraph(name_).IgnoreError(); });
  }

 private:
  absl::Status Load(const ReadOptions& input) {
    input_ = input;
    std::optional<ApartInput> apart;
    if (!apart_paths_.empty()) {
      CCF_ASSIGN_OR_RETURN(apart, ApartInput::Check(apart_paths_, input));
    }
    CCF_ASSIGN_OR_RETURN(const Committed committed,
                         CommitInput(*client_, {.graph = name_, .temporary = true}, input));
    ids_ = committed.ids;
    loaded_ = true;
    return apart ? apart->Commit(*client_, name_).status() : absl::OkStatus();
  }

  const std::vector<std::string> apart_paths_;
  ReadOptions input_;
  std::unique_ptr<EmbeddedServer> server_;
  std::optional<Client> own_client_;
  Client* client_ = nullptr;
  std::string name_;
  IdForm ids_;
  std::atomic<bool> loaded_ = false;
  std::optional<Cleanup> drop_;
  std::future<void> release_;
};

}  // namespace

void EmbeddedFlags::Declare(Flags& flags) {
  flags.Group("Without a server");
  server.Declare(flags);
  flags.Group("With a server");
  flags.Text({"--graph-prefix", "TEXT", "How the temporary graph's name starts (default tmp-)"},
             &graph_prefix);
}

absl::StatusOr<std::unique_ptr<TemporaryGraph>> TemporaryGraph::Load(Session& session,
                                                                     const EmbeddedFlags& embedded,
                                                                     const InputFlags& input) {
  CCF_RETURN_IF_ERROR(input.Check());
  if (input.options.edge_paths.empty() && input.options.node_paths.empty()) {
    return UsageError("expected a FILE to read\n--apart names only the pairs to keep apart.");
  }
  auto graph = std::make_unique<LoadedGraph>(input.apart_paths);
  CCF_RETURN_IF_ERROR(session.has_server() ? graph->LoadOnServer(session, embedded, input.options)
                                           : graph->LoadInProcess(embedded.server, input.options));
  return graph;
}

}  // namespace ccf::cli
