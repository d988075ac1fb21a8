// Shows what a live graph has said of a write.

#ifndef CCF_CLIENT_CLI_OUTPUT_ANSWER_VIEW_H_
#define CCF_CLIENT_CLI_OUTPUT_ANSWER_VIEW_H_

#include "absl/status/statusor.h"
#include "ccf/v1/graph_service.pb.h"
#include "client/cli/output/json.h"

namespace ccf::cli {

absl::StatusOr<Json> AnswerJson(const v1::Answer& answer);

// Prints each node that the graph has, with its component. Edges that were set aside become notes.
absl::Status PrintAnswer(const v1::Answer& answer);

}  // namespace ccf::cli

#endif  // CCF_CLIENT_CLI_OUTPUT_ANSWER_VIEW_H_
