// The page that shows why jobs took as long as they did, and what they found.

#ifndef CCF_REPORT_REPORT_H_
#define CCF_REPORT_REPORT_H_

#include <span>
#include <string>

#include "report/html.h"
#include "report/job_record.h"

namespace ccf::report {

// The charts and tables, for a page's <main>, with the jobs side by side. There must be at least
// one. Only each job's last `max_rounds` rounds are listed, but all are drawn.
Html DrawSections(std::span<const JobRecord> records, int max_rounds);

// Those sections as one self-contained HTML page.
std::string RenderReport(std::span<const JobRecord> records);

}  // namespace ccf::report

#endif  // CCF_REPORT_REPORT_H_
