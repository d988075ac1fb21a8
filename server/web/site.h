// The status page: a read-only web site that shows a server's graphs and jobs.

#ifndef CCF_SERVER_WEB_SITE_H_
#define CCF_SERVER_WEB_SITE_H_

#include <atomic>
#include <cstdint>
#include <functional>
#include <string>

#include "base/memory_budget.h"
#include "server/access/http_access.h"
#include "server/web/ended_jobs.h"
#include "server/web/http_server.h"
#include "server/web/metrics.h"

namespace ccf {

class DataStore;
class Scheduler;
struct Backend;

namespace status {

// Admits a viewer, finds memory, and draws the page for a path. Thread-safe.
class Site {
 public:
  // What these point to must outlive the site.
  struct Options {
    const HttpAccess* access = nullptr;
    DataStore* store = nullptr;
    const Scheduler* scheduler = nullptr;
    const Backend* backend = nullptr;
    MemoryBudget* budget = nullptr;
    int threads = 0;
    std::function<Usage()> measure;
  };

  explicit Site(Options options);

  HttpResponse Serve(const HttpRequest& request);

  // Ends the explorer's searches, now and from now on.
  void Stop() { stopping_ = true; }

 private:
  absl::StatusOr<HttpResponse> Draw(const HttpRequest& request);

  const Options options_;
  const std::string policy_;
  EndedJobs ended_jobs_;
  std::atomic<bool> stopping_ = false;
};

}  // namespace status
}  // namespace ccf

#endif  // CCF_SERVER_WEB_SITE_H_
