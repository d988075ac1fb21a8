#include "tests/server/jobs/jobs_fixture.h"

#include <google/protobuf/text_format.h>

#include "absl/time/clock.h"
#include "proto/wire/names.h"

namespace ccf {
namespace {

class FaultyFile : public File {
 public:
  FaultyFile(std::unique_ptr<File> file, const ScratchFaults* faults)
      : file_(std::move(file)), faults_(faults) {}

  absl::Status ReadAt(uint64_t offset, std::span<char> out) const override {
    CCF_RETURN_IF_ERROR(file_->ReadAt(offset, out));
    if (!out.empty() && faults_->reads_to_damage-- > 0) out[out.size() / 2] ^= 1;
    return absl::OkStatus();
  }

  absl::Status WriteAt(uint64_t offset, std::string_view bytes) override {
    if (faults_->slow) absl::SleepFor(absl::Milliseconds(20));
    if (faults_->full) return absl::ErrnoToStatus(ENOSPC, "cannot write");
    return file_->WriteAt(offset, bytes);
  }

 private:
  const std::unique_ptr<File> file_;
  const ScratchFaults* const faults_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<File>> ScratchFaults::Open(const std::string& path,
                                                          Mode mode) const {
  CCF_ASSIGN_OR_RETURN(std::unique_ptr<File> file, Default()->Open(path, mode));
  return std::make_unique<FaultyFile>(std::move(file), this);
}

void JobsFixture::SetUp() {
  ASSERT_OK_AND_ASSIGN(store_,
                       DataStore::Open({.directory = directory_ / "data", .disk = disk_.disk()}));
  Restart();
}

void JobsFixture::Restart() {
  scheduler_.reset();
  ASSERT_OK_AND_ASSIGN(scheduler_, Scheduler::Start(options_, store_.get(), &pool_, &metrics_));
}

void JobsFixture::Commit(const std::string& graph, const EdgeBlock& block) {
  const GraphSchema schema = {.weighted = !block.weights.empty()};
  ASSERT_OK_AND_ASSIGN(const auto writer,
                       store_->graphs().BeginCommit({.graph = graph, .create_if_missing = schema}));
  ASSERT_OK(writer->Add(block));
  ASSERT_OK(writer->Commit());
}

absl::StatusOr<v1::Job> JobsFixture::TrySubmit(const std::string& graph,
                                               const std::string& request) {
  v1::SubmitJobRequest message;
  EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(request, &message)) << request;
  message.set_graph(graph);
  return scheduler_->Submit(message);
}

std::string JobsFixture::Submit(const std::string& graph, const std::string& request) {
  const absl::StatusOr<v1::Job> job = TrySubmit(graph, request);
  EXPECT_OK(job);
  return job.ok() ? job->id() : "";
}

std::string JobsFixture::StartLongJob() {
  Add("long", sample::Chain(kLongJobNodes));
  scratch_faults_.slow = true;
  std::string job = Submit("long", "options { algorithm: ALGORITHM_PROPAGATE local_limit: 0 }");
  EXPECT_TRUE(Eventually([&] { return scheduler_->Get(job)->rounds_size() >= 3; }));
  return job;
}

v1::Job JobsFixture::AwaitEnd(const std::string& job) {
  v1::Job last;
  EXPECT_OK(scheduler_->Watch(job, {}, [&](const v1::Job& current) {
    last = current;
    return absl::OkStatus();
  }));
  return last;
}

MemoryBudget::Reservation JobsFixture::HoldAllMemory() {
  return budget_.Reserve(MemoryUse::kCompute, budget_.total_bytes()).value();
}

sample::Labels JobsFixture::LabelsOf(const v1::Job& job) {
  sample::Labels labels;
  [&] {
    ASSERT_EQ(job.state(), v1::JOB_STATE_SUCCEEDED) << job.error().message();
    ASSERT_OK_AND_ASSIGN(const auto result, store_->jobs().OpenResult(*ParseJobId(job.id())));
    LabelPosition position;
    NodeLabels rows;
    do {
      ASSERT_OK(result->ordered()->Read(&position, {}, /*root_ids=*/nullptr, &rows));
      for (size_t row = 0; row < rows.size(); ++row)
        labels.emplace_back(rows.nodes.Int(row), rows.components.Int(row));
    } while (rows.size() > 0);
  }();
  return labels;
}

}  // namespace ccf
