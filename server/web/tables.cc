#include "server/web/tables.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/time/clock.h"
#include "base/byte_size.h"
#include "base/format.h"
#include "proto/wire/job_facts.h"
#include "proto/wire/names.h"
#include "proto/wire/wire.h"
#include "report/job_tables.h"
#include "report/table.h"

namespace ccf::status {
namespace {

using report::JobSettings;
using report::kUnknown;
using report::Table;

std::string TimeSince(const google::protobuf::Timestamp& time) {
  return FormatSeconds(std::max(0.0, absl::ToDoubleSeconds(absl::Now() - FromWire(time))));
}

}  // namespace

Links::Links(std::string_view path) {
  for (auto depth = std::ranges::count(path, '/'); depth > 1; --depth) root_ += "../";
  if (root_.empty()) root_ = "./";
}

Html Links::To(const std::string& target, const Html& text) const {
  return Html::Element("a", {{"href", root_ + target}}, text);
}

// Names and ids have no character that a URL would have to escape.
Html Links::ToGraph(const std::string& name) const {
  return To("graphs/" + name, report::Name(name));
}
Html Links::ToJob(const std::string& id) const { return To("jobs/" + id, id); }

std::string FormatUtc(absl::Time time) {
  return absl::FormatTime("%Y-%m-%d %H:%M:%S", time, absl::UTCTimeZone());
}

std::string FormatUtc(const google::protobuf::Timestamp& time) { return FormatUtc(FromWire(time)); }

Html StateBadge(const v1::Job& job) {
  const std::string state = StateName(job.state());
  return Html::Element("span", {{"class", "badge " + state}}, state);
}

Html Progress(const v1::Job& job) {
  const std::string percent = absl::StrFormat("%.0f", 100 * job.progress().fraction());
  const Html bar = Html::Element("progress", {{"max", "100"}, {"value", percent}});
  const std::string text = absl::StrCat(Activity(job), ", ", percent, "%");
  return Html::Element("label", {{"class", "progress"}}, bar + Html::Element("span", {}, text));
}

std::string RunTime(const v1::Job& job) {
  if (job.state() == v1::JOB_STATE_RUNNING) return TimeSince(job.start_time());
  return HasEnded(job) && job.has_start_time() ? FormatSeconds(RunSeconds(job)) : kUnknown;
}

std::string GraphKind(const GraphInfo& graph) {
  return absl::StrCat(graph.shape.id_type == IdType::kInt ? "int" : "text",
                      graph.shape.distances  ? ", distances"
                      : graph.shape.weighted ? ", weighted"
                                             : "");
}

Html LatestResult(const GraphInfo& graph, const Links& links) {
  if (graph.latest_result_job == 0) return kUnknown;
  return links.ToJob(FormatJobId(graph.latest_result_job));
}

Html RunningTable(std::span<const v1::Job> jobs, const Links& links) {
  Table table({{"Job", "text job"},
               {"Graph", "text graph"},
               {"Settings", "text minor"},
               {"Progress", "fill"},
               {"Time", "clock minor"}});
  for (const v1::Job& job : jobs) {
    table.AddRow({links.ToJob(job.id()), links.ToGraph(job.graph()), JobSettings(job),
                  Progress(job), RunTime(job)});
  }
  return table.Draw();
}

Html QueueTable(std::span<const v1::Job> jobs, const Links& links) {
  Table table({{"Job", "text job"},
               {"Graph", "text graph"},
               {"Settings", "text minor"},
               {"Priority"},
               {"Waiting", "clock"}});
  for (const v1::Job& job : jobs) {
    table.AddRow({links.ToJob(job.id()), links.ToGraph(job.graph()), JobSettings(job),
                  FormatCount(job.priority()), TimeSince(job.create_time())});
  }
  return table.Draw();
}

Html JobsTable(std::span<const v1::Job> jobs, const Links& links) {
  Table table({{"Job", "text job"},
               {"Graph", "text graph"},
               {"Settings", "text minor"},
               {"State", "text"},
               {"Nodes", "number minor"},
               {"Components", "number minor"},
               {"Submitted", "number minor"},
               {"Time", "clock"}});
  for (const v1::Job& job : jobs) {
    const auto found = [&](int64_t count) -> Html {
      return job.has_summary() ? FormatCount(count) : kUnknown;
    };
    table.AddRow({links.ToJob(job.id()), links.ToGraph(job.graph()), JobSettings(job),
                  StateBadge(job), found(job.summary().node_count()),
                  found(job.summary().component_count()), FormatUtc(job.create_time()),
                  RunTime(job)});
  }
  return table.Draw();
}

Html GraphsTable(std::span<const GraphInfo> graphs, const Links& links) {
  Table table({{"Graph", "text"},
               {"Ids", "text minor"},
               {"Edges"},
               {"Size", "number minor"},
               {"Revision", "number minor"},
               {"Changed", "number minor"},
               {"Latest result"}});
  for (const GraphInfo& graph : graphs) {
    table.AddRow({links.ToGraph(graph.name), GraphKind(graph), FormatCount(graph.edge_count),
                  FormatByteSize(graph.size_bytes), FormatCount(graph.revision),
                  FormatUtc(graph.update_time), LatestResult(graph, links)});
  }
  return table.Draw();
}

}  // namespace ccf::status
