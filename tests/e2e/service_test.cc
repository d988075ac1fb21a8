// The ccf command against a real ccfd.

#include <gmock/gmock.h>

#include <csignal>

#include "tests/e2e/daemon_fixture.h"
#include "tests/e2e/output.h"

namespace ccf {
namespace {

using ::testing::ContainsRegex;
using ::testing::HasSubstr;
using ::testing::Not;
using ::testing::StartsWith;

constexpr char kSignedEdges[] = "3 2\n2 -1\n9 8\n5 5\n";
constexpr char kSignedLabels[] = "-1\t-1\n2\t-1\n3\t-1\n5\t5\n8\t8\n9\t8\n";
constexpr char kNoGraphs[] = "{\"graphs\":[]}\n";

class ServiceTest : public DaemonFixture {
 protected:
  ServiceTest() : DaemonFixture({"--max-running-jobs", "1"}) {}

  void LoadAndSolve(const std::string& edges, Strings flags = {}) const {
    flags.insert(flags.begin(), {"load", "g", "-"});
    Out(flags, edges);
    Out({"submit", "g", "--wait"});
  }

  // Exact CCF on a long ascending chain outlasts any test.
  std::string SubmitEndlessJob() const {
    Out({"load", "endless", "-"}, Chain(100'000));
    const std::string line =
        Out({"submit", "endless", "--algorithm", "ccf", "--job-memory", "1MiB"});
    return line.substr(0, line.find('\n'));
  }

  bool HasRunningJob() const {
    return !JsonAt(Out({"jobs", "--state", "running", "--json"}), "/jobs/*/job").empty();
  }
};

TEST_F(ServiceTest, AResultOutlastsARestart) {
  EXPECT_EQ(Out({"load", "g", "-"}, kSignedEdges), "Loaded 4 edges into g, now at revision 1.\n");
  EXPECT_EQ(Out({"submit", "g", "--algorithm", "ccf"}), "job-1\n");
  const std::string job = Out({"watch", "job-1", "--json"});
  EXPECT_EQ(JsonAt(job, "/components"), "3");
  EXPECT_EQ(Out({"lookup", "g", "9", "-1", "3"}), "9\t8\n-1\t-1\n3\t-1\n");
  ASSERT_OK_AND_ASSIGN(const std::string metrics, daemon_.Scrape());
  EXPECT_THAT(metrics, ContainsRegex("\nccf_[a-z_]+\\{[^}]*\"succeeded\"[^}]*\\} 1\n"));

  EXPECT_EQ(daemon_.Stop(), 0);
  ASSERT_OK(daemon_.Start());
  EXPECT_EQ(Out({"status", "job-1", "--json"}), job);
  EXPECT_EQ(Out({"export", "job-1"}), kSignedLabels);
  EXPECT_EQ(Out({"export", "g"}), kSignedLabels);
}

TEST_F(ServiceTest, ListsMembersAndComponents) {
  LoadAndSolve(kSignedEdges);
  EXPECT_EQ(Out({"members", "g", "3"}), "-1\n2\n3\n");
  EXPECT_EQ(JsonAt(Out({"members", "g", "3", "--limit", "2", "--json"}), ""),
            R"({"component":-1,"job":"job-1","members":[-1,2],"size":3})");
  EXPECT_EQ(Out({"components", "g"}), "-1\t3\n8\t2\n5\t1\n");
  EXPECT_EQ(JsonAt(Out({"components", "g", "--json"}), "/job"), R"("job-1")");
  EXPECT_EQ(Out({"components", "g", "--limit", "1"}), "-1\t3\n");
  EXPECT_EQ(JsonAt(Out({"components", "g", "--min-size", "2", "--json"}), "/components/*/size"),
            "3,2");
  EXPECT_THAT(Out({"export", "g", "--json"}), HasSubstr("{\"node\":9,\"component\":8}\n"));
}

TEST_F(ServiceTest, LongAnswersSpanPages) {
  LoadAndSolve(Chain(250'000));
  EXPECT_TRUE(Printed(Shell("ccf members g 7 | cmp - <(seq 0 249999) &&"
                            "seq 0 249999 | ccf lookup g --nodes - | cmp - <(ccf export g) &&"
                            "seq 25000 | ccf load singles --nodes - >&2 &&"
                            "ccf submit singles --wait >&2 && ccf components singles | wc -l",
                            daemon_.environment()),
                      "25000\n"));
}

TEST_F(ServiceTest, AnyIdWorksAsAnArgument) {
  LoadAndSolve("[a,b]\t-x\n++\trun\n007\t7\n", {"--separator", "tab", "--no-header"});
  EXPECT_EQ(Out({"lookup", "g", "[a,b]", "++", "run", "7", "--", "-x"}),
            "[a,b]\t-x\n++\t++\nrun\t++\n7\t007\n-x\t-x\n");
}

TEST_F(ServiceTest, UnknownNodesFailAfterTheKnownAreAnswered) {
  LoadAndSolve(kSignedEdges);
  const Finished lookup = daemon_.Ccf({"lookup", "g", "4", "9", "09", "--json"});
  EXPECT_TRUE(Failed(lookup, 1, "g has no node 4, nor 1 other node"));
  EXPECT_EQ(JsonAt(lookup.out, "/labels/*/component"), "null,8,null");
  EXPECT_EQ(JsonAt(daemon_.Ccf({"lookup", "g", "é\xff", "--json"}).out, "/labels/*/node"),
            "\"é\uFFFD\"");
  EXPECT_TRUE(Failed(daemon_.Ccf({"members", "g", "ann"}), 1, "its ids are integers"));
}

TEST_F(ServiceTest, AMalformedLineIsNamedAndLoadsNothing) {
  const std::string file = WriteFile(files_ / "edges", Chain(300'000) + "8812\n");
  EXPECT_TRUE(Failed(daemon_.Ccf({"load", "g", file}), 1, file + ":300000:"));
  EXPECT_EQ(Out({"graphs", "--json"}), kNoGraphs);
  EXPECT_EQ(JsonAt(Out({"load", "g", file, "--bad-lines", "skip", "--json"}), ""),
            R"({"edges":299999,"graph":"g","listed_nodes":0,"replayed":false,"revision":1,)"
            R"("skipped_lines":1})");
}

TEST_F(ServiceTest, UnknownGraphsAndJobsAreNamed) {
  for (const Strings& arguments : std::vector<Strings>{
           {"submit", "nope"}, {"export", "nope"}, {"drop", "nope"}, {"remove", "nope", "-"}}) {
    EXPECT_TRUE(Failed(daemon_.Ccf(arguments), 1, "nope"));
  }
  for (const char* command : {"status", "watch", "cancel", "delete", "export"}) {
    EXPECT_TRUE(Failed(daemon_.Ccf({command, "job-9"}), 1, "job-9"));
  }
}

TEST_F(ServiceTest, ALoadFollowsItsGraph) {
  Out({"load", "texts", "-"}, "a b\n");
  Out({"load", "texts", "-"}, "10 9\n");
  Out({"submit", "texts", "--wait"});
  EXPECT_EQ(Out({"lookup", "texts", "9"}), "9\t10\n");
  EXPECT_TRUE(Failed(daemon_.Ccf({"load", "texts", "-", "--ids", "int"}), 1, "has text ids"));
  EXPECT_TRUE(Failed(daemon_.Ccf({"load", "texts", "-", "--weight", "3"}), 1, "has no weights"));
  Out({"load", "ints", "-"}, "1 2\n");
  EXPECT_TRUE(Failed(daemon_.Ccf({"load", "ints", "-"}, "3 4\n5 x\n"), 1, "\"x\""));
}

TEST_F(ServiceTest, ALoadSaysWhatItFixesAndNeverGuessesTheIdType) {
  EXPECT_TRUE(Failed(daemon_.Ccf({"load", "g", "-"}), 1, "--ids int or --ids text"));
  EXPECT_EQ(Out({"graphs", "--json"}), kNoGraphs);
  EXPECT_THAT(daemon_.Ccf({"load", "g", "-", "--ids", "text"}).err,
              HasSubstr("created graph g with text ids and no weights"));
  const Finished again = daemon_.Ccf({"load", "g", "-"});
  EXPECT_EQ(again.status, 0);
  EXPECT_THAT(again.err, Not(HasSubstr("created")));
}

TEST_F(ServiceTest, AStaleResultIsServedWithOneWarning) {
  Out({"load", "g", "-", "--weight", "3"}, "1 2 0.9\n");
  Out({"submit", "g", "--wait", "--threshold", "0.5"});
  EXPECT_EQ(daemon_.Ccf({"export", "g"}).err, "");
  Out({"load", "g", "-", "--weight", "3"}, "2 8 0.9\n");
  for (const Strings& arguments : std::vector<Strings>{{"export", "g"},
                                                       {"lookup", "g", "1"},
                                                       {"members", "g", "1"},
                                                       {"components", "g"},
                                                       {"explain", "g", "1", "2"},
                                                       {"diff", "g", "g", "--json"},
                                                       {"report", "g"}}) {
    EXPECT_EQ(daemon_.Ccf(arguments).err,
              "ccf: warning: g is at revision 2, but its latest result, job-1, is of revision 1\n"
              "     To refresh it: ccf submit g --threshold 0.5 --wait\n")
        << arguments[0];
  }
  EXPECT_EQ(daemon_.Ccf({"export", "job-1"}).err, "");
}

TEST_F(ServiceTest, AdviceFitsTheCommand) {
  LoadAndSolve(kSignedEdges);
  const Strings lookup = {"lookup", "g", "--nodes", "-"};
  for (const Finished& refusal :
       {daemon_.Ccf({"remove", "g", "-"}, "3 2\n5 x\n"), daemon_.Ccf(lookup, "9\nx\n")}) {
    EXPECT_TRUE(
        Failed(refusal, 1, "cannot have that node. Fix the line, or pass --bad-lines skip"));
  }
  EXPECT_EQ(Out({"lookup", "g", "--nodes", "-", "--bad-lines", "skip"}, "9\nx\n"), "9\t8\n");
  EXPECT_EQ(Out({"lookup", "g", "--nodes", "-", "--columns", "2"}, "3,9\n"), "9\t8\n");
  EXPECT_TRUE(Failed(daemon_.Ccf({"remove", "g", "-"}, "3\n9\n"), 1, "--nodes"));
}

TEST_F(ServiceTest, RoundsGoToAFileOrAloneToStandardOutput) {
  Out({"load", "g", "-"}, kSignedEdges);
  EXPECT_THAT(Out({"submit", "g", "--wait", "--rounds-csv", files_ / "r.csv"}),
              StartsWith("job-1 succeeded"));
  const std::string rounds = ReadFile(files_ / "r.csv");
  EXPECT_THAT(rounds, ContainsRegex("^round,.*\n1,"));
  for (const char* command : {"status", "watch"}) {
    EXPECT_EQ(Out({command, "job-1", "--rounds-csv", "-"}), rounds);
    EXPECT_TRUE(Failed(daemon_.Ccf({command, "job-1", "--rounds-csv", "-", "--json"}), 2,
                       "both take standard output"));
  }
}

TEST_F(ServiceTest, AQueuedJobsMemoryIsNotKnownYet) {
  SubmitEndlessJob();
  EXPECT_EQ(JsonAt(Out({"submit", "endless", "--json"}), "/job_memory_bytes"), "null");
}

TEST_F(ServiceTest, TimesMayHaveUnits) {
  for (const char* time : {"90", "90s", "1m30s", "1d"}) {
    EXPECT_EQ(Out({"graphs", "--json", "--timeout", time, "--retry-for", time}), kNoGraphs);
  }
}

TEST_F(ServiceTest, ARequestIdAppliesOnce) {
  // A restart as text abandons one stream, and opens another with the same request id.
  const std::string file = WriteFile(files_ / "edges", Chain(400'000) + "7 x\n");
  const Strings load = {"load", "g", file, "--request-id", "monday", "--json"};
  EXPECT_EQ(JsonAt(Out(load), "/replayed"), "false");
  EXPECT_EQ(JsonAt(Out(load), "/replayed"), "true");
  const std::string graphs = Out({"graphs", "--json"});
  EXPECT_EQ(JsonAt(graphs, "/graphs/*/edges"), "400000");
  EXPECT_EQ(JsonAt(graphs, "/graphs/*/id_type"), "\"text\"");
  EXPECT_EQ(Out({"submit", "g", "--request-id", "r"}), Out({"submit", "g", "--request-id", "r"}));
}

TEST_F(ServiceTest, AnAscendingChainStopsAtItsSpillQuota) {
  Out({"load", "g", "-"}, Chain(20'000));
  EXPECT_TRUE(Failed(daemon_.Ccf({"submit", "g", "--wait", "--algorithm", "ccf", "--job-memory",
                                  "1MiB", "--max-spill", "2MiB"}),
                     1, "auto"));
  EXPECT_FALSE(HasSpillFile(daemon_.data_directory()));
  EXPECT_THAT(Out({"status", "job-1"}), HasSubstr("job-1 failed"));
}

TEST_F(ServiceTest, JobsAreCancelledAndDeleted) {
  const std::string job = SubmitEndlessJob();
  EXPECT_EQ(daemon_.Ccf({"drop", "endless"}).status, 1);
  EXPECT_EQ(Out({"cancel", job}), "Cancelled job-1.\n");
  EXPECT_TRUE(Failed(daemon_.Ccf({"watch", job}), 1, "job-1 was cancelled"));
  EXPECT_THAT(Out({"jobs"}), ContainsRegex("job-1 +cancelled +endless"));
  Out({"delete", job});
  EXPECT_EQ(Out({"jobs", "--json"}), "{\"jobs\":[]}\n");
  Out({"drop", "endless"});
  EXPECT_EQ(Out({"graphs", "--json"}), kNoGraphs);
}

TEST_F(ServiceTest, WaitingCarriesOnAcrossACrash) {
  const std::string blocker = SubmitEndlessJob();
  Out({"load", "g", "-"}, kSignedEdges);
  Process wait({"ccf", "submit", "g", "--wait", "--json"}, daemon_.environment());
  ASSERT_TRUE(Eventually([&] { return wait.err().find("job-2") != std::string::npos; }));
  daemon_.Kill();
  ASSERT_TRUE(Eventually([&] { return wait.err().find("Reconnecting") != std::string::npos; }));
  ASSERT_OK(daemon_.Start());
  Out({"cancel", blocker});
  const Finished finished = wait.Wait();
  EXPECT_EQ(finished.status, 0) << finished;
  EXPECT_EQ(JsonAt(finished.out, "/components"), "3");
}

TEST_F(ServiceTest, RunDropsItsTemporaryGraphAlsoAtASignal) {
  EXPECT_EQ(Out({"run", "-", "-o", "-"}, kSignedEdges), kSignedLabels);
  EXPECT_EQ(Out({"graphs", "--json"}), kNoGraphs);

  Process run({"ccf", "run", WriteFile(files_ / "edges", Chain(100'000)), "--algorithm", "ccf",
               "--job-memory", "1MiB"},
              daemon_.environment());
  ASSERT_TRUE(Eventually([&] { return HasRunningJob(); }));
  run.Signal(SIGINT);
  EXPECT_EQ(run.Wait().status, 128 + SIGINT);
  EXPECT_EQ(Out({"graphs", "--json"}), kNoGraphs);
}

TEST_F(ServiceTest, ExplainsRemovesAndDiffs) {
  LoadAndSolve("a b 0.9\nb c 0.25\nc d 1\n", {"--weight", "3"});
  EXPECT_EQ(Out({"explain", "g", "a", "c"}), "a\tb\t0.9\nb\tc\t0.25\tweakest\n");
  EXPECT_EQ(JsonAt(Out({"explain", "g", "a", "d", "--json"}), "/links/*/weakest"),
            "false,true,false");
  EXPECT_TRUE(
      Printed(Shell("ccf explain g a d | grep weakest | ccf remove g -", daemon_.environment()),
              "Committed the removal of 1 edge from g, now at revision 2.\n"
              "That counts the rows named, not what was found. `ccf graphs` counts removed edges "
              "until compaction.\n"));
  EXPECT_EQ(JsonAt(Out({"compact", "g", "--json"}), "/edges"), "2");
  Out({"submit", "g", "--wait"});
  EXPECT_EQ(Out({"explain", "g", "a", "d"}), "a and d are not connected in job-2.\n");
  EXPECT_EQ(Out({"diff", "job-1", "g"}), "split\ta\tc\t2\n");
  EXPECT_EQ(Out({"diff", "job-1", "g", "--list-nodes"}), "split\ta\tc\t1\tc\nsplit\ta\tc\t1\td\n");
  EXPECT_EQ(JsonAt(Out({"diff", "job-1", "g", "--json"}), "/changes/0/node_ids"), R"(["c","d"])");

  Out({"load", "g", "-", "--weight", "3"}, "d a 1\n");
  EXPECT_THAT(Out({"submit", "g", "--wait"}), HasSubstr("started from job-2"));
  EXPECT_EQ(JsonAt(Out({"diff", "job-2", "job-3", "--json"}), "/changes/*/change"), "\"merged\"");
  EXPECT_EQ(JsonAt(Out({"submit", "g", "--wait", "--full", "--json"}), "/base_job"), "null");
}

TEST_F(ServiceTest, ABackupRestoresAsDocumented) {
  LoadAndSolve(kSignedEdges);
  daemon_.Stop();
  Daemon source({"--backup-dir", files_ / "backups"}, daemon_.data_directory());
  ASSERT_OK(source.Start());
  EXPECT_EQ(JsonAt(source.Ccf({"backup", "monday", "--json"}).out, "/backup"), "\"monday\"");
  ASSERT_EQ(source.Ccf({"drop", "g"}).status, 0);

  ASSERT_EQ(Process({"cp", "-a", files_ / "backups/monday", files_ / "restored"}).Wait().status, 0);
  Daemon restored({}, files_ / "restored");
  ASSERT_OK(restored.Start());
  EXPECT_TRUE(Printed(restored.Ccf({"export", "g"}), kSignedLabels));
}

TEST_F(ServiceTest, AnAbsentServerIsNamed) {
  daemon_.Stop();
  EXPECT_TRUE(Failed(daemon_.Ccf({"--retry-for", "0", "graphs"}), 1, daemon_.address()));
}

TEST(AdviceTest, AServerThatRefusesACallIsNotSaidToBeDown) {
  Daemon daemon({"--drain-timeout", "1m"});
  ASSERT_OK(daemon.Start());
  Process upload({"ccf", "load", "g", "-"}, daemon.environment());
  upload.Write(Chain(500'000));
  ASSERT_TRUE(Eventually([&] { return daemon.Metric("ccf_disk_store_bytes") > 500'000; }));
  kill(daemon.pid(), SIGTERM);
  Finished refused;
  ASSERT_TRUE(Eventually([&] {
    return (refused = daemon.Ccf({"graphs", "--retry-for", "0"})).status != 0;
  }));
  EXPECT_THAT(refused.err, HasSubstr("ended the call: the server is stopping"));
  EXPECT_THAT(refused.err, Not(HasSubstr("Check that ccfd is running")));
}

TEST(AccessTest, MutualTlsAndATokenGetIn) {
  const TempDirectory files;
  ASSERT_EQ(Shell(R"(cd "$FILES" && for name in server client; do
                       openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes \
                         -subj /CN=$name -addext subjectAltName=IP:127.0.0.1 \
                         -keyout $name.key -out $name.pem || exit
                     done)",
                  {"FILES=" + files.path()})
                .status,
            0);
  const std::string token = "a-token-that-is-long-enough-to-pass";
  Daemon daemon({"--tls-cert", files / "server.pem", "--tls-key", files / "server.key",
                 "--tls-client-ca", files / "client.pem", "--tokens-file",
                 WriteFile(files / "tokens", token + " read-write team-\n")});
  ASSERT_OK(daemon.Start());

  Strings environment = daemon.environment();
  const auto run_with = [&](const Strings& settings) {
    environment.insert(environment.end(), settings.begin(), settings.end());
    return Ccf({"run", "-", "-o", "-", "--graph-prefix", "team-", "--retry-for", "0"}, kSignedEdges,
               environment);
  };
  EXPECT_TRUE(Failed(run_with({}), 1, "--tls"));
  EXPECT_TRUE(Failed(run_with({"CCF_TLS_CA=" + files / "server.pem"}), 1, "unavailable"));
  EXPECT_TRUE(Failed(run_with({"CCF_TLS_CLIENT_CERT=" + files / "client.pem",
                               "CCF_TLS_CLIENT_KEY=" + files / "client.key"}),
                     1, "CCF_TOKEN"));
  EXPECT_TRUE(Printed(run_with({"CCF_TOKEN_FILE=" + WriteFile(files / "token", token + "\n")}),
                      kSignedLabels));
  EXPECT_TRUE(Failed(Ccf({"run", "-"}, kSignedEdges, environment), 1, "--graph-prefix"));
}

}  // namespace
}  // namespace ccf
