#include "tests/server/test_server.h"

#include <google/protobuf/text_format.h>
#include <grpcpp/grpcpp.h>

#include "absl/time/clock.h"

namespace ccf {

testing::AssertionResult FailsWith(const absl::Status& status, absl::StatusCode code,
                                   std::string_view text) {
  if (status.code() == code && std::string(status.message()).find(text) != std::string::npos) {
    return testing::AssertionSuccess();
  }
  return testing::AssertionFailure()
         << "expected " << code << " with \"" << text << "\", got " << status;
}

void ParseText(const std::string& text, google::protobuf::Message* message) {
  EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(text, message)) << text;
}

std::string Brief(const google::protobuf::Message& message) {
  google::protobuf::TextFormat::Printer printer;
  printer.SetSingleLineMode(true);
  std::string text;
  EXPECT_TRUE(printer.PrintToString(message, &text));
  return text.substr(0, text.size() - 1);  // Without the space after the last field.
}

ServerTest::ServerTest()
    : options_{.data_directory = directory_ / "data",
               .listen_address = "127.0.0.1:0",
               .memory_bytes = kMinServerMemory,
               .threads = 2} {}

void ServerTest::Start() {
  server_ = nullptr;
  ASSERT_OK_AND_ASSIGN(server_, Server::Start(options_));
  channel_ = options_.listen_address.empty() ? server_->InProcessChannel() : Connect();
}

std::shared_ptr<grpc::Channel> ServerTest::Connect(
    std::shared_ptr<grpc::ChannelCredentials> credentials, const std::string& address) const {
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  // So that a client that stops reading soon stalls the server's side.
  arguments.SetInt(GRPC_ARG_HTTP2_BDP_PROBE, 0);
  if (credentials == nullptr) credentials = grpc::InsecureChannelCredentials();
  return grpc::CreateCustomChannel("ipv4:" + (address.empty() ? server_->address() : address),
                                   credentials, arguments);
}

std::unique_ptr<grpc::ClientContext> ServerTest::NewContext() const {
  auto context = std::make_unique<grpc::ClientContext>();
  context->set_deadline(absl::ToChronoTime(absl::Now() + absl::Minutes(2)));
  if (compression_ != GRPC_COMPRESS_NONE) context->set_compression_algorithm(compression_);
  if (!token_.empty()) context->AddMetadata("authorization", "Bearer " + token_);
  return context;
}

absl::StatusOr<std::string> ServerTest::CallRaw(const std::string& method,
                                                const std::string& request) const {
  const std::string path = "/" + method;
  const auto context = NewContext();
  const std::unique_ptr<grpc::ClientReaderWriter<grpc::ByteBuffer, grpc::ByteBuffer>> call(
      grpc::internal::ClientReaderWriterFactory<grpc::ByteBuffer, grpc::ByteBuffer>::Create(
          channel_.get(), {path.c_str(), grpc::internal::RpcMethod::BIDI_STREAMING},
          context.get()));
  const grpc::Slice bytes(request);
  call->WriteLast(grpc::ByteBuffer(&bytes, 1), {});
  grpc::Slice first;
  grpc::ByteBuffer response;
  if (call->Read(&response)) {
    CCF_RETURN_IF_ERROR(FromGrpc(response.DumpToSingleSlice(&first)));
    while (call->Read(&response)) response.Clear();
  }
  CCF_RETURN_IF_ERROR(FromGrpc(call->Finish()));
  return std::string(first.begin(), first.end());
}

void ServerTest::AddEdges(const std::string& graph,
                          const std::vector<std::pair<int64_t, int64_t>>& edges) const {
  v1::AddEdgesRequest request;
  request.set_graph(graph);
  request.mutable_create_if_missing()->set_id_type(v1::ID_TYPE_INT);
  for (const auto& [source, target] : edges) {
    request.mutable_batch()->mutable_sources()->add_ints(source);
    request.mutable_batch()->mutable_targets()->add_ints(target);
  }
  ASSERT_OK(Call(&Graphs::AddEdges, request));
}

std::string ServerTest::RunJob(const std::string& graph, const std::string& options) const {
  const auto job = Call(&Jobs::SubmitJob, "graph: '" + graph + "' options {" + options + "}");
  EXPECT_OK(job);
  if (!job.ok()) return "";
  EXPECT_OK(Call(&Jobs::WatchJob, "job: '" + job->id() + "'"));
  return job->id();
}

std::string ServerTest::SubmitEndlessJob(const std::string& graph) const {
  // Pure propagation needs a round for each link of a chain.
  std::vector<std::pair<int64_t, int64_t>> chain(200'000);
  for (int64_t node = 0; node < std::ssize(chain); ++node) chain[node] = {node, node + 1};
  AddEdges(graph, chain);
  const auto job =
      Call(&Jobs::SubmitJob,
           "graph: '" + graph + "' options { algorithm: ALGORITHM_PROPAGATE local_limit: 0 }");
  EXPECT_OK(job);
  return job.ok() ? job->id() : "";
}

OpenUpload::OpenUpload(const std::shared_ptr<grpc::Channel>& channel,
                       std::unique_ptr<grpc::ClientContext> call_context)
    : context(std::move(call_context)),
      writer(Graphs(channel).StreamEdges(context.get(), commit.get())) {}

absl::StatusOr<v1::Commit> OpenUpload::Close() {
  writer->WritesDone();
  CCF_RETURN_IF_ERROR(FromGrpc(writer->Finish()));
  return *commit;
}

}  // namespace ccf
