#include "server/rpc/endpoint.h"

#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/grpcpp.h>

#include "server/rpc/api_port.h"
#include "server/rpc/dispatcher.h"
#include "server/rpc/tls_credentials.h"

namespace ccf {
namespace {

// Only reflection runs on gRPC's own threads.
constexpr int kMaxReflectionThreads = 16;
// What gRPC may hold beyond the messages that have a turn, before it drops calls.
constexpr uint64_t kUnannouncedBytes = 8 * kMiB;

void LimitMemory(const Endpoint::Options& options, grpc::ServerBuilder* builder) {
  builder->SetMaxReceiveMessageSize(kMaxMessageBytes);
  // gRPC would inflate a message before it looks at the size, so RequestBytes does that instead.
  builder->AddChannelArgument(GRPC_ARG_ENABLE_PER_MESSAGE_DECOMPRESSION, 0);
  builder->SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_DEFLATE, false);
  // With bandwidth probing, every client could send megabytes that no handler has asked for.
  builder->AddChannelArgument(GRPC_ARG_HTTP2_BDP_PROBE, 0);
  builder->AddChannelArgument(GRPC_ARG_HTTP2_STREAM_LOOKAHEAD_BYTES, int{kCallWindowBytes});
  // A connection keeps the rest of its last read buffer.
  builder->AddChannelArgument(GRPC_ARG_TCP_MAX_READ_CHUNK_SIZE, int{64 * kKiB});
  builder->AddChannelArgument(GRPC_ARG_MAX_CONCURRENT_STREAMS,
                              static_cast<int>(options.plan->max_calls));
  builder->AddChannelArgument(GRPC_ARG_ENABLE_CHANNELZ, 0);
  grpc::ResourceQuota quota;
  quota.Resize(options.budget->Capacity(MemoryUse::kStream) + options.plan->connection_bytes +
               ReadTurns::kMaxUnreservedBytes + kUnannouncedBytes);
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
    : turns_(options.budget),
      environment_{.budget = options.budget,
                   .turns = &turns_,
                   .idle_timeout = options.idle_timeout,
                   .stall_allowance_bytes = options.plan->stall_allowance_bytes} {}

absl::StatusOr<std::unique_ptr<Endpoint>> Endpoint::Open(
    const Options& options, const std::vector<ServiceRoutes>& services) {
  const std::optional<Address>& address = options.gate->api;
  // The health service's threads are slow to stop, and without a port nobody could ask it.
  grpc::EnableDefaultHealthCheckService(address.has_value());
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  grpc::ServerBuilder builder;
  LimitMemory(options, &builder);
  std::unique_ptr<Endpoint> endpoint(new Endpoint(options));
  std::unique_ptr<grpc::experimental::ExternalConnectionAcceptor> acceptor;
  if (address.has_value()) {
    CCF_ASSIGN_OR_RETURN(endpoint->port_,
                         ApiPort::Bind(*address, options.plan->max_connections, options.metrics));
    endpoint->environment_.port = endpoint->port_.get();
    endpoint->address_ = endpoint->port_->address().ToString();
    if (options.gate->tls) endpoint->tls_ = std::make_unique<TlsCredentials>(*options.gate->tls);
    ManageConnections(&builder);
    acceptor = builder.experimental().AddExternalConnectionAcceptor(
        grpc::ServerBuilder::experimental_type::ExternalConnectionType::FROM_FD,
        endpoint->tls_ ? endpoint->tls_->ForServer() : grpc::InsecureServerCredentials());
  }
  endpoint->dispatcher_ =
      std::make_unique<Dispatcher>(Dispatcher::Options{.tokens = &options.gate->tokens,
                                                       .environment = &endpoint->environment_,
                                                       .metrics = options.metrics,
                                                       .max_streams = options.plan->max_streams,
                                                       .max_calls = options.plan->max_calls},
                                   services, &builder);
  endpoint->server_ = builder.BuildAndStart();
  if (endpoint->server_ == nullptr) {
    return absl::InvalidArgumentError("gRPC cannot start. If there is a certificate, check it");
  }
  if (acceptor != nullptr) {
    endpoint->port_->Start(
        [acceptor = std::shared_ptr(std::move(acceptor))](int listener, int socket) {
          grpc::experimental::ExternalConnectionAcceptor::NewConnectionParameters connection;
          connection.listener_fd = listener;
          connection.fd = socket;
          acceptor->HandleNewConnection(&connection);
        });
  }
  if (auto* health = endpoint->server_->GetHealthCheckService()) {
    for (const ServiceRoutes& routes : services) health->SetServingStatus(routes.service, true);
  }
  return endpoint;
}

Endpoint::~Endpoint() {
  if (server_ == nullptr) return;
  Drain(absl::ZeroDuration());
  if (port_ != nullptr) port_->Stop();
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

void Endpoint::Reload(const std::optional<TlsIdentity>& tls) {
  if (tls_ != nullptr && tls.has_value()) tls_->Replace(*tls);
  dispatcher_->EndRevokedCalls();
}

std::shared_ptr<grpc::Channel> Endpoint::InProcessChannel() {
  return server_->InProcessChannel({});
}

}  // namespace ccf
