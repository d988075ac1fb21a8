#include "server/live/retention.h"

#include <utility>

#include "base/log.h"
#include "base/status.h"
#include "engine/rules/rule_tags.h"
#include "proto/wire/wire.h"
#include "server/jobs/settings.h"
#include "storage/store.h"

namespace ccf {
namespace {

bool Forgets(const v1::GraphSettings& settings) {
  return settings.has_request_retention() || !settings.expire().empty();
}

SourceAges AgesOf(const v1::GraphSettings& settings) {
  SourceAges ages;
  for (const v1::Expiry& expiry : settings.expire())
    ages[EscapeSource(expiry.source())] = absl::ToDoubleSeconds(FromWire(expiry.age()));
  return ages;
}

}  // namespace

Retention::Retention(LiveGraphs* live) : live_(*live), store_(live->context().store->graphs()) {
  store_.ForEach([this](const GraphInfo& graph) { Notice(graph); }).IgnoreError();
  thread_ = std::thread([this] { Run(); });
}

Retention::~Retention() {
  Stop();
  thread_.join();
}

void Retention::Stop() {
  const absl::MutexLock lock(&mutex_);
  if (!stopping_.HasBeenNotified()) stopping_.Notify();
}

void Retention::Notice(const GraphInfo& graph) {
  const absl::MutexLock lock(&mutex_);
  if (Forgets(SettingsOf(graph))) graphs_.insert(graph.name);
}

void Retention::Run() {
  while (!stopping_.WaitForNotificationWithTimeout(absl::Seconds(1))) {
    std::set<std::string> graphs;
    {
      const absl::MutexLock lock(&mutex_);
      graphs.swap(graphs_);
    }
    std::erase_if(expiries_, [&](const auto& entry) { return !graphs.contains(entry.first); });
    for (const std::string& name : graphs) {
      const absl::Status status = Tend(name);
      if (status.ok() || stopping_.HasBeenNotified()) {
        failing_.erase(name);
        continue;
      }
      if (failing_.insert(name).second)
        Log(LogLevel::kWarning, "expiry_failed", {{"graph", name}, {"error", status.ToString()}});
      const absl::MutexLock lock(&mutex_);
      graphs_.insert(name);
    }
  }
}

absl::Status Retention::Tend(const std::string& name) {
  const absl::StatusOr<GraphInfo> graph = store_.Get(name);
  if (!graph.ok()) return absl::IsNotFound(graph.status()) ? absl::OkStatus() : graph.status();
  Notice(*graph);
  const v1::GraphSettings settings = SettingsOf(*graph);
  if (settings.has_request_retention())
    CCF_RETURN_IF_ERROR(store_.ForgetRequests(name, FromWire(settings.request_retention())));

  SourceAges ages = AgesOf(settings);
  std::unique_ptr<EdgeExpiry>& expiry = expiries_[name];
  if (expiry != nullptr && !expiry->Suits(*graph, ages)) expiry.reset();
  if (ages.empty()) return absl::OkStatus();
  if (expiry == nullptr) expiry = std::make_unique<EdgeExpiry>(&live_, *graph, std::move(ages));
  return expiry->Run([this] { return stopping_.HasBeenNotified(); });
}

}  // namespace ccf
