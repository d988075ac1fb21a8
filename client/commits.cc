// The client's calls that add and remove edges.

#include <thread>

#include "absl/synchronization/mutex.h"
#include "absl/synchronization/notification.h"
#include "client/client.h"
#include "client/connection.h"
#include "proto/wire/wire.h"

namespace ccf {
namespace {

using Graphs = Connection::Graphs;

// Well inside the time after which a server ends an idle stream.
constexpr absl::Duration kHeartbeat = absl::Seconds(20);

// The request of any of the four writes, without a batch.
template <typename Request>
Request NewRequest(const CommitTarget& target) {
  Request request;
  request.set_graph(target.graph);
  request.set_request_id(target.request_id.empty() ? NewRequestId() : target.request_id);
  if constexpr (requires { request.create_if_missing(); }) {
    if (target.create_if_missing) {
      *request.mutable_create_if_missing() = *target.create_if_missing;
    }
    request.set_mode(target.mode);
    if (target.groups) *request.mutable_groups() = *target.groups;
  }
  if (target.answer) *request.mutable_answer() = *target.answer;
  return request;
}

template <typename Request>
absl::StatusOr<v1::Commit> CommitBlock(Connection& connection,
                                       Connection::UnaryMethod<Graphs, Request, v1::Commit> method,
                                       const CommitTarget& target, const EdgeBlock& block) {
  auto request = NewRequest<Request>(target);
  ToWire(block, request.mutable_batch());
  return connection.Call(method, request);
}

template <typename Request>
class GrpcCommitStream final : public CommitStream {
 public:
  using Writer = grpc::ClientWriter<Request>;
  using Method = std::unique_ptr<Writer> (Graphs::*)(grpc::ClientContext*, v1::Commit*);

  GrpcCommitStream(Connection* connection, Method method, const CommitTarget& target)
      : connection_(connection) {
    connection->Prepare(&context_);
    absl::MutexLock lock(&mutex_);
    writer_ = (connection->stub<Graphs>().*method)(&context_, &commit_);
    Send(NewRequest<Request>(target)).IgnoreError();
    heartbeat_ = std::thread([this] { KeepAlive(); });
  }

  ~GrpcCommitStream() override {
    context_.TryCancel();
    closing_.Notify();
    heartbeat_.join();
    if (!outcome_) writer_->Finish();
  }

  absl::Status Write(const EdgeBlock& block) override {
    ToWire(block, message_.mutable_batch());
    absl::MutexLock lock(&mutex_);
    return Send(message_);
  }

  absl::Status WriteMembers(const MemberBlock& block) override {
    ToWire(block, message_.mutable_batch());
    memberships_ += block.size();
    absl::MutexLock lock(&mutex_);
    absl::Status status = Send(message_);
    message_.Clear();
    return status;
  }

  absl::StatusOr<v1::Commit> Commit() override {
    Request last;
    last.set_commit(true);
    absl::MutexLock lock(&mutex_);
    CCF_RETURN_IF_ERROR(Send(last));
    if (commit_.membership_count() != memberships_)
      return absl::UnimplementedError(
          "the server is too old to keep groups, and stored only nodes");
    return commit_;
  }

 private:
  // The server may end the call early: with an error, or with the commit that the request id made
  // before. Either way, nothing more is sent, and every later Send() returns that outcome.
  absl::Status Send(const Request& request) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    if (outcome_) return *outcome_;
    const bool open = writer_->Write(request);
    if (open && !request.commit()) return absl::OkStatus();
    if (open) writer_->WritesDone();
    return outcome_.emplace(connection_->Finish(writer_->Finish()));
  }

  // A caller that waits on a slow pipe must not look like one that has hung.
  void KeepAlive() {
    while (!closing_.WaitForNotificationWithTimeout(kHeartbeat)) {
      absl::MutexLock lock(&mutex_);
      Send(Request()).IgnoreError();
    }
  }

  Connection* const connection_;
  grpc::ClientContext context_;
  Request message_;  // Kept for its memory.
  int64_t memberships_ = 0;

  absl::Mutex mutex_;
  v1::Commit commit_ ABSL_GUARDED_BY(mutex_);
  std::unique_ptr<Writer> writer_ ABSL_GUARDED_BY(mutex_);
  std::optional<absl::Status> outcome_ ABSL_GUARDED_BY(mutex_);  // Set once the call has ended.

  absl::Notification closing_;
  std::thread heartbeat_;
};

}  // namespace

absl::StatusOr<v1::Commit> Client::Commit(const CommitTarget& target, const EdgeBlock& block) {
  return target.removal ? CommitBlock(*connection_, &Graphs::RemoveEdges, target, block)
                        : CommitBlock(*connection_, &Graphs::AddEdges, target, block);
}

std::unique_ptr<CommitStream> Client::StartCommit(const CommitTarget& target) {
  if (target.removal) {
    return std::make_unique<GrpcCommitStream<v1::StreamRemovalsRequest>>(
        connection_.get(), &Graphs::StreamRemovals, target);
  }
  return std::make_unique<GrpcCommitStream<v1::StreamEdgesRequest>>(connection_.get(),
                                                                    &Graphs::StreamEdges, target);
}

absl::StatusOr<v1::Graph> Client::ImportEntities(const std::string& graph, bool replace,
                                                 const Receiver<EntityRows>& produce) {
  grpc::ClientContext context;
  connection_->Prepare(&context);
  v1::Graph response;
  const auto writer = connection_->stub<Graphs>().ImportEntities(&context, &response);
  v1::ImportEntitiesRequest request;
  request.set_graph(graph);
  request.set_replace(replace);
  bool open = writer->Write(request);
  const absl::Status produced = produce([&](const IdColumn& nodes, const IdColumn& entities) {
    ToWire(nodes, ColumnForm::kPacked, request.mutable_nodes());
    ToWire(entities, ColumnForm::kPacked, request.mutable_entities());
    open = open && writer->Write(request);
    return open ? absl::OkStatus() : absl::AbortedError("the server has ended the call");
  });
  request.Clear();
  request.set_commit(produced.ok());
  if (open && writer->Write(request)) writer->WritesDone();
  const absl::Status status = connection_->Finish(writer->Finish());
  if (open) CCF_RETURN_IF_ERROR(produced);
  CCF_RETURN_IF_ERROR(status);
  return response;
}

}  // namespace ccf
