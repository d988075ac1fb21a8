#include "server/web/site.h"

#include <optional>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "absl/time/clock.h"
#include "base/byte_size.h"
#include "base/status.h"
#include "base/text.h"
#include "proto/wire/job_facts.h"
#include "server/web/assets.h"
#include "server/web/cluster.h"
#include "server/web/pages.h"
#include "server/web/view.h"

namespace ccf::status {
namespace {

constexpr char kHtml[] = "text/html; charset=utf-8";

// Lists are paged and charts are thinned, so that a page fits in this.
constexpr uint64_t kPageBytes = 512 * kKiB;
// Enough to read and draw a job of 10,000 rounds.
constexpr uint64_t kDrawingBytes = 10 * kMiB;
constexpr absl::Duration kMemoryTimeout = absl::Seconds(3);

// Allows our own script and no other, and nothing from any other origin.
std::string ContentSecurityPolicy() {
  return report::PolicyFor(kScript) +
         "; connect-src 'self'; img-src data:; base-uri 'none'; form-action 'self'; "
         "frame-ancestors 'none'";
}

absl::StatusOr<MemoryBudget::Reservation> Reserve(MemoryBudget* budget, MemoryUse use,
                                                  uint64_t bytes) {
  const absl::Time deadline = absl::Now() + kMemoryTimeout;
  auto reservation = budget->Reserve(use, bytes, [deadline] { return absl::Now() > deadline; });
  if (!absl::IsCancelled(reservation.status())) return reservation;
  return absl::UnavailableError("the server has no memory to spare for this page. Try again");
}

std::string Parameter(const HttpRequest& request, const std::string& name) {
  const auto found = request.query.find(name);
  return found == request.query.end() ? "" : found->second;
}

// `fallback` if it is not given.
absl::StatusOr<uint64_t> NumberParameter(const HttpRequest& request, const std::string& name,
                                         uint64_t fallback) {
  const std::string text = Parameter(request, name);
  uint32_t number = 0;
  if (text.empty()) return fallback;
  if (absl::SimpleAtoi(text, &number) && number > 0) return number;
  return absl::InvalidArgumentError(
      absl::StrCat(name, " counts from 1, and cannot be ", Quote(text)));
}

absl::StatusOr<ClusterQuery> ClusterQueryOf(const HttpRequest& request) {
  ClusterQuery query{std::string(absl::StripAsciiWhitespace(Parameter(request, "result"))),
                     Parameter(request, "id"), Parameter(request, "from"),
                     Parameter(request, "to")};
  if (query.id.empty() && !absl::WebSafeBase64Unescape(Parameter(request, "id64"), &query.id))
    return absl::InvalidArgumentError("the id in this address is damaged");
  CCF_ASSIGN_OR_RETURN(query.first, NumberParameter(request, "first", 0));
  CCF_ASSIGN_OR_RETURN(query.last, NumberParameter(request, "last", 0));
  CCF_ASSIGN_OR_RETURN(query.page, NumberParameter(request, "page", 1));
  return query;
}

// Without any slashes at its end, so that the root's is empty.
absl::string_view PathOf(const HttpRequest& request) {
  return absl::string_view(request.path).substr(0, request.path.find_last_not_of('/') + 1);
}

absl::StatusOr<v1::JobState> StateFilter(const HttpRequest& request) {
  const std::string name = Parameter(request, "state");
  if (name.empty()) return v1::JOB_STATE_UNSPECIFIED;
  for (const v1::JobState state : kJobStates) {
    if (name == StateName(state)) return state;
  }
  return absl::InvalidArgumentError("there is no state " + Quote(name) +
                                    ". Choose queued, running, succeeded, failed or cancelled");
}

absl::StatusOr<JobList> ListJobs(const HttpRequest& request, const View& view,
                                 const std::string& graph) {
  CCF_ASSIGN_OR_RETURN(const v1::JobState state, StateFilter(request));
  return view.ListJobs(graph, state, Parameter(request, "before"));
}

absl::StatusOr<std::string> Route(const HttpRequest& request, const View& view) {
  const Pages pages(request.path);
  absl::string_view path = PathOf(request);
  if (path.empty()) {
    CCF_ASSIGN_OR_RETURN(const Overview overview, view.GetOverview());
    return pages.ForOverview(overview);
  }
  if (path == "/graphs") {
    CCF_ASSIGN_OR_RETURN(const auto graphs, view.ListGraphs(Parameter(request, "after")));
    return pages.ForGraphs(graphs);
  }
  if (path == "/jobs") {
    CCF_ASSIGN_OR_RETURN(const auto jobs, ListJobs(request, view, ""));
    return pages.ForJobs(jobs);
  }
  if (absl::ConsumePrefix(&path, "/graphs/")) {
    CCF_ASSIGN_OR_RETURN(const GraphRow graph, view.GetGraph(std::string(path)));
    CCF_ASSIGN_OR_RETURN(const auto jobs, ListJobs(request, view, graph.info.name));
    return pages.ForGraph(graph, jobs);
  }
  if (absl::ConsumePrefix(&path, "/jobs/")) {
    CCF_ASSIGN_OR_RETURN(report::JobRecord job, view.GetJob(std::string(path)));
    return pages.ForJob(std::move(job));
  }
  return absl::NotFoundError("there is no page " + Quote(request.path));
}

HttpResponse ErrorPage(const HttpRequest& request, const absl::Status& error) {
  HttpResponse response = HttpResponse::ForError(error);
  response.headers.erase("Refresh");  // The page tries again by itself.
  response.body = Pages(request.path).ForError(error);
  return response;
}

}  // namespace

Site::Site(Options options) : options_(std::move(options)), policy_(ContentSecurityPolicy()) {}

HttpResponse Site::Serve(const HttpRequest& request) {
  absl::StatusOr<HttpResponse> drawn = Draw(request);
  HttpResponse response = drawn.ok() ? *std::move(drawn) : ErrorPage(request, drawn.status());
  response.content_type = kHtml;
  response.headers.insert({{"Content-Security-Policy", policy_},
                           {"Cross-Origin-Opener-Policy", "same-origin"},
                           {"Referrer-Policy", "no-referrer"}});
  return response;
}

// Reserves memory for the response and then for the work, in the same order as a gRPC call does.
// Only the response's is held while the page is sent.
absl::StatusOr<HttpResponse> Site::Draw(const HttpRequest& request) {
  CCF_ASSIGN_OR_RETURN(const Grant* grant,
                       options_.access->AdmitViewer(request.host, request.authorization));
  // The explorer's search comes first, since it takes memory of its own.
  std::optional<Exploration> exploration;
  std::optional<ClusterList> clusters;
  const CancelCheck stopping = [this] { return stopping_.load(); };
  if (PathOf(request) == "/explore") {
    CCF_ASSIGN_OR_RETURN(const ClusterQuery query, ClusterQueryOf(request));
    CCF_ASSIGN_OR_RETURN(exploration, Explore(*options_.backend, *grant, query, stopping));
  } else if (PathOf(request) == "/clusters") {
    CCF_ASSIGN_OR_RETURN(const ClusterQuery query, ClusterQueryOf(request));
    CCF_ASSIGN_OR_RETURN(
        clusters, ListClusters(*options_.backend, *grant,
                               {query.result, Parameter(request, "sort"), query.page}, stopping));
  }
  HttpResponse response;
  CCF_ASSIGN_OR_RETURN(response.memory, Reserve(options_.budget, MemoryUse::kStream, kPageBytes));
  const View view(options_, *grant, &ended_jobs_);
  CCF_ASSIGN_OR_RETURN(const auto work,
                       Reserve(options_.budget, MemoryUse::kRequest, kDrawingBytes));
  if (clusters) {
    response.body = Pages(request.path).ForClusters(*clusters);
    return response;
  }
  if (!exploration) {
    CCF_ASSIGN_OR_RETURN(response.body, Route(request, view));
    return response;
  }
  CCF_ASSIGN_OR_RETURN(const auto graphs, view.ListGraphs(""));
  if (!exploration->problem.ok())
    response.status = HttpResponse::ForError(exploration->problem).status;
  response.body = Pages(request.path).ForExplorer(*exploration, graphs.rows);
  return response;
}

}  // namespace ccf::status
