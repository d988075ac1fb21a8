// A graph's first large commit, which the server numbers as it arrives, against all that can
// happen.

#include "absl/strings/str_cat.h"
#include "base/byte_size.h"
#include "server/server.h"
#include "tests/e2e/output.h"
#include "tests/e2e/reliability/support.h"
#include "tests/storage/faulty_disk.h"

namespace ccf {
namespace {

// Only a snapshot holds each id once, and the ledger's ids come about 1.2 times each.
bool IsSnapshot(Client& client, const std::string& graph) {
  constexpr int64_t kRowBytes = 2 * 1017;
  const v1::Graph found = client.GetGraph(graph).value();
  return found.size_bytes() < found.edge_count() * kRowBytes * 0.95;
}

class FirstLoadTest : public testing::Test {
 protected:
  void SetUp() override { Start(); }

  void Start(const std::string& memory = "256MiB") {
    service_.reset();
    ASSERT_OK_AND_ASSIGN(service_, Service::Start(directory_.path(), {"--memory", memory}));
  }
  Client& client() const { return *service_->client; }

  bool HoldsMemory() const {
    return service_->daemon.Metric("ccf_memory_reserved_bytes{use=\"stream\"}") > 32 * kMiB;
  }
  void ExpectTidy() const {
    EXPECT_TRUE(Eventually([&] { return !HoldsMemory(); }));
    EXPECT_TRUE(std::filesystem::is_empty(directory_ / "scratch"));
  }

