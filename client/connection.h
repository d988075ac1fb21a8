// A channel, and the rules for making calls on it. Private to the client library.

#ifndef CCF_CLIENT_CONNECTION_H_
#define CCF_CLIENT_CONNECTION_H_

#include <google/protobuf/empty.pb.h>
#include <google/protobuf/wrappers.pb.h>
#include <grpcpp/channel.h>
#include <grpcpp/client_context.h>

#include <atomic>
#include <functional>
#include <memory>
#include <tuple>

#include "absl/status/statusor.h"
#include "base/status.h"
#include "ccf/v1/admin_service.grpc.pb.h"
#include "ccf/v1/analysis_service.grpc.pb.h"
#include "ccf/v1/graph_service.grpc.pb.h"
#include "ccf/v1/job_service.grpc.pb.h"
#include "ccf/v1/result_service.grpc.pb.h"
#include "client/client_options.h"

namespace ccf {

absl::StatusOr<std::shared_ptr<grpc::Channel>> OpenChannel(const ClientOptions& options);

// Calls grpc.health.v1, using protobuf's well-known types in place of its messages, which are the
// same on the wire. Generated health messages would clash with a program's own copy of them.
struct HealthStub {
  static constexpr int kServing = 1;

  grpc::Status Check(grpc::ClientContext* context, const google::protobuf::Empty& request,
                     google::protobuf::Int32Value* response);

  std::shared_ptr<grpc::Channel> channel;
};

struct CallRules {
  bool deadline = true;
  bool retry = true;
};

// Thread-safe.
class Connection {
 public:
  using Graphs = v1::GraphService::Stub;
  using Jobs = v1::JobService::Stub;
  using Results = v1::ResultService::Stub;
  using Analysis = v1::AnalysisService::Stub;
  using Admin = v1::AdminService::Stub;

  template <typename Stub, typename Request, typename Response>
  using UnaryMethod = grpc::Status (Stub::*)(grpc::ClientContext*, const Request&, Response*);
  template <typename Stub, typename Request, typename Response>
  using StreamMethod = std::unique_ptr<grpc::ClientReader<Response>> (Stub::*)(grpc::ClientContext*,
                                                                               const Request&);

  Connection(const std::shared_ptr<grpc::Channel>& channel, ClientOptions options);

  template <typename Stub>
  Stub& stub() {
    return std::get<Stub>(stubs_);
  }

  const ClientOptions& options() const { return options_; }

  // Gives a call its credentials.
  void Prepare(grpc::ClientContext* context) const;
  // Converts how a call ended. A server that has gone is always UNAVAILABLE.
  absl::Status Finish(const grpc::Status& status);

  template <typename Stub, typename Request, typename Response>
  absl::StatusOr<Response> Call(UnaryMethod<Stub, Request, Response> method, const Request& request,
                                CallRules rules = {}) {
    Backoff backoff(this);
    while (true) {
      grpc::ClientContext context;
      Prepare(&context);
      if (rules.deadline) context.set_deadline(absl::ToChronoTime(absl::Now() + options_.timeout));
      Response response;
      absl::Status status = Finish((stub<Stub>().*method)(&context, request, &response));
      if (status.ok()) return response;
      if (!rules.retry || !backoff.Wait(status)) return status;
    }
  }

  // Passes each message of a stream to `receive`. If the stream breaks after a message, it is
  // opened again only if it is `resumable`, for which `receive` keeps `request` up to date.
  template <typename Stub, typename Request, typename Response, typename Receive>
  absl::Status Stream(StreamMethod<Stub, Request, Response> method, const Request& request,
                      bool resumable, const Receive& receive,
                      const std::function<void()>& on_open = nullptr) {
    Backoff backoff(this);
    Response response;
    while (true) {
      grpc::ClientContext context;
      Prepare(&context);
      const auto reader = (stub<Stub>().*method)(&context, request);
      if (on_open) on_open();
      bool received = false;
      while (reader->Read(&response)) {
        answered_ = received = true;
        if (absl::Status status = receive(response); !status.ok()) {
          context.TryCancel();
          reader->Finish();
          return status;
        }
      }
      absl::Status status = Finish(reader->Finish());
      if (received) {
        if (!resumable) return status;
        // The server ends the stream of a reader that has paused for long.
        if (absl::IsDeadlineExceeded(status)) continue;
        // A proxy that has lost the server resets the stream, which gRPC reports as INTERNAL.
        if (absl::IsInternal(status)) status = absl::UnavailableError(status.message());
        backoff = Backoff(this);
      }
      if (!backoff.Wait(status)) return status;
    }
  }

 private:
  // Paces the attempts of one call.
  class Backoff {
   public:
    explicit Backoff(Connection* connection) : connection_(connection) {}

    // If an attempt that ended with `status` deserves another, waits for its time and returns true.
    bool Wait(const absl::Status& status);

   private:
    Connection* connection_;
    absl::Time give_up_time_ = absl::InfiniteFuture();
    absl::Duration pause_ = absl::Milliseconds(50);
  };

  const std::shared_ptr<grpc::Channel> channel_;
  const ClientOptions options_;
  std::tuple<Graphs, Jobs, Results, Analysis, Admin, HealthStub> stubs_;
  std::atomic<bool> answered_ = false;
};

}  // namespace ccf

#endif  // CCF_CLIENT_CONNECTION_H_
