#include "server/web/tables.h"

#include <algorithm>

#include "absl/strings/ascii.h"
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

std::string PercentEncode(const std::string& text) {
  std::string encoded;
  for (const unsigned char c : text) {
    if (absl::ascii_isalnum(c) || c == '-' || c == '.' || c == '_') {
      encoded += c;
    } else {
      absl::StrAppendFormat(&encoded, "%%%02X", c);
    }
  }
  return encoded;
}

std::string TimeSince(const google::protobuf::Timestamp& time) {
  return FormatSeconds(std::max(0.0, absl::ToDoubleSeconds(absl::Now() - FromWire(time))));
}

}  // namespace

Links::Links(std::string_view path) {
  for (auto depth = std::ranges::count(path, '/'); depth > 1; --depth) root_ += "../";
  if (root_.empty()) root_ = "./";
}

Html Links::To(const std::string& target, const Html& text) const {
  return Html::Element("a", {{"href", Url(target)}}, text);
}

// Names and ids have no character that a URL would have to escape.
Html Links::ToGraph(const std::string& name) const {
  return To("graphs/" + name, report::Name(name));
}
Html Links::ToJob(const std::string& id) const { return To("jobs/" + id, id); }

std::string Links::ClusterUrl(const std::string& result, const NodeId& node) const {
  return Url(absl::StrCat("explore?result=", result, "&id=", PercentEncode(IdText(node))));
}

Html Links::ToCluster(const std::string& result, const NodeId& node) const {
  return Html::Element("a", {{"href", ClusterUrl(result, node)}}, report::Name(IdText(node)));
}

std::string IdText(const NodeId& id) {
  const int64_t* number = std::get_if<int64_t>(&id);
  return number != nullptr ? absl::StrCat(*number) : std::get<std::string>(id);
}

Html Card(const Html& content) { return Html::Element("section", {{"class", "wide"}}, content); }

Html Card(const Html& title, const Html& content) {
  return report::Section(report::Width::kFull, title, "", content);
}

Html Note(const std::string& text) { return Html::Element("p", {}, text); }

Html Fact(const char* name, const Html& value, const Html& detail) {
  Html fact = Html::Element("dt", {}, name) + Html::Element("dd", {}, value);
  if (!detail.markup().empty()) fact += Html::Element("dd", {{"class", "detail"}}, detail);
  return Html::Element("div", {}, fact);
}

Html Facts(const Html& facts) { return Html::Element("dl", {}, facts); }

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

Html LatestResult(const GraphRow& graph, const Links& links) {
  if (!graph.live.failure.ok())
    return Html::Element("span", {{"class", "badge failed"}}, "live, failing");
  if (graph.live.building)
    return Html::Element("span", {{"class", "badge running"}}, "live, building");
  if (graph.info.is_live()) return Html::Element("span", {{"class", "badge succeeded"}}, "live");
  if (graph.info.latest_result_job == 0) return kUnknown;
  const Html link = links.ToJob(FormatJobId(graph.info.latest_result_job));
  return graph.stale_revision ? link + Html::Element("span", {{"class", "badge stale"}}, "stale")
                              : link;
}

Html RunningTable(std::span<const v1::Job> jobs, const Links& links) {
  Table table({{"Job", "text job"},
               {"Graph", "text graph"},
               {"Settings", "text wrap minor"},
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
               {"Settings", "text wrap minor"},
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
               {"Settings", "text wrap minor"},
               {"State", "text"},
               {"Nodes", "number minor"},
               {"Components"},
               {"Submitted", "number minor spare"},
               {"Ended", "number minor"},
               {"Time", "clock minor"}});
  for (const v1::Job& job : jobs) {
    const auto found = [&](int64_t count) -> Html {
      return job.has_summary() ? FormatCount(count) : kUnknown;
    };
    table.AddRow({links.ToJob(job.id()), links.ToGraph(job.graph()), JobSettings(job),
                  StateBadge(job), found(job.summary().node_count()),
                  found(job.summary().component_count()), FormatUtc(job.create_time()),
                  job.has_end_time() ? FormatUtc(job.end_time()) : kUnknown, RunTime(job)});
  }
  return table.Draw();
}

Html GraphsTable(std::span<const GraphRow> graphs, const Links& links) {
  Table table({{"Graph", "text"},
               {"Ids", "text minor"},
               {"Edges"},
               {"Size", "number minor"},
               {"Revision", "number minor"},
               {"Changed", "number minor"},
               {"Latest result"}});
  for (const GraphRow& row : graphs) {
    const GraphInfo& graph = row.info;
    table.AddRow({links.ToGraph(graph.name), GraphKind(graph), FormatCount(graph.edge_count),
                  FormatByteSize(graph.size_bytes), FormatCount(graph.revision),
                  FormatUtc(graph.update_time), LatestResult(row, links)});
  }
  return table.Draw();
}

}  // namespace ccf::status
