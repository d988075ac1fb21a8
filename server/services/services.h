// The API's handlers, one file for each service. The protos say what they do.

#ifndef CCF_SERVER_SERVICES_SERVICES_H_
#define CCF_SERVER_SERVICES_SERVICES_H_

#include <cstdint>
#include <string>

#include "server/rpc/route.h"

namespace ccf {

class Eraser;
class LiveGraphs;
class Metrics;
class Retention;
class Scheduler;
class WriteHolds;
class DataStore;
class Maintenance;
class ResourcePool;

// What the handlers work with. It must be filled in before the first call, and outlive the last.
struct Backend {
  DataStore* store = nullptr;
  Scheduler* scheduler = nullptr;
  Maintenance* maintenance = nullptr;
  LiveGraphs* live = nullptr;
  Eraser* eraser = nullptr;
  Retention* retention = nullptr;
  WriteHolds* holds = nullptr;
  ResourcePool* pool = nullptr;
  Metrics* metrics = nullptr;
  // If empty, there are no backups.
  std::string backup_directory;
  // The most that an upload keeps in memory between messages.
  uint64_t upload_buffer_bytes = 0;
  // A feed that is followed sends a message at least this often.
  absl::Duration heartbeat = absl::InfiniteDuration();
};

ServiceRoutes GraphRoutes(const Backend& backend);
ServiceRoutes JobRoutes(const Backend& backend);
ServiceRoutes ResultRoutes(const Backend& backend);
ServiceRoutes AnalysisRoutes(const Backend& backend);
ServiceRoutes AdminRoutes(const Backend& backend);

}  // namespace ccf

#endif  // CCF_SERVER_SERVICES_SERVICES_H_
