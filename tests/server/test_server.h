// A real server on a loopback port, and plain gRPC stubs to call it with.

#ifndef CCF_TESTS_SERVER_TEST_SERVER_H_
#define CCF_TESTS_SERVER_TEST_SERVER_H_

#include <grpcpp/channel.h>

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "ccf/v1/admin_service.grpc.pb.h"
#include "ccf/v1/graph_service.grpc.pb.h"
#include "ccf/v1/job_service.grpc.pb.h"
#include "ccf/v1/result_service.grpc.pb.h"
#include "proto/wire/grpc_status.h"
#include "server/server.h"
#include "tests/e2e/process.h"
#include "tests/testing.h"

namespace grpc {
class ChannelCredentials;
}

namespace ccf {

// The text format on one line. Newer protobuf makes ShortDebugString() unfit for comparing.
std::string Brief(const google::protobuf::Message& message);

using Graphs = v1::GraphService::Stub;
using Jobs = v1::JobService::Stub;
using Results = v1::ResultService::Stub;
using Admin = v1::AdminService::Stub;

// Passes if the status or StatusOr has `code`, and a message that holds `text`.
testing::AssertionResult FailsWith(const absl::Status& status, absl::StatusCode code,
                                   std::string_view text = "");
template <typename T>
testing::AssertionResult FailsWith(const absl::StatusOr<T>& result, absl::StatusCode code,
                                   std::string_view text = "") {
  return FailsWith(result.status(), code, text);
}

// Protobuf's text format, in which these tests write their messages.
void ParseText(const std::string& text, google::protobuf::Message* message);
template <typename Message>
Message Parse(const std::string& text) {
  Message message;
  ParseText(text, &message);
  return message;
}

class ServerTest : public testing::Test {
 protected:
  ServerTest();

  // Starts a server with `options_`, in place of any other, and connects to it.
  void Start();
  // A connection of its own, in plain text unless there are credentials. It goes to the server's
  // address unless there is another.
  std::shared_ptr<grpc::Channel> Connect(
      std::shared_ptr<grpc::ChannelCredentials> credentials = nullptr,
      const std::string& address = "") const;
  // With `token_` and `compression_`, and a deadline that only a hang would reach.
  std::unique_ptr<grpc::ClientContext> NewContext() const;

  template <typename Stub, typename Request, typename Response>
  absl::StatusOr<Response> Call(grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&,
                                                             Response*),
                                const Request& request) const {
    Response response;
    Stub stub(channel_);
    CCF_RETURN_IF_ERROR(FromGrpc((stub.*method)(NewContext().get(), request, &response)));
    return response;
  }
  // The same for a stream of responses.
  template <typename Stub, typename Request, typename Response>
  absl::StatusOr<std::vector<Response>> Call(
      std::unique_ptr<grpc::ClientReader<Response>> (Stub::*method)(grpc::ClientContext*,
                                                                    const Request&),
      const Request& request) const {
    Stub stub(channel_);
    const auto context = NewContext();
    const auto reader = (stub.*method)(context.get(), request);
    std::vector<Response> responses;
    for (Response response; reader->Read(&response);) responses.push_back(response);
    CCF_RETURN_IF_ERROR(FromGrpc(reader->Finish()));
    return responses;
  }
  // Either, with the request as text.
  template <typename Stub, typename Result, typename Request, typename... Response>
  auto Call(Result (Stub::*method)(grpc::ClientContext*, const Request&, Response...),
            const std::string& text) const {
    return Call(method, Parse<Request>(text));
  }

  // Sends any bytes to any method, such as "ccf.v1.JobService/GetJob". Returns the first response.
  absl::StatusOr<std::string> CallRaw(const std::string& method, const std::string& request) const;

  // Adds to a graph, which is created if need be.
  void AddEdges(const std::string& graph,
                const std::vector<std::pair<int64_t, int64_t>>& edges) const;
  // Runs a job to its end, and returns its id.
  std::string RunJob(const std::string& graph, const std::string& options = "") const;
  // Submits a job that takes far longer than any test, and returns its id.
  std::string SubmitEndlessJob(const std::string& graph) const;

  TempDirectory directory_;
  ServerOptions options_;
  std::unique_ptr<Server> server_;
  std::shared_ptr<grpc::Channel> channel_;
  std::string token_;
  grpc_compression_algorithm compression_ = GRPC_COMPRESS_NONE;
};

// A StreamEdges call that a test drives by hand.
struct OpenUpload {
  OpenUpload(const std::shared_ptr<grpc::Channel>& channel,
             std::unique_ptr<grpc::ClientContext> call_context);

  void Write(const std::string& text) const { writer->Write(Parse<v1::StreamEdgesRequest>(text)); }
  absl::StatusOr<v1::Commit> Close();

  std::unique_ptr<grpc::ClientContext> context;
  std::unique_ptr<v1::Commit> commit = std::make_unique<v1::Commit>();
  std::unique_ptr<grpc::ClientWriter<v1::StreamEdgesRequest>> writer;
};

}  // namespace ccf

#endif  // CCF_TESTS_SERVER_TEST_SERVER_H_
