#include "server/rpc/dispatcher.h"

#include <google/protobuf/descriptor.h>
#include <grpcpp/impl/rpc_service_method.h>
#include <grpcpp/impl/service_type.h>

#include <deque>
#include <string>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "base/log.h"
#include "server/rpc/stream.h"
#include "server/web/metrics.h"

namespace ccf {
namespace {

absl::Status Stopping() {
  return absl::UnavailableError("the server is stopping. Call again later");
}

absl::Status AtLimit(size_t limit, const char* what) {
  return absl::ResourceExhaustedError(
      absl::StrCat("the server is at its limit of ", limit, " open ", what,
                   ". Call again later, or raise its --max-streams"));
}

const google::protobuf::MethodDescriptor* FindMethod(const std::string& service,
                                                     const std::string& method) {
  return google::protobuf::DescriptorPool::generated_pool()->FindMethodByName(
      absl::StrCat(service, ".", method));
}

bool IsServerFault(const absl::Status& status) {
  return absl::IsInternal(status) || absl::IsUnknown(status) || absl::IsDataLoss(status);
}

}  // namespace

// Declares its methods as generated code does, but each as a stream of bytes both ways, which is
// the same on the wire. gRPC would take in a unary call's request before anyone could refuse it.
class Dispatcher::RawService : public grpc::Service {
 public:
  using grpc::Service::RequestAsyncBidiStreaming;

  // Returns the method's index.
  int Declare(std::string path) {
    const int index = paths_.size();
    AddMethod(new grpc::internal::RpcServiceMethod(paths_.emplace_back(std::move(path)).c_str(),
                                                   grpc::internal::RpcMethod::BIDI_STREAMING,
                                                   nullptr));
    MarkMethodRaw(index);
    return index;
  }

 private:
  std::deque<std::string> paths_;  // gRPC points into these.
};

struct Dispatcher::Method {
  Route route;
  bool client_streams;
  bool streaming;  // Either way.
  RawService* service;
  int index;
};

Dispatcher::Dispatcher(const Options& options, const std::vector<ServiceRoutes>& services,
                       grpc::ServerBuilder* builder)
    : options_(options), queue_(builder->AddCompletionQueue()) {
  for (const auto& [name, routes] : services) {
    RawService* service = services_.emplace_back(std::make_unique<RawService>()).get();
    for (const Route& route : routes) {
      const auto* method = FindMethod(name, route.method);
      methods_.push_back({route, method->client_streaming(),
                          method->client_streaming() || method->server_streaming(), service,
                          service->Declare(absl::StrCat("/", name, "/", route.method))});
    }
    builder->RegisterService(service);
  }
  poller_ = std::thread([this] {
    void* tag = nullptr;
    for (bool ok = false; queue_->Next(&tag, &ok);) Stream::Complete(tag, ok);
  });
}

Dispatcher::~Dispatcher() { Stop(); }

void Dispatcher::Start() {
  for (const Method& method : methods_) AcceptNext(method);
}

void Dispatcher::Drain(absl::Duration grace) {
  const absl::Condition drained(this, &Dispatcher::HasNoCalls);
  const absl::MutexLock lock(&mutex_);
  draining_ = true;
  mutex_.AwaitWithTimeout(drained, grace);
  for (const auto& [stream, grant] : calls_) stream->Interrupt();
  mutex_.Await(drained);
}

void Dispatcher::EndRevokedCalls() {
  const absl::MutexLock no_call_is_half_admitted(&queue_mutex_);
  const absl::MutexLock lock(&mutex_);
  for (const auto& [stream, grant] : calls_) {
    if (IsRevoked(*stream, *grant)) stream->Interrupt();
  }
}

bool Dispatcher::IsRevoked(const Stream& stream, const Grant& grant) const {
  const absl::StatusOr<const Grant*> now = options_.tokens->Authenticate(stream.authorization());
  return !now.ok() || !(*now)->Includes(grant);
}

void Dispatcher::Stop() {
  if (!poller_.joinable()) return;
  {
    const absl::MutexLock lock(&queue_mutex_);
    queue_shut_down_ = true;
  }
  queue_->Shutdown();
  poller_.join();
}

void Dispatcher::AcceptNext(const Method& method) {
  Stream::Accept(
      [&](grpc::ServerContext* context, Stream::Transport* transport, void* tag) {
        method.service->RequestAsyncBidiStreaming(method.index, context, transport, queue_.get(),
                                                  queue_.get(), tag);
      },
      [this, &method](const std::shared_ptr<Stream>& stream) {
        const absl::MutexLock lock(&queue_mutex_);
        if (queue_shut_down_) return;  // The gRPC server has cancelled the call.
        AcceptNext(method);
        Dispatch(method, stream);
      });
}

void Dispatcher::Dispatch(const Method& method, const std::shared_ptr<Stream>& stream) {
  const absl::Time start = absl::Now();
  const absl::StatusOr<const Grant*> grant = options_.tokens->Authenticate(stream->authorization());
  absl::Status status = grant.ok() ? Admit(method, stream.get(), **grant) : grant.status();
  if (status.ok()) {
    if (threads_.Run([this, &method, stream, grant = *grant, start] {
          Serve(method, stream, grant, start);
        }))
      return;
    status = absl::ResourceExhaustedError("the server cannot start a thread. Call again later");
    const absl::MutexLock lock(&mutex_);
    streams_ -= method.streaming;
    calls_.erase(stream.get());
  }
  options_.metrics->RecordRpc(method.route.method, status.code(), absl::Now() - start);
  stream->Finish(status);
}

absl::Status Dispatcher::Admit(const Method& method, Stream* stream, const Grant& grant) {
  CCF_RETURN_IF_ERROR(grant.CheckRole(method.route.role));
  const absl::MutexLock lock(&mutex_);
  if (draining_) return Stopping();
  if (method.streaming && streams_ == options_.max_streams) return AtLimit(streams_, "streams");
  if (calls_.size() == options_.max_calls) return AtLimit(calls_.size(), "calls");
  streams_ += method.streaming;
  calls_.emplace(stream, &grant);
  return absl::OkStatus();
}

void Dispatcher::Serve(const Method& method, const std::shared_ptr<Stream>& stream,
                       const Grant* grant, absl::Time start) {
  {
    Call call(stream, method.client_streams, grant, options_.environment);
    absl::Status status = method.route.handler(call);
    if (absl::IsCancelled(status) && IsRevoked(*stream, *grant)) {
      status = absl::UnauthenticatedError(
          "the token was withdrawn, or lost some of its rights, during the call");
    }
    // The accounts are settled first, so that a client that has its answer can rely on them.
    {
      const absl::MutexLock lock(&mutex_);
      streams_ -= method.streaming;
      if (draining_ && absl::IsCancelled(status)) status = Stopping();
    }
    options_.metrics->RecordRpc(method.route.method, status.code(), absl::Now() - start);
    if (IsServerFault(status)) {
      Log(LogLevel::kError, "call_failed",
          {{"method", method.route.method}, {"error", status.ToString()}});
    }
    call.Finish(status);
  }
  const absl::MutexLock lock(&mutex_);
  calls_.erase(stream.get());
}

}  // namespace ccf
