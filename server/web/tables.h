// The status page's tables of graphs and jobs, and the pieces that they share with its headings.

#ifndef CCF_SERVER_WEB_TABLES_H_
#define CCF_SERVER_WEB_TABLES_H_

#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "absl/time/time.h"
#include "base/blocks/id_column.h"
#include "ccf/v1/job_service.pb.h"
#include "report/html.h"
#include "report/table.h"
#include "server/web/view.h"
#include "storage/graphs/graph_store.h"

namespace ccf::status {

using report::Fact;
using report::Facts;
using report::Html;

inline constexpr v1::JobState kJobStates[] = {v1::JOB_STATE_QUEUED, v1::JOB_STATE_RUNNING,
                                              v1::JOB_STATE_SUCCEEDED, v1::JOB_STATE_FAILED,
                                              v1::JOB_STATE_CANCELLED};

// Makes relative links, which also hold below a reverse proxy's prefix.
class Links {
 public:
  // For the page at `path`.
  explicit Links(std::string_view path);

  // `target` is a path from the site's root, without the first slash.
  std::string Url(const std::string& target) const { return root_ + target; }
  Html To(const std::string& target, const Html& text) const;
  Html ToGraph(const std::string& name) const;
  Html ToJob(const std::string& id) const;
  // The explorer, at a node. `result` is a job's id or a graph's name.
  std::string ClusterUrl(const std::string& result, const NodeId& node) const;
  Html ToCluster(const std::string& result, const NodeId& node) const;
  // The list of a result's clusters.
  Html ToClusters(const std::string& result, const Html& text) const;
  // Links to the pages before and after `page`, which counts from 1. `url` has a query.
  static Html Pager(const std::string& url, uint64_t page, bool more, const char* fragment = "");

 private:
  std::string root_;
};

std::string IdText(const NodeId& id);
// The name and the value under which an address has the id. A long one is in base64, to fit.
std::pair<const char*, std::string> IdParameter(const NodeId& id);

Html Card(const Html& content);
Html Card(const Html& title, const Html& content);
Html Note(const std::string& text);

// To the second.
std::string FormatUtc(absl::Time time);
std::string FormatUtc(const google::protobuf::Timestamp& time);

Html StateBadge(const v1::Job& job);
// A running job's phase or round, with a bar for how much of that is done.
Html Progress(const v1::Job& job);
// How long the job has run, so far or in all.
std::string RunTime(const v1::Job& job);

// "int", or "text, weighted".
std::string GraphKind(const GraphInfo& graph);
Html LatestResult(const GraphRow& graph, const Links& links);

Html RunningTable(std::span<const v1::Job> jobs, const Links& links);
Html QueueTable(std::span<const v1::Job> jobs, const Links& links);
// For jobs in any state.
Html JobsTable(std::span<const v1::Job> jobs, const Links& links);
Html GraphsTable(std::span<const GraphRow> graphs, const Links& links);

}  // namespace ccf::status

#endif  // CCF_SERVER_WEB_TABLES_H_
