#include <atomic>
#include <map>
#include <mutex>
#include <set>
#include <thread>

#include "base/blocks/id_order.h"
#include "client/client.h"
#include "gtest/gtest.h"
#include "proto/wire/wire.h"
#include "tests/e2e/daemon.h"
#include "tests/e2e/live/answers.h"
#include "tests/model/graph_model.h"
#include "tests/model/random_writer.h"
#include "tests/testing.h"

namespace ccf {
namespace {

constexpr uint32_t kNodes = 300;
constexpr int kWriters = 3;

// A test of one answer, against the graph and the labels of the revision that it named.
using AnswerCheck = std::function<void(const GraphModel& graph, const LabelMap& labels)>;

// Clients work on a live graph while its server is compacted, erased from, killed and restarted.
// All that they were told is checked afterwards, when the order of the commits is known.
class LiveModelTest : public testing::TestWithParam<uint64_t> {
 protected:
  LiveModelTest() : random_(WriterNumber(0)), rule_(static_cast<LabelRule>(GetParam() % 3)) {}

  void SetUp() override {
    ASSERT_OK(daemon_.Start());
    client_ = Client::Create({.address = daemon_.address(), .connect_patience = absl::Minutes(1)})
                  .value();
    v1::GraphSchema schema;
    schema.set_id_type(ToWire(random_.id_type()));
    schema.set_weighted(random_.weighted());
    ASSERT_OK(client_->CreateGraph("g", schema));
    v1::GraphSettings settings;
    settings.set_live(true);
    v1::JobOptions& options = *settings.mutable_options();
    options.set_label(static_cast<v1::Label>(v1::LABEL_SMALLEST + GetParam() % 3));
    if (random_.weighted()) options.set_threshold(filter_.threshold.emplace(-0.25));
    if (has_rules()) SetRules(&options);
    ASSERT_OK(client_->ConfigureGraph("g", settings));
  }

  // Without them, most nodes end up in one large cluster.
  static bool has_rules() { return GetParam() >= 12; }

  void SetRules(v1::JobOptions* options) {
    options->set_max_degree(filter_.max_degree = 7);
    ToWire(filter_.isolate.emplace_back(random_.Id(2)), options->add_isolate());
    v1::Rules& rules = *options->mutable_rules();
    rules.set_max_size(filter_.rules.max_size = 25);
    if (random_.id_type() == IdType::kInt) return;
    rules.set_one_per_source(filter_.rules.one_per_source = true);
    filter_.rules.at_most = {{"mail", 3}, {"device", 8}};
    for (const auto& [source, limit] : filter_.rules.at_most) {
      v1::SourceLimit& wire = *rules.add_at_most();
      wire.set_source(source);
      wire.set_limit(limit);
    }
  }

  // Each has its own stream of the seed's ids.
  static RandomWriter WriterNumber(uint64_t number) {
    RandomWriter writer(GetParam() + 12 * number, kNodes);
    writer.UseSources();
    return writer;
  }

  void Write(RandomWriter& writer) {
    const bool bulk = writer.Below(50) == 0;
    std::vector<EdgeBlock> blocks = writer.AnyCommit(bulk ? 60 : 3);
    if (!bulk && writer.Below(has_rules() ? 4 : 8) == 0)
      blocks = {writer.Block(BlockKind::kRemoveNodes, 2)};
    CommitTarget target{
        .graph = "g", .request_id = NewRequestId(), .removal = IsRemoval(blocks[0].kind)};
    if (!bulk && writer.Below(2) == 0) target.answer.emplace().set_max_members(kNodes);
    absl::StatusOr<v1::Commit> commit;
    do {
      const auto stream = client_->StartCommit(target);
      // Repeats make a commit too large to be applied in place, and change no cluster.
      for (size_t rows = 0; rows < (bulk ? 1200 : 1); rows += blocks[0].size()) {
        for (const EdgeBlock& block : blocks) stream->Write(block).IgnoreError();
      }
      commit = stream->Commit();
    } while (absl::IsUnavailable(commit.status()) && client_->GetGraph("g").ok());
    ASSERT_OK(commit);
    EXPECT_FALSE(commit->rows_differ());
    Record(commit->revision(), [blocks](GraphModel& model) { model.Commit(blocks); });
    if (target.answer) ExpectAnswer(commit->revision(), blocks, commit->answer());
  }

