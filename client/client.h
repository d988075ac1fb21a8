// The C++ client of a ccf server. It adds to the bare API what every caller would otherwise write
// again: credentials, deadlines, retries, paging, and streams that outlast a restart.

#ifndef CCF_CLIENT_CLIENT_H_
#define CCF_CLIENT_CLIENT_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "base/blocks/edge_block.h"
#include "base/blocks/groups.h"
#include "base/blocks/id_column.h"
#include "ccf/v1/admin_service.pb.h"
#include "ccf/v1/analysis_service.pb.h"
#include "ccf/v1/graph_service.pb.h"
#include "ccf/v1/job_service.pb.h"
#include "ccf/v1/result_service.pb.h"
#include "client/client_options.h"
#include "proto/wire/job_facts.h"

namespace grpc {
class Channel;
}  // namespace grpc

namespace ccf {

class Connection;

// Takes the items of a list or a stream in order. An error stops the call, which returns it.
template <typename T>
using Receiver = std::function<absl::Status(const T&)>;

// Where a commit goes.
struct CommitTarget {
  std::string graph;
  // A graph applies each request id once, so a commit that has one can be made again after any
  // failure. If empty, the client draws one.
  std::string request_id;
  // If set, a missing graph is created by the commit. Not for removals.
  std::optional<v1::GraphSchema> create_if_missing;
  // Whether the commit removes its edges and nodes, instead of adding them.
  bool removal = false;
  // If set, a small commit to a live graph comes with the components of its ids.
  std::optional<v1::AnswerOptions> answer = std::nullopt;
  v1::WriteMode mode = v1::WRITE_MODE_UNSPECIFIED;        // Not for removals.
  std::optional<v1::GroupOptions> groups = std::nullopt;  // Nor this.
};

// One commit of any size. Destroying it before Commit() leaves nothing on the server. It must not
// outlive its Client. For one thread at a time.
class CommitStream {
 public:
  virtual ~CommitStream() = default;

  // Sends a block of edges or of nodes. Waits while the server is behind.
  virtual absl::Status Write(const EdgeBlock& block) = 0;
  // The same for memberships, if the target has `groups`.
  virtual absl::Status WriteMembers(const MemberBlock& /*block*/) {
    return absl::UnimplementedError("this stream takes no members");
  }
  // Makes all that was written durable, at once. The last call on a stream.
  virtual absl::StatusOr<v1::Commit> Commit() = 0;
};

// Which state of a graph an answer tells of.
struct AnswerOrigin {
  std::string job;
  int64_t revision = 0;
  bool stale = false;  // Whether ClientOptions::allow_stale made it an older one.
};

// Which rows of a result to stream, as in v1::StreamLabelsRequest.
struct LabelOptions {
  int64_t min_component_size = 0;
  bool non_roots_only = false;
  bool include_component_numbers = false;
  int64_t since_revision = 0;
};

// Consecutive rows of a result, at least one.
struct LabelRows {
  IdColumn nodes;
  IdColumn components;
  std::vector<int64_t> component_numbers;  // Empty unless asked for.
};

// A row for each node that was looked up.
struct Lookup {
  std::string job;
  IdColumn components;                   // An unknown node gets its own id...
  std::vector<int64_t> component_sizes;  // ...and a size of 0.
  // On request. Empty for an unknown node, and for a component that has more.
  std::vector<IdColumn> members;
  // A live graph may answer a long list from several revisions. This is the oldest of them.
  int64_t revision = 0;
  bool stale = false;
};

// Thread-safe. Each method is the RPC of the same name, and proto/ccf/v1 has the details. A
// `result` is a job's id, or a graph's name for its latest result.
class Client {
 public:
  // Fails only if the options are unusable. The first call makes the connection.
  static absl::StatusOr<std::unique_ptr<Client>> Create(const ClientOptions& options);
  // Uses `channel` in place of the options' address and TLS settings.
  Client(const std::shared_ptr<grpc::Channel>& channel, const ClientOptions& options);
  ~Client();

  absl::StatusOr<v1::Graph> CreateGraph(const std::string& graph, const v1::GraphSchema& schema);
  absl::StatusOr<v1::Graph> GetGraph(const std::string& graph);
  absl::StatusOr<std::vector<v1::Graph>> ListGraphs();
  absl::Status DeleteGraph(const std::string& graph);
  absl::StatusOr<v1::Graph> CompactGraph(const std::string& graph);
  // Without `settings`, the graph has none from now on. New labels for a live graph take as long as
  // a job.
  absl::StatusOr<v1::Graph> ConfigureGraph(const std::string& graph,
                                           const std::optional<v1::GraphSettings>& settings);
  // ConfigureGraph with `amend`: changes only what `settings` sets.
  absl::StatusOr<v1::Graph> AmendGraph(const std::string& graph, const v1::GraphSettings& settings);
  // Takes as long as a job, unless the ids may stay on disk for some time. Never retried.
  absl::StatusOr<v1::Erasure> EraseNodes(const std::string& graph, const IdColumn& nodes,
                                         bool whole_components);
  absl::StatusOr<v1::Erasure> EraseNodes(const std::string& graph, const IdColumn& nodes,
                                         bool whole_components, absl::Duration within);

  // `produce` gives its receiver all the rows, in blocks of under 4 MiB. Never retried.
  using EntityRows = std::function<absl::Status(const IdColumn& nodes, const IdColumn& entities)>;
  absl::StatusOr<v1::Graph> ImportEntities(const std::string& graph, bool replace,
                                           const Receiver<EntityRows>& produce);

