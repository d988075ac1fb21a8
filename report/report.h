// The page that shows why jobs took as long as they did, and what they found.

#ifndef CCF_REPORT_REPORT_H_
#define CCF_REPORT_REPORT_H_

#include <span>
#include <string>

#include "report/job_record.h"

namespace ccf::report {

// One self-contained HTML page, with the jobs side by side. There must be at least one.
std::string RenderReport(std::span<const JobRecord> records);

}  // namespace ccf::report

#endif  // CCF_REPORT_REPORT_H_
