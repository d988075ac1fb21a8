// Writes of every kind to a graph with entity ids, each checked against the models.

#include "tests/model/entity_model.h"

#include <algorithm>
#include <cstdint>
#include <functional>
#include <memory>
#include <ostream>
#include <set>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "absl/time/clock.h"
#include "client/client.h"
#include "proto/wire/wire.h"
#include "tests/e2e/daemon.h"
#include "tests/e2e/live/answers.h"
#include "tests/model/random_writer.h"
#include "tests/testing.h"

namespace ccf {
namespace {

struct EntityCase {
  uint64_t seed;
  bool live;
  uint32_t nodes;
};

std::ostream& operator<<(std::ostream& stream, const EntityCase& one) {
  return stream << (one.live ? "Live" : "Stored") << one.nodes << "Seed" << one.seed;
}

class EntityModelTest : public testing::TestWithParam<EntityCase> {
 protected:
  EntityModelTest() : random_(GetParam().seed, GetParam().nodes) { random_.UseSources(); }

  static bool is_live() { return GetParam().live; }

  void SetUp() override {
    ASSERT_OK(daemon_.Start());
    client_ = Client::Create({.address = daemon_.address(), .connect_patience = absl::Minutes(1)})
                  .value();
    v1::GraphSchema schema;
    schema.set_id_type(ToWire(random_.id_type()));
    schema.set_weighted(random_.weighted());
    ASSERT_OK(client_->CreateGraph("g", schema));
    Configure();
  }

  void Configure() {
    filter_ = random_.AnyFilterWithRules();
    v1::GraphSettings settings;
    settings.set_live(is_live());
    v1::JobOptions& options = *settings.mutable_options();
    options.set_label(v1::LABEL_ENTITY);
    if (!is_live()) options.set_memory_bytes(kMinJobMemory);
    if (filter_.threshold) options.set_threshold(*filter_.threshold);
    options.set_max_degree(filter_.max_degree);
    for (const NodeId& node : filter_.isolate) ToWire(node, options.add_isolate());
    v1::Rules& rules = *options.mutable_rules();
    rules.set_max_size(filter_.rules.max_size);
    rules.set_one_per_source(filter_.rules.one_per_source);
    for (const auto& [source, limit] : filter_.rules.at_most) {
      v1::SourceLimit& wire = *rules.add_at_most();
      wire.set_source(source);
      wire.set_limit(limit);
    }
    ASSERT_OK(client_->ConfigureGraph("g", settings));
  }

  // A large commit has so many copies of its rows that it cannot be applied in place.
  void Write(const std::vector<EdgeBlock>& blocks, v1::WriteMode mode, bool large = false) {
    const CommitTarget target{.graph = "g",
                              .request_id = NewRequestId(),
                              .removal = IsRemoval(blocks[0].kind),
                              .mode = mode};
    absl::StatusOr<v1::Commit> commit;
    do {
      const auto stream = client_->StartCommit(target);
      for (size_t rows = 0; rows < (large ? 1200 : 1); rows += blocks[0].size()) {
        for (const EdgeBlock& block : blocks) stream->Write(block).IgnoreError();
      }
      commit = stream->Commit();
    } while (absl::IsUnavailable(commit.status()) && client_->GetGraph("g").ok());
    ASSERT_OK(commit);
    if (mode == v1::WRITE_MODE_UPDATE) return graph_.Update(blocks);
    mode == v1::WRITE_MODE_REPLACE ? graph_.Replace(blocks) : graph_.Commit(blocks);
  }

  // Most rows of a day are those of the day before.
  void Replace(size_t rows) {
    std::vector<EdgeBlock> kept;
    for (EdgeBlock& block : day_) {
      if (random_.Below(5) > 0) kept.push_back(std::move(block));
    }
    day_ = std::move(kept);
    const size_t block_rows = std::clamp<size_t>(rows / 20, 1, 200);
    while (day_.size() < rows / block_rows) {
      const bool nodes = random_.Below(8) == 0;
      day_.push_back(
          random_.Block(nodes ? BlockKind::kAddNodes : BlockKind::kAddEdges, block_rows));
    }
    Write(day_, v1::WRITE_MODE_REPLACE);
  }

