#include "tests/e2e/reliability/ledger.h"

#include <cstring>
#include <map>
#include <numeric>

#include "absl/strings/str_cat.h"
#include "base/blocks/id_order.h"
#include "base/status.h"
#include "proto/wire/wire.h"

namespace ccf {
namespace {

constexpr int kNodesPerEdge = 6;
constexpr size_t kEdgesPerMessage = 20'000;

constexpr char kTextPrefix[] = "node-";

int64_t NumberAt(const IdColumn& ids, size_t row) {
  if (ids.type() == IdType::kInt) return ids.Int(row);
  return std::stoll(std::string(ids.Text(row).substr(std::strlen(kTextPrefix))));
}

absl::StatusOr<sample::Labels> ReadLabels(Client& client, const std::string& job) {
  sample::Labels labels;
  CCF_RETURN_IF_ERROR(client.StreamLabels(job, {}, [&](const LabelRows& rows) {
    for (size_t row = 0; row < rows.nodes.size(); ++row) {
      labels.emplace_back(NumberAt(rows.nodes, row), NumberAt(rows.components, row));
    }
    return absl::OkStatus();
  }));
  return labels;
}

}  // namespace

Ledger::Ledger(std::string graph, uint64_t seed, int edges_per_commit, IdType id_type,
               size_t padding)
    : graph_(std::move(graph)),
      seed_(seed),
      edges_per_commit_(edges_per_commit),
      id_type_(id_type),
      padding_(padding) {}

IdColumn Ledger::Ids(std::span<const int64_t> nodes) const {
  IdColumn ids(id_type_);
  for (const int64_t node : nodes) {
    id_type_ == IdType::kInt
        ? ids.AddInt(node)
        : ids.AddText(absl::StrCat(kTextPrefix, absl::Dec(node, absl::kZeroPad8),
                                   std::string(padding_, '.')));
  }
  return ids;
}

absl::Status Ledger::Commit(Client& client, int edge_count,
                            const std::function<void()>& before_end) {
  if (std::ssize(attempted_) == acknowledged_) attempted_.push_back(edge_count);
  const int64_t revision = acknowledged_ + 1;
  v1::GraphSchema schema;
  schema.set_id_type(id_type_ == IdType::kInt ? v1::ID_TYPE_INT : v1::ID_TYPE_TEXT);
  schema.set_live(live_);
  const std::unique_ptr<CommitStream> stream =
      client.StartCommit({.graph = graph_,
                          .request_id = absl::StrCat("commit-", revision),
                          .create_if_missing = schema});
  const sample::Edges edges = EdgesOfCommit(revision);
  for (std::span rest(edges); !rest.empty();) {
    const size_t count = std::min(rest.size(), kEdgesPerMessage / (1 + padding_ / 25));
    std::vector<int64_t> sources;
    std::vector<int64_t> targets;
    for (const auto& [source, target] : rest.first(count)) {
      sources.push_back(source);
      targets.push_back(target);
    }
    EdgeBlock block;
    block.sources = Ids(sources);
    block.targets = Ids(targets);
    CCF_RETURN_IF_ERROR(stream->Write(block));
    rest = rest.subspan(count);
  }
  if (before_end) before_end();
  CCF_ASSIGN_OR_RETURN(const v1::Commit commit, stream->Commit());
  if (commit.revision() != revision) {
    return absl::InternalError(absl::StrCat("commit ", revision, " made ", commit.DebugString()));
  }
  acknowledged_ = revision;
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
  if (graph->revision() < acknowledged_ || graph->revision() > std::ssize(attempted_) ||
      graph->edge_count() !=
          std::reduce(attempted_.begin(), attempted_.begin() + graph->revision())) {
    return absl::InternalError(absl::StrCat(acknowledged_, " commits to ", graph_,
                                            " were acknowledged, but: ", graph->DebugString()));
  }
  return absl::OkStatus();
}

absl::Status Ledger::CheckJob(Client& client, const std::string& id) const {
  CCF_ASSIGN_OR_RETURN(const v1::Job job, client.WatchJob(id));
  CCF_RETURN_IF_ERROR(Outcome(job));
  const sample::Edges edges = EdgesUpTo(job.revision());
  CCF_ASSIGN_OR_RETURN(const sample::Labels labels, ReadLabels(client, id));
  if (labels != sample::RightLabels(edges)) {
    return absl::InternalError(absl::StrCat("wrong labels from ", job.DebugString()));
  }
  // In a patch, the first lies in the result beneath, and the last in the patch itself.
  CCF_RETURN_IF_ERROR(CheckComponent(client, id, edges.front().first, edges, labels));
  return CheckComponent(client, id, edges.back().first, edges, labels);
}

absl::Status Ledger::CheckComponent(Client& client, const std::string& job, int64_t node,
                                    const sample::Edges& edges,
                                    const sample::Labels& labels) const {
  const int64_t label = std::ranges::lower_bound(labels, std::pair(node, int64_t{0}))->second;
  std::vector<int64_t> members;
  for (const auto& [member, its_label] : labels) {
    if (its_label == label) members.push_back(member);
  }
  const NodeId id = Ids({&node, 1}).Id(0);
  std::vector<int64_t> listed;
  const auto list = [&](const IdColumn& page) {
    for (size_t row = 0; row < page.size(); ++row) listed.push_back(NumberAt(page, row));
    return absl::OkStatus();
  };
  CCF_RETURN_IF_ERROR(client.ListMembers(job, id, /*limit=*/0, list).status());
  if (listed != members) return absl::InternalError("wrong members from " + job);

  int64_t missing = std::ranges::count_if(
      edges, [&](const auto& edge) { return std::ranges::binary_search(members, edge.first); });
  CCF_RETURN_IF_ERROR(client.ExportEdges(job, id, [&](const v1::ExportEdgesResponse& response) {
    IdColumn sources;
    CCF_RETURN_IF_ERROR(FromWire(response.batch().sources(), id_type_, &sources));
    missing -= sources.size();
    return absl::OkStatus();
  }));
  return missing == 0 ? absl::OkStatus() : absl::InternalError("wrong edges from " + job);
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

absl::Status Ledger::CheckLive(Client& client) const {
  if (!live_ || acknowledged_ == 0) return absl::OkStatus();
  CCF_ASSIGN_OR_RETURN(const v1::Graph graph, client.GetGraph(graph_));
  CCF_ASSIGN_OR_RETURN(const sample::Labels labels, ReadLabels(client, graph_));
  if (labels != sample::RightLabels(EdgesUpTo(graph.revision())))
    return absl::InternalError("wrong labels from live graph " + graph_);

  // Commits only add, so a node has the label that it came with, or what that has become.
  const sample::Labels start = sample::RightLabels(EdgesUpTo(1));
  std::map<int64_t, int64_t> first_labels(start.begin(), start.end());
  std::map<int64_t, int64_t> successors;
  const auto number = [](const v1::NodeId& id) { return NumberAt(ColumnOf(*FromWire(id)), 0); };
  v1::StreamChangesRequest request;
  request.set_graph(graph_);
  request.set_from_revision(1);
  CCF_RETURN_IF_ERROR(client.StreamChanges(request, [&](const v1::StreamChangesResponse& response) {
    for (const v1::ComponentChange& change : response.changes()) {
      IdColumn nodes;
      CCF_RETURN_IF_ERROR(FromWire(change.nodes(), id_type_, &nodes));
      const int64_t label = number(change.new_component());
      for (size_t row = 0; row < nodes.size(); ++row) first_labels[NumberAt(nodes, row)] = label;
      if (change.has_old_component()) successors[number(change.old_component())] = label;
    }
    return absl::OkStatus();
  }));
  sample::Labels fed(first_labels.begin(), first_labels.end());
  for (auto& [node, label] : fed) {
    while (successors.contains(label)) label = successors[label];
  }
  return fed == labels ? absl::OkStatus() : absl::InternalError("wrong feed from " + graph_);
}

sample::Edges Ledger::EdgesUpTo(int64_t revision) const {
  sample::Edges edges;
  for (int64_t commit = 1; commit <= revision; ++commit)
    std::ranges::copy(EdgesOfCommit(commit), std::back_inserter(edges));
  return edges;
}

sample::Edges Ledger::EdgesOfCommit(int64_t revision) const {
  return sample::RandomEdges(seed_ << 20 | revision, attempted_.at(revision - 1),
                             kNodesPerEdge * edges_per_commit_);
}

}  // namespace ccf
