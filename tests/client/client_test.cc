// The client's own conduct, against a real gRPC server whose answers each test scripts.

#include "client/client.h"

#include <gmock/gmock.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>

#include <atomic>
#include <cstdlib>

#include "absl/time/clock.h"
#include "ccf/v1/job_service.grpc.pb.h"
#include "ccf/v1/result_service.grpc.pb.h"
#include "tests/testing.h"

namespace ccf {
namespace {

using ::testing::Each;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

grpc::Status Restarting() { return {grpc::UNAVAILABLE, "restarting"}; }

struct ScriptedJobs final : v1::JobService::Service {
  grpc::Status SubmitJob(grpc::ServerContext* context, const v1::SubmitJobRequest* request,
                         v1::Job*) override {
    return submit(*context, *request);
  }
  grpc::Status WatchJob(grpc::ServerContext*, const v1::WatchJobRequest*,
                        grpc::ServerWriter<v1::Job>* writer) override {
    return watch(*writer);
  }
  grpc::Status ListJobs(grpc::ServerContext*, const v1::ListJobsRequest* request,
                        v1::ListJobsResponse* response) override {
    // Five jobs, at most two to a page.
    int next = request->page_token().empty() ? 0 : std::stoi(request->page_token());
    for (const int end = std::min(5, next + std::min(2, request->page_size())); next < end;) {
      response->add_jobs()->set_priority(next++);
    }
    if (next < 5) response->set_next_page_token(std::to_string(next));
    return grpc::Status::OK;
  }

  std::function<grpc::Status(grpc::ServerContext&, const v1::SubmitJobRequest&)> submit =
      [](auto&, const auto&) { return grpc::Status::OK; };
  std::function<grpc::Status(grpc::ServerWriter<v1::Job>&)> watch;
};

// Has the nodes 1 to 4, each its own component, and breaks every stream after one message.
struct FlakyResults final : v1::ResultService::Service {
  grpc::Status StreamLabels(grpc::ServerContext*, const v1::StreamLabelsRequest* request,
                            grpc::ServerWriter<v1::StreamLabelsResponse>* writer) override {
    jobs_asked.push_back(request->result().job());
    const int64_t node = request->start_after().int_id() + 1;
    v1::StreamLabelsResponse response;
    response.set_job("job-7");
    response.mutable_nodes()->add_ints(node);
    response.mutable_components()->add_ints(node);
    writer->Write(response);
    if (node == 2) return {grpc::DEADLINE_EXCEEDED, "idle"};
    return node == 4 ? grpc::Status::OK : Restarting();
  }
  grpc::Status LookupNodes(grpc::ServerContext*, const v1::LookupNodesRequest* request,
                           v1::LookupNodesResponse* response) override {
    jobs_asked.push_back(request->result().job());
    response->set_job("job-7");
    response->mutable_components()->add_ints(request->nodes().narrow_ints(0));
    response->add_component_sizes(1);
    return grpc::Status::OK;
  }
  grpc::Status DiffResults(grpc::ServerContext*, const v1::DiffResultsRequest*,
                           grpc::ServerWriter<v1::DiffResultsResponse>* writer) override {
    writer->Write({});
    return Restarting();
  }

  std::vector<std::string> jobs_asked;
};

class ClientTest : public ::testing::Test {
 protected:
  ClientTest() {
    int port = 0;
    server_ = grpc::ServerBuilder()
                  .AddListeningPort("127.0.0.1:0", grpc::InsecureServerCredentials(), &port)
                  .RegisterService(&jobs_)
                  .RegisterService(&results_)
                  .BuildAndStart();
    options_.address = "127.0.0.1:" + std::to_string(port);
    options_.connect_patience = absl::Minutes(1);
  }

  std::unique_ptr<Client> NewClient() const { return Client::Create(options_).value(); }

