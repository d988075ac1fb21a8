// Describing a job on the command line, and following it to its end.

#ifndef CCF_CLIENT_CLI_JOBS_H_
#define CCF_CLIENT_CLI_JOBS_H_

#include <string>

#include "client/cli/flags.h"
#include "client/client.h"

namespace ccf::cli {

// Declares --algorithm and --engine.
void DeclareAlgorithmFlag(Flags& flags, v1::SubmitJobRequest* request);
// Declares the other job flags.
void DeclareJobFlags(Flags& flags, v1::SubmitJobRequest* request);
// Declares --rounds-csv.
void DeclareRoundsCsv(Flags& flags, std::string* path);
// A UsageError if the flags do not go together.
absl::Status CheckJobFlags(const v1::SubmitJobRequest& request);

// Waits for a job to end, in whichever state, and shows its progress on a terminal.
absl::StatusOr<v1::Job> FollowJob(Client& client, const std::string& job);

}  // namespace ccf::cli

#endif  // CCF_CLIENT_CLI_JOBS_H_
