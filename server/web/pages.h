// Lays out the status page's pages.

#ifndef CCF_SERVER_WEB_PAGES_H_
#define CCF_SERVER_WEB_PAGES_H_

#include <span>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "server/web/cluster.h"
#include "server/web/cluster_list.h"
#include "server/web/tables.h"
#include "server/web/view.h"

namespace ccf::status {

// Each method returns a whole HTML page.
class Pages {
 public:
  // `path` is the one that the browser asked for.
  explicit Pages(std::string_view path) : links_(path) {}

  std::string ForOverview(const Overview& overview) const;
  std::string ForGraphs(const ListHead<GraphRow>& graphs) const;
  std::string ForGraph(const GraphRow& row, const JobList& jobs) const;
  std::string ForJobs(const JobList& jobs) const;
  std::string ForJob(report::JobRecord record) const;
  // `graphs` are offered in its form.
  std::string ForExplorer(const Exploration& exploration, std::span<const GraphRow> graphs) const;
  std::string ForClusters(const ClusterList& list) const;
  std::string ForError(const absl::Status& error) const;

 private:
  struct Page {
    std::string title;
    Html badge;
    Html sections;
    bool live = true;      // Whether it keeps itself up to date.
    bool settled = false;  // Whether only a deletion could change it.
  };

  std::string Render(const Page& page) const;
  // With links to `target` for the jobs in each state, and for the older ones if there are any.
  Html PagedJobs(const JobList& jobs, const std::string& target) const;
  Html More(bool more, const std::string& target, const std::string& text) const;

  const Links links_;
};

}  // namespace ccf::status

#endif  // CCF_SERVER_WEB_PAGES_H_
