// The charts that are drawn for a job, and the data of each.

#ifndef CCF_REPORT_JOB_CHARTS_H_
#define CCF_REPORT_JOB_CHARTS_H_

#include <string>
#include <vector>

#include "report/chart.h"
#include "report/job_record.h"

namespace ccf::report {

struct JobChart {
  std::string title;
  std::string explanation;
  ChartDesign design;
  ChartData (*data)(const JobRecord&);
  // If not null, says what the chart leaves out. That also stands in for a chart without data.
  std::string (*remark)(const JobRecord&) = nullptr;
};

// In the order of the page.
std::vector<JobChart> JobCharts();

// The parts of a round: its four phases, and whatever they leave of its wall time.
std::vector<std::string> PhaseNames();
std::vector<double> PhaseSeconds(const v1::RoundMetrics& round);

}  // namespace ccf::report

#endif  // CCF_REPORT_JOB_CHARTS_H_
