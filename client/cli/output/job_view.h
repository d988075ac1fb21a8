// A job as text, JSON and CSV.

#ifndef CCF_CLIENT_CLI_OUTPUT_JOB_VIEW_H_
#define CCF_CLIENT_CLI_OUTPUT_JOB_VIEW_H_

#include <string>

#include "client/cli/output/json.h"
#include "client/client.h"
#include "report/job_record.h"

namespace ccf::cli {

// The summary, the rounds and, if there is a result, its size distribution: as text or as JSON.
std::string DescribeJob(const report::JobRecord& record, bool json);

// What a list of jobs holds of each.
Json::Members JobMembers(const v1::Job& job);

// RFC 3339, or null if the time is unset.
Json TimeJson(const google::protobuf::Timestamp& time);
// To the second, in the local time zone.
std::string FormatTime(const google::protobuf::Timestamp& time);

// Every round's metrics, under a header with the names that they have in JSON.
std::string RoundsCsv(const v1::Job& job);

}  // namespace ccf::cli

#endif  // CCF_CLIENT_CLI_OUTPUT_JOB_VIEW_H_
