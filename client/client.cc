// The client's calls on graphs, jobs and the server as a whole.

#include "client/client.h"

#include <algorithm>

#include "absl/random/random.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/connection.h"
#include "proto/wire/wire.h"

namespace ccf {
namespace {

using Graphs = Connection::Graphs;
using Jobs = Connection::Jobs;

constexpr int kLargestPage = 1000;

template <typename Request>
Request AboutGraph(const std::string& graph) {
  Request request;
  request.set_graph(graph);
  return request;
}

template <typename Request>
Request AboutJob(const std::string& job) {
  Request request;
  request.set_job(job);
  return request;
}

}  // namespace

absl::StatusOr<std::unique_ptr<Client>> Client::Create(const ClientOptions& options) {
  CCF_ASSIGN_OR_RETURN(const auto channel, OpenChannel(options));
  return std::make_unique<Client>(channel, options);
}

Client::Client(const std::shared_ptr<grpc::Channel>& channel, const ClientOptions& options)
    : connection_(std::make_unique<Connection>(channel, options)) {}

Client::~Client() = default;

absl::StatusOr<v1::Graph> Client::CreateGraph(const std::string& graph,
                                              const v1::GraphSchema& schema) {
  v1::CreateGraphRequest request;
  request.set_request_id(NewRequestId());
  request.mutable_graph()->set_name(graph);
  request.mutable_graph()->set_id_type(schema.id_type());
  request.mutable_graph()->set_weighted(schema.weighted());
  request.mutable_graph()->set_distances(schema.distances());
  request.mutable_graph()->set_times(schema.times());
  return connection_->Call(&Graphs::CreateGraph, request);
}

absl::StatusOr<v1::Graph> Client::GetGraph(const std::string& graph) {
  return connection_->Call(&Graphs::GetGraph, AboutGraph<v1::GetGraphRequest>(graph));
}

absl::StatusOr<std::vector<v1::Graph>> Client::ListGraphs() {
  std::vector<v1::Graph> graphs;
  v1::ListGraphsRequest request;
  request.set_page_size(kLargestPage);
  do {
    CCF_ASSIGN_OR_RETURN(const auto page, connection_->Call(&Graphs::ListGraphs, request));
    graphs.insert(graphs.end(), page.graphs().begin(), page.graphs().end());
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  return graphs;
}

absl::Status Client::DeleteGraph(const std::string& graph) {
  // By the time of a second attempt, the name might be another graph's.
  return connection_
      ->Call(&Graphs::DeleteGraph, AboutGraph<v1::DeleteGraphRequest>(graph), {.retry = false})
      .status();
}

absl::StatusOr<v1::Graph> Client::CompactGraph(const std::string& graph) {
  return connection_->Call(&Graphs::CompactGraph, AboutGraph<v1::CompactGraphRequest>(graph),
                           {.deadline = false});
}

absl::StatusOr<v1::Graph> Client::ConfigureGraph(const std::string& graph,
                                                 const std::optional<v1::GraphSettings>& settings) {
  auto request = AboutGraph<v1::ConfigureGraphRequest>(graph);
  if (settings) *request.mutable_settings() = *settings;
  return connection_->Call(&Graphs::ConfigureGraph, request, {.deadline = false});
}

absl::StatusOr<v1::Graph> Client::AmendGraph(const std::string& graph,
                                             const v1::GraphSettings& settings) {
  auto request = AboutGraph<v1::ConfigureGraphRequest>(graph);
  *request.mutable_settings() = settings;
  request.set_amend(true);
  return connection_->Call(&Graphs::ConfigureGraph, request, {.deadline = false});
}

absl::StatusOr<v1::Erasure> Client::EraseNodes(const std::string& graph, const IdColumn& nodes,
                                               bool whole_components) {
  return EraseNodes(graph, nodes, whole_components, absl::ZeroDuration());
}

absl::StatusOr<v1::Erasure> Client::EraseNodes(const std::string& graph, const IdColumn& nodes,
                                               bool whole_components, absl::Duration within) {
  auto request = AboutGraph<v1::EraseNodesRequest>(graph);
  ToWire(nodes, ColumnForm::kPacked, request.mutable_nodes());
  request.set_whole_components(whole_components);
  if (within != absl::ZeroDuration()) *request.mutable_within() = ToWire(within);
  return connection_->Call(&Graphs::EraseNodes, request, {.deadline = false, .retry = false});
}

absl::StatusOr<v1::Job> Client::SubmitJob(v1::SubmitJobRequest request) {
  if (request.request_id().empty()) request.set_request_id(NewRequestId());
  return connection_->Call(&Jobs::SubmitJob, request);
}

absl::StatusOr<v1::Job> Client::GetJob(const std::string& job) {
  return connection_->Call(&Jobs::GetJob, AboutJob<v1::GetJobRequest>(job));
}

absl::StatusOr<std::vector<v1::Job>> Client::ListJobs(v1::ListJobsRequest request) {
  const size_t limit = request.page_size() > 0 ? request.page_size() : SIZE_MAX;
  std::vector<v1::Job> jobs;
  do {
    request.set_page_size(std::min<size_t>(limit - jobs.size(), kLargestPage));
    CCF_ASSIGN_OR_RETURN(const auto page, connection_->Call(&Jobs::ListJobs, request));
    jobs.insert(jobs.end(), page.jobs().begin(), page.jobs().end());
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty() && jobs.size() < limit);
  return jobs;
}

absl::StatusOr<v1::Job> Client::WatchJob(const std::string& job,
                                         const std::function<void(const v1::Job&)>& on_change) {
  v1::Job latest;
  const absl::Status status =
      connection_->Stream(&Jobs::WatchJob, AboutJob<v1::WatchJobRequest>(job), /*resumable=*/true,
                          [&](v1::Job& update) {
                            latest.Swap(&update);
                            if (on_change) on_change(latest);
                            return absl::OkStatus();
                          });
  if (HasEnded(latest)) return latest;
  CCF_RETURN_IF_ERROR(status);
  return absl::InternalError(absl::StrCat("the server stopped reporting on ", job, " too early"));
}

absl::StatusOr<v1::Job> Client::CancelJob(const std::string& job) {
  return connection_->Call(&Jobs::CancelJob, AboutJob<v1::CancelJobRequest>(job));
}

absl::Status Client::DeleteJob(const std::string& job) {
  return connection_->Call(&Jobs::DeleteJob, AboutJob<v1::DeleteJobRequest>(job)).status();
}

absl::StatusOr<v1::Backup> Client::CreateBackup(const std::string& name) {
  v1::CreateBackupRequest request;
  request.set_name(name);
  return connection_->Call(&Connection::Admin::CreateBackup, request,
                           {.deadline = false, .retry = false});
}

absl::StatusOr<bool> Client::IsServing() {
  CCF_ASSIGN_OR_RETURN(const auto status,
                       connection_->Call(&HealthStub::Check, google::protobuf::Empty()));
  return status.value() == HealthStub::kServing;
}

std::string NewRequestId() {
  absl::BitGen random;
  return absl::StrFormat("%016x%016x", random(), random());
}

absl::Status Outcome(const v1::Job& job) {
  switch (job.state()) {
    case v1::JOB_STATE_SUCCEEDED:
      return absl::OkStatus();
    case v1::JOB_STATE_FAILED:
      return {job.error().code() == 0 ? absl::StatusCode::kUnknown
                                      : static_cast<absl::StatusCode>(job.error().code()),
              absl::StrCat(job.id(), " failed: ", job.error().message())};
    case v1::JOB_STATE_CANCELLED:
      return absl::CancelledError(job.id() + " was cancelled");
    default:
      return absl::FailedPreconditionError(job.id() + " has not ended yet");
  }
}

}  // namespace ccf
