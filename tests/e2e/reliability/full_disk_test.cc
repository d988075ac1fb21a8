// Runs a real server on a small file system that really fills up.

#include <sched.h>
#include <sys/mount.h>

#include <fstream>

#include "base/byte_size.h"
#include "tests/e2e/output.h"
#include "tests/e2e/reliability/entity_script.h"
#include "tests/e2e/reliability/support.h"

namespace ccf {
namespace {

class FullDiskTest : public testing::Test {
 protected:
  void SetUp() override {
    // In a mount namespace of its own, the disk goes with this process, however that ends.
    if (unshare(CLONE_NEWNS) != 0 || mount("", "/", "", MS_REC | MS_PRIVATE, nullptr) != 0 ||
        mount("ccf-test", disk_.path().c_str(), "tmpfs", 0, "size=96m") != 0) {
      GTEST_SKIP() << "this test needs permission to mount a tmpfs, as under `unshare -r`";
    }
    ASSERT_NO_FATAL_FAILURE(Start());
    ASSERT_OK(kept_.Commit(client()));
    ASSERT_OK(kept_.CheckEdges(client()));
  }

  void TearDown() override {
    service_.reset();
    if (!IsSkipped()) umount2(disk_.path().c_str(), MNT_DETACH);
  }

  void Start() {
    service_.reset();
    ASSERT_OK_AND_ASSIGN(service_, Service::Start(disk_ / "data", {"--min-free-disk", "16MiB"}));
  }
  Client& client() const { return *service_->client; }

  // As another program would, to the last byte.
  void FillDisk() const {
    std::ofstream filler(disk_ / "filler", std::ios::app);
    const std::string page(4 * kKiB, 'x');
    while (filler << page << std::flush) continue;
  }

  bool BecomesWritable(bool writable) const {
    return Eventually([&] { return service_->daemon.Metric("ccf_store_writable") == writable; });
  }

  void ExpectRecovery() {
    ASSERT_TRUE(BecomesWritable(true));
    ASSERT_OK(kept_.Commit(client()));
    ASSERT_OK(kept_.CheckEdges(client()));
    ASSERT_NO_FATAL_FAILURE(Start());
    EXPECT_OK(kept_.CheckCommits(client()));
    EXPECT_OK(kept_.CheckJobs(client()));
  }

