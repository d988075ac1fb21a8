// Flips bytes in a real server's files, and cuts them short.

#include <fstream>
#include <random>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "tests/e2e/reliability/entity_script.h"
#include "tests/e2e/reliability/support.h"

namespace ccf {
namespace {

namespace fs = std::filesystem;

enum class Damage { kFlip, kTruncate };

bool IsCheckpoint(const fs::path& file) {
  return absl::StartsWith(file.filename().string(), "checkpoint");
}

testing::AssertionResult RightOrDataLoss(const absl::Status& status) {
  if (status.ok() || absl::IsDataLoss(status)) return testing::AssertionSuccess();
  return testing::AssertionFailure() << status;
}

class DamageTest : public testing::TestWithParam<Damage> {
 protected:
  void Start() { ASSERT_OK_AND_ASSIGN(service_, Service::Start(data())); }
  std::string data() const { return directory_ / "data"; }
  Client& client() const { return *service_->client; }

  // At a random place. Does nothing if the file has gone.
  void Harm(const fs::path& file) {
    std::error_code gone;
    const uint64_t size = fs::file_size(file, gone);
    if (gone || size == 0) return;
    const uint64_t offset = random_() % size;
    if (GetParam() == Damage::kTruncate) return fs::resize_file(file, offset, gone);
    std::fstream stream(file, std::ios::in | std::ios::out | std::ios::binary);
    const char byte = stream.seekg(offset).get();
    stream.seekp(offset).put(~byte);
  }

  // Harms each file that `select` accepts in a fresh copy of the data directory, and calls `check`
  // with the copy's path.
  void HarmEachFile(const std::function<bool(const fs::path&)>& select,
                    const std::function<void(const std::string&)>& check) {
    const std::string copy = directory_ / "copy";
    for (const fs::path& file : FilesUnder(data())) {
      if (!select(file)) continue;
      for (int trial = 0; trial < (IsLongRun() ? 10 : 1); ++trial) {
        SCOPED_TRACE(absl::StrCat(file.string(), ", trial ", trial));
        fs::remove_all(copy);
        fs::copy(data(), copy, fs::copy_options::recursive);
        Harm(copy / file.lexically_relative(data()));
        check(copy);
      }
    }
  }