  TempDirectory directory_;
  std::unique_ptr<Service> service_;
  Ledger ledger_ = Ledger::WithLargeCommits("g", 1);
};

TEST_F(FirstLoadTest, IsStoredAsASnapshotThatLaterCommitsAndJobsBuildOn) {
  ASSERT_OK(ledger_.Commit(client()));
  EXPECT_TRUE(IsSnapshot(client(), "g"));
  ExpectTidy();
  service_->daemon.Kill();
  ASSERT_NO_FATAL_FAILURE(Start());
  ASSERT_OK(ledger_.CheckEdges(client()));
  ASSERT_OK(ledger_.CommitLittle(client()));
  ASSERT_OK(ledger_.Submit(client()));
  ASSERT_OK(ledger_.Commit(client()));
  EXPECT_OK(ledger_.CheckEdges(client()));
  EXPECT_OK(ledger_.CheckJobs(client()));
  EXPECT_OK(ledger_.CheckCommits(client()));
  EXPECT_TRUE(HasIncrementalJob(client()));
}

TEST_F(FirstLoadTest, IsStoredAsItCameInLittleMemory) {
  ASSERT_NO_FATAL_FAILURE(Start("128MiB"));
  ASSERT_OK(ledger_.Commit(client()));
  EXPECT_FALSE(IsSnapshot(client(), "g"));
  EXPECT_OK(ledger_.CheckEdges(client()));
}

TEST_F(FirstLoadTest, IsAppliedOnceWhateverFormItWasStoredIn) {
  Ledger retry = ledger_;
  ASSERT_OK(ledger_.Commit(client()));
  ASSERT_OK(retry.Commit(client()));
  EXPECT_OK(ledger_.CheckCommits(client()));
  EXPECT_EQ(service_->daemon.log().find("request_id_reused"), std::string::npos);
}

TEST_F(FirstLoadTest, IsNotMissedByAJobThatStartsFromTheEmptyGraphsResult) {
  v1::GraphSchema schema;
  schema.set_id_type(v1::ID_TYPE_TEXT);
  ASSERT_OK(client().CreateGraph("g", schema));
  ASSERT_OK_AND_ASSIGN(const std::string empty, ledger_.Submit(client()));
  ASSERT_OK(client().WatchJob(empty));
  ASSERT_OK(ledger_.Commit(client()));
  EXPECT_TRUE(IsSnapshot(client(), "g"));
  ASSERT_OK_AND_ASSIGN(const std::string job, ledger_.Submit(client()));
  EXPECT_OK(ledger_.CheckJob(client(), job));
}

TEST_F(FirstLoadTest, FollowsAWriteThatGetsThereFirst) {
  Ledger other = Ledger::WithLargeCommits("other", 1);
  ASSERT_OK(other.Commit(client()));
  const absl::Status status = ledger_.Commit(client(), [&] {
    EXPECT_TRUE(Eventually([&] { return HoldsMemory(); }));
    EXPECT_EQ(service_->daemon.Ccf({"load", "g", "--nodes", "-"}, "zzz\n").status, 0);
  });
  EXPECT_NE(status.message().find("revision: 2"), std::string::npos) << status;
  ExpectTidy();
  EXPECT_EQ(service_->daemon.Ccf({"load", "other", "--nodes", "-"}, "zzz\n").status, 0);
  const std::string edges = service_->daemon.Ccf({"edges", "g"}).out;
  EXPECT_GT(edges.size(), 8'000'000);
  EXPECT_TRUE(edges == service_->daemon.Ccf({"edges", "other"}).out);
}

TEST_F(FirstLoadTest, ReachesTheFeedOfAGraphThatBecomesLiveMeanwhile) {
  ASSERT_OK(ledger_.Commit(client(), [&] {
    EXPECT_TRUE(Eventually([&] { return HoldsMemory(); }));
    EXPECT_EQ(service_->daemon.Ccf({"configure", "g", "--ids", "text", "--live"}).status, 0);
  }));
  ASSERT_OK_AND_ASSIGN(const std::string job, ledger_.Submit(client()));
  EXPECT_OK(ledger_.CheckJob(client(), job));
  EXPECT_TRUE(service_->daemon.Ccf({"export", "g"}).out ==
              service_->daemon.Ccf({"export", job}).out);
}

TEST_F(FirstLoadTest, GivesItsMemoryToAJobWhileItsClientPauses) {
  Ledger other("other", 2, 100);
  ASSERT_OK(other.Commit(client()));
  ASSERT_OK(ledger_.Commit(client(), [&] {
    EXPECT_TRUE(Eventually([&] { return HoldsMemory(); }));
    v1::JobOptions options;
    options.set_memory_bytes(128 * kMiB);
    EXPECT_OK(other.CheckJob(client(), other.Submit(client(), options).value()));
  }));
  EXPECT_FALSE(IsSnapshot(client(), "g"));
  EXPECT_OK(ledger_.CheckEdges(client()));
}

TEST_F(FirstLoadTest, LeavesNothingIfTheServerDiesBeforeItsEnd) {
  EXPECT_FALSE(ledger_
                   .Commit(client(),
                           [&] {
                             EXPECT_TRUE(Eventually([&] { return HoldsMemory(); }));
                             service_->daemon.Kill();
                           })
                   .ok());
  ASSERT_NO_FATAL_FAILURE(Start());
  EXPECT_TRUE(absl::IsNotFound(client().GetGraph("g").status()));
  ExpectTidy();
  ASSERT_OK(ledger_.Commit(client()));
  EXPECT_OK(ledger_.CheckEdges(client()));
}

TEST_F(FirstLoadTest, AnErasedIdIsInNoFile) {
  ASSERT_OK(ledger_.Commit(client()));
  const std::string edges = service_->daemon.Ccf({"edges", "g"}).out;
  const std::string id = edges.substr(edges.find("node-"), 1013);
  const auto is_on_disk = [&] {
    return std::ranges::any_of(FilesUnder(directory_.path()), [&](const auto& file) {
      return ReadFile(file).find(id) != std::string::npos;
    });
  };
  ASSERT_TRUE(is_on_disk());
  const Finished erased = service_->daemon.Ccf({"erase", "g", id});
  ASSERT_EQ(erased.status, 0) << erased;
  EXPECT_FALSE(is_on_disk());
}

// Cuts the power at the n-th disk operation of the commit, and checks what is there afterwards.
// Returns how many operations were tried.
uint64_t CommitAndCutPower(uint64_t n) {
  const TempDirectory directory;
  FaultyDisk disk;
  const ServerOptions options{
      .data_directory = directory.path(), .memory_bytes = 256 * kMiB, .disk = disk.disk()};
  Ledger ledger = Ledger::WithLargeCommits("g", 1);
  uint64_t operations = 0;
  {
    const auto server = Server::Start(options).value();
    Client client(server->InProcessChannel(), Impatient());
    const uint64_t before = disk.operations();
    disk.CutPowerAt(n);
    const absl::Status status = ledger.Commit(client);
    EXPECT_TRUE(status.ok() || absl::IsUnavailable(status)) << status;
    operations = disk.operations() - before;
  }
  disk.DropUnsyncedData();
  const auto server = Server::Start(options).value();
  Client client(server->InProcessChannel(), Impatient());
  EXPECT_OK(ledger.CheckCommits(client));
  if (client.GetGraph("g").ok()) {
    EXPECT_TRUE(IsSnapshot(client, "g"));
    EXPECT_OK(ledger.CheckEdges(client));
  }
  return operations;
}

TEST(FirstLoadFaultTest, APowerCutLeavesAllOfItOrNothing) {
  // All but the last operations only write to staged files, so a few stand for the rest.
  constexpr uint64_t kLast = 24;
  const uint64_t operations = CommitAndCutPower(UINT32_MAX);
  for (uint64_t n = 1; n <= operations && !HasFailure();
       n = n + kLast >= operations ? n + 1 : std::min(n + operations / 4, operations - kLast)) {
    SCOPED_TRACE(absl::StrCat("operation ", n, " of ", operations));
    CommitAndCutPower(n);
  }
}

}  // namespace
}  // namespace ccf
