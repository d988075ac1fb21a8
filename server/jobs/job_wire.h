// Checks a job's options, and converts between the API's messages and the engine's types.

#ifndef CCF_SERVER_JOBS_JOB_WIRE_H_
#define CCF_SERVER_JOBS_JOB_WIRE_H_

#include <cstdint>

#include "absl/status/statusor.h"
#include "base/blocks/result.h"
#include "ccf/v1/job_service.pb.h"
#include "ccf/v1/result_service.pb.h"
#include "engine/job.h"
#include "storage/graphs/graph_store.h"

namespace ccf {

// Returns the options with their defaults filled in, but for the memory and the spill quota, which
// are chosen when the job starts. INVALID_ARGUMENT if they make no sense for `graph`.
absl::StatusOr<v1::JobOptions> CompleteOptions(v1::JobOptions options, const GraphInfo& graph,
                                               uint64_t max_memory_bytes);

// For options that CompleteOptions() returned.
JobOptions FromWire(const v1::JobOptions& wire);

v1::JobProgress ToWire(const JobProgress& progress);
v1::RoundMetrics ToWire(const RoundMetrics& round);
v1::JobSummary ToWire(const JobSummary& summary);
void ToWire(const SizeCounts& counts, v1::SizeDistribution* wire);

}  // namespace ccf

#endif  // CCF_SERVER_JOBS_JOB_WIRE_H_
