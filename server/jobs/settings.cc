#include "server/jobs/settings.h"

#include <map>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text.h"
#include "google/protobuf/util/time_util.h"
#include "proto/wire/job_facts.h"
#include "proto/wire/wire.h"
#include "server/jobs/job_state.h"
#include "server/jobs/job_wire.h"

namespace ccf {
namespace {

// Stands before the stored message, which may be empty.
constexpr char kSettingsMark = 'S';

constexpr int64_t kDefaultRetentionSeconds = int64_t{7} * 24 * 3600;

v1::GraphSettings DecodeSettings(std::string_view stored) {
  v1::GraphSettings settings;
  // The store has checked the bytes.
  if (!stored.empty())
    static_cast<void>(settings.ParseFromArray(stored.data() + 1, stored.size() - 1));
  return settings;
}

absl::Status CompleteExpiry(const GraphInfo& graph, v1::GraphSettings* settings) {
  constexpr size_t kMaxSources = 100;
  constexpr size_t kMaxSourceBytes = 256;
  if (settings->expire().empty()) return absl::OkStatus();
  if (!graph.shape.times || graph.shape.id_type != IdType::kText) {
    return absl::InvalidArgumentError(absl::StrCat(
        "only edges with times, between ids such as cookie:17, can expire, and graph ",
        Quote(graph.name), " has none. Load the edges into a new graph with --time COLUMN."));
  }
  std::map<std::string, v1::Expiry> by_source;
  for (const v1::Expiry& expiry : settings->expire()) {
    CCF_RETURN_IF_ERROR(CheckDuration("an expiry's age", expiry.age()));
    by_source[expiry.source()] = expiry;
    if (by_source.size() > kMaxSources || expiry.source().size() > kMaxSourceBytes) {
      return absl::InvalidArgumentError(absl::StrCat("at most ", kMaxSources, " sources of up to ",
                                                     kMaxSourceBytes, " bytes can expire"));
    }
  }
  settings->clear_expire();
  for (const auto& [source, expiry] : by_source) *settings->add_expire() = expiry;
  return absl::OkStatus();
}

absl::Status CompleteRetention(v1::GraphSettings* settings) {
  if (settings->has_request_retention())
    CCF_RETURN_IF_ERROR(CheckDuration("request_retention", settings->request_retention()));
  if (!settings->has_change_retention()) {
    if (settings->live())
      settings->mutable_change_retention()->set_seconds(kDefaultRetentionSeconds);
    return absl::OkStatus();
  }
  if (!settings->live())
    return absl::InvalidArgumentError(
        "only a live graph keeps changes. Add --live, or leave out --change-retention.");
  return CheckDuration("change_retention", settings->change_retention());
}

}  // namespace

absl::Status CheckDuration(const char* name, const google::protobuf::Duration& duration) {
  if (duration.seconds() >= 1 &&
      duration.seconds() <= google::protobuf::util::TimeUtil::kDurationMaxSeconds &&
      duration.nanos() >= 0 && duration.nanos() < 1'000'000'000) {
    return absl::OkStatus();
  }
  return absl::InvalidArgumentError(absl::StrCat(name, " must be a duration of at least a second"));
}

absl::StatusOr<GraphStore::Configuration> ToConfiguration(const v1::ConfigureGraphRequest& request,
                                                          const GraphInfo& graph,
                                                          uint64_t max_memory_bytes) {
  if (!request.has_settings() && (!request.amend() || graph.settings.empty()))
    return GraphStore::Configuration();
  v1::GraphSettings settings = request.amend() ? SettingsOf(graph) : v1::GraphSettings();
  if (request.settings().has_change_retention()) settings.clear_change_retention();
  if (request.settings().has_request_retention()) settings.clear_request_retention();
  settings.MergeFrom(request.settings());
  settings.DiscardUnknownFields();
  CCF_ASSIGN_OR_RETURN(const v1::JobOptions complete,
                       CompleteOptions(settings.options(), graph, max_memory_bytes));
  // Rules and isolated nodes are compared with those of jobs, so they are stored in the same form.
  if (settings.has_options()) settings.mutable_options()->clear_rules();
  if (complete.has_rules()) *settings.mutable_options()->mutable_rules() = complete.rules();
  if (settings.has_options()) *settings.mutable_options()->mutable_isolate() = complete.isolate();
  if (settings.live() && (graph.groups.kept || complete.linkage() == v1::LINKAGE_STAR)) {
    return absl::FailedPreconditionError(
        "a live graph cannot keep groups, or have --linkage star\nLeave out --live, and use jobs.");
  }
  CCF_RETURN_IF_ERROR(CompleteRetention(&settings));
  CCF_RETURN_IF_ERROR(CompleteExpiry(graph, &settings));
  return GraphStore::Configuration{
      .settings = kSettingsMark + settings.SerializeAsString(),
      .live = settings.live(),
      .same_labels = GiveSameLabels(settings.options(), SettingsOf(graph).options()),
      .entities = settings.options().label() == v1::LABEL_ENTITY};
}

std::string DefaultLiveSettings() {
  v1::GraphSettings settings;
  settings.set_live(true);
  settings.mutable_change_retention()->set_seconds(kDefaultRetentionSeconds);
  return kSettingsMark + settings.SerializeAsString();
}

v1::GraphSettings SettingsOf(const GraphInfo& graph) { return DecodeSettings(graph.settings); }

v1::JobOptions WithSettings(const v1::SubmitJobRequest& request, const GraphInfo& graph) {
  if (request.ignore_settings()) return request.options();
  v1::JobOptions options = SettingsOf(graph).options();
  options.MergeFrom(request.options());
  return options;
}

bool FitsSettings(std::string_view settings, std::string_view job_body) {
  const absl::StatusOr<SavedJob> saved = DecodeJob({.body = std::string(job_body)});
  return saved.ok() && GiveSameLabels(saved->job.options(), DecodeSettings(settings).options());
}

}  // namespace ccf
