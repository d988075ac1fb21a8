#include "server/rpc/endpoint.h"

#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/grpcpp.h>

#include "absl/strings/str_cat.h"
#include "server/rpc/dispatcher.h"

namespace ccf {
namespace {

// Only reflection runs on gRPC's own threads.
constexpr int kMaxReflectionThreads = 16;
// What gRPC may hold beyond the messages that have a reservation, before it drops calls.
constexpr uint64_t kUnreservedBytes = 24 * kMiB;

std::shared_ptr<grpc::ServerCredentials> Credentials(const std::optional<TlsIdentity>& tls) {
  if (!tls.has_value()) return grpc::InsecureServerCredentials();
  grpc::SslServerCredentialsOptions options(
      tls->client_authorities.empty() ? GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE
                                      : GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY);
  options.pem_root_certs = tls->client_authorities;
  options.pem_key_cert_pairs.push_back({tls->private_key, tls->certificate_chain});
  return grpc::SslServerCredentials(options);
}

void LimitMemory(const Endpoint::Options& options, grpc::ServerBuilder* builder) {
  builder->SetMaxReceiveMessageSize(kMaxMessageBytes);
  // gRPC inflates a message before it looks at the size.
  builder->SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_DEFLATE, false);
  builder->SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_GZIP, false);
  // With bandwidth probing, every client could send megabytes that no handler has asked for.
  builder->AddChannelArgument(GRPC_ARG_HTTP2_BDP_PROBE, 0);
  builder->AddChannelArgument(GRPC_ARG_HTTP2_STREAM_LOOKAHEAD_BYTES, int{kCallWindowBytes});
  // A connection keeps the rest of its last read buffer.
  builder->AddChannelArgument(GRPC_ARG_TCP_MAX_READ_CHUNK_SIZE, int{64 * kKiB});
  builder->AddChannelArgument(GRPC_ARG_MAX_CONCURRENT_STREAMS,
                              static_cast<int>(options.plan->max_calls));
  builder->AddChannelArgument(GRPC_ARG_ENABLE_CHANNELZ, 0);
  grpc::ResourceQuota quota;
  quota.Resize(options.budget->Capacity(MemoryUse::kStream) + kUnreservedBytes);
  quota.SetMaxThreads(kMaxReflectionThreads);
  builder->SetResourceQuota(quota);
}

// Finds the clients that have vanished, and lets clients do the same.
void ManageConnections(grpc::ServerBuilder* builder) {
  const auto set = [builder](const char* name, absl::Duration time) {
    builder->AddChannelArgument(name, static_cast<int>(absl::ToInt64Milliseconds(time)));
  };
  set(GRPC_ARG_SERVER_HANDSHAKE_TIMEOUT_MS, absl::Seconds(20));
  set(GRPC_ARG_MAX_CONNECTION_IDLE_MS, absl::Minutes(30));
  set(GRPC_ARG_KEEPALIVE_TIME_MS, absl::Minutes(5));
  set(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, absl::Minutes(1));
  set(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, absl::Seconds(5));
  builder->AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  builder->AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
}

}  // namespace

Endpoint::Endpoint(const Options& options)
    : environment_{.budget = options.budget,
                   .idle_timeout = options.idle_timeout,
                   .stall_allowance_bytes = options.plan->stall_allowance_bytes} {}

absl::StatusOr<std::unique_ptr<Endpoint>> Endpoint::Open(
    const Options& options, const std::vector<ServiceRoutes>& services) {
  std::optional<Address> address = options.gate->api;
  // The health service's threads are slow to stop, and without a port nobody could ask it.
  grpc::EnableDefaultHealthCheckService(address.has_value());
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  grpc::ServerBuilder builder;
  LimitMemory(options, &builder);
  if (address.has_value()) {
    ManageConnections(&builder);
    builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
    builder.AddListeningPort(address->ToString(), Credentials(options.gate->tls), &address->port);
  }

  std::unique_ptr<Endpoint> endpoint(new Endpoint(options));
  endpoint->dispatcher_ =
      std::make_unique<Dispatcher>(Dispatcher::Options{.tokens = &options.gate->tokens,
                                                       .environment = &endpoint->environment_,
                                                       .metrics = options.metrics,
                                                       .max_streams = options.plan->max_streams,
                                                       .max_calls = options.plan->max_calls},
                                   services, &builder);
  endpoint->server_ = builder.BuildAndStart();
  if (endpoint->server_ == nullptr) {
    return absl::UnavailableError(absl::StrCat(
        "cannot listen on ", options.gate->api.value_or(Address()).ToString(),
        ": the port is in use, or the address is not this machine's. Choose another --listen"));
  }
  if (address.has_value()) endpoint->address_ = address->ToString();
  if (auto* health = endpoint->server_->GetHealthCheckService()) {
    for (const ServiceRoutes& routes : services) health->SetServingStatus(routes.service, true);
  }
  return endpoint;
}

Endpoint::~Endpoint() {
  if (server_ == nullptr) return;
  Drain(absl::ZeroDuration());
  server_->Shutdown(gpr_now(GPR_CLOCK_MONOTONIC));
  dispatcher_->Stop();
}

void Endpoint::Serve() { dispatcher_->Start(); }

void Endpoint::SetHealthy(bool healthy) {
  if (auto* health = server_->GetHealthCheckService()) health->SetServingStatus(healthy);
}

void Endpoint::Drain(absl::Duration grace) {
  if (auto* health = server_->GetHealthCheckService()) health->Shutdown();
  dispatcher_->Drain(grace);
}

std::shared_ptr<grpc::Channel> Endpoint::InProcessChannel() {
  return server_->InProcessChannel({});
}

}  // namespace ccf
