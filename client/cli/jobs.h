// Describing a job on the command line, and following it to its end.

#ifndef CCF_CLIENT_CLI_JOBS_H_
#define CCF_CLIENT_CLI_JOBS_H_

#include <string>
#include <string_view>

#include "client/cli/flags.h"
#include "client/client.h"

namespace ccf::cli {

// The names that users see, such as "cc-mr" and "succeeded".
std::string AlgorithmName(v1::Algorithm algorithm);
std::string StateName(v1::JobState state);

// Declares --algorithm.
void DeclareAlgorithmFlag(Flags& flags, v1::SubmitJobRequest* request);
// Declares the other job flags.
void DeclareJobFlags(Flags& flags, v1::SubmitJobRequest* request);
// A UsageError if the flags do not go together.
absl::Status CheckJobFlags(const v1::SubmitJobRequest& request);

// Waits for a job to end, in whichever state, and shows its progress on a terminal.
absl::StatusOr<v1::Job> FollowJob(Client& client, const std::string& job);

}  // namespace ccf::cli

#endif  // CCF_CLIENT_CLI_JOBS_H_
