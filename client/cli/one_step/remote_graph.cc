#include "client/cli/one_step/remote_graph.h"

#include <atomic>
#include <optional>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/error_reason.h"
#include "base/status.h"
#include "client/cli/cleanup.h"
#include "client/cli/entity_input.h"
#include "client/cli/jobs.h"
#include "client/cli/output/console.h"
#include "client/cli/verdict_input.h"
#include "proto/wire/names.h"
#include "proto/wire/wire.h"

namespace ccf::cli {
namespace {

std::string NewGraphName(const std::string& prefix) {
  return prefix + NewRequestId().substr(0, 16);
}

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

class RemoteGraph final : public TemporaryGraph {
 public:
  RemoteGraph(Client* client, std::string prefix, ReadOptions input)
      : client_(*client), prefix_(std::move(prefix)), input_(std::move(input)) {}

  absl::Status Load(const InputFlags& flags) {
    CCF_ASSIGN_OR_RETURN(const auto verdicts, VerdictInput::Check(flags.verdict_paths, input_));
    CCF_ASSIGN_OR_RETURN(const Committed committed,
                         CommitInput(client_, {.graph = name_, .temporary = true}, input_));
    ids_ = committed.ids;
    loaded_ = true;
    for (const VerdictInput& pairs : verdicts)
      CCF_RETURN_IF_ERROR(pairs.Commit(client_, name_).status());
    if (flags.entities_path.empty()) return absl::OkStatus();
    return ImportEntities(client_, name_, flags.entities_path, input_, /*replace=*/false);
  }

  const IdForm& ids() const override { return ids_; }

  absl::StatusOr<report::JobRecord> RunJob(v1::SubmitJobRequest request, int largest) override {
    request.mutable_options()->set_skip_index(true);
    request.set_graph(name_);
    CCF_ASSIGN_OR_RETURN(const v1::Job submitted, client_.SubmitJob(std::move(request)));
    last_job_ = submitted.id();
    CCF_ASSIGN_OR_RETURN(const v1::Job job, FollowJob(client_, last_job_));
    return FetchRecord(client_, job, largest);
  }

  absl::Status StreamLabels(const LabelOptions& options,
                            const Receiver<LabelRows>& receiver) override {
    return client_.StreamLabels(last_job_, options, receiver);
  }

  absl::Status Sweep(v1::SweepThresholdsRequest request, const TruthFlags& truth,
                     const SweepReceiver& receiver) override {
    request.set_graph(name_);
    return SweepOnServer(client_, std::move(request), ids_.type, truth, input_, prefix_, receiver);
  }

 private:
  void DropOrWarn() {
    const absl::Status status = Drop(client_, name_);
    if (status.ok() || !loaded_) return;
    Note(absl::StrCat("warning: ", status.message(),
                      "\nThe temporary graph is left. Remove it with: ccf drop ", name_));
  }

  Client& client_;
  const std::string prefix_;
  const ReadOptions input_;
  const std::string name_ = NewGraphName(prefix_);
  IdForm ids_;
  std::string last_job_;
  std::atomic<bool> loaded_ = false;
  Cleanup drop_{[this] { DropOrWarn(); }};
};

// `columns` are kept for their memory.
absl::Status PassOnLabels(const v1::SweepThresholdsResponse& response, IdType type,
                          std::vector<IdColumn>& columns, const Receiver<TableRows>& receiver) {
  TableRows rows;
  for (int i = 0; i <= response.components_size() && std::cmp_less(i, columns.size()); ++i) {
    CCF_RETURN_IF_ERROR(
        FromWire(i == 0 ? response.nodes() : response.components(i - 1), type, &columns[i]));
    if (columns[i].size() == columns[0].size()) rows.ids.push_back(&columns[i]);
  }
  if (!rows.ids.empty() && rows.ids.size() == columns.size()) return receiver(rows);
  return absl::InternalError("the server sent columns that do not match");
}

}  // namespace

absl::StatusOr<std::unique_ptr<TemporaryGraph>> LoadOnServer(Session& session,
                                                             const PlaceFlags& place,
                                                             const InputFlags& input) {
  if (place.memory_bytes != 0 || place.threads != 0 || !place.scratch_directory.empty()) {
    Note("warning: the server keeps to its own --memory, --threads and --scratch-dir");
  }
  CCF_ASSIGN_OR_RETURN(Client* const client, session.Connect());
  auto graph = std::make_unique<RemoteGraph>(client, place.graph_prefix, input.options);
  const absl::Status status = graph->Load(input);
  if (ReasonOf(status) == kGraphOutsidePrefixes) {
    return absl::PermissionDeniedError(absl::StrCat(
        status.message(), "\nGive the temporary graph such a prefix with --graph-prefix."));
  }
  CCF_RETURN_IF_ERROR(status);
  return graph;
}

absl::Status SweepOnServer(Client& client, v1::SweepThresholdsRequest request, IdType id_type,
                           const TruthFlags& truth, const ReadOptions& input,
                           const std::string& prefix, const SweepReceiver& receiver) {
  std::optional<Cleanup> drop_truth;
  if (!truth.path.empty()) {
    const std::string name = NewGraphName(prefix);
    drop_truth.emplace([&client, name] { client.DeleteGraph(name).IgnoreError(); });
    CCF_RETURN_IF_ERROR(AdviseOnTruth(
        CommitInput(client, {.graph = name, .temporary = true}, truth.Options(input, id_type))
            .status()));
    request.set_truth_graph(name);
  }
  ProgressLine progress;
  progress.Show("sweeping");
  std::vector<IdColumn> columns;
  return client.SweepThresholds(std::move(request), [&](const auto& response) {
    if (!response.has_summary())
      return PassOnLabels(response, id_type, columns, receiver.on_labels);
    columns.resize(1 + response.summary().thresholds_size());
    return receiver.on_summary(response.summary());
  });
}

}  // namespace ccf::cli
