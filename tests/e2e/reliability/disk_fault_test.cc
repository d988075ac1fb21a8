// Runs a whole server on a disk that fails at each operation in turn.

#include <array>
#include <optional>

#include "absl/strings/str_cat.h"
#include "server/server.h"
#include "tests/e2e/reliability/entity_script.h"
#include "tests/e2e/reliability/support.h"
#include "tests/storage/faulty_disk.h"

namespace ccf {
namespace {

enum class Kind { kInts, kTexts, kLive, kEntities, kLiveEntities };
constexpr std::array kKindNames = {"Ints", "Texts", "Live", "Entities", "LiveEntities"};

// A server and a client in this process, with a workload of a few steps.
class Trial {
 public:
  // A live graph's larger commits are prepared aside, and its little one is made in place.
  explicit Trial(Kind kind)
      : live_(kind == Kind::kLive),
        ledger_(live_ ? Ledger("g", 1, 1100, IdType::kText).AsLive()
                      : Ledger("g", 1, 100, kind == Kind::kInts ? IdType::kInt : IdType::kText)) {
    if (kind >= Kind::kEntities) script_.emplace("g", kind == Kind::kLiveEntities);
  }

  absl::Status Start() {
    CCF_ASSIGN_OR_RETURN(server_, Server::Start({.data_directory = directory_.path(),
                                                 .memory_bytes = 256 * kMiB,
                                                 .disk = disk_.disk()}));
    client_ = std::make_unique<Client>(server_->InProcessChannel(), Impatient());
    return absl::OkStatus();
  }

  void Stop() {
    client_.reset();
    server_.reset();
  }

  // Each step can be repeated after a failure. Waiting for jobs ends early once `give_up` says so.
  std::vector<std::function<absl::Status()>> Steps(const std::function<bool()>& give_up) {
    if (script_) {
      return {[=, this] {
        while (!script_->done()) CCF_RETURN_IF_ERROR(script_->Step(*client_, give_up));
        return absl::OkStatus();
      }};
    }
    const auto commit = [this] { return ledger_.Commit(*client_); };
    const auto commit_little = [this] { return ledger_.CommitLittle(*client_); };
    const auto submit = [this] { return ledger_.Submit(*client_).status(); };
    const auto compact = [this] { return client_->CompactGraph(ledger_.graph()).status(); };
    const auto await = [=, this] {
      EXPECT_TRUE(Eventually([&] { return give_up() || AllJobsHaveEnded(); }));
      return absl::OkStatus();
    };
    const auto read = [this] { return ledger_.CheckLive(*client_); };
    if (live_) return {commit, read, commit_little, commit, compact, commit_little, read};
    return {commit, submit, await, commit_little, submit, await, commit, submit, compact, await};
  }

  absl::Status Check() {
    if (script_) {
      CCF_RETURN_IF_ERROR(script_->Finish(*client_));
      return script_->Check(*client_);
    }
    CCF_RETURN_IF_ERROR(ledger_.CheckCommits(*client_));
    CCF_RETURN_IF_ERROR(ledger_.CheckJobs(*client_));
    CCF_RETURN_IF_ERROR(ledger_.CheckLive(*client_));
    CCF_RETURN_IF_ERROR(ledger_.Commit(*client_));
    CCF_RETURN_IF_ERROR(ledger_.CheckLive(*client_));
    return ledger_.CheckEdges(*client_);
  }

  bool HasPatch() { return HasIncrementalJob(*client_); }
  FaultyDisk& disk() { return disk_; }

 private:
  bool AllJobsHaveEnded() {
    const absl::StatusOr<std::vector<v1::Job>> jobs = client_->ListJobs();
    return jobs.ok() && std::ranges::all_of(*jobs, HasEnded);
  }

  const bool live_;
  TempDirectory directory_;
  FaultyDisk disk_;
  Ledger ledger_;
  std::optional<EntityScript> script_;  // If set, it is the workload.
  std::unique_ptr<Server> server_;
  std::unique_ptr<Client> client_;
};

// Calls `run` on a started server with n = 1, 2, ..., until the workload ends before its n-th
// operation. `run` is told when that one has come.
void ForEveryOperation(
    Kind kind,
    const std::function<void(Trial&, uint64_t n, const std::function<bool()>& struck)>& run) {
  for (uint64_t n = 1; !testing::Test::HasFailure(); ++n) {
    SCOPED_TRACE(absl::StrCat("operation ", n));
    Trial trial(kind);
    ASSERT_OK(trial.Start());
    const uint64_t target = trial.disk().operations() + n;
    const auto struck = [&] { return trial.disk().operations() >= target; };
    run(trial, n, struck);
    const bool workload_was_struck = struck();
    trial.Stop();
    trial.disk().DropUnsyncedData();
    ASSERT_OK(trial.Start());
    ASSERT_OK(trial.Check());
    if (!workload_was_struck) {
      EXPECT_GT(n, 10) << "the workload hardly touched the disk";
      EXPECT_TRUE(kind >= Kind::kLive || trial.HasPatch());
      return;
    }
  }
}

using DiskFaultTest = testing::TestWithParam<Kind>;

INSTANTIATE_TEST_SUITE_P(, DiskFaultTest,
                         testing::Values(Kind::kInts, Kind::kTexts, Kind::kLive, Kind::kEntities,
                                         Kind::kLiveEntities),
                         [](const testing::TestParamInfo<Kind>& info) {
                           return kKindNames[info.index];
                         });

TEST_P(DiskFaultTest, APowerCutLosesNothingThatWasAcknowledged) {
  ForEveryOperation(GetParam(), [](Trial& trial, uint64_t n, const std::function<bool()>& struck) {
    trial.disk().CutPowerAt(n);
    for (const auto& step : trial.Steps(struck)) {
      const absl::Status status = step();
      ASSERT_TRUE(status.ok() || absl::IsUnavailable(status)) << status;
      if (!status.ok()) break;
    }
  });
}

TEST_P(DiskFaultTest, TheServerCarriesOnAfterAFailedOperation) {
  ForEveryOperation(
      GetParam(), [](Trial& trial, uint64_t n, const std::function<bool()>& /*struck*/) {
        trial.disk().FailOperation(n);
        for (const auto& step : trial.Steps([] { return false; })) {
          absl::Status status;
          ASSERT_TRUE(Eventually([&] { return !absl::IsUnavailable(status = step()); }));
          ASSERT_OK(status);
        }
      });
}

}  // namespace
}  // namespace ccf
