#include <list>
#include <thread>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "tests/server/test_server.h"

namespace ccf {
namespace {

using enum absl::StatusCode;

constexpr char kFirstMessage[] = R"(graph: 'g' create_if_missing { id_type: ID_TYPE_INT }
                                    batch { sources { ints: 1 } targets { ints: 2 } })";

// A StreamLabels call that has had its first message, and takes no more until it is finished.
struct StalledExport {
  StalledExport(const std::shared_ptr<grpc::Channel>& channel,
                std::unique_ptr<grpc::ClientContext> call_context)
      : context(std::move(call_context)),
        reader(Results(channel).StreamLabels(
            context.get(), Parse<v1::StreamLabelsRequest>("result { graph: 'big' }"))) {
    v1::StreamLabelsResponse first;
    EXPECT_TRUE(reader->Read(&first));
  }

  absl::Status Finish() const {
    for (v1::StreamLabelsResponse rows; reader->Read(&rows);) rows.Clear();
    return FromGrpc(reader->Finish());
  }

  std::unique_ptr<grpc::ClientContext> context;
  std::unique_ptr<grpc::ClientReader<v1::StreamLabelsResponse>> reader;
};

class LimitsTest : public ServerTest {
 protected:
  static v1::AddEdgesRequest ManyNodes(int count) {
    auto request =
        Parse<v1::AddEdgesRequest>("graph: 'big' create_if_missing { id_type: ID_TYPE_INT }");
    auto* nodes = request.mutable_batch()->mutable_nodes();
    for (int node = 0; node < count; ++node) nodes->add_narrow_ints(node);
    return request;
  }

