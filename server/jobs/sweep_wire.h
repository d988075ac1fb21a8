// Converts a sweep's figures from the engine's form to the API's.

#ifndef CCF_SERVER_JOBS_SWEEP_WIRE_H_
#define CCF_SERVER_JOBS_SWEEP_WIRE_H_

#include "ccf/v1/analysis_service.pb.h"
#include "engine/analysis/sweep.h"

namespace ccf {

// `wire` must already say whether the weights are distances.
void ToWire(const SweepSummary& summary, bool whole_entities, v1::SweepSummary* wire);

}  // namespace ccf

#endif  // CCF_SERVER_JOBS_SWEEP_WIRE_H_