  void Judge(Verdict verdict) {
    const EdgeBlock pairs = random_.Pairs(1 + random_.Below(2));
    const bool removal = IsRemoval(pairs.kind);
    const absl::Status status =
        verdict == Verdict::kApart
            ? (removal ? client_->RemoveApartPairs("g", pairs) : client_->AddApartPairs("g", pairs))
                  .status()
            : (removal ? client_->RemoveTogetherPairs("g", pairs)
                       : client_->AddTogetherPairs("g", pairs))
                  .status();
    EXPECT_EQ(status.code(), graph_.ChangeVerdicts(verdict, pairs)
                                 ? absl::StatusCode::kOk
                                 : absl::StatusCode::kFailedPrecondition)
        << status;
  }

  void Erase(absl::Duration within) {
    const EdgeBlock nodes = random_.Block(BlockKind::kRemoveNodes, 2);
    ASSERT_OK(client_->EraseNodes("g", nodes.sources, false, within));
    graph_.Erase(nodes);
    may_lose_changes_ = !is_live() || within == absl::ZeroDuration();
  }

  // Returns the job.
  std::string RunJob(bool experiment = false) {
    v1::SubmitJobRequest request;
    request.set_graph("g");
    if (experiment) request.mutable_options()->set_max_degree(20);
    const absl::StatusOr<v1::Job> job = client_->SubmitJob(request);
    EXPECT_OK(job);
    if (!job.ok()) return "";
    EXPECT_OK(Outcome(client_->WatchJob(job->id()).value()));
    return job->id();
  }

  std::jthread KillSoon() {
    return std::jthread([this, pause = absl::Milliseconds(random_.Below(25))] {
      absl::SleepFor(pause);
      daemon_.Kill();
      ASSERT_OK(daemon_.Start());
    });
  }

  // What has been written since the last call must be one step for the entities.
  void ExpectTheModel(bool with_kill = false) {
    std::string job;
    if (!is_live()) {
      const std::jthread killer = with_kill ? KillSoon() : std::jthread();
      job = RunJob();
    }
    LabelMap labels;
    AnswerOrigin origin;
    const auto take = [&](const LabelRows& rows) {
      for (size_t i = 0; i < rows.nodes.size(); ++i)
        labels[rows.nodes.Id(i)] = rows.components.Id(i);
      return absl::OkStatus();
    };
    ASSERT_OK(client_->StreamLabels("g", {}, take, &origin));
    const LabelMap before = entities_.labels();
    const GraphModel filtered = graph_.Filtered(filter_);
    ASSERT_OK(entities_.Pass(filtered.Labels(), filter_.rules, labels));
    ExpectTheChanges(before, job);
    consumed_ = origin.revision;
    ExpectAllIdsToResolve();
    for (int i = 0; i < 3; ++i) ExpectAChain(filtered, random_.AnyId());
  }

  void ExpectTheChanges(const LabelMap& before, const std::string& job) {
    std::vector<ComponentChange> changes;
    const auto take = [&](const auto& response) {
      for (const v1::ComponentChange& change : response.changes())
        changes.push_back(ChangeOf(change, random_.id_type()));
      return absl::OkStatus();
    };
    v1::StreamChangesRequest request;
    request.set_graph("g");
    request.set_from_revision(consumed_);
    const std::string last_job = std::exchange(job_, job);
    const bool may_fail = std::exchange(may_lose_changes_, false);
    if (!is_live() && last_job.empty()) return;
    const absl::Status status = is_live() ? client_->StreamChanges(request, take)
                                          : client_->DiffResults(last_job, job, take);
    if (!status.ok() && may_fail) return;
    ASSERT_OK(status);
    ASSERT_OK(CheckDiff(before, entities_.labels(), changes));
    if (!is_live()) {
      ASSERT_OK(client_->DeleteJob(last_job));
    }
  }

