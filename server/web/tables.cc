#include "server/web/tables.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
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
  return Html::Element("a", {{"href", Url(target)}}, text);
}

// Names and ids have no character that a URL would have to escape.
Html Links::ToGraph(const std::string& name) const {
  return To("graphs/" + name, report::Name(name));
}
Html Links::ToJob(const std::string& id) const { return To("jobs/" + id, id); }

std::string Links::ClusterUrl(const std::string& result, const NodeId& node) const {
  const auto [name, value] = IdParameter(node);
  return Url(absl::StrCat("explore?result=", result, "&", name, "=", report::PercentEncode(value)));
}

Html Links::ToClusters(const std::string& result, const Html& text) const {
  return Html::Element("a", {{"class", "aside"}, {"href", Url("clusters?result=" + result)}}, text);
}

Html Links::Pager(const std::string& url, uint64_t page, bool more, const char* fragment) {
  const auto link = [&](uint64_t number, const char* relation, const char* text) {
    return Html::Element(
        "a", {{"href", absl::StrCat(url, "&page=", number, fragment)}, {"rel", relation}}, text);
  };
  if (page == 1 && !more) return {};
  return Html::Element("p", {{"class", "more"}},
                       (page > 1 ? link(page - 1, "prev", "← Previous") : Html()) +
                           (more ? link(page + 1, "next", "Next →") : Html()));
}

std::pair<const char*, std::string> IdParameter(const NodeId& id) {
  constexpr size_t kLongestPlain = 1000;
  std::string text = IdText(id);
  if (text.size() <= kLongestPlain) return {"id", std::move(text)};
  return {"id64", absl::WebSafeBase64Escape(text)};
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
  const bool has_run = job.has_start_time() && job.state() != v1::JOB_STATE_QUEUED;
  return has_run ? FormatSeconds(report::ElapsedSeconds(job)) : kUnknown;
}

std::string GraphKind(const GraphInfo& graph) {
  return absl::StrCat(graph.shape.id_type == IdType::kInt ? "int" : "text",
                      graph.shape.distances  ? ", distances"
                      : graph.shape.times    ? ", times"
                      : graph.shape.weighted ? ", weighted"
                                             : "");
}

namespace {

Html ResultState(const GraphRow& graph, const Links& links) {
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

// The first line of its error, if it has failed.
Html Reason(const v1::Job& job) {
  constexpr size_t kLongest = 200;
  if (!job.has_error()) return {};
  std::string line = job.error().message().substr(0, job.error().message().find('\n'));
  if (line.size() > kLongest)
    line = line.substr(0, line.rfind(' ', kLongest)).substr(0, 4 * kLongest) + " …";
  return Html::Element("span", {{"class", "why"}}, line);
}

}  // namespace

Html LatestResult(const GraphRow& graph, const Links& links) {
  const GraphInfo& info = graph.info;
  Html state = ResultState(graph, links);
  if (info.erasure.pending) {
    state += Html::Element("span", {{"class", "badge stale"}}, "erasing");
  } else if (info.purges.deadline != absl::InfiniteFuture()) {
    state += Html::Element("span", {{"class", "badge stale"}}, "erasure due");
  }
  return state;
}

Html RunningTable(std::span<const v1::Job> jobs, const Links& links) {
  Table table({{"Job", "text job"},
               {"Graph", "text graph"},
               {"Settings", "text wrap minor"},
               {"Progress", "fill"},
               {"Time", "clock"}});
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
               {"State", "text state"},
               {"Nodes", "number minor"},
               {"Components"},
               {"Submitted", "number minor spare"},
               {"Ended", "number end"},
               {"Time", "clock"}},
              Table::Narrow::kStack);
  for (const v1::Job& job : jobs) {
    const auto found = [&](int64_t count) -> Html {
      return job.has_summary() ? FormatCount(count) : kUnknown;
    };
    table.AddRow({links.ToJob(job.id()), links.ToGraph(job.graph()), JobSettings(job),
                  StateBadge(job) + Reason(job), found(job.summary().node_count()),
                  job.has_summary()
                      ? links.ToClusters(job.id(), found(job.summary().component_count()))
                      : kUnknown,
                  FormatUtc(job.create_time()),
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
               {"Latest result", "number wrap"},
               {""}});
  for (const GraphRow& row : graphs) {
    const GraphInfo& graph = row.info;
    table.AddRow({links.ToGraph(graph.name), GraphKind(graph), FormatCount(graph.edge_count),
                  FormatByteSize(graph.size_bytes), FormatCount(graph.revision),
                  FormatUtc(graph.update_time), LatestResult(row, links),
                  graph.is_live() || graph.latest_result_job != 0
                      ? links.ToClusters(graph.name, "clusters")
                      : Html()});
  }
  return table.Draw();
}

}  // namespace ccf::status
