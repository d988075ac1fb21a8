// The parts of the benchmark that call the API more often than a command line could.
//
//   bench_driver lookups ADDRESS GRAPH
//       Times lookups in the graph's latest result, and prints the figures as JSON.
//   bench_driver queries ADDRESS GRAPH
//       Times questions about its small components, and prints the median seconds as JSON.
//   bench_driver commits ADDRESS GRAPH FILE EDGES COMMITS
//       Writes the file, which has that many edges of int ids, as that many commits.

#include <algorithm>
#include <cstdio>
#include <future>
#include <string>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "absl/time/clock.h"
#include "base/status.h"
#include "client/client.h"
#include "client/formats/reader.h"
#include "client/generate/random.h"

namespace ccf {
namespace {

constexpr size_t kBatchNodes = 100'000;
constexpr size_t kBatches = 20;
constexpr size_t kSingleLookups = 5000;
constexpr size_t kSampledNodes = 500;
constexpr int64_t kSmallComponent = 100;
// A kind of query that is slow is asked only this long.
constexpr absl::Duration kQueryPatience = absl::Seconds(5);
constexpr size_t kCommitThreads = 8;
constexpr size_t kPendingCommits = 1024;

// Looks up nodes at random, and checks the answers against the streamed labels.
class LookupTimer {
 public:
  LookupTimer(Client& client, std::string graph) : client_(client), graph_(std::move(graph)) {}

  absl::Status Run() {
    CCF_RETURN_IF_ERROR(client_.StreamLabels(graph_, {}, [this](const LabelRows& rows) {
      nodes_.AddRange(rows.nodes, 0, rows.nodes.size());
      components_.AddRange(rows.components, 0, rows.components.size());
      return absl::OkStatus();
    }));
    double batch_seconds = 0;
    for (size_t i = 0; i < kBatches; ++i) {
      CCF_ASSIGN_OR_RETURN(const double seconds, TimeLookup(kBatchNodes));
      batch_seconds += seconds;
    }
    CCF_ASSIGN_OR_RETURN(std::vector<double> latencies, TimeBesideJobs());
    std::ranges::sort(latencies);
    absl::PrintF(R"({"nodes_per_second": %f, "median": %f, "p99": %f})"
                 "\n",
                 kBatches * kBatchNodes / batch_seconds, latencies[latencies.size() / 2],
                 latencies[latencies.size() * 99 / 100]);
    return absl::OkStatus();
  }

 private:
  absl::StatusOr<double> TimeLookup(size_t count) {
    IdColumn asked;
    IdColumn expected;
    for (size_t i = 0; i < count; ++i) {
      const size_t row = random_.Below(nodes_.size());
      asked.AddFrom(nodes_, row);
      expected.AddFrom(components_, row);
    }
    const absl::Time start = absl::Now();
    CCF_ASSIGN_OR_RETURN(const Lookup found, client_.LookupNodes(graph_, asked));
    const double seconds = absl::ToDoubleSeconds(absl::Now() - start);
    for (size_t i = 0; i < count; ++i) {
      if (found.components.Int(i) != expected.Int(i)) return absl::InternalError("a wrong lookup");
    }
    return seconds;
  }

  // Times single lookups. Only those count that had a job running before and after them.
  absl::StatusOr<std::vector<double>> TimeBesideJobs() {
    v1::SubmitJobRequest request;
    request.set_graph(graph_);
    request.mutable_options()->set_algorithm(v1::ALGORITHM_CCF);
    std::vector<double> latencies;
    while (latencies.size() < kSingleLookups) {
      CCF_ASSIGN_OR_RETURN(v1::Job job, client_.SubmitJob(request));
      while (!HasEnded(job)) {
        const bool was_running = job.state() == v1::JOB_STATE_RUNNING;
        CCF_ASSIGN_OR_RETURN(const double seconds, TimeLookup(1));
        CCF_ASSIGN_OR_RETURN(job, client_.GetJob(job.id()));
        if (was_running && !HasEnded(job)) latencies.push_back(seconds);
        // Spreads the lookups over all the phases of the job.
        absl::SleepFor(absl::Milliseconds(1));
      }
      CCF_RETURN_IF_ERROR(Outcome(job));
    }
    return latencies;
  }

