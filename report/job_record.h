// All that a report knows of one job.

#ifndef CCF_REPORT_JOB_RECORD_H_
#define CCF_REPORT_JOB_RECORD_H_

#include <vector>

#include "ccf/v1/job_service.pb.h"
#include "ccf/v1/result_service.pb.h"

namespace ccf::report {

// How many of the largest components to list.
inline constexpr int kListedComponents = 10;

struct JobRecord {
  v1::Job job;  // In any state.
  // These two are empty unless the job has succeeded.
  v1::SizeDistribution sizes;
  std::vector<v1::Component> largest_components;
};

}  // namespace ccf::report

#endif  // CCF_REPORT_JOB_RECORD_H_
