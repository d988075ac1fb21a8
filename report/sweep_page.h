// The page that shows a sweep as curves.

#ifndef CCF_REPORT_SWEEP_PAGE_H_
#define CCF_REPORT_SWEEP_PAGE_H_

#include <string>

#include "ccf/v1/analysis_service.pb.h"

namespace ccf::report {

// One line: the graph if it has a name, its nodes, and the rules.
std::string DescribeSweep(const v1::SweepSummary& summary);

// A self-contained HTML page.
std::string RenderSweep(const v1::SweepSummary& summary);

// What the precision makes of nodes that the truth lacks. Empty if none is in a component with
// one that it has.
std::string DescribeTruthSample(const v1::SweepSummary& summary);

// How many of its nodes the graph lacks. Empty if none.
std::string DescribeMissingTruth(const v1::TruthSummary& truth);

}  // namespace ccf::report

#endif  // CCF_REPORT_SWEEP_PAGE_H_
