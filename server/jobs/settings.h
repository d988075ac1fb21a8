// A graph's settings: how they are checked and stored, and what they mean for its jobs.

#ifndef CCF_SERVER_JOBS_SETTINGS_H_
#define CCF_SERVER_JOBS_SETTINGS_H_

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "ccf/v1/graph_service.pb.h"
#include "storage/graphs/graph_store.h"

namespace ccf {

// What to store for `request`. INVALID_ARGUMENT if its settings make no sense for `graph`.
absl::StatusOr<GraphStore::Configuration> ToConfiguration(const v1::ConfigureGraphRequest& request,
                                                          const GraphInfo& graph,
                                                          uint64_t max_memory_bytes);

// INVALID_ARGUMENT unless it is at least a second.
absl::Status CheckDuration(const char* name, const google::protobuf::Duration& duration);

// For CommitSpec::live_settings.
std::string DefaultLiveSettings();

// The defaults if the graph has none.
v1::GraphSettings SettingsOf(const GraphInfo& graph);

// The request's options, and the graph's wherever it leaves them unset.
v1::JobOptions WithSettings(const v1::SubmitJobRequest& request, const GraphInfo& graph);

// For StoreOptions::fits_settings.
bool FitsSettings(std::string_view settings, std::string_view job_body);

}  // namespace ccf

#endif  // CCF_SERVER_JOBS_SETTINGS_H_
