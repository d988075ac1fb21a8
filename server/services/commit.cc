#include "server/services/commit.h"

#include <algorithm>
#include <memory>
#include <optional>

#include "absl/strings/str_cat.h"
#include "base/blocks/id_order.h"
#include "base/log.h"
#include "proto/wire/names.h"
#include "proto/wire/wire.h"
#include "server/jobs/settings.h"
#include "server/live/live_write.h"
#include "server/services/first_load.h"
#include "server/services/replace.h"
#include "server/services/resolve.h"
#include "server/services/write_answer.h"
#include "server/web/metrics.h"
#include "storage/store.h"

namespace ccf {
namespace {

static_assert(2 * kMaxMessageBytes + kStoreWriterMemory <= kMaxCallMemory);

constexpr uint64_t kSmallCommitBytes = 256 * kKiB;

// Gathers a call's requests into one commit.
template <typename Request>
class Upload {
 public:
  Upload(const Backend& backend, Call& call) : backend_(backend), call_(call) {}

  absl::Status Run() {
    for (bool last = false; !last;) {
      CCF_ASSIGN_OR_RETURN(last, TakeRequest());
      // A small commit is quicker if it is not flushed, and quick enough to keep its memory.
      if (!HoldsMuch() || (last && bytes_ <= kSmallCommitBytes)) continue;
      CCF_RETURN_IF_ERROR(writer_->Flush());
      if (groups_ != nullptr) CCF_RETURN_IF_ERROR(groups_->Flush());
      flushed_bytes_ = bytes_;
    }
    if (!HoldsMuch()) call_.ReleaseMemory();
    if constexpr (kStreamed) CCF_RETURN_IF_ERROR(call_.ReceiveEnd());
    return Commit();
  }

 private:
  static constexpr bool kAdds = requires(Request request) { request.create_if_missing(); };
  static constexpr bool kStreamed = requires(Request request) { request.commit(); };

  // Returns whether the request is the last. Nothing of it is kept, so that an upload that waits
  // for its client holds next to no memory.
  absl::StatusOr<bool> TakeRequest() {
    Request request;
    CCF_ASSIGN_OR_RETURN(const bool received, call_.ReceiveBatch(&request));
    if (!received) {
      return absl::AbortedError(
          "the stream ended without a message that sets `commit`, so nothing was written");
    }
    if (writer_ == nullptr) CCF_RETURN_IF_ERROR(Begin(request));
    CCF_RETURN_IF_ERROR(
        Add(request.batch(), kAdds ? BlockKind::kAddEdges : BlockKind::kRemoveEdges));
    CCF_RETURN_IF_ERROR(
        Add(request.batch(), kAdds ? BlockKind::kAddNodes : BlockKind::kRemoveNodes));
    if (kAdds) CCF_RETURN_IF_ERROR(Add(request.batch(), BlockKind::kRankNodes));
    if (!kAdds && (request.batch().has_ranked_nodes() || !request.batch().ranks().empty()))
      return absl::InvalidArgumentError("ranks were given, but only an addition has them");
    CCF_RETURN_IF_ERROR(AddMembers(request.batch()));
    return IsLast(request);
  }

  static bool IsLast(const Request& request) {
    if constexpr (kStreamed) return request.commit();
    return true;
  }

  bool HoldsMuch() const { return bytes_ - flushed_bytes_ >= backend_.upload_buffer_bytes; }

