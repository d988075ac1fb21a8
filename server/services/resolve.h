// Turns the names in a request into what they name, if the caller may see it.

#ifndef CCF_SERVER_SERVICES_RESOLVE_H_
#define CCF_SERVER_SERVICES_RESOLVE_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "ccf/v1/graph_service.pb.h"
#include "ccf/v1/result_service.pb.h"
#include "engine/job.h"
#include "proto/wire/names.h"
#include "server/live/live_results.h"
#include "server/services/services.h"
#include "storage/graphs/graph_store.h"

namespace ccf {

// Checks the form of the name, and that the caller's token covers it, whether or not it exists.
absl::Status CheckGraph(const Call& call, const std::string& graph);

// It lets the call keep only its request while it waits.
Deadline DeadlineOf(Call& call);

// What a result was computed from. For one thread at a time.
class ResultInput {
 public:
  using Opener = std::function<absl::StatusOr<std::unique_ptr<Revision>>()>;

  explicit ResultInput(Opener open) : open_(std::move(open)) {}

  // The edges. Opening them may take memory, so call this within the work that reads them. It also
  // gives `filter` its verdicts.
  absl::StatusOr<const Revision*> Graph();
  // The memory beyond which a query on the whole graph gains nothing, without and with its rules.
  uint64_t UsefulMemory() const;
  uint64_t UsefulKruskalMemory() const;

  GraphShape shape;
  EdgeFilter filter;
  LabelRule label = LabelRule::kSmallest;
  ByVerdict<uint64_t> verdicts;
  bool has_set_aside_edges = false;

 private:
  Opener open_;
  std::unique_ptr<Revision> graph_;
};

// A result that a call has asked for: a job's, or a revision of a live graph.
struct OpenResult {
  // Says which state of its graph an answer tells of.
  template <typename Response>
  void WriteOrigin(Response* response) const {
    response->set_job(FormatJobId(reader->job()));
    response->set_revision(reader->revision());
    response->set_stale(stale);
  }
  absl::StatusOr<ResultInput> Input(const Backend& backend) const;

  std::string graph;
  std::shared_ptr<const ResultReader> reader;
  std::shared_ptr<const LiveResult> live = nullptr;  // Null for a job's.
  bool stale = false;
};

struct ResultQuery {
  const v1::ResultRef& name;
  // Unless 0, the job that an earlier page came from, which `name` must fit.
  uint64_t page_job = 0;
  // Whether the caller is likely to come back with the answer's job id.
  bool keep = true;
};

// Opens a result, and calls `read` with it. If that fails because a live graph's index was damaged
// or closed, it waits for the index and calls `read` again, unless a response has gone out.
using ResultUser = absl::FunctionRef<absl::Status(const OpenResult&)>;
absl::Status ReadResult(const Backend& backend, Call& call, const ResultQuery& query,
                        ResultUser read);
// The same for a caller that is no call, and sends nothing meanwhile.
absl::Status ReadResult(const Backend& backend, const Grant& grant, const Deadline& deadline,
                        const ResultQuery& query, ResultUser read);

// INVALID_ARGUMENT unless its fields make sense together.
absl::StatusOr<GraphSchema> ToSchema(const v1::GraphSchema& schema);

}  // namespace ccf

#endif  // CCF_SERVER_SERVICES_RESOLVE_H_
