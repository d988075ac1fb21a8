#include "server/web/pages.h"

#include <tuple>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "base/byte_size.h"
#include "base/format.h"
#include "proto/wire/job_facts.h"
#include "proto/wire/names.h"
#include "proto/wire/wire.h"
#include "report/job_tables.h"
#include "report/report.h"
#include "report/style.h"
#include "report/table.h"
#include "server/jobs/settings.h"
#include "server/web/assets.h"
#include "server/web/explorer.h"

namespace ccf::status {
namespace {

using report::kUnknown;

constexpr int kListedRounds = 100;

Html Counted(const char* title, uint64_t count) {
  return title + Html::Element("small", {}, FormatCount(count));
}

Html ServerFacts(const Overview& overview) {
  const Html store = overview.writable
                         ? Html("writable")
                         : Html::Element("span", {{"class", "error"}}, "refusing writes");
  Html facts = Fact("Version", CCF_VERSION) + Fact("Store", store) +
               Fact("Threads", FormatCount(overview.threads)) +
               Fact("Memory limit", FormatByteSize(overview.memory_limit_bytes));
  if (const std::optional<Totals>& totals = overview.totals) {
    facts += Fact("Held by jobs and indexes", FormatByteSize(totals->job_memory_bytes),
                  "of " + FormatByteSize(totals->job_memory_limit_bytes));
    facts += Fact("On disk", FormatByteSize(totals->store_bytes),
                  "and " + FormatByteSize(totals->scratch_bytes) + " scratch");
    facts += Fact("Disk free", FormatByteSize(totals->disk_free_bytes));
  }
  return Facts(facts);
}

Html JobFacts(const v1::Job& job, const Links& links) {
  Html facts = Fact("Graph", links.ToGraph(job.graph()), "revision " + FormatCount(job.revision()));
  facts += Fact("Priority", FormatCount(job.priority()));
  facts += Fact("Submitted", FormatUtc(job.create_time()));
  facts += Fact("Started", job.has_start_time() ? FormatUtc(job.start_time()) : kUnknown,
                job.attempts() > 1 ? FormatCount(job.attempts(), "attempt") : "");
  facts += Fact("Ended", job.has_end_time() ? FormatUtc(job.end_time()) : kUnknown);
  facts += Fact("Time", RunTime(job));
  return Facts(facts);
}

}  // namespace

std::string Pages::ForOverview(const Overview& overview) const {
  const auto& [running, queued, ended, graphs] =
      std::tie(overview.running, overview.queued, overview.ended, overview.graphs);
  Html sections = Card(ServerFacts(overview));
  sections += Card(Counted("Running", overview.running_count),
                   running.rows.empty() ? Note("No job is running.")
                                        : RunningTable(running.rows, links_) +
                                              More(running.more, "jobs", "All jobs"));
  sections += Card(Counted("Queue", overview.queued_count),
                   queued.rows.empty()
                       ? Note("No job is waiting.")
                       : QueueTable(queued.rows, links_) + More(queued.more, "jobs", "All jobs"));
  sections += Card("Recent jobs", ended.rows.empty() ? Note("No job has ended.")
                                                     : JobsTable(ended.rows, links_) +
                                                           More(ended.more, "jobs", "All jobs"));
  sections += Card(overview.totals ? Counted("Graphs", overview.totals->graphs) : "Graphs",
                   graphs.rows.empty() ? Note("There are no graphs. Load one with ccf load.")
                                       : GraphsTable(graphs.rows, links_) +
                                             More(graphs.more, "graphs", "All graphs"));
  return Render({.title = "Overview", .sections = sections});
}

std::string Pages::ForGraphs(const ListHead<GraphRow>& graphs) const {
  const Html list =
      graphs.rows.empty()
          ? Note("There are no graphs to show.")
          : GraphsTable(graphs.rows, links_) +
                More(graphs.more, "graphs?after=" + graphs.rows.back().info.name, "Next graphs");
  return Render({.title = "Graphs", .sections = Card(list)});
}

std::string Pages::ForGraph(const GraphRow& row, const JobList& jobs) const {
  const GraphInfo& graph = row.info;
  Html facts = Fact("Ids", GraphKind(graph)) +
               Fact("Edges", FormatCount(graph.edge_count), FormatByteSize(graph.size_bytes)) +
               Fact("Revision", FormatCount(graph.revision)) +
               Fact("Created", FormatUtc(graph.create_time)) +
               Fact("Changed", FormatUtc(graph.update_time));
  if (const std::string flags = SettingsFlags(SettingsOf(graph), graph.shape.times); !flags.empty())
    facts += Fact("Settings", report::Name(flags));
  if (graph.groups.kept) facts += Fact("Kept memberships", FormatCount(graph.groups.memberships));
  if (graph.purges.deadline != absl::InfiniteFuture())
    facts += Fact("Erasure due", FormatUtc(graph.purges.deadline));
  for (const Verdict verdict : kVerdicts) {
    if (graph.verdicts[verdict] == 0) continue;
    facts += Fact(verdict == Verdict::kApart ? "Pairs kept apart" : "Pairs kept together",
                  FormatCount(graph.verdicts[verdict]));
  }
  facts += Fact("Latest result", LatestResult(row, links_),
                row.stale_revision ? "of revision " + FormatCount(*row.stale_revision) : "");
  Html trouble;
  if (!row.live.failure.ok())
    trouble = Html::Element("p", {{"class", "error"}}, std::string(row.live.failure.message()));
  Html sections = Card(Facts(facts) + trouble);
  if (graph.latest_result_job != 0 || graph.is_live())
    sections += Card(SearchForm({.result = graph.name}, {}, links_));
  return Render({.title = graph.name,
                 .sections = sections + Card("Jobs", PagedJobs(jobs, "graphs/" + graph.name))});
}

std::string Pages::ForJobs(const JobList& jobs) const {
  return Render({.title = "Jobs", .sections = Card(PagedJobs(jobs, "jobs"))});
}

std::string Pages::ForJob(report::JobRecord record) const {
  const v1::Job& job = record.job;
  record.explore = [&](const v1::NodeId& node, const Html& text) {
    return Html::Element(
        "a", {{"href", links_.ClusterUrl(job.id(), FromWire(node).value_or(NodeId()))}}, text);
  };
  Html facts = JobFacts(job, links_);
  if (job.state() == v1::JOB_STATE_RUNNING) facts += Progress(job);
  if (job.has_summary()) facts += More(true, "clusters?result=" + job.id(), "Doubtful clusters");
  const bool has_figures =
      job.rounds_size() > 0 || job.has_summary() || (HasEnded(job) && job.has_usage());
  const Html figures = has_figures ? report::DrawSections({&record, 1}, kListedRounds)
                                   : Card(report::SummaryTable({&record, 1}));
  return Render({.title = job.id(),
                 .badge = StateBadge(job),
                 .sections = Card(facts) + figures,
                 .settled = HasEnded(job)});
}

std::string Pages::ForExplorer(const Exploration& exploration,
                               std::span<const GraphRow> graphs) const {
  return Render({.title = TitleOf(exploration),
                 .sections = DrawExplorer(exploration, graphs, links_),
                 .live = false});
}

std::string Pages::ForClusters(const ClusterList& list) const {
  return Render({.title = "Clusters of " + list.query.result,
                 .sections = DrawClusterList(list, links_),
                 .live = false});
}

// It tries again, unless the address itself is wrong or the browser would have to ask for a token.
std::string Pages::ForError(const absl::Status& error) const {
  std::string message(error.message());
  if (!message.empty()) message[0] = absl::ascii_toupper(message[0]);
  return Render({.title = "This page cannot be shown",
                 .sections = Card(Html::Element("p", {{"class", "error"}}, message)),
                 .live = !absl::IsInvalidArgument(error) && !absl::IsUnauthenticated(error)});
}

std::string Pages::Render(const Page& page) const {
  const Html nav = Html::Element("b", {}, "ccf") + links_.To("", "Overview") +
                   links_.To("graphs", "Graphs") + links_.To("jobs", "Jobs") +
                   links_.To("explore", "Explorer") + links_.To("metrics", "Metrics");
  const Html body = Html::Element("nav", {}, nav) +
                    Html::Element("h1", {}, page.title + page.badge) +
                    Html::Element("main",
                                  {{"class", !page.live     ? "still"
                                             : page.settled ? "settled"
                                                            : "live"}},
                                  page.sections) +
                    Html::Element("footer", {}, "Times are in UTC.");
  const std::string head = absl::StrCat(kIcon, "<style>", report::kExplorerStyle, kStyle,
                                        "</style><script type=\"module\">", kScript, "</script>",
                                        page.live && !page.settled ? kReload : "");
  return report::RenderPage(page.title + " · ccf", head, body);
}

Html Pages::PagedJobs(const JobList& jobs, const std::string& target) const {
  const auto filter = [&](v1::JobState state, const std::string& text, const std::string& query) {
    const std::string url = links_.Url(target + query);
    return state == jobs.state ? Html::Element("a", {{"href", url}, {"aria-current", "page"}}, text)
                               : Html::Element("a", {{"href", url}}, text);
  };
  Html states = filter(v1::JOB_STATE_UNSPECIFIED, "all", "");
  for (const v1::JobState state : kJobStates)
    states += filter(state, StateName(state), "?state=" + StateName(state));
  states = Html::Element("p", {{"class", "states"}}, states);
  if (jobs.rows.empty()) return states + Note("There are no jobs to show.");

  std::string older = target + "?before=" + jobs.rows.back().id();
  if (jobs.state != v1::JOB_STATE_UNSPECIFIED) older += "&state=" + StateName(jobs.state);
  return states + JobsTable(jobs.rows, links_) + More(jobs.more, older, "Older jobs");
}

Html Pages::More(bool more, const std::string& target, const std::string& text) const {
  return more ? Html::Element("p", {{"class", "more"}}, links_.To(target, text + " →")) : Html();
}

}  // namespace ccf::status
