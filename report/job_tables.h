// The tables that are drawn for jobs.

#ifndef CCF_REPORT_JOB_TABLES_H_
#define CCF_REPORT_JOB_TABLES_H_

#include <span>
#include <string>

#include "report/html.h"
#include "report/job_record.h"

namespace ccf::report {

// "job-3 · ccf".
std::string JobCaption(const v1::Job& job);

// The options that change a job's result or its speed.
std::string JobSettings(const v1::Job& job);

// A row for each job: what it was asked, and what it found. Errors follow.
Html SummaryTable(std::span<const JobRecord> records);

// A row for each job: its time as a bar, cut into phases.
Html TimeTable(std::span<const JobRecord> records);

Html LargestComponentsTable(const JobRecord& record);

// How many components and nodes there are of each size, or of each range of sizes.
Html SizesTable(const JobRecord& record);

// The nodes whose edges the job ignored for their degree.
Html HubsTable(const JobRecord& record);

// What the job's rules and apart pairs did.
Html RulesTable(const JobRecord& record);

// Every figure of the last `max_rounds` rounds.
Html RoundsTable(const v1::Job& job, int max_rounds);

// From its first start to its end, or to now while it runs.
double ElapsedSeconds(const v1::Job& job);

}  // namespace ccf::report

#endif  // CCF_REPORT_JOB_TABLES_H_