  absl::Status Begin(const Request& request) {
    CCF_RETURN_IF_ERROR(CheckGraph(call_, request.graph()));
    CCF_RETURN_IF_ERROR(CheckRequestId(request.request_id()));
    CommitSpec options{.graph = request.graph(),
                       .request_id = request.request_id(),
                       .removes = !kAdds,
                       .is_short = !kStreamed && request.ByteSizeLong() <= kSmallCommitBytes / 2};
    if constexpr (kAdds) {
      if (request.has_create_if_missing()) {
        const v1::GraphSchema& schema = request.create_if_missing();
        CCF_ASSIGN_OR_RETURN(options.create_if_missing, ToSchema(schema));
        if (schema.live()) options.live_settings = DefaultLiveSettings();
      }
      CCF_RETURN_IF_ERROR(ChooseMode(request, &options));
      CCF_RETURN_IF_ERROR(BeginGroups(request, &options));
    }
    graph_ = request.graph();
    options.update_index = write_.emplace(backend_.live, graph_, LiveWrite::Kind()).updater();
    CCF_ASSIGN_OR_RETURN(writer_, backend_.store->graphs().BeginCommit(options));
    if (request.has_answer()) {
      CCF_ASSIGN_OR_RETURN(answer_,
                           WriteAnswer::Begin(backend_, graph_, !options.live_settings.empty(),
                                              request.answer(), mode_));
    }
    if (kAdds && mode_ == v1::WRITE_MODE_ADD && !IsLast(request))
      writer_ = NumberFirstLoad(std::move(writer_), backend_.pool, &call_);
    return absl::OkStatus();
  }

  absl::Status ChooseMode(const Request& request, CommitSpec* options) {
    if (!v1::WriteMode_IsValid(request.mode()))
      return absl::InvalidArgumentError(absl::StrCat("this server knows no mode ", request.mode()));
    mode_ = std::max(request.mode(), v1::WRITE_MODE_ADD);
    if (mode_ == v1::WRITE_MODE_ADD || (mode_ == v1::WRITE_MODE_UPDATE && !kStreamed))
      return absl::OkStatus();
    // An empty graph has nothing to update or replace, and a plain first load is much quicker.
    const absl::StatusOr<GraphInfo> graph = backend_.store->graphs().Get(request.graph());
    const bool is_empty = graph.ok() ? graph->revision == 0 : absl::IsNotFound(graph.status());
    if (is_empty && !(mode_ == v1::WRITE_MODE_UPDATE && request.has_answer()))
      mode_ = v1::WRITE_MODE_ADD;
    if (mode_ == v1::WRITE_MODE_REPLACE && graph.ok() && graph->groups.kept) {
      return absl::FailedPreconditionError(
          "a graph that keeps groups cannot be replaced\nDrop it, or load into a new one.");
    }
    if (mode_ != v1::WRITE_MODE_UPDATE) options->check = replacement_.check();
    return absl::OkStatus();
  }

  absl::Status BeginGroups(const Request& request, CommitSpec* options) {
    const v1::GroupOptions& groups = request.groups();
    if (groups.as_edges() || request.mode() == v1::WRITE_MODE_REPLACE)
      options->groups_as_edges = groups.as_edges();
    if (!request.has_groups() || groups.as_edges()) return absl::OkStatus();
    if (request.mode() > v1::WRITE_MODE_ADD || !options->live_settings.empty() ||
        request.create_if_missing().weighted()) {
      return absl::InvalidArgumentError(
          "groups are kept only by a plain addition, to a graph that has no weights and is not "
          "live");
    }
    const auto is_long = [](const std::string& key) { return key.size() > kKiB; };
    if (groups.max_group() < 0 || std::ranges::any_of(groups.keys(), is_long)) {
      return absl::InvalidArgumentError(
          "a kind of key has a name of at most 1 KiB, and max_group is not negative");
    }
    groups_ = backend_.store->graphs().BeginGroups(
        {{groups.keys().begin(), groups.keys().end()}, static_cast<uint64_t>(groups.max_group())});
    options->groups = groups_.get();
    members_listed_ = groups.members_listed();
    return absl::OkStatus();
  }

  absl::Status AddMembers(const v1::EdgeBatch& batch) {
    if (!batch.has_members() && batch.key_digests().empty()) return absl::OkStatus();
    if (groups_ == nullptr)
      return absl::InvalidArgumentError(
          "members were given, but only an addition with `groups` has them");
    const IdType type = writer_->schema().id_type;
    MemberBlock block;
    CCF_RETURN_IF_ERROR(FromWire(batch, type, &block));
    bytes_ += block.bytes();
    memberships_ += block.size();
    CCF_RETURN_IF_ERROR(groups_->Add(block));
    if (members_listed_ || block.size() == 0) return absl::OkStatus();
    return writer_->Add({BlockKind::kAddNodes, DistinctIds(block.members), IdColumn(type), {}});
  }

