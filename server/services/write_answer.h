// What a live graph says of the ids and edges of a write, for a write that asks.

#ifndef CCF_SERVER_SERVICES_WRITE_ANSWER_H_
#define CCF_SERVER_SERVICES_WRITE_ANSWER_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "base/blocks/edge_block.h"
#include "ccf/v1/graph_service.pb.h"
#include "engine/live/index_result.h"
#include "server/services/resolve.h"
#include "server/services/services.h"

namespace ccf {

// For one thread at a time.
class WriteAnswer {
 public:
  // FAILED_PRECONDITION unless the graph is live, or is missing and will be made so.
  static absl::StatusOr<WriteAnswer> Begin(const Backend& backend, const std::string& graph,
                                           bool creates_live, const v1::AnswerOptions& options,
                                           v1::WriteMode mode);

  // INVALID_ARGUMENT once the write is too large for an answer.
  absl::Status Add(const EdgeBlock& block);
  // If the write may be skipped as a repeat, fills in `commit` and returns true.
  absl::StatusOr<bool> FillIfRepeat(const Backend& backend, Call& call, v1::Commit* commit) const;
  // Call it after the commit.
  absl::Status Fill(const Backend& backend, Call& call, v1::Answer* answer) const;

 private:
  WriteAnswer() = default;

  absl::StatusOr<bool> IsRepeat(const LiveResult& result) const;
  absl::Status Fill(Call& call, const OpenResult& result, v1::Answer* answer) const;

  v1::ResultRef graph_;
  v1::AnswerOptions options_;
  v1::WriteMode mode_ = v1::WRITE_MODE_ADD;
  std::vector<EdgeBlock> blocks_;
  size_t rows_ = 0;
  size_t bytes_ = 0;
};

}  // namespace ccf

#endif  // CCF_SERVER_SERVICES_WRITE_ANSWER_H_