  void ExpectAllIdsToResolve() {
    const std::vector<NodeId> all(entities_.ids().begin(), entities_.ids().end());
    for (size_t first = 0; first < all.size(); first += 10'000) {
      Strings ids;
      for (size_t i = first; i < std::min(all.size(), first + 10'000); ++i)
        ids.push_back(std::get<std::string>(all[i]));
      ASSERT_OK_AND_ASSIGN(const auto response, client_->ResolveEntities("g", ids));
      for (int i = 0; i < response.entities_size(); ++i) {
        const NodeId now = entities_.Resolve(ids[i]).value_or("");
        ASSERT_EQ(NodeId(response.entities(i)), now) << ids[i];
        ASSERT_EQ(response.states(i), now == NodeId("")       ? v1::ENTITY_STATE_GONE
                                      : now == NodeId(ids[i]) ? v1::ENTITY_STATE_CURRENT
                                                              : v1::ENTITY_STATE_RETIRED);
      }
    }
    if (all.empty()) return;
    const NodeId& any = all[random_.Below(all.size())];
    std::vector<NodeId> expected;
    for (const auto& [node, id] : entities_.labels()) {
      if (id == entities_.Resolve(any)) expected.push_back(node);
    }
    std::vector<NodeId> members;
    const auto component = client_->ListMembers("g", any, 0, [&](const IdColumn& page) {
      std::ranges::copy(ListOf(page), std::back_inserter(members));
      return absl::OkStatus();
    });
    EXPECT_EQ(absl::IsNotFound(component.status()), expected.empty()) << component.status();
    EXPECT_EQ(members, expected);
  }

  void ExpectAChain(const GraphModel& filtered, const NodeId& source) {
    if (!filtered.Has(source)) return;
    const NodeId target = MembersIn(entities_.labels(), source).back();
    std::vector<Link> links;
    ASSERT_OK(client_->ExplainConnection("g", source, target, [&](const auto& response) {
      std::ranges::copy(LinksOf(response), std::back_inserter(links));
      return absl::OkStatus();
    }));
    EXPECT_OK(filtered.CheckChain(source, target, /*connected=*/true, links));
  }

  void TakeAnyStep(int step) {
    const size_t rows = GetParam().nodes / 20;
    switch (step % 20 == 1 ? 0 : random_.Below(18)) {
      case 0:
        return Replace(GetParam().nodes / 2);
      case 1:
      case 2:
        return Write({random_.Block(BlockKind::kAddEdges, rows)}, v1::WRITE_MODE_UPDATE,
                     /*large=*/random_.Below(3) == 0);
      case 3:
        return Judge(Verdict::kApart);
      case 4:
      case 5:
        return Judge(Verdict::kTogether);
      case 6:
        may_lose_changes_ = is_live();
        return Configure();
      case 7:
        return Erase(random_.Below(2) == 0 ? absl::Hours(1) : absl::ZeroDuration());
      case 8:
        EXPECT_OK(client_->CompactGraph("g"));
        return static_cast<void>(RunJob(/*experiment=*/true));
      case 9: {
        const std::vector<EdgeBlock> blocks = random_.AnyCommit(4 * rows);
        const std::jthread killer = step % 2 == 0 ? KillSoon() : std::jthread();
        return Write(blocks, v1::WRITE_MODE_ADD, /*large=*/true);
      }
      default:
        Write(random_.AnyCommit(rows), v1::WRITE_MODE_ADD);
    }
  }

  RandomWriter random_;
  Daemon daemon_{{"--memory", "128MiB"}};
  std::unique_ptr<Client> client_;
  EdgeFilter filter_;
  GraphModel graph_;
  EntityModel entities_;
  std::vector<EdgeBlock> day_;
  // Where the changes were last read: in the feed, or else in this job's result.
  int64_t consumed_ = 0;
  std::string job_;
  bool may_lose_changes_ = false;
};

TEST_P(EntityModelTest, IdsPassResolveAndReachTheFeedAsTheModelSays) {
  const int steps = GetParam().nodes > 1000 ? 6 : 80;
  for (int step = 1; step <= steps; ++step) {
    SCOPED_TRACE(step);
    TakeAnyStep(step);
    if (!HasFailure()) ExpectTheModel(/*with_kill=*/step % 25 == 4);
    ASSERT_FALSE(HasFailure());
  }
  EXPECT_GT(std::ranges::count_if(entities_.ids(),
                                  [&](const NodeId& id) { return entities_.Resolve(id) != id; }),
            10);
}

// The large graphs are several times the memory of their jobs.
INSTANTIATE_TEST_SUITE_P(Seeds, EntityModelTest,
                         testing::ValuesIn<EntityCase>({{0, true, 100},
                                                        {1, false, 100},
                                                        {3, true, 100},
                                                        {4, false, 100},
                                                        {5, true, 100},
                                                        {10, true, 100},
                                                        {10, false, 100},
                                                        {16, true, 100},
                                                        {10, false, 60'000},
                                                        {1, true, 20'000}}));

}  // namespace

}  // namespace ccf
