#include <atomic>
#include <map>
#include <mutex>
#include <thread>

#include "base/blocks/id_order.h"
#include "client/client.h"
#include "gtest/gtest.h"
#include "proto/wire/wire.h"
#include "tests/e2e/daemon.h"
#include "tests/model/graph_model.h"
#include "tests/model/random_writer.h"
#include "tests/testing.h"

namespace ccf {
namespace {

constexpr uint32_t kNodes = 300;
constexpr int kWriters = 3;

// A test of one answer, against the graph and the labels of the revision that it named.
using AnswerCheck = std::function<void(const GraphModel& graph, const LabelMap& labels)>;

std::vector<NodeId> ListOf(const IdColumn& ids) {
  std::vector<NodeId> list;
  list.reserve(ids.size());
  for (size_t i = 0; i < ids.size(); ++i) list.push_back(ids.Id(i));
  return list;
}

std::vector<NodeId> MembersIn(const LabelMap& labels, const NodeId& node) {
  std::vector<NodeId> members;
  for (const auto& [member, label] : labels) {
    if (labels.contains(node) && label == labels.at(node)) members.push_back(member);
  }
  return members;
}

ComponentChange ChangeOf(const v1::ComponentChange& wire, IdType type) {
  ComponentChange change{.kind = static_cast<ChangeKind>(wire.kind() - 1),
                         .node_count = static_cast<uint64_t>(wire.node_count()),
                         .nodes = IdColumn(type)};
  if (wire.has_old_component()) change.old_component = FromWire(wire.old_component()).value();
  if (wire.has_new_component()) change.new_component = FromWire(wire.new_component()).value();
  EXPECT_OK(FromWire(wire.nodes(), type, &change.nodes));
  return change;
}

// Clients work on a live graph while its server is compacted, erased from, killed and restarted.
// All that they were told is checked afterwards, when the order of the commits is known.
class LiveModelTest : public testing::TestWithParam<uint64_t> {
 protected:
  LiveModelTest() : random_(GetParam(), kNodes), rule_(static_cast<LabelRule>(GetParam() % 3)) {}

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
    settings.mutable_options()->set_label(
        static_cast<v1::Label>(v1::LABEL_SMALLEST + GetParam() % 3));
    if (random_.weighted())
      settings.mutable_options()->set_threshold(filter_.threshold.emplace(-0.25));
    ASSERT_OK(client_->ConfigureGraph("g", settings));
  }

  // Each has its own stream of the seed's ids.
  RandomWriter WriterNumber(uint64_t number) const { return {GetParam() + 12 * number, kNodes}; }

  void Write(RandomWriter& writer) {
    std::vector<EdgeBlock> blocks = writer.AnyCommit(3);
    const bool removal = IsRemoval(blocks[0].kind);
    if (writer.Below(3) == 0) blocks = {writer.Block(BlockKind::kRemoveNodes, 2)};
    // Now and then a commit is too large for the overlay.
    const std::vector<EdgeBlock> padding(
        writer.Below(150) == 0 && !removal && !IsRemoval(blocks[0].kind) ? 1 : 0,
        Repeated(writer.Block(BlockKind::kAddNodes, 1)));
    const CommitTarget target{
        .graph = "g", .request_id = NewRequestId(), .removal = IsRemoval(blocks[0].kind)};
    absl::StatusOr<v1::Commit> commit;
    do {
      const auto stream = client_->StartCommit(target);
      for (const auto* list : {&std::as_const(blocks), &padding}) {
        for (const EdgeBlock& block : *list) stream->Write(block).IgnoreError();
      }
      commit = stream->Commit();
    } while (absl::IsUnavailable(commit.status()) && client_->GetGraph("g").ok());
    ASSERT_OK(commit);
    EXPECT_FALSE(commit->rows_differ());
    if (!padding.empty())
      blocks.push_back(
          {BlockKind::kAddNodes, ColumnOf(padding[0].sources.Id(0)), IdColumn(writer.id_type())});
    Record(commit->revision(), blocks);
  }

  static EdgeBlock Repeated(EdgeBlock block) {
    while (block.bytes() < 300 * kKiB) block.AddRange(EdgeBlock(block), 0, block.size());
    return block;
  }

