// The status page over plain HTTP. tests/integration/test_status_page.py has it in a browser.

#include <gmock/gmock.h>
#include <httplib.h>

#include <fstream>
#include <regex>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/time/clock.h"
#include "proto/wire/job_facts.h"
#include "server/access/http_access.h"
#include "tests/server/test_server.h"

namespace ccf {
namespace {

using enum absl::StatusCode;
using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::Not;

constexpr char kAdmin[] = "admin-of-everything";
constexpr char kReader[] = "reader-of-our-graphs";
constexpr char kViewerTokens[] = R"(
admin-of-everything  admin     *
reader-of-our-graphs read-only ours-
)";

// The first group of every match.
std::vector<std::string> FindAll(const std::string& text, const char* pattern) {
  const std::regex regex(pattern);
  return {std::sregex_token_iterator(text.begin(), text.end(), regex, 1), {}};
}

std::vector<std::string> JobsIn(const std::string& page) {
  return FindAll(page, R"(<tr><td[^>]*><a href="[./]*jobs/(job-\d+))");
}

class StatusTest : public ServerTest {
 protected:
  StatusTest() {
    options_.metrics_address = "127.0.0.1:0";
    options_.limits.max_running_jobs = 1;
  }

  void StartWithTokens() {
    options_.access.tokens_file = directory_ / "tokens";
    std::ofstream(options_.access.tokens_file) << kViewerTokens;
    Start();
    token_ = kAdmin;
  }

  httplib::Response Get(const std::string& path, const httplib::Headers& headers = {}) const {
    const httplib::Result result =
        httplib::Client("http://" + server_->metrics_address()).Get(path, headers);
    return result ? *result : httplib::Response();
  }

  // As a browser sends a token.
  httplib::Response GetAs(const char* token, const std::string& path) const {
    return Get(path, {httplib::make_basic_authentication_header("anyone", token)});
  }

