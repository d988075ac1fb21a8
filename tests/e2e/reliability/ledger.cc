#include "tests/e2e/reliability/ledger.h"

#include "absl/strings/str_cat.h"
#include "base/status.h"

namespace ccf {
namespace {

constexpr int kNodesPerEdge = 6;
constexpr size_t kEdgesPerMessage = 20'000;

absl::StatusOr<sample::Labels> ReadLabels(Client& client, const std::string& job) {
  sample::Labels labels;
  CCF_RETURN_IF_ERROR(client.StreamLabels(job, {}, [&](const LabelRows& rows) {
    for (size_t row = 0; row < rows.nodes.size(); ++row) {
      labels.emplace_back(rows.nodes.Int(row), rows.components.Int(row));
    }
    return absl::OkStatus();
  }));
  return labels;
}

}  // namespace

Ledger::Ledger(std::string graph, uint64_t seed, int edges_per_commit)
    : graph_(std::move(graph)), seed_(seed), edges_per_commit_(edges_per_commit) {}

absl::Status Ledger::Commit(Client& client) {
  attempted_ = acknowledged_ + 1;
  v1::GraphSchema schema;
  schema.set_id_type(v1::ID_TYPE_INT);
  const std::unique_ptr<CommitStream> stream =
      client.StartCommit({.graph = graph_,
                          .request_id = absl::StrCat("commit-", attempted_),
                          .create_if_missing = schema});
  const sample::Edges edges = EdgesOfCommit(attempted_);
  for (std::span rest(edges); !rest.empty();) {
    const size_t count = std::min(rest.size(), kEdgesPerMessage);
    CCF_RETURN_IF_ERROR(stream->Write(sample::ToBlock(rest.first(count))));
    rest = rest.subspan(count);
  }
  CCF_ASSIGN_OR_RETURN(const v1::Commit commit, stream->Commit());
  if (commit.revision() != attempted_) {
    return absl::InternalError(absl::StrCat("commit ", attempted_, " made ", commit.DebugString()));
  }
  acknowledged_ = attempted_;
  return absl::OkStatus();
}

absl::StatusOr<std::string> Ledger::Submit(Client& client, const v1::JobOptions& options) {
  v1::SubmitJobRequest request;
  request.set_graph(graph_);
  *request.mutable_options() = options;
  CCF_ASSIGN_OR_RETURN(const v1::Job job, client.SubmitJob(request));
  jobs_.insert(job.id());
  return job.id();
}

absl::Status Ledger::CheckCommits(Client& client) const {
  absl::StatusOr<v1::Graph> graph = client.GetGraph(graph_);
  if (absl::IsNotFound(graph.status())) graph = v1::Graph();
  CCF_RETURN_IF_ERROR(graph.status());
  if (graph->revision() < acknowledged_ || graph->revision() > attempted_ ||
      graph->edge_count() != graph->revision() * edges_per_commit_) {
    return absl::InternalError(absl::StrCat(acknowledged_, " commits to ", graph_,
                                            " were acknowledged, but: ", graph->DebugString()));
  }
  return absl::OkStatus();
}

absl::Status Ledger::CheckJob(Client& client, const std::string& id) const {
  CCF_ASSIGN_OR_RETURN(const v1::Job job, client.WatchJob(id));
  CCF_RETURN_IF_ERROR(Outcome(job));
  sample::Edges edges;
  for (int64_t revision = 1; revision <= job.revision(); ++revision) {
    std::ranges::copy(EdgesOfCommit(revision), std::back_inserter(edges));
  }
  CCF_ASSIGN_OR_RETURN(const sample::Labels labels, ReadLabels(client, id));
  if (labels != sample::RightLabels(edges)) {
    return absl::InternalError(absl::StrCat("wrong labels from ", job.DebugString()));
  }
  return absl::OkStatus();
}

absl::Status Ledger::CheckJobs(Client& client) const {
  if (acknowledged_ == 0) return absl::OkStatus();
  v1::ListJobsRequest request;
  request.set_graph(graph_);
  CCF_ASSIGN_OR_RETURN(const std::vector<v1::Job> jobs, client.ListJobs(request));
  std::set<std::string> missing = jobs_;
  for (const v1::Job& job : jobs) {
    CCF_RETURN_IF_ERROR(CheckJob(client, job.id()));
    missing.erase(job.id());
  }
  return missing.empty() ? absl::OkStatus() : absl::InternalError(*missing.begin() + " is lost");
}

absl::Status Ledger::CheckEdges(Client& client) {
  v1::JobOptions options;
  options.set_full(true);
  CCF_ASSIGN_OR_RETURN(const std::string job, Submit(client, options));
  return CheckJob(client, job);
}

sample::Edges Ledger::EdgesOfCommit(int64_t revision) const {
  return sample::RandomEdges(seed_ << 20 | revision, edges_per_commit_,
                             kNodesPerEdge * edges_per_commit_);
}

}  // namespace ccf