  void ChangeApartPairs() {
    const EdgeBlock pairs = random_.Pairs(6);
    ASSERT_OK_AND_ASSIGN(const v1::ApartPairsCommit commit,
                         IsRemoval(pairs.kind) ? client_->RemoveApartPairs("g", pairs)
                                               : client_->AddApartPairs("g", pairs));
    if (commit.changed_count() > 0)
      Record(commit.revision(),
             [pairs](GraphModel& model) { model.ChangeVerdicts(Verdict::kApart, pairs); });
  }

  void Record(int64_t revision, std::function<void(GraphModel&)> commit) {
    const std::lock_guard lock(mutex_);
    EXPECT_TRUE(commits_.emplace(revision, std::move(commit)).second);
    acknowledged_ = std::max(acknowledged_.load(), revision);
  }

  void Expect(int64_t at_least, int64_t revision, AnswerCheck check) {
    EXPECT_GE(revision, at_least);
    const std::lock_guard lock(mutex_);
    checks_.emplace(revision, std::move(check));
  }

  // A call that began at revision `from` has said that the graph lacks one of the nodes.
  void ExpectAbsence(int64_t from, std::vector<NodeId> nodes) {
    const int64_t to = client_->GetGraph("g")->revision();
    const std::lock_guard lock(mutex_);
    absences_.push_back({from, to, std::move(nodes)});
  }

  void ExpectAnswer(int64_t revision, const std::vector<EdgeBlock>& blocks,
                    const v1::Answer& answer) {
    std::set<NodeId> nodes;
    std::set<Edge> written;
    for (const EdgeBlock& block : blocks) {
      for (size_t i = 0; i < block.size(); ++i) {
        nodes.insert(block.sources.Id(i));
        if (HoldsEdges(block.kind)) nodes.insert(block.targets.Id(i));
        if (block.kind == BlockKind::kAddEdges)
          written.insert(std::minmax(block.sources.Id(i), block.targets.Id(i)));
      }
    }
    const auto list = [type = random_.id_type()](const v1::IdColumn& wire) {
      IdColumn ids;
      EXPECT_OK(FromWire(wire, type, &ids));
      return ListOf(ids);
    };
    ASSERT_EQ(list(answer.nodes()), std::vector(nodes.begin(), nodes.end()));
    const v1::LookupNodesResponse& lookup = answer.lookup();
    Expect(revision, lookup.revision(), [=](const GraphModel& graph, const LabelMap& labels) {
      int row = 0;
      for (const NodeId& node : nodes) {
        EXPECT_EQ(list(lookup.members(row)), MembersIn(labels, node));
        EXPECT_EQ(list(lookup.components())[row++], labels.contains(node) ? labels.at(node) : node);
      }
      std::set<Edge> expected;
      std::ranges::copy_if(graph.set_aside(), std::inserter(expected, expected.end()),
                           [&](const Edge& edge) { return written.contains(edge); });
      std::set<Edge> told;
      for (const v1::SetAsideEdge& edge : answer.set_aside_edges())
        told.emplace(FromWire(edge.source()).value(), FromWire(edge.target()).value());
      EXPECT_EQ(told, expected);
    });
  }

  void LookUp(const NodeId& node) {
    const int64_t at_least = acknowledged_;
    ASSERT_OK_AND_ASSIGN(const Lookup lookup, client_->LookupNodes("g", ColumnOf(node), kNodes));
    Expect(at_least, lookup.revision, [=](const GraphModel&, const LabelMap& labels) {
      EXPECT_EQ(ListOf(lookup.members[0]), MembersIn(labels, node));
      EXPECT_EQ(lookup.component_sizes[0], lookup.members[0].size());
      EXPECT_EQ(lookup.components.Id(0), labels.contains(node) ? labels.at(node) : node);
    });
  }

  // Returns some member of the node's component.
  NodeId ListMembers(const NodeId& node) {
    const int64_t at_least = acknowledged_;
    std::vector<NodeId> members;
    AnswerOrigin origin;
    const auto component = client_->ListMembers(
        "g", node, 0,
        [&](const IdColumn& page) {
          members = ListOf(page);
          return absl::OkStatus();
        },
        &origin);
    if (absl::IsNotFound(component.status())) {
      ExpectAbsence(at_least, {node});
      return node;
    }
    EXPECT_OK(component);
    Expect(at_least, origin.revision, [=](const GraphModel&, const LabelMap& labels) {
      EXPECT_EQ(members, MembersIn(labels, node));
    });
    return members.empty() ? node : members.back();
  }

