// Stops and kills a real server at random moments of loads and jobs.

#include <atomic>
#include <csignal>
#include <random>
#include <thread>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "tests/e2e/reliability/support.h"

namespace ccf {
namespace {

constexpr int kEdgesPerCommit = 30'000;
constexpr int kCommitsPerLife = 3;
// The jobs of so many lives pile up, and are interrupted again and again, before they are checked.
constexpr int kLivesPerCheck = 4;

class KillTest : public testing::Test {
 protected:
  void Start() {
    // These deaths are not the jobs' fault.
    ASSERT_OK_AND_ASSIGN(service_,
                         Service::Start(directory_.path(), {"--max-job-crashes", "1000"}));
  }

  // Loads a new graph and submits jobs on it, and kills the server somewhere along the way.
  void LiveAndDie(int life) {
    Ledger& ledger = ledgers_.emplace_back(absl::StrCat("g", life), life, kEdgesPerCommit);
    std::atomic<int> steps = 0;
    const std::jthread worker([&] {
      const absl::Status status = Work(ledger, life, steps);
      EXPECT_FALSE(absl::IsInternal(status)) << status;
      steps = INT32_MAX;
    });
    const int last_step = random_() % (2 * kCommitsPerLife + 1);
    EXPECT_TRUE(Eventually([&] { return steps >= last_step; }));
    SleepUpTo(last_step == 2 * kCommitsPerLife ? 150 : 10);
    service_->daemon.Kill();
  }

  absl::Status Work(Ledger& ledger, int life, std::atomic<int>& steps) const {
    for (int commit = 0; commit < kCommitsPerLife; ++commit) {
      CCF_RETURN_IF_ERROR(ledger.Commit(*service_->client));
      ++steps;
      const auto algorithm = static_cast<v1::Algorithm>((life + commit) % v1::Algorithm_ARRAYSIZE);
      CCF_RETURN_IF_ERROR(ledger.Submit(*service_->client, SpillingOptions(algorithm)).status());
      ++steps;
    }
    return absl::OkStatus();
  }

  void DieWhileRecovering() {
    Process daemon({"ccfd", "--data-dir", directory_.path(), "--listen", "127.0.0.1:0",
                    "--metrics-listen", "none", "--max-job-crashes", "1000"});
    SleepUpTo(100);
    daemon.Signal(SIGKILL);
    daemon.Wait();
  }

  // Retries each graph's commit that was cut short, then checks and deletes the graph.
  void CheckJobs() {
    Client& client = *service_->client;
    for (Ledger& ledger : ledgers_) {
      ASSERT_OK(ledger.Commit(client));
      ASSERT_OK(ledger.CheckEdges(client));
      ASSERT_OK(ledger.CheckJobs(client));
      ASSERT_OK(client.DeleteGraph(ledger.graph()));
    }
    ledgers_.clear();
    EXPECT_TRUE(std::filesystem::is_empty(directory_ / "scratch"));
  }

  void SleepUpTo(int milliseconds) {
    absl::SleepFor(absl::Microseconds(random_() % (1000 * milliseconds)));
  }

  TempDirectory directory_;
  std::unique_ptr<Service> service_;
  std::vector<Ledger> ledgers_;
  std::mt19937 random_{1};
};

TEST_F(KillTest, NothingAcknowledgedIsLostAndEveryJobEndsRight) {
  const int lives = IsLongRun() ? 200 : 8;
  ASSERT_NO_FATAL_FAILURE(Start());
  for (int life = 1; life <= lives; ++life) {
    SCOPED_TRACE(absl::StrCat("life ", life));
    LiveAndDie(life);
    if (life % 5 == 0) DieWhileRecovering();
    ASSERT_NO_FATAL_FAILURE(Start());
    for (const Ledger& ledger : ledgers_) ASSERT_OK(ledger.CheckCommits(*service_->client));
    if (life % kLivesPerCheck == 0) {
      ASSERT_NO_FATAL_FAILURE(CheckJobs());
    }
  }
}

TEST(CrashLoopTest, SigtermLetsAJobResumeAndACrashCountsAgainstIt) {
  const TempDirectory directory;
  const Strings flags = {"--max-job-crashes", "1"};
  ASSERT_OK_AND_ASSIGN(auto service, Service::Start(directory.path(), flags));
  ASSERT_OK(LoadChain(*service->client, "chain", 100'000));
  v1::SubmitJobRequest request;  // For far more rounds than this test waits.
  request.set_graph("chain");
  request.mutable_options()->set_algorithm(v1::ALGORITHM_PROPAGATE);
  request.mutable_options()->set_local_limit(0);
  ASSERT_OK_AND_ASSIGN(const v1::Job submitted, service->client->SubmitJob(request));
  const auto job = [&] { return service->client->GetJob(submitted.id()).value(); };

  ASSERT_TRUE(Eventually([&] { return job().rounds_size() >= 2; }));
  const std::string first_round = job().rounds(0).DebugString();
  EXPECT_EQ(service->daemon.Stop(), 0);
  ASSERT_OK_AND_ASSIGN(service, Service::Start(directory.path(), flags));
  const int rounds_kept = job().rounds_size();
  ASSERT_TRUE(Eventually([&] { return job().rounds_size() > rounds_kept; }));
  EXPECT_EQ(job().attempts(), 2);
  EXPECT_EQ(job().rounds(0).DebugString(), first_round) << "the round was run again";

  service->daemon.Kill();
  ASSERT_OK_AND_ASSIGN(service, Service::Start(directory.path(), flags));
  ASSERT_OK_AND_ASSIGN(const v1::Job failed, service->client->WatchJob(submitted.id()));
  EXPECT_TRUE(absl::IsAborted(Outcome(failed))) << Outcome(failed);
}

}  // namespace
}  // namespace ccf
