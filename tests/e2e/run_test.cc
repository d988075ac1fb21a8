// The ccf command without a server: its command line, and `ccf run`.

#include <gmock/gmock.h>

#include <csignal>

#include "absl/strings/str_cat.h"
#include "base/byte_size.h"
#include "tests/e2e/output.h"
#include "tests/testing.h"

namespace ccf {
namespace {

using ::testing::ContainsRegex;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::Not;

constexpr char kEdges[] = "3 2\n2 1\n9 8\n5 5\n";
constexpr char kLabels[] = "1\t1\n2\t1\n3\t1\n5\t5\n8\t8\n9\t8\n";

// Every test also shows that its runs leave no scratch files.
class RunTest : public ::testing::Test {
 protected:
  ~RunTest() override { EXPECT_THAT(ListTree(scratch_.path()), IsEmpty()); }

  Strings environment() const { return {"TMPDIR=" + scratch_.path(), "FILES=" + files_.path()}; }

  Finished RunCcf(Strings flags, const std::string& input) const {
    flags.insert(flags.begin(), "run");
    return Ccf(flags, input, environment());
  }

  // What `script` shows on a terminal.
  std::string OnTerminal(const std::string& script) const {
    return Process({"script", "--quiet", "--command", script, "/dev/null"}, environment())
        .Wait()
        .out;
  }