  void Explain(const NodeId& source, const NodeId& target) {
    const int64_t at_least = acknowledged_;
    const int restarts = restarts_;
    const absl::Status status = client_->ExplainConnection(
        "g", source, target, [&](const v1::ExplainConnectionResponse& response) {
          const std::vector<Link> links = LinksOf(response);
          Expect(at_least, response.revision(), [=](const GraphModel& graph, const LabelMap&) {
            EXPECT_OK(graph.CheckChain(source, target, response.connected(), links));
          });
          return absl::OkStatus();
        });
    if (absl::IsNotFound(status)) return ExpectAbsence(at_least, {source, target});
    EXPECT_TRUE(status.ok() || (absl::IsUnavailable(status) && restarts_ != restarts)) << status;
  }

  void ListSetAsideEdges() {
    const int64_t at_least = acknowledged_;
    int64_t revision = 0;
    std::vector<Edge> edges;
    ASSERT_OK(client_->StreamSetAsideEdges("g", [&](const auto& response) {
      revision = response.revision();
      for (const v1::SetAsideEdge& edge : response.edges())
        edges.emplace_back(FromWire(edge.source()).value(), FromWire(edge.target()).value());
      return absl::OkStatus();
    }));
    Expect(at_least, revision, [edges](const GraphModel& graph, const LabelMap&) {
      EXPECT_EQ(edges, graph.set_aside());
    });
  }

  // Returns the revision of the labels.
  int64_t Export() {
    const int64_t at_least = acknowledged_;
    LabelMap table;
    AnswerOrigin origin;
    absl::Status status;
    int restarts = 0;
    do {  // A stream that a restart has cut cannot go on if its revision has been erased.
      restarts = restarts_;
      table.clear();
      status = client_->StreamLabels(
          "g", {},
          [&](const LabelRows& rows) {
            for (size_t i = 0; i < rows.nodes.size(); ++i)
              table[rows.nodes.Id(i)] = rows.components.Id(i);
            return absl::OkStatus();
          },
          &origin);
    } while (absl::IsNotFound(status) && restarts_ != restarts);
    EXPECT_OK(status);
    Expect(at_least, origin.revision,
           [table](const GraphModel&, const LabelMap& labels) { EXPECT_EQ(table, labels); });
    return origin.revision;
  }

  // Reads the feed to its end, starting again from an export when it is told to.
  void Consume() {
    v1::StreamChangesRequest request;
    request.set_graph("g");
    request.set_from_revision(consumed_);
    std::vector<ComponentChange> changes;
    const absl::Status status =
        client_->StreamChanges(request, [&](const v1::StreamChangesResponse& response) {
          for (const v1::ComponentChange& change : response.changes())
            changes.push_back(ChangeOf(change, random_.id_type()));
          EXPECT_GE(response.previous_revision(), consumed_);
          if (response.complete())
            entries_.push_back({std::exchange(consumed_, response.revision()), response.revision(),
                                std::exchange(changes, {})});
          return absl::OkStatus();
        });
    if (absl::IsOutOfRange(status)) {
      const int64_t from = std::exchange(consumed_, Export());
      gaps_.emplace_back(from, consumed_);
    } else {
      EXPECT_OK(status);
    }
  }

  // An erasure that a kill cuts short may have made its commit, which nobody else then claims.
  void Erase(bool with_kill) {
    const EdgeBlock nodes = random_.Block(BlockKind::kRemoveNodes, 2);
    const int64_t before = client_->GetGraph("g")->revision();
    std::jthread killer([&] {
      absl::SleepFor(absl::Milliseconds(random_.Below(40)));
      if (with_kill) Restart(/*kill=*/true);
    });
    const absl::StatusOr<v1::Erasure> erasure = client_->EraseNodes("g", nodes.sources, false);
    killer.join();
    if (erasure.ok()) {
      erasures_.insert(erasure->revision());
      return Record(erasure->revision(), [nodes](GraphModel& model) { model.Erase(nodes); });
    }
    EXPECT_TRUE(with_kill) << erasure.status();
    cut_erasures_[before] = nodes;
  }

  void Restart(bool kill) {
    ++restarts_;
    kill ? daemon_.Kill() : daemon_.Stop();
    ASSERT_OK(daemon_.Start());
    ++restarts_;
  }