  void MakeBigResult() const {
    ASSERT_OK(Call(&Graphs::AddEdges, ManyNodes(100'000)));
    RunJob("big");
  }

  // Returns whether the job came to run.
  bool StartEndlessJob() const {
    const std::string job = "job: '" + SubmitEndlessJob("endless") + "'";
    return Eventually([&] { return Call(&Jobs::GetJob, job)->state() == v1::JOB_STATE_RUNNING; });
  }

  // Uses a stream for a moment.
  absl::Status TryStream() const { return Call(&Jobs::WatchJob, "job: 'job-999'").status(); }
};

TEST_F(LimitsTest, MessageSize) {
  Start();
  EXPECT_OK(Call(&Graphs::AddEdges, ManyNodes(kMiB - 100)));
  EXPECT_TRUE(FailsWith(Call(&Graphs::AddEdges, ManyNodes(kMiB)), kResourceExhausted, "4194304"));
}

TEST_F(LimitsTest, GzipIsTakenWithinTheSizeOnceUnpacked) {
  Start();
  compression_ = GRPC_COMPRESS_GZIP;
  MakeBigResult();
  auto lookup = Parse<v1::LookupNodesRequest>("result { graph: 'big' }");
  lookup.mutable_nodes()->mutable_ints()->Resize(1000, 99'999);
  ASSERT_OK_AND_ASSIGN(const auto response, Call(&Results::LookupNodes, lookup));
  EXPECT_EQ(response.components().ints(999), 99'999);

  auto zeros = Parse<v1::AddEdgesRequest>("graph: 'big'");
  zeros.mutable_batch()->mutable_nodes()->mutable_narrow_ints()->Resize(kMiB - 100, 0);
  EXPECT_OK(Call(&Graphs::AddEdges, zeros));
  zeros.mutable_batch()->mutable_nodes()->mutable_narrow_ints()->Resize(kMiB, 0);
  EXPECT_TRUE(FailsWith(Call(&Graphs::AddEdges, zeros), kResourceExhausted, "once unpacked"));
}

TEST_F(LimitsTest, GzipThatIsCutOrMisstatesItsSizeIsRefused) {
  Start();
  AddEdges("g", {});
  using std::literals::operator""s;
  // `graph: 'g'` in one stored block, with its checksum and its size.
  const std::string packed =
      "\x1f\x8b\x08\0\0\0\0\0\0\x03\x01\x03\0\xfc\xff\x0a\x01g\x7e\x99\x1b\x38\x03\0\0\0"s;
  const char* const method = "ccf.v1.GraphService/GetGraph";
  EXPECT_OK(CallRaw(method, packed));
  for (size_t size = 1; size < packed.size(); ++size) {
    EXPECT_FALSE(CallRaw(method, packed.substr(0, size)).ok()) << size;
  }
  for (const char stated_size : {0, 2, 4}) {
    std::string wrong = packed;
    wrong[wrong.size() - 4] = stated_size;
    EXPECT_TRUE(FailsWith(CallRaw(method, wrong), kInvalidArgument));
  }
}

TEST_F(LimitsTest, MalformedRequestsAreExplained) {
  Start();
  const char* const method = "ccf.v1.GraphService/GetGraph";
  EXPECT_TRUE(FailsWith(CallRaw(method, "\x0a\x01\xff"), kInvalidArgument,
                        R"(graph is not UTF-8: "\xff")"));
  EXPECT_TRUE(FailsWith(CallRaw(method, "\x0a\x7f"), kInvalidArgument, "well-formed"));
  EXPECT_TRUE(FailsWith(CallRaw("ccf.v1.GraphService/Nothing", ""), kUnimplemented));
}

TEST_F(LimitsTest, Graphs) {
  options_.limits.max_graphs = 1;
  Start();
  AddEdges("first", {});
  EXPECT_TRUE(FailsWith(Call(&Graphs::CreateGraph, "graph { name: 'g' id_type: ID_TYPE_INT }"),
                        kResourceExhausted));
  EXPECT_TRUE(FailsWith(Call(&Graphs::AddEdges, kFirstMessage), kResourceExhausted));
}

TEST_F(LimitsTest, QueuedJobs) {
  options_.limits.max_running_jobs = 1;
  options_.limits.max_queued_jobs = 1;
  Start();
  const std::string job = "job: '" + SubmitEndlessJob("g") + "'";
  ASSERT_TRUE(
      Eventually([&] { return Call(&Jobs::GetJob, job)->state() == v1::JOB_STATE_RUNNING; }));
  EXPECT_OK(Call(&Jobs::SubmitJob, "graph: 'g'"));
  EXPECT_TRUE(FailsWith(Call(&Jobs::SubmitJob, "graph: 'g'"), kResourceExhausted));
}

TEST_F(LimitsTest, OpenStreams) {
  options_.limits.max_streams = 1;
  Start();
  MakeBigResult();
  const StalledExport first(Connect(), NewContext());
  EXPECT_TRUE(FailsWith(TryStream(), kResourceExhausted, "--max-streams"));
  EXPECT_OK(Call(&Graphs::GetGraph, "graph: 'big'"));
  EXPECT_OK(first.Finish());
  EXPECT_TRUE(FailsWith(TryStream(), kNotFound));
}

TEST_F(LimitsTest, IdleStreamsAreEnded) {
  Start();
  MakeBigResult();
  options_.limits.max_streams = 1;
  options_.limits.idle_timeout = absl::Seconds(1);
  Start();
  const StalledExport reader(Connect(), NewContext());
  ASSERT_TRUE(Eventually([this] { return absl::IsNotFound(TryStream()); }));
  EXPECT_TRUE(FailsWith(reader.Finish(), kDeadlineExceeded, "read nothing for 1s"));

  const OpenUpload upload(channel_, NewContext());
  upload.Write(kFirstMessage);
  EXPECT_TRUE(
      FailsWith(FromGrpc(upload.writer->Finish()), kDeadlineExceeded, "sent nothing for 1s"));
  EXPECT_TRUE(FailsWith(Call(&Graphs::GetGraph, "graph: 'g'"), kNotFound));
}

// The job takes all the memory that is shared, which leaves the calls only their own.
TEST_F(LimitsTest, StalledUploadsHoldUpNobodyAndCanGoOn) {
  Start();
  MakeBigResult();
  SubmitEndlessJob("endless");
  std::list<OpenUpload> stalled;
  for (int i = 0; i < 16; ++i) stalled.emplace_back(channel_, NewContext()).Write(kFirstMessage);

  EXPECT_OK(Call(&Graphs::AddEdges, ManyNodes(1'000'000)));
  EXPECT_OK(Call(&Results::LookupNodes, "result { graph: 'big' } nodes { ints: 1 }"));
  for (OpenUpload& upload : stalled) {
    upload.Write("commit: true");
    EXPECT_OK(upload.Close());
  }
}

TEST_F(LimitsTest, StalledExportsGiveWayWhenMemoryIsShort) {
  Start();
  MakeBigResult();
  ASSERT_TRUE(StartEndlessJob());
  std::list<StalledExport> stalled;
  for (int i = 0; i < 20; ++i) stalled.emplace_back(channel_, NewContext());

  EXPECT_OK(Call(&Graphs::AddEdges, ManyNodes(100'000)));
  EXPECT_TRUE(std::ranges::any_of(stalled, [](const StalledExport& call) {
    return FailsWith(call.Finish(), kUnavailable, "stopped reading");
  }));
}

TEST_F(LimitsTest, MembersThatLieFarApartComeInOnePageOrWithoutAnIndexInShortOnes) {
  Start();
  ASSERT_OK(Call(&Graphs::AddEdges, ManyNodes(1'000'000)));
  AddEdges("big", {{0, 999'999}});
  const auto count_pages = [this](const char* options) {
    RunJob("big", options);
    auto request = Parse<v1::ListMembersRequest>("result { graph: 'big' } node { int_id: 0 }");
    std::vector<int64_t> members;
    int pages = 0;
    do {
      const v1::ListMembersResponse page = Call(&Results::ListMembers, request).value();
      members.insert(members.end(), page.members().ints().begin(), page.members().ints().end());
      request.set_page_token(page.next_page_token());
      ++pages;
    } while (!request.page_token().empty());
    EXPECT_EQ(members, (std::vector<int64_t>{0, 999'999}));
    return pages;
  };
  EXPECT_GT(count_pages("skip_index: true"), 1);
  EXPECT_EQ(count_pages("full: true"), 1);
}

// The exports and the job leave no stream memory for the response.
TEST_F(LimitsTest, ALargeLookupIsAnsweredBesideStalledExports) {
  Start();
  MakeBigResult();
  ASSERT_TRUE(StartEndlessJob());
  std::list<StalledExport> stalled;
  for (int i = 0; i < 12; ++i) stalled.emplace_back(channel_, NewContext());

  auto request = Parse<v1::LookupNodesRequest>("result { graph: 'big' }");
  request.mutable_nodes()->mutable_ints()->Resize(100'000, 7);
  ASSERT_OK_AND_ASSIGN(const auto response, Call(&Results::LookupNodes, request));
  EXPECT_EQ(response.component_sizes_size(), 100'000);
}

TEST_F(LimitsTest, ManyUploadsAtOnceAllArrive) {
  constexpr int kClients = 32;
  constexpr int kEdges = 520'000;  // Nearly the largest message.
  Start();
  auto request =
      Parse<v1::StreamEdgesRequest>("graph: 'g' create_if_missing { id_type: ID_TYPE_INT }");
  request.mutable_batch()->mutable_sources()->mutable_narrow_ints()->Resize(kEdges, 1);
  request.mutable_batch()->mutable_targets()->mutable_narrow_ints()->Resize(kEdges, 2);
  // Everyone connects first, since newer gRPC takes no new connection while its buffers are full.
  std::vector<std::shared_ptr<grpc::Channel>> channels = {channel_};
  while (channels.size() < kClients) channels.push_back(Connect());
  for (const auto& channel : channels)
    ASSERT_TRUE(channel->WaitForConnected(NewContext()->deadline()));
  std::vector<std::jthread> clients;
  clients.reserve(channels.size());
  for (const auto& channel : channels) {
    clients.emplace_back([&] {
      OpenUpload upload(channel, NewContext());
      upload.writer->Write(request);
      upload.Write("commit: true");
      EXPECT_OK(upload.Close());
    });
  }
  clients.clear();
  // Newer gRPC refuses calls for a moment more, now and then.
  absl::StatusOr<v1::Graph> graph;
  ASSERT_TRUE(Eventually([&] { return (graph = Call(&Graphs::GetGraph, "graph: 'g'")).ok(); }));
  EXPECT_EQ(graph->edge_count(), kClients * kEdges);
}

class LifeCycleTest : public ServerTest {
 protected:
  // These are grpc.health.v1's messages, for the whole server.
  bool IsHealthy() const {
    return CallRaw("grpc.health.v1.Health/Check", "").value_or("") == "\x08\x01";
  }
};

TEST_F(LifeCycleTest, SecondServerIsRefused) {
  Start();
  EXPECT_TRUE(FailsWith(Server::Start(options_), kFailedPrecondition, "in use"));
  options_.data_directory = directory_ / "other";
  options_.listen_address = server_->address();
  EXPECT_TRUE(FailsWith(Server::Start(options_), kUnavailable, "port is in use"));
  EXPECT_TRUE(IsHealthy());
}

TEST_F(LifeCycleTest, ReflectionListsTheServices) {
  Start();
  const std::string list_services("\x3a\x00", 2);
  ASSERT_OK_AND_ASSIGN(
      const std::string listed,
      CallRaw("grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo", list_services));
  for (const char* service : {"Graph", "Job", "Result", "Admin"}) {
    EXPECT_NE(listed.find(absl::StrCat("ccf.v1.", service, "Service")), std::string::npos);
  }
}

TEST_F(LifeCycleTest, StoreThatCannotWriteIsUnhealthyButReadable) {
  Start();
  AddEdges("g", {{1, 2}});
  options_.limits.min_free_disk_bytes = uint64_t{1} << 60;
  Start();
  EXPECT_TRUE(Eventually([this] { return !IsHealthy(); }));
  EXPECT_TRUE(FailsWith(Call(&Graphs::AddEdges, kFirstMessage), kResourceExhausted));
  EXPECT_OK(Call(&Graphs::GetGraph, "graph: 'g'"));
}

TEST_F(LifeCycleTest, StoppingLetsAnUploadFinish) {
  options_.drain_timeout = absl::Minutes(1);
  Start();
  OpenUpload upload(channel_, NewContext());
  upload.Write(kFirstMessage);
  // This follows the upload on its connection, so by its end the upload is open.
  ASSERT_OK(Call(&Graphs::ListGraphs, ""));
  std::jthread stopper([this] { server_ = nullptr; });
  EXPECT_TRUE(Eventually(
      [this] { return FailsWith(Call(&Graphs::ListGraphs, ""), kUnavailable, "stopping"); }));
  EXPECT_FALSE(IsHealthy());
  upload.Write("commit: true");
  EXPECT_OK(upload.Close());
}

TEST_F(LifeCycleTest, StoppingEndsCallsThatLinger) {
  options_.drain_timeout = absl::Milliseconds(50);
  Start();
  const auto context = NewContext();
  const auto watch = Jobs(channel_).WatchJob(
      context.get(), Parse<v1::WatchJobRequest>("job: '" + SubmitEndlessJob("endless") + "'"));
  const OpenUpload upload(channel_, NewContext());
  upload.Write(kFirstMessage);
  ASSERT_OK(Call(&Graphs::ListGraphs, ""));
  server_ = nullptr;

  for (v1::Job job; watch->Read(&job);) job.Clear();
  EXPECT_TRUE(FailsWith(FromGrpc(watch->Finish()), kUnavailable));
  EXPECT_TRUE(FailsWith(FromGrpc(upload.writer->Finish()), kUnavailable));
}

TEST_F(LifeCycleTest, AServerWithoutAddressesOpensNoPort) {
  options_ = {.data_directory = directory_ / "data"};
  Start();
  EXPECT_EQ(server_->address(), "");
  EXPECT_EQ(server_->metrics_address(), "");
  AddEdges("g", {{2, 1}});
  ASSERT_OK_AND_ASSIGN(const auto labels,
                       Call(&Results::StreamLabels, "result { job: '" + RunJob("g") + "' }"));
  EXPECT_EQ(Brief(labels.at(0).components()), "ints: 1 ints: 1");
}

}  // namespace
}  // namespace ccf
