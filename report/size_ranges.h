// Sums a result's component sizes up in a few rows.

#ifndef CCF_REPORT_SIZE_RANGES_H_
#define CCF_REPORT_SIZE_RANGES_H_

#include <cstdint>
#include <string>
#include <vector>

#include "ccf/v1/result_service.pb.h"

namespace ccf::report {

struct SizeRange {
  std::string sizes;  // "2", or "10 to 87".
  int64_t components = 0;
  int64_t nodes = 0;
};

// A row for each size if there are few. Else the rows are for 1, 2, 3 to 9, 10 to 99 and so on.
std::vector<SizeRange> SizeRanges(const v1::SizeDistribution& distribution);

}  // namespace ccf::report

#endif  // CCF_REPORT_SIZE_RANGES_H_