  TempDirectory scratch_;
  TempDirectory files_;
};

TEST(CommandLineTest, WrongUsageExitsWithTwoAndSaysWhy) {
  const std::vector<std::pair<Strings, std::string>> cases = {
      {{}, "expected a command"},
      {{"frob"}, "unknown command \"frob\""},
      {{"run"}, "expected a FILE"},
      {{"run", "f", "--frob"}, "unknown flag \"--frob\""},
      {{"run", "f", "--algorithm", "bfs"}, "expected auto, ccf, ccf-basic, cc-mr or propagate"},
      {{"run", "f", "--memory", "64MiB"}, "--memory: expected at least 128MiB"},
      {{"run", "f", "--job-memory", "lots"}, "--job-memory: \"lots\" is not a size"},
      {{"run", "f", "--memory", "128MiB", "--job-memory", "120MiB"}, "share of --memory"},
      {{"run", "f", "--max-rounds", "0"}, "--max-rounds: expected a whole number"},
      {{"run", "f", "--threshold", "0"}, "--weight"},
      {{"run", "f", "--weight", "3", "--threshold", "nan"}, "--threshold: expected a number"},
      {{"submit", "g", "--threshold", "inf"}, "--threshold: expected a number"},
      {{"submit", "g", "--threshold=-1e999"}, "--threshold: expected a number"},
      {{"submit", "g", "--rounds-csv", "r.csv"}, "needs --wait"},
      {{"graphs", "--timeout", "0s"}, "--timeout: expected a time"},
      {{"graphs", "--retry-for", "inf"}, "--retry-for: expected a time"},
      {{"report", "job-1", "-o", "r.pdf"}, "expected a .html or .csv file"},
      {{"run", "f", "-o", "x", "--rounds-csv", "./x"}, "two outputs"},
      {{"run", "f", "--local-limit", "0"}, "--algorithm propagate"},
      {{"run", "f", "--columns", "a"}, "expected two columns"},
      {{"run", "f", "--min-size", "2"}, "Add -o"},
      {{"run", "-", "--nodes", "-"}, "only once"},
      {{"load", "../g", "f"}, "\"../g\""},
      {{"run", "f", "-o"}, "--output: expected a value"},
      {{"graphs"}, "\"none\" is not HOST:PORT"},
      {{"status"}, "JOB is required"},
      {{"status", "12"}, "\"12\""},
      {{"drop", "a", "b"}, "unexpected argument \"b\""},
      {{"lookup", "g"}, "expected a NODE"},
  };
  for (const auto& [arguments, message] : cases) {
    // Should a check be missed, this address cannot reach anyone's server.
    const bool remote = !arguments.empty() && arguments[0] != "run";
    const Finished finished = Ccf(arguments, "", {remote ? "CCF_SERVER=none" : "CCF_SERVER="});
    EXPECT_TRUE(Failed(finished, 2, message));
    EXPECT_EQ(finished.out, "");
  }
  EXPECT_TRUE(Failed(Ccf({"--version"}, "", {"CCF_TIMEOUT=soon"}), 2, "CCF_TIMEOUT: expected"));
}

TEST(CommandLineTest, HasAVersionAndHelpWithExamples) {
  EXPECT_THAT(Ccf({"--version"}).out, ContainsRegex("^ccf [0-9]+\\.[0-9]+"));
  const std::string commands = Ccf({"--help"}).out;
  for (const std::string name : {"run", "load", "submit", "export", "explain"}) {
    EXPECT_THAT(commands, HasSubstr("\n  " + name + " "));
    const Finished help = Ccf({name, "--help"});
    EXPECT_EQ(help.status, 0);
    EXPECT_THAT(help.out, HasSubstr("Examples:\n  ccf " + name));
  }
}

TEST_F(RunTest, PrintsASummaryAndNoProgressBar) {
  const Finished run = RunCcf({"-"}, kEdges);
  EXPECT_EQ(run.status, 0);
  EXPECT_THAT(run.out, ContainsRegex("nodes +6\nedges +4\ncomponents +3\nlargest component +3\n"));
  EXPECT_THAT(run.out, HasSubstr("new pairs"));
  EXPECT_THAT(run.out, HasSubstr("component size"));
  EXPECT_THAT(run.err, Not(HasSubstr("\r")));
}

TEST_F(RunTest, JsonHasTheJobAndItsRounds) {
  const std::string job =
      RunCcf({"-", "--json", "--algorithm", "ccf", "--rounds-csv", files_ / "r.csv"}, kEdges).out;
  EXPECT_EQ(JsonAt(job, "/job"), "\"job-1\"");
  EXPECT_EQ(JsonAt(job, "/state"), "\"succeeded\"");
  EXPECT_EQ(JsonAt(job, "/nodes"), "6");
  EXPECT_EQ(JsonAt(job, "/edges"), "4");
  EXPECT_EQ(JsonAt(job, "/components"), "3");
  EXPECT_EQ(JsonAt(job, "/largest_component"), "3");
  EXPECT_EQ(JsonAt(job, "/rounds/0/pairs_in"), "3");
  EXPECT_EQ(JsonAt(job, "/rounds/0/pairs_out"), "4");
  EXPECT_EQ(JsonAt(job, "/rounds/0/spilled_bytes"), "0");
  EXPECT_GT(std::stod(JsonAt(job, "/rounds/0/seconds")), 0);
  EXPECT_THAT(ReadFile(files_ / "r.csv"),
              ContainsRegex("^round,pairs_in,pairs_out,new_pairs,[a-z_,]+\n1,3,4,1,"));
}

TEST_F(RunTest, LabelsTakeStandardOutputInEveryForm) {
  EXPECT_TRUE(Printed(RunCcf({"-", "-o", "-"}, kEdges), kLabels));
  EXPECT_TRUE(Printed(RunCcf({"-", "-o", "-", "--non-roots"}, kEdges), "2\t1\n3\t1\n9\t8\n"));
  EXPECT_TRUE(Printed(RunCcf({"-", "-o", "-", "--min-size", "2", "--consecutive"}, kEdges),
                      "1\t0\n2\t0\n3\t0\n8\t2\n9\t2\n"));
  EXPECT_TRUE(Printed(RunCcf({"-", "-o", "-"}, ""), ""));
}

TEST_F(RunTest, CsvMarksFormulasUnlessRaw) {
  const Finished run = RunCcf({"-", "-o", files_ / "labels.csv"}, "=a b\n");
  EXPECT_THAT(run.err, HasSubstr("--raw"));
  EXPECT_THAT(ReadFile(files_ / "labels.csv"), HasSubstr("b,'=a"));
  EXPECT_THAT(RunCcf({"-", "-o", "-", "--output-format", "csv", "--raw"}, "=a b\n").out,
              HasSubstr("b,=a"));
}

TEST_F(RunTest, AppliesAThresholdAndReportsHubs) {
  EXPECT_TRUE(
      Printed(RunCcf({"-", "-o", "-", "--weight", "3", "--threshold", "0"}, "a b -1\nb c 0\n"),
              "a\ta\nb\tb\nc\tb\n"));
  EXPECT_THAT(RunCcf({"-", "--max-degree", "2"}, "hub a\nhub b\nhub c\n").out,
              ContainsRegex("1 node with more than 2 neighbours.*3  hub\n"));
}

TEST_F(RunTest, ALateTextIdMakesATextGraphUnlessOnAPipe) {
  const std::string edges = Chain(400'000) + "7 007\n";
  const Finished run = RunCcf({WriteFile(files_ / "edges", edges), "--json"}, "");
  EXPECT_EQ(JsonAt(run.out, "/nodes"), "400001");
  EXPECT_EQ(JsonAt(run.out, "/edges"), "400000");
  EXPECT_TRUE(Failed(RunCcf({"-"}, Chain(1'000'000) + "7 007\n"), 1, "--ids text"));
}

TEST_F(RunTest, AnUnwritableOutputFailsBeforeTheInputIsRead) {
  Process run({"ccf", "run", "-", "-o", files_ / "missing/labels"}, environment());
  ASSERT_TRUE(Eventually([&] { return !run.Running(); }));
  EXPECT_TRUE(Failed(run.Wait(), 1, "missing/labels"));
}

TEST_F(RunTest, AFailedJobWritesNoLabels) {
  const std::string labels = WriteFile(files_ / "labels", "older");
  const Finished run =
      RunCcf({"-", "--algorithm", "ccf", "--max-rounds", "2", "--json", "-o", labels}, Chain(100));
  EXPECT_TRUE(Failed(run, 1, "job-1 failed"));
  EXPECT_EQ(JsonAt(run.out, "/state"), "\"failed\"");
  EXPECT_EQ(ReadFile(labels), "older");
}

TEST_F(RunTest, AClosedPipeEndsItQuietly) {
  WriteFile(files_ / "edges", Chain(100'000));
  const Finished run = Shell("ccf run $FILES/edges -o - | head -n 1", environment());
  EXPECT_TRUE(Printed(run, "0\t0\n"));
  EXPECT_THAT(run.err, Not(HasSubstr("pipe")));
}

TEST_F(RunTest, ASignalWhileItWaitsForInputLeavesNothing) {
  Process run({"ccf", "run", "-", "-o", files_ / "labels"}, environment());
  run.Write(Chain(400'000));
  EXPECT_THAT(ListTree(scratch_.path()), Not(IsEmpty()));
  run.Signal(SIGINT);
  ASSERT_TRUE(Eventually([&] { return !run.Running(); }));
  EXPECT_EQ(run.Wait().status, 128 + SIGINT);
  EXPECT_THAT(ListTree(files_.path()), IsEmpty());
}

TEST_F(RunTest, ASignalWhileItSpillsLeavesNothing) {
  Process run({"ccf", "run", WriteFile(files_ / "edges", Chain(100'000)), "--algorithm", "ccf",
               "--job-memory", "1MiB", "--scratch-dir", scratch_.path()});
  ASSERT_TRUE(Eventually([&] { return HasSpillFile(scratch_.path()); }));
  run.Signal(SIGTERM);
  EXPECT_EQ(run.Wait().status, 128 + SIGTERM);
}

TEST_F(RunTest, TheWholeProcessStaysWithinItsMemory) {
  // More nodes than the job's share can hold.
  const Finished run = Shell(
      "seq -f 'a-text-id-of-some-length-%.0f' 4000000 | paste - - |"
      "ccf run - --memory 128MiB --json -o $FILES/labels.gz",
      environment());
  EXPECT_EQ(JsonAt(run.out, "/components"), "2000000");
  if (!kSanitized) {
    EXPECT_LE(run.peak_resident_bytes, 128 * kMiB);
  }
}

TEST_F(RunTest, IdsCannotGiveOrdersToATerminal) {
  WriteFile(files_ / "edges", "# " + std::string(1000, '-') +
                                  "\na\tb\x1b]0;title\x07\xc2\x9b\nc\tb\x1b]0;title\x07\xc2\x9b\n");
  for (const std::string flags : {"-o -", "-o - --output-format csv", "--max-degree 1 --json"}) {
    const std::string shown = OnTerminal("ccf run $FILES/edges " + flags);
    EXPECT_THAT(shown, HasSubstr(R"(b\u001b]0;title\u0007\u009b)"));
    EXPECT_THAT(shown, Not(HasSubstr("\x1b]")));
  }
}

TEST_F(RunTest, ATerminalGetsAProgressLineThatIsErased) {
  WriteFile(files_ / "edges", kEdges);
  EXPECT_THAT(OnTerminal("TERM=xterm ccf run $FILES/edges"),
              ContainsRegex("preparing.*\r\x1b\\[Kjob-1 succeeded"));
}

TEST_F(RunTest, NoOutputOverwritesAnInput) {
  ASSERT_TRUE(Printed(Shell("cd $FILES && mkdir sp && touch sp/_SUCCESS && ln -s e.csv link.csv &&"
                            "echo graph.a.meta.edges = 1 > a.properties && echo 1 > a.v &&"
                            "echo 2,1 | tee e.csv a.e > sp/part-0",
                            environment()),
                      ""));
  const auto contents = [&] { return Shell("grep -r '' $FILES | sort", environment()).out; };
  const std::string before = contents();
  for (const std::string command :
       {"run e.csv -o ./e.csv", "run link.csv -o e.csv", "compare e.csv -o e.csv",
        "run sp -o sp/part-0", "run a.e -o a.v", "run a.e -o a.properties",
        "run e.csv --nodes a.v -o a.v", "run - -o e.csv < e.csv",
        "run sp --rounds-csv sp/part-0"}) {
    EXPECT_TRUE(Failed(Shell("cd $FILES && ccf " + command, environment()), 2, "is an input"))
        << command;
  }
  EXPECT_EQ(contents(), before);
}

TEST_F(RunTest, CsvAndTsvAreFormats) {
  EXPECT_TRUE(
      Printed(RunCcf({"-", "-o", "-", "--format", "csv"}, "a b,c\n"), "a b\ta b\nc\ta b\n"));
  EXPECT_TRUE(
      Printed(RunCcf({"-", "-o", "-", "--format", "tsv"}, "a,b\tc\n"), "a,b\ta,b\nc\ta,b\n"));
}

}  // namespace
}  // namespace ccf