  // Commits one block of less than 4 MiB.
  absl::StatusOr<v1::Commit> Commit(const CommitTarget& target, const EdgeBlock& block);
  // A stream keeps no copy of its blocks, so if it breaks it is the caller who starts again.
  std::unique_ptr<CommitStream> StartCommit(const CommitTarget& target);

  // Draws a request id if the request has none.
  absl::StatusOr<v1::Job> SubmitJob(v1::SubmitJobRequest request);
  absl::StatusOr<v1::Job> GetJob(const std::string& job);
  // Newest first. The request's `page_size`, if set, limits the whole list.
  absl::StatusOr<std::vector<v1::Job>> ListJobs(v1::ListJobsRequest request = {});
  // Waits for the job to end, in whichever state, also across restarts of the server.
  absl::StatusOr<v1::Job> WatchJob(const std::string& job,
                                   const std::function<void(const v1::Job&)>& on_change = {});
  absl::StatusOr<v1::Job> CancelJob(const std::string& job);
  absl::Status DeleteJob(const std::string& job);

  // Each `origin` below is set if it is given.

  // A stream that breaks is resumed on the same job, with no row lost or repeated.
  absl::Status StreamLabels(const std::string& result, const LabelOptions& options,
                            const Receiver<LabelRows>& receiver, AnswerOrigin* origin = nullptr);
  // Takes any number of nodes, and answers for all from the same job, unless the graph is live.
  absl::StatusOr<Lookup> LookupNodes(const std::string& result, const IdColumn& nodes,
                                     int max_members = 0);
  // Passes on the first `limit` members, or all if that is 0, and returns their component.
  absl::StatusOr<v1::Component> ListMembers(const std::string& result, const NodeId& node,
                                            int64_t limit, const Receiver<IdColumn>& receiver,
                                            AnswerOrigin* origin = nullptr);
  // Passes on the `limit` largest components, or all if that is 0.
  absl::Status ListComponents(const std::string& result, int64_t min_component_size, int64_t limit,
                              const Receiver<v1::Component>& receiver,
                              AnswerOrigin* origin = nullptr);
  absl::StatusOr<v1::ResolveEntitiesResponse> ResolveEntities(
      const std::string& result, const std::vector<std::string>& entities);
  absl::StatusOr<v1::SizeDistribution> GetSizeDistribution(const std::string& result);
  // These three are retried only until their first message has been passed on.
  absl::Status ExplainConnection(const std::string& result, const NodeId& source,
                                 const NodeId& target,
                                 const Receiver<v1::ExplainConnectionResponse>& receiver);
  // The same with `find_lost_edges`.
  absl::Status ExplainWithCauses(const std::string& result, const NodeId& source,
                                 const NodeId& target,
                                 const Receiver<v1::ExplainConnectionResponse>& receiver);
  absl::Status DiffResults(const std::string& old_result, const std::string& new_result,
                           const Receiver<v1::DiffResultsResponse>& receiver);

  // `source` is a graph's name or a job's id. The batches have their ids in the packed forms.
  absl::Status ExportEdges(const std::string& source, const std::optional<NodeId>& component,
                           const Receiver<v1::ExportEdgesResponse>& receiver);

  // These five are retried likewise, and their columns of ids have the packed forms.
  absl::Status SweepThresholds(v1::SweepThresholdsRequest request,
                               const Receiver<v1::SweepThresholdsResponse>& receiver);
  absl::Status StreamComponentStatistics(
      const std::string& result, v1::ComponentOrder order, int64_t min_component_size,
      int64_t limit, const Receiver<v1::StreamComponentStatisticsResponse>& receiver);
  absl::Status StreamSetAsideEdges(const std::string& result,
                                   const Receiver<v1::StreamSetAsideEdgesResponse>& receiver);
  absl::Status StreamApartPairs(const std::string& graph,
                                const Receiver<v1::StreamApartPairsResponse>& receiver);
  absl::Status StreamTogetherPairs(const std::string& graph,
                                   const Receiver<v1::StreamTogetherPairsResponse>& receiver);
  // These four take a block of at most 100,000 edges and less than 4 MiB.
  absl::StatusOr<v1::ApartPairsCommit> AddApartPairs(const std::string& graph,
                                                     const EdgeBlock& pairs);
  absl::StatusOr<v1::ApartPairsCommit> RemoveApartPairs(const std::string& graph,
                                                        const EdgeBlock& pairs);
  absl::StatusOr<v1::TogetherPairsCommit> AddTogetherPairs(const std::string& graph,
                                                           const EdgeBlock& pairs);
  absl::StatusOr<v1::TogetherPairsCommit> RemoveTogetherPairs(const std::string& graph,
                                                              const EdgeBlock& pairs);
  // A stream that breaks is resumed, with no change lost or repeated. Heartbeats are left out.
  absl::Status StreamChanges(v1::StreamChangesRequest request,
                             const Receiver<v1::StreamChangesResponse>& receiver);

  // An empty name lets the server choose one. Never retried.
  absl::StatusOr<v1::Backup> CreateBackup(const std::string& name);

  // What gRPC's health service says: false while the server cannot write, or is stopping.
  absl::StatusOr<bool> IsServing();

 private:
  std::unique_ptr<Connection> connection_;
};

// The reason of an UNAVAILABLE error that did not come from the server, but from failing to reach
// it.
inline constexpr char kServerUnreachable[] = "SERVER_UNREACHABLE";

// 32 random hexadecimal digits.
std::string NewRequestId();

// OK if the job has succeeded. Else why it has no result.
absl::Status Outcome(const v1::Job& job);

}  // namespace ccf

#endif  // CCF_CLIENT_CLIENT_H_