  TempDirectory directory_;
  std::unique_ptr<Service> service_;
  Ledger ledger_{"g", 1, 40'000};
  std::mt19937_64 random_{1};
};

TEST_P(DamageTest, NoFileOfTheStoreGivesAWrongAnswer) {
  // The first life leaves its data in tables, and the second in the write-ahead log. Each ends with
  // a snapshot, a full result, a commit since, and a patch.
  std::vector<Ledger> ledgers = {ledger_, Ledger::WithLargeCommits("texts", 2),
                                 Ledger("live", 3, 3000, IdType::kText).AsLive()};
  for (int life = 0; life < 2; ++life) {
    ASSERT_NO_FATAL_FAILURE(Start());
    for (Ledger& ledger : ledgers) {
      ASSERT_OK(ledger.Commit(client()));
      ASSERT_OK(ledger.CheckEdges(client()));
      ASSERT_OK(ledger.CommitLittle(client()));
      ASSERT_OK_AND_ASSIGN(const std::string job, ledger.Submit(client()));
      ASSERT_NE(client().WatchJob(job)->base_job(), "");
      ASSERT_OK(ledger.CheckLive(client()));
    }
    service_->daemon.Kill();
  }
  int noticed = 0;
  const auto check = [&](const std::string& copy) {
    const auto service = Service::Start(copy);
    if (!service.ok()) {
      EXPECT_TRUE(absl::StrContains(service.status().message(), "damaged")) << service.status();
      ++noticed;
      return;
    }
    Client& client = *(*service)->client;
    for (Ledger ledger : ledgers) {
      for (const absl::Status& status : {ledger.CheckCommits(client), ledger.CheckJobs(client),
                                         ledger.CheckEdges(client), ledger.CheckLive(client)}) {
        EXPECT_TRUE(RightOrDataLoss(status));
        noticed += !status.ok();
      }
    }
  };
  HarmEachFile([](const fs::path&) { return true; }, check);
  EXPECT_GT(noticed, 0);
}

TEST_P(DamageTest, NoFileOfTheStoreGivesAWrongEntityOrVerdict) {
  std::vector<EntityScript> scripts;
  for (int life = 0; life < 2; ++life) {
    ASSERT_NO_FATAL_FAILURE(Start());
    for (const bool live : {false, true})
      ASSERT_OK(scripts.emplace_back(absl::StrCat("g", scripts.size()), live).Finish(client()));
    service_->daemon.Kill();
  }
  int opened = 0;
  const auto check = [&](const std::string& copy) {
    const auto service = Service::Start(copy);
    if (!service.ok()) {
      EXPECT_TRUE(absl::StrContains(service.status().message(), "damaged")) << service.status();
      return;
    }
    ++opened;
    for (const EntityScript& script : scripts)
      EXPECT_TRUE(RightOrDataLoss(script.Check(*(*service)->client)));
  };
  HarmEachFile([](const fs::path&) { return true; }, check);
  EXPECT_GT(opened, 0);
}

// The second start flushes each family, and a large commit then adds a table file. The manifest
// loses some of those steps.
TEST(ManifestTest, AnIndexThatLostAFlushOrAFileIsBuiltAgain) {
  const TempDirectory directory;
  Ledger ledger = Ledger("live", 3, 6000, IdType::kText).AsLive();
  for (int life = 0; life < 2; ++life) {
    ASSERT_OK_AND_ASSIGN(const auto service, Service::Start(directory / "data"));
    if (life == 1) {
      ASSERT_OK(ledger.Commit(*service->client));
    }
    for (int i = 0; i < (life == 0 ? 20 : 1); ++i) {
      ASSERT_OK(ledger.CommitLittle(*service->client));
      ASSERT_OK(ledger.CheckLive(*service->client));
    }
    service->daemon.Kill();
  }
  const std::vector<fs::path> files = FilesUnder(directory / "data");
  const fs::path manifest = *std::ranges::find_if(
      files, [](const fs::path& file) { return file.filename().native().starts_with("MANIFEST"); });
  int right = 0;
  for (uint64_t lost = 1; lost < fs::file_size(manifest) * 2 / 3; lost += 40) {
    fs::remove_all(directory / "copy");
    fs::copy(directory / "data", directory / "copy", fs::copy_options::recursive);
    fs::resize_file(directory / "copy/db" / manifest.filename(), fs::file_size(manifest) - lost);
    const auto service = Service::Start(directory / "copy");
    if (!service.ok()) continue;
    // The file that is lost may also be the commit's own.
    const absl::Status status = Ledger(ledger).CheckLive(*(*service)->client);
    EXPECT_TRUE(RightOrDataLoss(status)) << lost;
    right += status.ok();
  }
  EXPECT_GT(right, 0);
}

TEST_P(DamageTest, AJobWithADamagedCheckpointEndsRight) {
  ASSERT_NO_FATAL_FAILURE(Start());
  ASSERT_OK(ledger_.Commit(client()));
  ASSERT_OK(ledger_.Commit(client()));
  std::string job;
  // On a busy machine a job may end before it is caught.
  while (std::ranges::count_if(FilesUnder(data()), IsCheckpoint) < 3) {
    service_.reset();
    ASSERT_NO_FATAL_FAILURE(Start());
    ASSERT_OK_AND_ASSIGN(job, ledger_.Submit(client(), SpillingOptions()));
    ASSERT_TRUE(Eventually([&] { return client().GetJob(job)->rounds_size() >= 3; }));
    service_->daemon.Kill();
  }
  HarmEachFile(IsCheckpoint, [&](const std::string& copy) {
    ASSERT_OK_AND_ASSIGN(const auto service, Service::Start(copy));
    EXPECT_OK(ledger_.CheckJob(*service->client, job));
  });
}

TEST_P(DamageTest, ASpillFileThatIsDamagedUnderAJobGivesNoWrongAnswer) {
  ASSERT_NO_FATAL_FAILURE(Start());
  ASSERT_OK(ledger_.Commit(client()));
  ASSERT_OK(ledger_.Commit(client()));
  const auto noticed = [&](const std::string& job) {
    return absl::StrContains(service_->daemon.log(), "event=job_recomputing job=" + job + " ");
  };
  // Damage may hit pages that are never read again, so it goes on until it is noticed.
  for (int wanted = IsLongRun() ? 10 : 1, tries = 0; wanted > 0; ++tries) {
    ASSERT_LT(tries, 100) << "the damage is not noticed";
    ASSERT_OK_AND_ASSIGN(const std::string job, ledger_.Submit(client(), SpillingOptions()));
    ASSERT_TRUE(Eventually([&] {
      if (noticed(job) || HasEnded(client().GetJob(job).value())) return true;
      for (const fs::path& file : FilesUnder(data() + "/scratch")) Harm(file);
      return false;
    }));
    ASSERT_TRUE(RightOrDataLoss(ledger_.CheckJob(client(), job)));
    wanted -= noticed(job);
  }
}

INSTANTIATE_TEST_SUITE_P(, DamageTest, testing::Values(Damage::kFlip, Damage::kTruncate),
                         [](const testing::TestParamInfo<Damage>& info) {
                           return info.param == Damage::kFlip ? "Flip" : "Truncate";
                         });

}  // namespace
}  // namespace ccf
