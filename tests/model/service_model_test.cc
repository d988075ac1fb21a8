// Drives a real server through the client library, and holds every answer against a plain model.

#include <algorithm>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "client/client.h"
#include "proto/wire/wire.h"
#include "server/server.h"
#include "tests/model/graph_model.h"
#include "tests/model/random_writer.h"
#include "tests/testing.h"

namespace ccf {
namespace {

constexpr const char* kGraph = "living";

NodeId IdOf(const v1::NodeId& id) { return FromWire(id).value(); }

ChangeKind KindOf(v1::ChangeKind kind) {
  static const std::map<v1::ChangeKind, ChangeKind> kKinds = {
      {v1::CHANGE_KIND_MERGED, ChangeKind::kMerged},
      {v1::CHANGE_KIND_SPLIT, ChangeKind::kSplit},
      {v1::CHANGE_KIND_APPEARED, ChangeKind::kAppeared},
      {v1::CHANGE_KIND_VANISHED, ChangeKind::kVanished},
      {v1::CHANGE_KIND_RENAMED, ChangeKind::kRenamed},
      {v1::CHANGE_KIND_GREW, ChangeKind::kGrew},
      {v1::CHANGE_KIND_SHRANK, ChangeKind::kShrank}};
  return kKinds.at(kind);
}

// A job, with what the model says of it.
struct ModelJob {
  std::string id;
  EdgeFilter filter;
  std::string base;  // The job that it should start from, if any.

  GraphModel graph;  // Before the filter.
};

class ServiceModelTest : public testing::TestWithParam<int> {
 protected:
  void SetUp() override {
    ASSERT_NO_FATAL_FAILURE(Restart());
    v1::GraphSchema schema;
    schema.set_id_type(ToWire(writer_.id_type()));
    schema.set_weighted(writer_.weighted());
    ASSERT_OK(client_->CreateGraph(kGraph, schema));
  }

  void Restart() {
    client_.reset();
    server_.reset();
    ASSERT_OK_AND_ASSIGN(server_, Server::Start({.data_directory = directory_.path(),
                                                 .memory_bytes = kMinServerMemory,
                                                 .threads = 2}));
    client_ = std::make_unique<Client>(server_->InProcessChannel(), ClientOptions{});
  }

  // Commits one block in a single call, or streams several.
  void Write(bool removal) {
    const CommitTarget options{.graph = kGraph, .removal = removal};
    const auto next_block = [&] {
      EdgeBlock block = writer_.AnyBlock(12);
      while (IsRemoval(block.kind) != removal) block = writer_.AnyBlock(12);
      graph_.Apply(block);
      return block;
    };

    if (writer_.Below(2) == 0) {
      ASSERT_OK(client_->Commit(options, next_block()));
      return;
    }
    const std::unique_ptr<CommitStream> stream = client_->StartCommit(options);
    for (int blocks = 1 + writer_.Below(3); blocks > 0; --blocks) {
      ASSERT_OK(stream->Write(next_block()));
    }
    ASSERT_OK(stream->Commit());
  }

  // Anything that must not disturb a job or a result.
  void Disturb() {
    const uint32_t choice = writer_.Below(12);
    if (choice == 0) return Restart();
    if (choice > 1) return Write(/*removal=*/choice < 4);
    ASSERT_OK_AND_ASSIGN(const v1::Graph graph, client_->CompactGraph(kGraph));
    EXPECT_EQ(graph.edge_count(), graph_.EdgeCount());
  }

  void Submit() {
    // Filters often repeat, so that jobs can build on each other.
    const bool repeat = !jobs_.empty() && writer_.Below(2) == 0;
    ModelJob job{.filter = repeat ? jobs_.back().filter : writer_.AnyFilter(),

                 .graph = graph_};
    v1::SubmitJobRequest request;
    request.set_graph(kGraph);
    v1::JobOptions& options = *request.mutable_options();
    if (job.filter.threshold) options.set_threshold(*job.filter.threshold);
    options.set_max_degree(job.filter.max_degree);
    options.set_full(writer_.Below(6) == 0);
    options.set_memory_bytes(writer_.Below(2) * kMiB);
    options.set_algorithm(
        writer_.Below(2) == 0
            ? v1::ALGORITHM_AUTO
            : static_cast<v1::Algorithm>(v1::ALGORITHM_AUTO + writer_.Below(v1::Algorithm_MAX)));
    if (options.algorithm() == v1::ALGORITHM_PROPAGATE) options.set_local_limit(writer_.Below(9));
    if (options.algorithm() == v1::ALGORITHM_AUTO && !options.full()) job.base = BaseFor(job);
    ASSERT_OK_AND_ASSIGN(const v1::Job submitted, client_->SubmitJob(request));
    job.id = submitted.id();
    jobs_.push_back(std::move(job));
  }