  absl::Status Add(const v1::EdgeBatch& batch, BlockKind kind) {
    const GraphSchema schema = writer_->schema();
    EdgeBlock block;
    CCF_RETURN_IF_ERROR(
        FromWire(batch, kind, schema.id_type, schema.weighted, &block, schema.times));
    bytes_ += block.bytes();
    if (block.size() == 0) return absl::OkStatus();
    if (answer_) CCF_RETURN_IF_ERROR(answer_->Add(block));
    if (mode_ == v1::WRITE_MODE_UPDATE && HoldsEdges(kind)) {
      std::vector<double> weights = std::exchange(block.weights, {});
      block.kind = BlockKind::kRemoveEdges;
      CCF_RETURN_IF_ERROR(writer_->Add(block));
      block.kind = kind;
      block.weights = std::move(weights);
    }
    return writer_->Take(block);
  }

  absl::Status Commit() {
    v1::Commit commit;
    commit.set_graph(graph_);
    if (answer_) {
      CCF_ASSIGN_OR_RETURN(const bool skipped, answer_->FillIfRepeat(backend_, call_, &commit));
      if (skipped) return call_.SetResponse(commit);
    }
    if (groups_ != nullptr) CCF_RETURN_IF_ERROR(groups_->Finish());
    CCF_RETURN_IF_ERROR(backend_.holds->Await(graph_, DeadlineOf(call_)));
    CCF_ASSIGN_OR_RETURN(const CommitInfo info,
                         mode_ == v1::WRITE_MODE_REPLACE
                             ? replacement_.Commit(backend_, call_, graph_, *write_, *writer_)
                             : write_->Commit(DeadlineOf(call_), *writer_));
    writer_.reset();
    call_.ReleaseMemory();
    if (!info.replayed) {
      backend_.metrics->RecordCommit(!kAdds, info.edge_count, info.node_count, bytes_);
    }
    if (info.rows_differ)
      Log(LogLevel::kWarning, "request_id_reused",
          {{"graph", graph_}, {"revision", info.revision}});
    commit.set_revision(info.revision);
    commit.set_edge_count(info.edge_count);
    commit.set_node_count(info.node_count);
    commit.set_membership_count(memberships_);
    commit.set_replayed(info.replayed);
    commit.set_rows_differ(info.rows_differ);
    if (answer_) CCF_RETURN_IF_ERROR(answer_->Fill(backend_, call_, commit.mutable_answer()));
    return call_.SetResponse(commit);
  }

  const Backend& backend_;
  Call& call_;
  std::string graph_;
  v1::WriteMode mode_ = v1::WRITE_MODE_ADD;
  Replacement replacement_;
  std::optional<LiveWrite> write_;
  std::unique_ptr<GroupWriter> groups_;
  bool members_listed_ = false;
  uint64_t memberships_ = 0;
  std::unique_ptr<CommitWriter> writer_;
  std::optional<WriteAnswer> answer_;
  uint64_t bytes_ = 0;
  uint64_t flushed_bytes_ = 0;
};

}  // namespace

absl::Status AddEdges(const Backend& backend, Call& call) {
  return Upload<v1::AddEdgesRequest>(backend, call).Run();
}

absl::Status StreamEdges(const Backend& backend, Call& call) {
  return Upload<v1::StreamEdgesRequest>(backend, call).Run();
}

absl::Status RemoveEdges(const Backend& backend, Call& call) {
  return Upload<v1::RemoveEdgesRequest>(backend, call).Run();
}

absl::Status StreamRemovals(const Backend& backend, Call& call) {
  return Upload<v1::StreamRemovalsRequest>(backend, call).Run();
}

}  // namespace ccf
