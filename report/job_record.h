// All that a report knows of one job.

#ifndef CCF_REPORT_JOB_RECORD_H_
#define CCF_REPORT_JOB_RECORD_H_

#include <functional>
#include <vector>

#include "ccf/v1/job_service.pb.h"
#include "ccf/v1/result_service.pb.h"
#include "report/html.h"

namespace ccf::report {

// How many of the largest components to list.
inline constexpr int kListedComponents = 10;

struct JobRecord {
  v1::Job job;  // In any state.
  // These two are empty unless the job has succeeded.
  v1::SizeDistribution sizes;
  std::vector<v1::Component> largest_components;
  // If not empty, makes the link under which a node's component can be explored.
  std::function<Html(const v1::NodeId& node, const Html& text)> explore = nullptr;
};

}  // namespace ccf::report

#endif  // CCF_REPORT_JOB_RECORD_H_