  Client& client_;
  const std::string graph_;
  IdColumn nodes_;
  IdColumn components_;
  generate::Random random_{1};
};

// Asks about nodes of small components, one at a time.
class QueryTimer {
 public:
  QueryTimer(Client& client, std::string graph) : client_(client), graph_(std::move(graph)) {}

  absl::Status Run() {
    CCF_RETURN_IF_ERROR(Sample());
    CCF_ASSIGN_OR_RETURN(const double lookup, MedianSeconds(&QueryTimer::LookUp));
    CCF_ASSIGN_OR_RETURN(const double members, MedianSeconds(&QueryTimer::ListMembers));
    CCF_ASSIGN_OR_RETURN(const double explain, MedianSeconds(&QueryTimer::Explain));
    absl::PrintF(R"({"lookup": %.9f, "members": %.9f, "explain": %.9f})"
                 "\n",
                 lookup, members, explain);
    return absl::OkStatus();
  }

 private:
  struct Member {
    NodeId node;
    NodeId component;
    int64_t size;
  };

  // Draws nodes evenly from those that are not their component's label.
  absl::Status Sample() {
    std::vector<NodeId> drawn;
    uint64_t seen = 0;
    const auto draw = [&](const LabelRows& rows) {
      type_ = rows.nodes.type();
      for (size_t i = 0; i < rows.nodes.size(); ++i) {
        if (drawn.size() < kSampledNodes) drawn.emplace_back();
        const uint64_t place = seen < kSampledNodes ? seen : random_.Below(seen + 1);
        if (place < kSampledNodes) drawn[place] = rows.nodes.Id(i);
        ++seen;
      }
      return absl::OkStatus();
    };
    CCF_RETURN_IF_ERROR(client_.StreamLabels(graph_, {.non_roots_only = true}, draw));
    IdColumn nodes(type_);
    for (const NodeId& node : drawn) nodes.Add(node);
    CCF_ASSIGN_OR_RETURN(const Lookup found, client_.LookupNodes(graph_, nodes));
    for (size_t i = 0; i < nodes.size(); ++i) {
      const int64_t size = found.component_sizes[i];
      if (size < kSmallComponent) sample_.push_back({drawn[i], found.components.Id(i), size});
    }
    return sample_.empty() ? absl::NotFoundError("no component is small") : absl::OkStatus();
  }

  absl::StatusOr<double> MedianSeconds(absl::Status (QueryTimer::*ask)(const Member&)) {
    std::vector<double> seconds;
    const absl::Time deadline = absl::Now() + kQueryPatience;
    for (size_t i = 0; i < sample_.size() && absl::Now() < deadline; ++i) {
      const absl::Time start = absl::Now();
      CCF_RETURN_IF_ERROR((this->*ask)(sample_[i]));
      seconds.push_back(absl::ToDoubleSeconds(absl::Now() - start));
    }
    std::ranges::sort(seconds);
    return seconds[seconds.size() / 2];
  }

  absl::Status LookUp(const Member& member) {
    IdColumn node(type_);
    node.Add(member.node);
    CCF_ASSIGN_OR_RETURN(const Lookup found, client_.LookupNodes(graph_, node));
    return Expect(found.components.Id(0) == member.component, "a wrong lookup");
  }

  absl::Status ListMembers(const Member& member) {
    int64_t listed = 0;
    const auto count = [&](const IdColumn& members) {
      listed += members.size();
      return absl::OkStatus();
    };
    CCF_RETURN_IF_ERROR(client_.ListMembers(graph_, member.node, 0, count).status());
    return Expect(listed == member.size, "a wrong number of members");
  }