  void Record(int64_t revision, const std::vector<EdgeBlock>& blocks) {
    const std::lock_guard lock(mutex_);
    EXPECT_TRUE(commits_.emplace(revision, blocks).second);
    acknowledged_ = std::max(acknowledged_.load(), revision);
  }

  void Expect(int64_t at_least, int64_t revision, AnswerCheck check) {
    EXPECT_GE(revision, at_least);
    const std::lock_guard lock(mutex_);
    checks_.emplace(revision, std::move(check));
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
    if (absl::IsNotFound(component.status())) return node;
    EXPECT_OK(component);
    Expect(at_least, origin.revision, [=](const GraphModel&, const LabelMap& labels) {
      EXPECT_EQ(members, MembersIn(labels, node));
    });
    return members.empty() ? node : members.back();
  }

  void Explain(const NodeId& source, const NodeId& target) {
    const int64_t at_least = acknowledged_;
    const absl::Status status = client_->ExplainConnection(
        "g", source, target, [&](const v1::ExplainConnectionResponse& response) {
          std::vector<Link> links;
          for (const v1::Link& link : response.links()) {
            links.push_back({FromWire(link.source()).value(), FromWire(link.target()).value(),
                             link.has_weight() ? std::optional(link.weight()) : std::nullopt,
                             link.weakest()});
          }
          Expect(at_least, response.revision(), [=](const GraphModel& graph, const LabelMap&) {
            EXPECT_OK(graph.CheckChain(source, target, response.connected(), links));
          });
          return absl::OkStatus();
        });
    EXPECT_TRUE(status.ok() || absl::IsNotFound(status) || absl::IsUnavailable(status)) << status;
  }

  // Returns the revision of a full job's labels.
  int64_t Export() {
    const int64_t at_least = acknowledged_;
    LabelMap table;
    AnswerOrigin origin;
    absl::Status status;
    do {  // More than once only if a kill has cut the stream, and its job has gone.
      table.clear();
      status = client_->StreamLabels(
          "g", {},
          [&](const LabelRows& rows) {
            for (size_t i = 0; i < rows.nodes.size(); ++i)
              table[rows.nodes.Id(i)] = rows.components.Id(i);
            return absl::OkStatus();
          },
          &origin);
    } while (absl::IsNotFound(status));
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
      consumed_ = Export();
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
    if (erasure.ok()) return Record(erasure->revision(), {nodes});
    EXPECT_TRUE(with_kill) << erasure.status();
    cut_erasures_[before] = nodes;
  }

  void Restart(bool kill) {
    kill ? daemon_.Kill() : daemon_.Stop();
    ASSERT_OK(daemon_.Start());
  }

  void CheckHistory() {
    GraphModel model;
    std::vector<LabelMap> labels;
    for (int64_t revision = 0; revision <= consumed_; ++revision) {
      if (commits_.contains(revision)) {
        model.Commit(commits_[revision]);
      } else if (revision > 0) {
        ASSERT_NE(cut_erasures_.lower_bound(revision), cut_erasures_.begin()) << revision;
        model.Apply(std::prev(cut_erasures_.lower_bound(revision))->second);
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
  }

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
  std::mutex mutex_;
  std::map<int64_t, std::vector<EdgeBlock>> commits_;
  std::multimap<int64_t, AnswerCheck> checks_;
  std::map<int64_t, EdgeBlock> cut_erasures_;  // By a revision before each.
  // The consumer's.
  int64_t consumed_ = 0;
  std::vector<FeedEntry> entries_;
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
      allowance = acknowledged_ + 200;
      ASSERT_TRUE(Eventually([&] { return acknowledged_ >= allowance - 120 || HasFailure(); }));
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
  EXPECT_GT(checks_.size(), 1000);
  EXPECT_GT(entries_.size(), 200);
  CheckHistory();
}

// Between them: each rule, int and text ids, with and without weights and a dictionary.
INSTANTIATE_TEST_SUITE_P(Seeds, LiveModelTest, testing::Values(0, 2, 4, 5));

}  // namespace

}  // namespace ccf