  ScriptedJobs jobs_;
  FlakyResults results_;
  std::unique_ptr<grpc::Server> server_;
  ClientOptions options_;
};

TEST_F(ClientTest, RetriesWithTheSameRequestId) {
  std::vector<std::string> ids;
  jobs_.submit = [&](auto&, const v1::SubmitJobRequest& request) {
    ids.push_back(request.request_id());
    return ids.size() < 3 ? Restarting() : grpc::Status::OK;
  };
  ASSERT_OK(NewClient()->SubmitJob({}));
  ASSERT_EQ(ids.size(), 3);
  EXPECT_NE(ids[0], "");
  EXPECT_THAT(ids, Each(ids[0]));
}

TEST_F(ClientTest, DoesNotRetryARefusal) {
  std::atomic<int> calls = 0;
  jobs_.submit = [&](auto&, const auto&) {
    ++calls;
    return grpc::Status(grpc::RESOURCE_EXHAUSTED, "the queue is full");
  };
  EXPECT_EQ(NewClient()->SubmitJob({}).status(), absl::ResourceExhaustedError("the queue is full"));
  EXPECT_EQ(calls, 1);
}

TEST_F(ClientTest, GivesUpWhenItsPatienceEnds) {
  jobs_.submit = [](auto&, const auto&) { return Restarting(); };
  options_.connect_patience = absl::Milliseconds(100);
  const absl::Status status = NewClient()->SubmitJob({}).status();
  EXPECT_TRUE(absl::IsUnavailable(status));
  EXPECT_THAT(std::string(status.message()), HasSubstr(options_.address));
}

TEST_F(ClientTest, DoesNotCallAServerThatAnsweredUnavailable) {
  jobs_.submit = [](auto&, const auto&) { return grpc::Status(grpc::UNAVAILABLE, "too slow"); };
  options_.connect_patience = absl::ZeroDuration();
  EXPECT_EQ(NewClient()->SubmitJob({}).status().message(),
            "the server at " + options_.address + " ended the call: too slow");
}

TEST_F(ClientTest, AShortCallHasADeadline) {
  jobs_.submit = [](grpc::ServerContext& context, const auto&) {
    while (!context.IsCancelled()) absl::SleepFor(absl::Milliseconds(5));
    return grpc::Status(grpc::DEADLINE_EXCEEDED, "");
  };
  options_.timeout = absl::Milliseconds(50);
  EXPECT_TRUE(absl::IsDeadlineExceeded(NewClient()->SubmitJob({}).status()));
}

TEST_F(ClientTest, SendsItsToken) {
  std::string header;
  jobs_.submit = [&](grpc::ServerContext& context, const auto&) {
    const grpc::string_ref value = context.client_metadata().find("authorization")->second;
    header.assign(value.begin(), value.end());
    return grpc::Status::OK;
  };
  options_.token = "s3cret";
  ASSERT_OK(NewClient()->SubmitJob({}));
  EXPECT_EQ(header, "Bearer s3cret");
}

TEST_F(ClientTest, LoopbackGoesPastAProxy) {
  // This test's own server is no HTTP proxy, so a diverted call would fail.
  setenv("http_proxy", ("http://" + options_.address).c_str(), /*overwrite=*/1);
  unsetenv("no_proxy");
  EXPECT_OK(NewClient()->SubmitJob({}));
  unsetenv("http_proxy");
}

TEST_F(ClientTest, RefusesUnusableOptions) {
  const auto refusal = [](const ClientOptions& options) {
    return std::string(Client::Create(options).status().message());
  };
  const TempDirectory directory;
  EXPECT_THAT(refusal({.address = "server.invalid:1", .token = "t"}), HasSubstr("unencrypted"));
  for (const char* address : {"127.0.0.1", "127.0.0.1:99999", "127.0.0.1:0", ":1", "[::1]"}) {
    EXPECT_THAT(refusal({.address = address}), HasSubstr("HOST:PORT"));
  }
  EXPECT_THAT(refusal({.token = "two\nlines"}), HasSubstr("printable ASCII"));
  EXPECT_THAT(refusal({.tls_cert_file = "client.pem"}), HasSubstr("its key"));
  EXPECT_THAT(refusal({.tls_ca_file = directory / "missing"}), HasSubstr("No such file"));
  EXPECT_THAT(refusal({.tls_ca_file = "/dev/null"}), HasSubstr("PEM"));
}

TEST_F(ClientTest, WatchingOutlastsBrokenStreams) {
  std::atomic<int> streams = 0;
  jobs_.watch = [&](grpc::ServerWriter<v1::Job>& writer) {
    v1::Job job;
    job.set_state(++streams < 3 ? v1::JOB_STATE_RUNNING : v1::JOB_STATE_SUCCEEDED);
    writer.Write(job);
    return streams < 3 ? Restarting() : grpc::Status::OK;
  };
  int reconnections = 0;
  options_.on_reconnect = [&](const absl::Status&) { ++reconnections; };
  ASSERT_OK_AND_ASSIGN(const v1::Job job, NewClient()->WatchJob("job-1"));
  EXPECT_OK(Outcome(job));
  EXPECT_EQ(reconnections, 2);
}

TEST_F(ClientTest, LabelsResumeOnTheSameJob) {
  std::vector<int64_t> nodes;
  ASSERT_OK(NewClient()->StreamLabels("graph", {}, [&](const LabelRows& rows) {
    nodes.push_back(rows.nodes.Int(0));
    return absl::OkStatus();
  }));
  EXPECT_THAT(nodes, ElementsAre(1, 2, 3, 4));
  EXPECT_THAT(results_.jobs_asked, ElementsAre("", "job-7", "job-7", "job-7"));
}

TEST_F(ClientTest, AReceiversErrorEndsTheStream) {
  const absl::Status full = absl::UnavailableError("the receiver's own trouble");
  EXPECT_EQ(NewClient()->StreamLabels(
                "graph", {}, [&](const LabelRows&) -> const absl::Status& { return full; }),
            full);
  EXPECT_EQ(results_.jobs_asked.size(), 1);
}

TEST_F(ClientTest, ADiffThatBreaksIsNotRepeated) {
  int messages = 0;
  EXPECT_TRUE(absl::IsUnavailable(NewClient()->DiffResults("job-1", "job-2", [&](const auto&) {
    ++messages;
    return absl::OkStatus();
  })));
  EXPECT_EQ(messages, 1);
}

TEST_F(ClientTest, AShortLookupIsAskedAgainOfTheSameJob) {
  IdColumn nodes;
  for (const int node : {3, 1, 2}) nodes.AddInt(node);
  ASSERT_OK_AND_ASSIGN(const Lookup lookup, NewClient()->LookupNodes("graph", nodes));
  EXPECT_TRUE(std::ranges::equal(lookup.components.narrow_ints(), nodes.narrow_ints()));
  EXPECT_THAT(results_.jobs_asked, ElementsAre("", "job-7", "job-7"));
}

TEST_F(ClientTest, ListsSpanPagesUpToTheirLimit) {
  v1::ListJobsRequest request;
  ASSERT_OK_AND_ASSIGN(std::vector<v1::Job> jobs, NewClient()->ListJobs(request));
  ASSERT_EQ(jobs.size(), 5);
  EXPECT_EQ(jobs.back().priority(), 4);
  request.set_page_size(3);
  ASSERT_OK_AND_ASSIGN(jobs, NewClient()->ListJobs(request));
  EXPECT_EQ(jobs.size(), 3);
}

}  // namespace
}  // namespace ccf