  TempDirectory disk_;
  std::unique_ptr<Service> service_;
  Ledger kept_{"kept", 1, 10'000};
  Ledger large_{"large", 2, 500'000};
};

TEST_F(FullDiskTest, LoadsStopAtTheFloorAndDroppingAGraphMakesRoom) {
  absl::Status status;
  while (status.ok()) status = large_.Commit(client());
  EXPECT_TRUE(absl::IsResourceExhausted(status)) << status;
  EXPECT_OK(large_.CheckCommits(client()));
  EXPECT_OK(kept_.CheckJobs(client()));

  ASSERT_OK(client().DeleteGraph(large_.graph()));
  ASSERT_TRUE(
      Eventually([&] { return service_->daemon.Metric("ccf_disk_free_bytes") > 48 * kMiB; }));
  ExpectRecovery();
}

TEST_F(FullDiskTest, WithNoByteLeftReadsDeletesAndRestartsStillWork) {
  ASSERT_OK(large_.Commit(client()));
  FillDisk();
  EXPECT_TRUE(BecomesWritable(false));
  EXPECT_TRUE(absl::IsResourceExhausted(kept_.Commit(client())));
  EXPECT_TRUE(absl::IsResourceExhausted(kept_.Submit(client()).status()));
  EXPECT_OK(kept_.CheckJobs(client()));
  EXPECT_OK(client().DeleteGraph(large_.graph()));

  FillDisk();
  ASSERT_NO_FATAL_FAILURE(Start());
  EXPECT_OK(kept_.CheckJobs(client()));

  std::filesystem::remove(disk_ / "filler");
  ExpectRecovery();
}

TEST_F(FullDiskTest, AFirstLoadTakesNoMoreRoomThanItsRowsWhereThatIsShort) {
  Ledger texts("texts", 3, 14'000, IdType::kText, 1000);
  ASSERT_OK(texts.Commit(client()));
  EXPECT_OK(texts.CheckCommits(client()));
  EXPECT_EQ(service_->daemon.Metric("ccf_disk_scratch_bytes"), 0);
}

TEST_F(FullDiskTest, AFirstLoadThatMeetsAFullDiskCanBeMadeAgain) {
  Ledger texts = Ledger::WithLargeCommits("texts", 3);
  const absl::Status status = texts.Commit(client(), [&] { FillDisk(); });
  EXPECT_TRUE(absl::IsResourceExhausted(status)) << status;
  std::filesystem::remove(disk_ / "filler");
  ExpectRecovery();
  ASSERT_OK(texts.Commit(client()));
  EXPECT_OK(texts.CheckEdges(client()));
}

TEST_F(FullDiskTest, ALiveGraphAnswersWithNoByteLeftAndTakesWritesAgainAfterwards) {
  Ledger live = Ledger("live", 3, 2000, IdType::kText).AsLive();
  ASSERT_OK(live.Commit(client()));
  ASSERT_OK(live.CommitLittle(client()));
  ASSERT_OK(live.CheckLive(client()));
  FillDisk();
  EXPECT_TRUE(BecomesWritable(false));
  EXPECT_TRUE(absl::IsResourceExhausted(live.Commit(client())));
  for (int life = 0; life < 2; ++life) {
    EXPECT_OK(client().ListComponents("live", 0, 10, [](auto&) { return absl::OkStatus(); }));
    ASSERT_NO_FATAL_FAILURE(Start());
  }
  std::filesystem::remove(disk_ / "filler");
  ExpectRecovery();
  ASSERT_OK(live.Commit(client()));
  EXPECT_OK(live.CheckLive(client()));
}

TEST_F(FullDiskTest, EntitiesAndVerdictsAreRefusedWholeAndStoredAfterwards) {
  for (const bool live : {false, true}) {
    EntityScript script(live ? "live" : "stored", live);
    while (!script.done()) {
      FillDisk();
      ASSERT_TRUE(BecomesWritable(false));
      const absl::Status status = script.Step(client());
      EXPECT_TRUE(status.ok() || absl::IsResourceExhausted(status)) << status;
      std::filesystem::remove(disk_ / "filler");
      ASSERT_TRUE(BecomesWritable(true));
      ASSERT_OK(status.ok() ? status : script.Step(client()));
    }
    EXPECT_OK(script.Check(client()));
  }
}

TEST_F(FullDiskTest, ALiveGraphWithNoRoomForItsIndexSaysSoAndLetsOthersWrite) {
  const Daemon& daemon = service_->daemon;
  ASSERT_OK(large_.Commit(client()));
  FillDisk();
  std::filesystem::resize_file(disk_ / "filler",
                               std::filesystem::file_size(disk_ / "filler") - 30 * kMiB);
  ASSERT_TRUE(BecomesWritable(true));
  ASSERT_EQ(daemon.Ccf({"configure", "large", "--live"}).status, 0);
  ASSERT_TRUE(Eventually([&] {
    EXPECT_OK(kept_.CommitLittle(client()));
    return daemon.Metric(R"(ccf_live_failing{graph="large"})") == 1;
  }));
  EXPECT_TRUE(Failed(daemon.Ccf({"graphs"}), 0, "live graph large is failing"));
  EXPECT_TRUE(Failed(daemon.Ccf({"components", "large"}), 1, "cannot build its index"));
  EXPECT_OK(large_.CommitLittle(client()));

  ASSERT_EQ(mount("", disk_.path().c_str(), "", MS_REMOUNT, "size=512m"), 0);
  ASSERT_TRUE(Eventually([&] { return daemon.Metric(R"(ccf_live_failing{graph="large"})") == 0; }));
  EXPECT_EQ(daemon.Ccf({"components", "large", "--limit", "1"}).status, 0);
}

TEST_F(FullDiskTest, AJobThatFillsTheDiskFailsAndGivesTheSpaceBack) {
  // Exact CCF on an ascending chain grows with the square of its length.
  ASSERT_OK(LoadChain(client(), "chain", 200'000));
  v1::SubmitJobRequest request;
  request.set_graph("chain");
  *request.mutable_options() = SpillingOptions();
  request.mutable_options()->set_max_spill_bytes(100 * kGiB);
  ASSERT_OK_AND_ASSIGN(v1::Job job, client().SubmitJob(request));
  ASSERT_OK_AND_ASSIGN(job, client().WatchJob(job.id()));
  EXPECT_TRUE(absl::IsResourceExhausted(Outcome(job))) << Outcome(job);
  EXPECT_EQ(service_->daemon.Metric("ccf_disk_scratch_bytes"), 0);
  ExpectRecovery();
}

}  // namespace
}  // namespace ccf
