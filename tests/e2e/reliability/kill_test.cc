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

// The jobs of so many lives pile up, and are interrupted again and again, before they are checked.
constexpr int kLivesPerCheck = 4;

class KillTest : public testing::Test {
 protected:
  using Step = std::function<absl::Status()>;

  void Start() {
    // These deaths are not the jobs' fault.
    ASSERT_OK_AND_ASSIGN(service_,
                         Service::Start(directory_.path(), {"--max-job-crashes", "1000"}));
  }

  // Loads a new graph and submits jobs on it, and kills the server somewhere along the way.
  void LiveAndDie(int life) {
    const IdType id_type = life % 2 == 0 ? IdType::kInt : IdType::kText;
    const std::string graph = absl::StrCat("g", life);
    Ledger& ledger =
        ledgers_.emplace_back(life % 4 == 1 ? Ledger::WithLargeCommits(graph, life)
                                            : Ledger(graph, life, kEdgesPerCommit, id_type));
    const std::vector<Step> steps = Steps(ledger, life);
    std::atomic<size_t> done = 0;
    const std::jthread worker([&] {
      absl::Status status;
      for (; status.ok() && done < steps.size(); ++done) status = steps[done]();
      EXPECT_FALSE(absl::IsInternal(status)) << status;
      done = steps.size();
    });
    const size_t last_step = random_() % (steps.size() + 1);
    EXPECT_TRUE(Eventually([&] { return done >= last_step; }));
    SleepUpTo(random_() % 4 == 0 ? 150 : 10);
    service_->daemon.Kill();
  }

  // Full jobs, which write snapshots, then jobs that write patches, and then a compaction.
  std::vector<Step> Steps(Ledger& ledger, int life) const {
    Client& client = *service_->client;
    const auto job = std::make_shared<std::string>();
    const auto submit = [&, job](int algorithm) -> Step {
      return [&, job, algorithm] {
        const auto options =
            SpillingOptions(static_cast<v1::Algorithm>(algorithm % v1::Algorithm_ARRAYSIZE));
        CCF_ASSIGN_OR_RETURN(*job, ledger.Submit(client, options));
        return absl::OkStatus();
      };
    };
    const Step commit = [&] { return ledger.Commit(client); };
    const Step commit_little = [&] { return ledger.CommitLittle(client); };
    const Step await = [&, job] { return client.WatchJob(*job).status(); };
    const Step update = [&] { return ledger.Submit(client).status(); };
    const Step compact = [&] { return client.CompactGraph(ledger.graph()).status(); };
    return {commit, submit(life),  commit, submit(life + 1), commit, submit(life + 2),
            await,  commit_little, update, commit_little,    update, compact};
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
