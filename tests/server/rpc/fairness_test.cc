// No kind of call starves another.

#include <atomic>
#include <list>
#include <thread>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "tests/e2e/network.h"
#include "tests/server/test_server.h"

namespace ccf {
namespace {

class FairnessTest : public ServerTest {
 protected:
  void SetUp() override { Start(); }

  // Returns the job whose result has them.
  std::string AddNodesAndRun(int count) const {
    auto request =
        Parse<v1::AddEdgesRequest>("graph: 'g' create_if_missing { id_type: ID_TYPE_INT }");
    auto* nodes = request.mutable_batch()->mutable_nodes();
    for (int node = 0; node < count; ++node) nodes->add_narrow_ints(node);
    EXPECT_OK(Call(&Graphs::AddEdges, request));
    return RunJob("g");
  }

  v1::JobState StateOf(const std::string& job) const {
    return Call(&Jobs::GetJob, "job: '" + job + "'")->state();
  }

  // Leaves the calls only the memory that is their own.
  void FillMemoryWithAJob() const {
    const std::string job = SubmitEndlessJob("endless");
    ASSERT_TRUE(Eventually([&] { return StateOf(job) == v1::JOB_STATE_RUNNING; }));
  }

  // A diff that has had its first message, and a job that cannot start until the diff has ended.
  void StartDiffBeforeAJob(const std::shared_ptr<grpc::Channel>& channel) {
    const std::string older = AddNodesAndRun(1);
    const std::string newer = AddNodesAndRun(kChanges + 1);
    diff_ = Results(channel).DiffResults(
        context_.get(),
        Parse<v1::DiffResultsRequest>(
            absl::StrCat("old_result { job: '", older, "' } new_result { job: '", newer, "' }")));
    ASSERT_TRUE(ReadDiff());
    const std::string request =
        absl::StrCat("graph: 'g' options { memory_bytes: ", server_->max_job_memory_bytes(), " }");
    ASSERT_OK_AND_ASSIGN(const v1::Job job, Call(&Jobs::SubmitJob, request));
    waiting_job_ = job.id();
  }

  bool ReadDiff() {
    v1::DiffResultsResponse response;
    const bool more = diff_->Read(&response);
    changes_ += response.changes_size();
    return more;
  }

  absl::Status FinishDiff() {
    while (ReadDiff()) continue;
    return FromGrpc(diff_->Finish());
  }

  static constexpr int kChanges = 120'000;
  const std::unique_ptr<grpc::ClientContext> context_ = NewContext();
  std::unique_ptr<grpc::ClientReader<v1::DiffResultsResponse>> diff_;
  int changes_ = 0;
  std::string waiting_job_;
};

TEST_F(FairnessTest, SmallCallsPassLargeOnesFromFarAway) {
  constexpr int kFarClients = 16;
  AddNodesAndRun(10);
  FillMemoryWithAJob();
  const SlowLink link(server_->address(), {.round_trip = absl::Milliseconds(150)});
  auto large = Parse<v1::LookupNodesRequest>("result { graph: 'g' }");
  large.mutable_nodes()->mutable_ints()->Resize(20'000, 7);
  std::atomic<int> answered = 0;
  std::vector<std::jthread> far_clients(kFarClients);
  for (std::jthread& client : far_clients) {
    client = std::jthread([&] {
      v1::LookupNodesResponse response;
      Results results(Connect(nullptr, link.address()));
      EXPECT_OK(FromGrpc(results.LookupNodes(NewContext().get(), large, &response)));
      ++answered;
    });
  }
  ASSERT_TRUE(Eventually([&] { return answered > 0; }));

  EXPECT_OK(Call(&Results::LookupNodes, "result { graph: 'g' } nodes { ints: 1 }"));
  EXPECT_OK(Call(&Results::ListMembers, "result { graph: 'g' } node { int_id: 1 }"));
  AddEdges("g", {{1, 2}});
  OpenUpload upload(channel_, NewContext());
  upload.Write("graph: 'g' batch { nodes { ints: 1 } } commit: true");
  EXPECT_OK(upload.Close());
  EXPECT_LT(answered, kFarClients - 1);
}

TEST_F(FairnessTest, AnUploadOverASlowLinkDoesNotHoldUpOthers) {
  FillMemoryWithAJob();
  auto request =
      Parse<v1::StreamEdgesRequest>("graph: 'g' create_if_missing { id_type: ID_TYPE_INT }");
  request.mutable_batch()->mutable_nodes()->mutable_ints()->Resize(400'000, 1);
  request.set_commit(true);
  const SlowLink link(server_->address(), {.bytes_per_second = 20'000});
  OpenUpload slow(Connect(nullptr, link.address()), NewContext());
  std::atomic<bool> written = false;
  const std::jthread writer([&] { written = slow.writer->Write(request); });

  for (int i = 0; i < 20; ++i) {
    OpenUpload quick(channel_, NewContext());
    quick.writer->Write(request);
    EXPECT_OK(quick.Close());
  }
  EXPECT_FALSE(written);
  slow.context->TryCancel();
}

TEST_F(FairnessTest, PausedUploadsThatAllGoOnAtOnceTakeTurns) {
  std::list<OpenUpload> uploads;
  for (int i = 0; i < (kSanitized ? 32 : 48); ++i) {
    uploads.emplace_back(Connect(), NewContext())
        .Write("graph: 'g' create_if_missing { id_type: ID_TYPE_INT }");
  }
  absl::SleepFor(absl::Seconds(6));  // Until all have given up their turns.
  v1::StreamEdgesRequest request;
  request.mutable_batch()->mutable_nodes()->mutable_ints()->Resize(520'000, 1);
  request.set_commit(true);
  std::vector<std::jthread> clients;
  for (OpenUpload& upload : uploads) {
    clients.emplace_back([&] {
      upload.writer->Write(request);
      EXPECT_OK(upload.Close());
    });
  }
}

TEST_F(FairnessTest, ADiffThatIsReadSteadilyFinishesThoughAJobWaits) {
  const SlowLink link(server_->address(), {.bytes_per_second = 800'000});
  StartDiffBeforeAJob(Connect(nullptr, link.address()));
  EXPECT_OK(FinishDiff());
  EXPECT_EQ(changes_, kChanges);
}

TEST_F(FairnessTest, ADiffThatIsNotReadGivesWayToAJob) {
  StartDiffBeforeAJob(Connect());
  EXPECT_TRUE(Eventually([&] { return StateOf(waiting_job_) == v1::JOB_STATE_SUCCEEDED; }));
  EXPECT_TRUE(FailsWith(FinishDiff(), absl::StatusCode::kUnavailable, "stopped reading"));
}

}  // namespace
}  // namespace ccf