  void CheckHistory() {
    GraphModel model;
    std::vector<LabelMap> labels;
    for (int64_t revision = 0; revision <= consumed_; ++revision) {
      if (commits_.contains(revision)) {
        commits_[revision](model);
      } else if (revision > 0) {
        ASSERT_NE(cut_erasures_.lower_bound(revision), cut_erasures_.begin()) << revision;
        model.Erase(std::prev(cut_erasures_.lower_bound(revision))->second);
        erasures_.insert(revision);
      }
      const GraphModel graph = model.Filtered(filter_);
      labels.push_back(graph.Labels(rule_));
      for (auto [check, end] = checks_.equal_range(revision); check != end; ++check)
        check->second(graph, labels.back());
      ASSERT_FALSE(HasFailure()) << "revision " << revision;
    }
    for (const FeedEntry& entry : entries_)
      ASSERT_OK(CheckDiff(labels[entry.from], labels[entry.to], entry.changes))
          << entry.from << " to " << entry.to;
    for (const auto& [from, to] : gaps_) {
      EXPECT_NE(erasures_.upper_bound(from), erasures_.upper_bound(to))
          << "nothing was erased from revision " << from << " to " << to;
    }
    for (const Absence& absence : absences_) {
      const auto lacks_one = [&](const LabelMap& then) {
        return std::ranges::any_of(absence.nodes,
                                   [&](const NodeId& node) { return !then.contains(node); });
      };
      EXPECT_TRUE(std::any_of(&labels[absence.from], &labels[absence.to] + 1, lacks_one))
          << "the nodes were there from revision " << absence.from << " to " << absence.to;
    }
  }

  struct Absence {
    int64_t from;
    int64_t to;
    std::vector<NodeId> nodes;
  };
  struct FeedEntry {
    int64_t from;
    int64_t to;
    std::vector<ComponentChange> changes;
  };

  RandomWriter random_;
  const LabelRule rule_;
  EdgeFilter filter_;
  Daemon daemon_{{"--memory", "128MiB"}};
  std::unique_ptr<Client> client_;

  std::atomic<int64_t> acknowledged_ = 0;
  std::atomic<int> restarts_ = 0;  // Counts their beginnings and their ends.
  std::mutex mutex_;
  std::map<int64_t, std::function<void(GraphModel&)>> commits_;
  std::vector<Absence> absences_;
  std::set<int64_t> erasures_;
  std::multimap<int64_t, AnswerCheck> checks_;
  std::map<int64_t, EdgeBlock> cut_erasures_;  // By a revision before each.
  // The consumer's.
  int64_t consumed_ = 0;
  std::vector<FeedEntry> entries_;
  std::vector<std::pair<int64_t, int64_t>> gaps_;  // Over which it had to take an export.
};

TEST_P(LiveModelTest, EveryAnswerIsThatOfItsRevisionAndTheFeedLeadsToTheLast) {
  // Writers keep to an allowance, so that a fast machine does not make the check long.
  std::atomic<int64_t> allowance = 0;
  {
    std::vector<std::jthread> clients;
    const auto repeat = [&](uint64_t number, const std::function<void(RandomWriter&)>& step) {
      clients.emplace_back(
          [step, writer = WriterNumber(number)](const std::stop_token& stop) mutable {
            for (; !stop.stop_requested() && !HasFailure(); absl::SleepFor(absl::Milliseconds(2)))
              step(writer);
          });
    };
    for (int i = 0; i < kWriters; ++i) {
      repeat(1 + i, [&](RandomWriter& writer) {
        if (acknowledged_ >= allowance) return;
        Write(writer);
        LookUp(writer.AnyId());
      });
    }
    repeat(10, [this](RandomWriter& writer) {
      const NodeId node = writer.AnyId();
      Explain(node, ListMembers(node));
    });
    repeat(11, [this](RandomWriter&) { Consume(); });

    for (int round = 0; round < 12 && !HasFailure(); ++round) {
      allowance = acknowledged_ + 100;
      if (has_rules()) ChangeApartPairs();
      ASSERT_TRUE(Eventually([&] { return acknowledged_ >= allowance - 60 || HasFailure(); }));
      switch (round % 6) {
        case 0:
          Restart(/*kill=*/true);
          break;
        case 1:
          EXPECT_OK(client_->CompactGraph("g"));
          break;
        case 2:
          Restart(/*kill=*/round > 6);
          break;
        case 3:
          Erase(/*with_kill=*/false);
          break;
        case 4:
          Export();
          if (has_rules()) ListSetAsideEdges();
          break;
        default:
          Erase(/*with_kill=*/true);
      }
    }
  }
  ASSERT_TRUE(Eventually([&] { return !client_->GetGraph("g")->erasing(); }));
  Consume();
  Write(random_);
  Consume();
  ASSERT_EQ(consumed_, Export());
  EXPECT_GT(checks_.size(), 700);
  EXPECT_GT(entries_.size(), 100);
  CheckHistory();
}

// Between them: each label, int and text ids, with and without weights, a dictionary and rules.
INSTANTIATE_TEST_SUITE_P(Seeds, LiveModelTest, testing::Values(0, 2, 4, 5, 13, 16, 17, 22));

}  // namespace

}  // namespace ccf