  absl::Status Explain(const Member& member) {
    return client_.ExplainConnection(
        graph_, member.node, member.component, [](const v1::ExplainConnectionResponse& response) {
          return Expect(response.connected() && response.links_size() > 0, "no explanation");
        });
  }

  static absl::Status Expect(bool right, const char* otherwise) {
    return right ? absl::OkStatus() : absl::InternalError(otherwise);
  }

  Client& client_;
  const std::string graph_;
  IdType type_ = IdType::kInt;
  std::vector<Member> sample_;
  generate::Random random_{1};
};

// Commits the blocks from several threads, as many small writers would.
absl::Status CommitEach(Client& client, const std::string& graph,
                        const std::vector<EdgeBlock>& blocks) {
  const auto commit_share = [&](size_t first) -> absl::Status {
    for (size_t i = first; i < blocks.size(); i += kCommitThreads) {
      CCF_RETURN_IF_ERROR(client.Commit({.graph = graph}, blocks[i]).status());
    }
    return absl::OkStatus();
  };
  std::vector<std::future<absl::Status>> shares;
  shares.reserve(kCommitThreads);
  for (size_t first = 0; first < kCommitThreads; ++first) {
    shares.push_back(std::async(std::launch::async, commit_share, first));
  }
  absl::Status status;
  for (auto& share : shares) status.Update(share.get());
  return status;
}

absl::Status WriteAsCommits(Client& client, const std::string& graph, const std::string& path,
                            uint64_t edges, uint64_t commits) {
  v1::GraphSchema schema;
  schema.set_id_type(v1::ID_TYPE_INT);
  CCF_RETURN_IF_ERROR(client.CreateGraph(graph, schema).status());
  std::vector<EdgeBlock> pending;
  uint64_t started = 0;
  uint64_t room = 0;  // In the last pending block.
  const auto add = [&](const EdgeBlock& block) -> absl::Status {
    for (size_t row = 0; row < block.size();) {
      if (room == 0) {
        if (pending.size() == kPendingCommits) {
          CCF_RETURN_IF_ERROR(CommitEach(client, graph, std::exchange(pending, {})));
        }
        pending.emplace_back();
        room = edges / commits + (started++ < edges % commits ? 1 : 0);
      }
      const size_t count = std::min(room, block.size() - row);
      pending.back().AddRange(block, row, row + count);
      row += count;
      room -= count;
    }
    return absl::OkStatus();
  };
  CCF_RETURN_IF_ERROR(ReadGraph({.edge_paths = {path}}, {.add = add}).status());
  return CommitEach(client, graph, pending);
}

absl::Status Run(const std::vector<std::string>& args) {
  uint64_t edges = 0;
  uint64_t commits = 0;
  const bool lookups = args.size() == 3 && args[0] == "lookups";
  const bool queries = args.size() == 3 && args[0] == "queries";
  if (!lookups && !queries &&
      !(args.size() == 6 && args[0] == "commits" && absl::SimpleAtoi(args[4], &edges) &&
        absl::SimpleAtoi(args[5], &commits) && commits > 0 && commits <= edges)) {
    return absl::InvalidArgumentError("the usage is at the top of tests/bench/driver.cc");
  }
  CCF_ASSIGN_OR_RETURN(const auto client, Client::Create({.address = args[1]}));
  if (lookups) return LookupTimer(*client, args[2]).Run();
  if (queries) return QueryTimer(*client, args[2]).Run();
  return WriteAsCommits(*client, args[2], args[3], edges, commits);
}

}  // namespace
}  // namespace ccf

int main(int argc, char** argv) {
  const absl::Status status = ccf::Run({argv + 1, argv + argc});
  if (!status.ok()) absl::FPrintF(stderr, "bench_driver: %s\n", status.ToString());
  return status.ok() ? 0 : 1;
}
