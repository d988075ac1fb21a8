// What can be read off a job's message, for all who show one.

#ifndef CCF_PROTO_WIRE_JOB_FACTS_H_
#define CCF_PROTO_WIRE_JOB_FACTS_H_

#include <cstdint>
#include <string>

#include "ccf/v1/graph_service.pb.h"
#include "ccf/v1/job_service.pb.h"

namespace ccf {

// The names that users see, such as "cc-mr" and "succeeded".
std::string AlgorithmName(v1::Algorithm algorithm);
std::string StateName(v1::JobState state);
std::string LabelName(v1::Label label);

// Just the options that decide the labels, and only where they are not the defaults.
v1::JobOptions LabelingOptions(v1::JobOptions options);
// Whether two jobs on one revision give the same labels.
bool GiveSameLabels(const v1::JobOptions& a, const v1::JobOptions& b);
// LabelingOptions() as the flags of `ccf`, such as "--threshold 0.9 --label oldest". May be empty.
std::string LabelingFlags(const v1::JobOptions& options, bool times = false);
// The same for all of a graph's settings. With `times`, a threshold is one.
std::string SettingsFlags(const v1::GraphSettings& settings, bool times = false);

// Whether the job is in a final state.
bool HasEnded(const v1::Job& job);

// What a job that has not ended is doing, such as "round 3".
std::string Activity(const v1::Job& job);

double ToSeconds(const google::protobuf::Duration& duration);

// From the job's first start to its end. 0 unless it has done both.
double RunSeconds(const v1::Job& job);

// The most pairs that any round read or left.
int64_t PeakPairs(const v1::Job& job);

// What all rounds wrote to scratch files.
int64_t SpilledBytes(const v1::Job& job);

}  // namespace ccf

#endif  // CCF_PROTO_WIRE_JOB_FACTS_H_
