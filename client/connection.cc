#include "client/connection.h"

#include <grpcpp/create_channel.h>
#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/security/credentials.h>

#include <algorithm>

#include "absl/random/random.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "base/address.h"
#include "base/error_reason.h"
#include "base/small_file.h"
#include "base/text.h"
#include "client/client.h"
#include "proto/wire/grpc_status.h"

namespace ccf {
namespace {

constexpr int kKeepaliveMs = 30'000;
constexpr absl::Duration kLongestPause = absl::Seconds(2);
// A random part of each pause is slept, so that clients do not all come back at once.
constexpr double kLeastSleep = 0.1;
constexpr double kMostSleep = 0.5;

// gRPC would take a missing port for 443, and one that is too large modulo 65536.
bool HasPort(const std::string& address) {
  const size_t colon = address.rfind(':');
  int port = 0;
  return colon != std::string::npos && colon > 0 &&
         absl::SimpleAtoi(address.substr(colon + 1), &port) && port > 0 && port <= UINT16_MAX;
}

absl::StatusOr<std::string> ReadPem(const std::string& path) {
  if (path.empty()) return "";
  CCF_ASSIGN_OR_RETURN(std::string pem, ReadSmallFile(path));
  if (!absl::StrContains(pem, "-----BEGIN ")) {
    return absl::InvalidArgumentError(absl::StrCat(Quote(path), " is not in PEM format"));
  }
  return pem;
}

absl::StatusOr<std::shared_ptr<grpc::ChannelCredentials>> Credentials(
    const ClientOptions& options) {
  if (options.tls_cert_file.empty() != options.tls_key_file.empty()) {
    return absl::InvalidArgumentError("mutual TLS needs both a certificate and its key");
  }
  if (!options.tls && options.tls_ca_file.empty() && options.tls_cert_file.empty()) {
    if (!options.token.empty() && !IsLoopback(options.address)) {
      return absl::InvalidArgumentError(absl::StrCat(
          "will not send a token to ", Quote(options.address), " unencrypted; turn on TLS"));
    }
    return grpc::InsecureChannelCredentials();
  }
  grpc::SslCredentialsOptions tls;
  CCF_ASSIGN_OR_RETURN(tls.pem_root_certs, ReadPem(options.tls_ca_file));
  CCF_ASSIGN_OR_RETURN(tls.pem_cert_chain, ReadPem(options.tls_cert_file));
  CCF_ASSIGN_OR_RETURN(tls.pem_private_key, ReadPem(options.tls_key_file));
  return grpc::SslCredentials(tls);
}

}  // namespace

absl::StatusOr<std::shared_ptr<grpc::Channel>> OpenChannel(const ClientOptions& options) {
  if (!HasPort(options.address) && SocketPathOf(options.address).empty()) {
    return absl::InvalidArgumentError(
        absl::StrCat("the server's address ", Quote(options.address), " is not HOST:PORT"));
  }
  // gRPC aborts on a header that it cannot send.
  if (!std::ranges::all_of(options.token, absl::ascii_isgraph)) {
    return absl::InvalidArgumentError("a token is one word of printable ASCII");
  }
  CCF_ASSIGN_OR_RETURN(const auto credentials, Credentials(options));
  grpc::ChannelArguments arguments;
  if (IsLoopback(options.address)) arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, kKeepaliveMs);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, absl::ToInt64Milliseconds(kLongestPause));
  // Retries are made here, where it is known what is safe. gRPC's would keep copies of messages.
  arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  return grpc::CreateCustomChannel(options.address, credentials, arguments);
}

grpc::Status HealthStub::Check(grpc::ClientContext* context, const google::protobuf::Empty& request,
                               google::protobuf::Int32Value* response) {
  grpc::TemplatedGenericStub<google::protobuf::Empty, google::protobuf::Int32Value> stub(channel);
  grpc::CompletionQueue queue;
  const auto call = stub.PrepareUnaryCall(context, "/grpc.health.v1.Health/Check", request, &queue);
  grpc::Status status;
  void* tag = nullptr;
  bool ok = false;
  call->StartCall();
  call->Finish(response, &status, tag);
  queue.Next(&tag, &ok);
  return status;
}

Connection::Connection(const std::shared_ptr<grpc::Channel>& channel, ClientOptions options)
    : channel_(channel),
      options_(std::move(options)),
      stubs_(Graphs(channel), Jobs(channel), Results(channel), Analysis(channel), Admin(channel),
             HealthStub{channel}) {}

void Connection::Prepare(grpc::ClientContext* context) const {
  if (!options_.token.empty()) context->AddMetadata("authorization", "Bearer " + options_.token);
}

absl::Status Connection::Finish(const grpc::Status& status) {
  // Calls that this client cancels never get here, so CANCELLED means that the server is stopping.
  if (status.error_code() == grpc::UNAVAILABLE || status.error_code() == grpc::CANCELLED) {
    const std::string& message = status.error_message();
    constexpr std::string_view kCause = "last error: UNKNOWN: ";
    const size_t cause = message.find(kCause);
    // A server in this process has no port, and its channel no state.
    const bool connected = !HasPort(options_.address) ||
                           channel_->GetState(/*try_to_connect=*/false) == GRPC_CHANNEL_READY;
    const absl::Status error = absl::UnavailableError(absl::StrCat(
        "the server at ", options_.address, connected ? " ended the call: " : " is unavailable: ",
        cause == std::string::npos ? message : message.substr(cause + kCause.size())));
    return WithReason(error, connected ? ReasonOf(FromGrpc(status)) : kServerUnreachable);
  }
  answered_ = true;
  return FromGrpc(status);
}

bool Connection::Backoff::Wait(const absl::Status& status) {
  if (!absl::IsUnavailable(status)) return false;
  const ClientOptions& options = connection_->options_;
  const absl::Time now = absl::Now();
  if (give_up_time_ == absl::InfiniteFuture()) {
    const bool restarting = connection_->answered_;
    give_up_time_ = now + (restarting ? options.reconnect_patience : options.connect_patience);
    if (restarting && now < give_up_time_ && options.on_reconnect) options.on_reconnect(status);
  }
  if (now >= give_up_time_) return false;

  // gRPC has no thread of its own for connecting, so the rest of the pause is spent waiting in it.
  const absl::Duration pause = std::min(pause_, give_up_time_ - now);
  absl::SleepFor(pause * absl::Uniform(absl::BitGen(), kLeastSleep, kMostSleep));
  connection_->channel_->WaitForConnected(absl::ToChronoTime(now + pause));
  pause_ = std::min(2 * pause_, kLongestPause);
  return true;
}

}  // namespace ccf