  void StartEndlessJob(const std::string& graph) const {
    const std::string request = "job: '" + SubmitEndlessJob(graph) + "'";
    while (Call(&Jobs::GetJob, request)->state() == v1::JOB_STATE_QUEUED) continue;
  }
};

TEST_F(StatusTest, EveryPageNeedsATokenEvenOnLoopback) {
  StartWithTokens();
  AddEdges("ours-1", {{1, 2}});
  RunJob("ours-1");
  for (const std::string path :
       {"/", "/graphs", "/graphs/ours-1", "/jobs", "/jobs/job-1", "/explore?result=ours-1&id=1"}) {
    SCOPED_TRACE(path);
    const httplib::Response anonymous = Get(path);
    EXPECT_EQ(anonymous.status, 401);
    EXPECT_THAT(anonymous.get_header_value("WWW-Authenticate"), HasSubstr("Basic"));
    EXPECT_THAT(anonymous.body, Not(HasSubstr("ours-1")));
    EXPECT_EQ(GetAs("reader-of-our-graph", path).status, 401);
    EXPECT_EQ(Get(path + (path.ends_with("=1") ? "&token=" : "?token=") + kReader).status, 401);
    EXPECT_EQ(Get(path, {{"Authorization", "Basic !"}}).status, 401);
    EXPECT_THAT(GetAs(kReader, path).body, HasSubstr("ours-1"));
    EXPECT_EQ(Get(path, {{"Authorization", absl::StrCat("Bearer ", kReader)}}).status, 200);
  }
  EXPECT_THAT(GetAs(kReader, "/metrics").body, HasSubstr("ours-1"));
}

TEST_F(StatusTest, OthersGraphsAndJobsChangeNoByteOfAnyPage) {
  StartWithTokens();
  AddEdges("ours-1", {{1, 2}});
  RunJob("ours-1");
  const auto browse = [this] {
    std::vector<std::string> pages;
    for (const char* path : {"/", "/graphs", "/graphs?after=a", "/graphs/ours-1", "/graphs/theirs",
                             "/jobs", "/jobs?before=job-4", "/jobs/job-1", "/jobs/job-2",
                             "/jobs/job-15", "/jobs/job-16", "/jobs?state=succeeded", "/explore",
                             "/explore?result=theirs&id=1", "/explore?result=job-2&id=1"}) {
      const httplib::Response response = GetAs(kReader, path);
      pages.push_back(absl::StrCat(response.status, response.body));
    }
    return pages;
  };
  const std::vector<std::string> before = browse();

  AddEdges("theirs", {{1, 2}});
  for (int i = 0; i < 13; ++i) RunJob("theirs");
  StartEndlessJob("theirs");
  ASSERT_OK(Call(&Jobs::SubmitJob, "graph: 'theirs'"));
  EXPECT_THAT(GetAs(kAdmin, "/").body,
              AllOf(HasSubstr("Running<small>1<"), HasSubstr("Queue<small>1<"),
                    HasSubstr("Graphs<small>2<"), HasSubstr("Disk free")));
  EXPECT_EQ(browse(), before);
  EXPECT_EQ(GetAs(kReader, "/graphs/theirs").status, 403);
  EXPECT_EQ(GetAs(kReader, "/jobs/job-2").status, 404);
  EXPECT_EQ(GetAs(kReader, "/explore?result=theirs&id=1").status, 403);
  EXPECT_EQ(GetAs(kReader, "/explore?result=job-2&id=1").status, 404);
}

TEST_F(StatusTest, WithoutTokensOnlyNamesThatNoWebSiteControlsAreServed) {
  Start();
  for (const char* host : {"127.0.0.1:80", "localhost", "LocalHost:80", "[::1]", "[::1]:80"}) {
    EXPECT_EQ(Get("/", {{"Host", host}}).status, 200) << host;
  }
  for (const char* host : {"site.invalid:80", "127.0.0.1.invalid", "localhost.invalid", "[x]"}) {
    EXPECT_EQ(Get("/", {{"Host", host}}).status, 403) << host;
  }
  EXPECT_EQ(Get("/metrics", {{"Host", "ccfd:9464"}}).status, 200);
}

// Nothing is bound or looked up here, so these addresses are only ever text.
TEST(HttpAccessTest, ThePageIsNoWayAroundClientCertificates) {
  ASSERT_OK_AND_ASSIGN(const Tokens tokens, Tokens::Parse(kViewerTokens, "tokens"));
  const auto admit = [&](const char* address, const AccessOptions& access) {
    const ServerOptions options{.metrics_address = address, .access = access};
    const Tokens none;
    return HttpAccess(&options, access.tokens_file.empty() ? &none : &tokens)
        .AdmitViewer("ccf.invalid", absl::StrCat("Bearer ", kReader))
        .status();
  };
  for (const bool allow : {false, true}) {
    AccessOptions access{.tls_client_ca_file = "ca.pem", .allow_unauthenticated = allow};
    EXPECT_TRUE(FailsWith(admit("127.0.0.1:1", access), kPermissionDenied, "certificates"));
    access.tokens_file = "tokens";
    EXPECT_TRUE(FailsWith(admit("0.0.0.0:1", access), kPermissionDenied, "certificates"));
    EXPECT_OK(admit("127.0.0.1:1", access));
  }
  EXPECT_OK(admit("0.0.0.0:1", {.tokens_file = "tokens"}));
  EXPECT_OK(admit("ccf.invalid:1", {.allow_unauthenticated = true}));
  EXPECT_TRUE(FailsWith(admit("0.0.0.0:1", {.allow_unauthenticated = true}), kPermissionDenied));
}

TEST_F(StatusTest, TheQueueIsInTheOrderOfItsTurns) {
  Start();
  StartEndlessJob("chain");
  for (int job = 2; job <= 13; ++job) {
    ASSERT_OK(Call(&Jobs::SubmitJob, absl::StrCat("graph: 'chain' priority: ", job % 3)));
  }
  const std::string page = Get("/").body;
  EXPECT_THAT(page, HasSubstr("Queue<small>12<"));
  EXPECT_THAT(JobsIn(page), ElementsAre("job-1", "job-2", "job-5", "job-8", "job-11", "job-4",
                                        "job-7", "job-10", "job-13", "job-3", "job-6"));

  // The running job stays in sight behind more ended ones than the page lists.
  for (int job = 2; job <= 13; ++job) {
    ASSERT_OK(Call(&Jobs::CancelJob, absl::StrCat("job: 'job-", job, "'")));
  }
  for (int visit = 0; visit < 2; ++visit) {
    EXPECT_THAT(JobsIn(Get("/").body),
                ElementsAre("job-1", "job-13", "job-12", "job-11", "job-10", "job-9", "job-8",
                            "job-7", "job-6", "job-5", "job-4"));
  }
}

TEST_F(StatusTest, AJobThatEndsLateComesFirstAndJobsCanBeFilteredByState) {
  Start();
  StartEndlessJob("chain");
  AddEdges("g", {{1, 2}});
  for (int job = 2; job <= 12; ++job) {
    ASSERT_OK(Call(&Jobs::SubmitJob, "graph: 'g'"));
    ASSERT_OK(Call(&Jobs::CancelJob, absl::StrCat("job: 'job-", job, "'")));
  }
  EXPECT_THAT(JobsIn(Get("/jobs?state=running").body), ElementsAre("job-1"));
  EXPECT_EQ(JobsIn(Get("/").body)[1], "job-12");
  ASSERT_OK(Call(&Jobs::CancelJob, "job: 'job-1'"));
  ASSERT_OK(Call(&Jobs::WatchJob, "job: 'job-1'"));
  for (int server = 0; server < 2; ++server, Start()) {
    EXPECT_THAT(JobsIn(Get("/").body), ElementsAre("job-1", "job-12", "job-11", "job-10", "job-9",
                                                   "job-8", "job-7", "job-6", "job-5", "job-4"));
  }
  EXPECT_THAT(JobsIn(Get("/graphs/chain?state=cancelled").body), ElementsAre("job-1"));
  EXPECT_THAT(JobsIn(Get("/jobs?state=failed").body), ElementsAre());
  EXPECT_EQ(Get("/jobs?state=lost").status, 400);
}

TEST_F(StatusTest, TheTimeWhileTheServerWasStoppedIsNotPartOfAJobsRun) {
  constexpr absl::Duration kDowntime = absl::Milliseconds(300);
  Start();
  StartEndlessJob("chain");
  while (Call(&Jobs::GetJob, "job: 'job-1'")->rounds().empty()) continue;
  server_.reset();
  absl::SleepFor(kDowntime);
  Start();
  ASSERT_OK(Call(&Jobs::CancelJob, "job: 'job-1'"));
  ASSERT_OK_AND_ASSIGN(const auto updates, Call(&Jobs::WatchJob, "job: 'job-1'"));
  const v1::Job& job = updates.back();
  const double running = ToSeconds(job.usage().run_duration());
  EXPECT_LE(running, RunSeconds(job) - absl::ToDoubleSeconds(kDowntime));
  EXPECT_GT(running, ToSeconds(job.usage().outside_rounds_duration()));
  EXPECT_THAT(Get("/jobs/job-1").body, HasSubstr("stopped or waiting"));
  EXPECT_EQ(Get("/explore?result=job-1&id=1").status, 409);
}

TEST_F(StatusTest, AJobShowsItsHubsAndSizesAndAGraphItsStaleResult) {
  Start();
  AddEdges("g", {{7, 1}, {7, 2}, {7, 3}, {4, 5}});
  RunJob("g", "max_degree: 2");
  const auto cells = [](const std::string& page) {
    return absl::StrJoin(FindAll(page, "([^<>]+)(?:</bdi>)?</td>"), " ");
  };
  EXPECT_THAT(cells(Get("/jobs/job-1").body), HasSubstr("1 4 4 2 1 2 7 3"));
  for (const char* path : {"/", "/graphs", "/graphs/g"})
    EXPECT_THAT(Get(path).body, Not(HasSubstr(">stale<")));
  AddEdges("g", {{1, 2}});
  for (const char* path : {"/", "/graphs", "/graphs/g", "/explore?result=g&id=4"})
    EXPECT_THAT(Get(path).body, HasSubstr(">stale<"));
  for (const char* path :
       {"/graphs/", "/graphs/g/", "/jobs/", "/jobs/job-1//", "/explore/", "/metrics/"})
    EXPECT_EQ(Get(path).status, 200) << path;
}

TEST_F(StatusTest, ALiveGraphIsExploredWithItsLastCommit) {
  Start();
  AddEdges("g", {{1, 2}});
  ASSERT_OK(Call(&Graphs::ConfigureGraph, "graph: 'g' settings { live: true }"));
  for (int64_t node = 3; node < 6; ++node) {
    AddEdges("g", {{node - 1, node}});
    EXPECT_THAT(Get("/explore?result=g&id=1").body,
                HasSubstr(absl::StrCat("result=g&#38;id=", node)));
    EXPECT_THAT(Get("/graphs/g").body, AllOf(HasSubstr(">live<"), Not(HasSubstr(">stale<"))));
  }
}

TEST_F(StatusTest, TheExplorerDoesNotWaitForAJobThatHasAllTheMemory) {
  options_.memory_bytes = 128 * kMiB;
  Start();
  std::vector<std::pair<int64_t, int64_t>> chain;
  chain.reserve(100'000);
  for (int64_t node = 0; node < 100'000; ++node) chain.emplace_back(node, node + 1);
  AddEdges("g", chain);
  RunJob("g");
  ASSERT_OK(
      Call(&Jobs::SubmitJob,
           absl::StrCat(
               "graph: 'g' options { algorithm: ALGORITHM_PROPAGATE local_limit: 0 memory_bytes: ",
               server_->max_job_memory_bytes(), " }")));
  while (Call(&Jobs::GetJob, "job: 'job-2'")->state() == v1::JOB_STATE_QUEUED) continue;
  EXPECT_THAT(Get("/explore?result=g&id=5000&to=5200").body,
              AllOf(HasSubstr("nearest of 100,001 nodes"),
                    HasSubstr("has 200 edges. These are the first 100.")));
}

TEST_F(StatusTest, LongListsArePaged) {
  Start();
  StartEndlessJob("g");
  for (int i = 100; i < 200; ++i) {
    AddEdges(absl::StrCat("g", i), {{1, 2}});
    ASSERT_OK(Call(&Jobs::SubmitJob, "graph: 'g'"));
  }
  EXPECT_THAT(Get("/graphs").body,
              AllOf(HasSubstr("\"./graphs?after=g198\""), Not(HasSubstr("g199"))));
  EXPECT_THAT(Get("/graphs?after=g198").body, AllOf(HasSubstr("g199"), Not(HasSubstr("after="))));
  for (const std::string path : {"/jobs", "/graphs/g"}) {
    EXPECT_EQ(JobsIn(Get(path).body).size(), 100);
    EXPECT_THAT(Get(path).body, HasSubstr("." + path + "?before=job-2\""));
    EXPECT_THAT(JobsIn(Get(path + "?before=job-2").body), ElementsAre("job-1"));
  }
}

TEST_F(StatusTest, AWrongAddressGetsAnErrorThatStaysText) {
  Start();
  for (const auto& [path, status] : std::map<std::string, int>{{"/<script>", 404},
                                                               {"/graphs/<script>", 400},
                                                               {"/graphs/none", 404},
                                                               {"/jobs/<script>", 400},
                                                               {"/jobs/job-1", 404},
                                                               {"/jobs?before=<script>", 400}}) {
    const httplib::Response response = Get(path);
    EXPECT_EQ(response.status, status) << path;
    EXPECT_THAT(response.body, Not(HasSubstr("<script>")));
    EXPECT_THAT(response.get_header_value("Content-Security-Policy"),
                AllOf(HasSubstr("default-src 'none'"), HasSubstr("frame-ancestors 'none'")));
    EXPECT_EQ(response.get_header_value("Cache-Control"), "no-store");
  }
}

}  // namespace
}  // namespace ccf