  // A new edge can make a hub, and so split a component: such jobs start afresh.
  std::string BaseFor(const ModelJob& job) const {
    std::string base;
    for (const ModelJob& earlier : jobs_) {
      if (earlier.filter.threshold == job.filter.threshold && earlier.filter.max_degree == 0 &&
          job.filter.max_degree == 0) {
        base = earlier.id;
      }
    }
    return base;
  }

  void CheckJob(const ModelJob& expected) {
    ASSERT_OK_AND_ASSIGN(const v1::Job job, client_->WatchJob(expected.id));
    SCOPED_TRACE(job.ShortDebugString());
    ASSERT_OK(Outcome(job));
    EXPECT_EQ(job.base_job(), expected.base);
    const LabelMap labels = expected.graph.Filtered(expected.filter).Labels();
    EXPECT_EQ(ReadLabels(expected.id), labels);
    EXPECT_EQ(job.summary().node_count(), labels.size());
    EXPECT_EQ(job.summary().edge_count(), expected.graph.EdgeCount());
    const std::vector<Hub> hubs = expected.graph.Hubs(expected.filter);
    EXPECT_EQ(job.summary().hub_count(), hubs.size());
    ASSERT_EQ(job.summary().hubs_size(), std::min(hubs.size(), kMaxReportedHubs));
    for (int i = 0; i < job.summary().hubs_size(); ++i) {
      EXPECT_EQ(IdOf(job.summary().hubs(i).node()), hubs[i].node);
      EXPECT_EQ(job.summary().hubs(i).degree(), hubs[i].degree);
    }
  }

  LabelMap ReadLabels(const std::string& job) {
    LabelMap labels;
    EXPECT_OK(client_->StreamLabels(job, {}, [&](const LabelRows& rows) {
      for (size_t i = 0; i < rows.nodes.size(); ++i)
        labels[rows.nodes.Id(i)] = rows.components.Id(i);
      return absl::OkStatus();
    }));
    return labels;
  }

  void CheckExplanation(const ModelJob& job, const NodeId& source, const NodeId& target) {
    bool connected = false;
    std::vector<Link> links;
    const absl::Status status =
        client_->ExplainConnection(job.id, source, target, [&](const auto& response) {
          connected = response.connected();
          for (const v1::Link& link : response.links()) {
            links.push_back({IdOf(link.source()), IdOf(link.target()), {}, link.weakest()});
            if (link.has_weight()) links.back().weight = link.weight();
          }
          return absl::OkStatus();
        });
    if (!job.graph.Has(source) || !job.graph.Has(target)) {
      EXPECT_EQ(status.code(), absl::StatusCode::kNotFound);
      return;
    }
    ASSERT_OK(status);
    EXPECT_OK(job.graph.Filtered(job.filter).CheckChain(source, target, connected, links));
  }

  void CheckChanges(const ModelJob& old_job, const ModelJob& new_job) {
    std::vector<ComponentChange> changes;
    ASSERT_OK(client_->DiffResults(old_job.id, new_job.id, [&](const auto& response) {
      for (const v1::ComponentChange& wire : response.changes()) {
        ComponentChange& change = changes.emplace_back();
        change.kind = KindOf(wire.kind());
        if (wire.has_old_component()) change.old_component = IdOf(wire.old_component());
        if (wire.has_new_component()) change.new_component = IdOf(wire.new_component());
        change.node_count = wire.node_count();
        CCF_RETURN_IF_ERROR(FromWire(wire.nodes(), writer_.id_type(), &change.nodes));
      }
      return absl::OkStatus();
    }));
    EXPECT_OK(CheckDiff(ReadLabels(old_job.id), ReadLabels(new_job.id), changes));
  }

  const ModelJob& AnyJob() { return jobs_[writer_.Below(jobs_.size())]; }

  TempDirectory directory_;
  std::unique_ptr<Server> server_;
  std::unique_ptr<Client> client_;
  RandomWriter writer_{static_cast<uint64_t>(GetParam()), 120};
  GraphModel graph_;

  std::vector<ModelJob> jobs_;
};

TEST_P(ServiceModelTest, EveryAnswerEqualsTheModel) {
  for (int step = 0; step < 20 && !HasFailure(); ++step) {
    SCOPED_TRACE(testing::Message() << "step " << step);
    ASSERT_NO_FATAL_FAILURE(Submit());
    for (int count = writer_.Below(4); count > 0; --count) ASSERT_NO_FATAL_FAILURE(Disturb());
    ASSERT_NO_FATAL_FAILURE(CheckJob(jobs_.back()));
    CheckJob(AnyJob());
    for (int count = 0; count < 4; ++count) {
      const ModelJob& job = count % 2 == 0 ? jobs_.back() : AnyJob();
      const NodeId source = writer_.AnyId();
      CheckExplanation(job, source, writer_.AnyId());
    }
    CheckChanges(AnyJob(), jobs_.back());
    CheckChanges(jobs_.back(), AnyJob());
  }
}

INSTANTIATE_TEST_SUITE_P(Seeds, ServiceModelTest, testing::Range(0, 12));

}  // namespace
}  // namespace ccf
