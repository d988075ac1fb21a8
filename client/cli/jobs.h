// Describing a job on the command line, and following it to its end.

#ifndef CCF_CLIENT_CLI_JOBS_H_
#define CCF_CLIENT_CLI_JOBS_H_

#include <string>

#include "client/cli/flags.h"
#include "client/cli/output/console.h"
#include "client/client.h"
#include "report/job_record.h"

namespace ccf::cli {

// Declares --algorithm and --engine.
void DeclareAlgorithmFlag(Flags& flags, v1::SubmitJobRequest* request);
// Declares the other job flags.
void DeclareJobFlags(Flags& flags, v1::SubmitJobRequest* request);
// Declares --rounds-csv.
void DeclareRoundsCsv(Flags& flags, std::string* path);
// A UsageError if the flags do not go together.
absl::Status CheckJobFlags(const v1::SubmitJobRequest& request);

// Shows how far a job that has not ended is.
void ShowProgress(const v1::Job& job, ProgressLine* line);

// Waits for a job to end, in whichever state, and shows its progress on a terminal.
absl::StatusOr<v1::Job> FollowJob(Client& client, const std::string& job);

// A job with its sizes, and at most so many of its `largest` components, if it has a result.
absl::StatusOr<report::JobRecord> FetchRecord(Client& client, const v1::Job& job, int largest);

}  // namespace ccf::cli

#endif  // CCF_CLIENT_CLI_JOBS_H_
