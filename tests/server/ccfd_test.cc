#include <gmock/gmock.h>

#include <csignal>
#include <fstream>

#include "tests/e2e/daemon.h"

namespace ccf {
namespace {

using testing::HasSubstr;
using testing::Not;

TEST(CcfdTest, HasAVersionAndHelpWithExamplesAndVariables) {
  EXPECT_THAT(Shell("ccfd --version").out, testing::StartsWith("ccfd "));
  const Finished help = Shell("ccfd --help");
  EXPECT_EQ(help.status, 0);
  EXPECT_THAT(help.out, HasSubstr("Examples:"));
  EXPECT_THAT(help.out, HasSubstr("CCF_MAX_STREAMS"));
}

TEST(CcfdTest, WrongUsageExitsWithTwoAndSaysWhy) {
  const TempDirectory directory;
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"env -u CCF_DATA_DIR ccfd", "--data-dir (or CCF_DATA_DIR) is required"},
      {"ccfd --colour", "--colour"},
      {"ccfd --memory 64MiB", "at least 128MiB"},
      {"CCF_THREADS=0 ccfd", "CCF_THREADS"},
      {"ccfd --idle-timeout soon", "such as 90s"},
      {"ccfd --listen 50051", "HOST:PORT"},
      {"ccfd --metrics-listen unix:/metrics", "not a Unix socket"},
      {"ccfd --tls-cert server.pem", "--tls-key"},
      // An empty path, as from a variable that a script forgot to set, must not open the server.
      {"ccfd --tokens-file ''", "--tokens-file"},
      {"CCF_TLS_CLIENT_CA= ccfd", "CCF_TLS_CLIENT_CA"}};
  for (const auto& [command, complaint] : cases) {
    const Finished finished = Shell(command, {"CCF_DATA_DIR=" + directory / "data",
                                              "CCF_LISTEN=127.0.0.1:0", "CCF_METRICS_LISTEN=none"});
    EXPECT_EQ(finished.status, 2) << command;
    EXPECT_THAT(finished.err, HasSubstr(complaint));
  }
}

TEST(CcfdTest, WarnsThatTheClientsTokenFileDoesNotGuardIt) {
  EXPECT_THAT(Shell("CCF_TOKEN_FILE=tokens ccfd --data-dir /dev/null --listen bad").err,
              HasSubstr("set CCF_TOKENS_FILE"));
}

TEST(CcfdTest, FlagOverridesItsVariableAndSigtermEndsItCleanly) {
  const TempDirectory directory;
  Process server({"ccfd", "--threads", "3"},
                 {"CCF_DATA_DIR=" + directory / "data", "CCF_LISTEN=127.0.0.1:0",
                  "CCF_METRICS_LISTEN=none", "CCF_MEMORY=1GiB", "CCF_THREADS=5"});
  ASSERT_TRUE(Eventually([&] { return !server.Running() || server.err().ends_with('\n'); }));
  server.Signal(SIGTERM);
  const Finished finished = server.Wait();
  EXPECT_EQ(finished.status, 0);
  EXPECT_THAT(finished.err, HasSubstr("memory_bytes=1073741824 threads=3"));
  EXPECT_THAT(finished.err, HasSubstr("event=stopped"));
}

TEST(CcfdTest, SecondServerExitsWithOne) {
  Daemon first;
  ASSERT_OK(first.Start());
  const Finished second = Process({"ccfd", "--data-dir", first.data_directory(), "--listen",
                                   "127.0.0.1:0", "--metrics-listen", "none"})
                              .Wait();
  EXPECT_EQ(second.status, 1);
  EXPECT_THAT(second.err, HasSubstr("in use"));
}

TEST(CcfdTest, AUnixSocketIsPrivateAndIsTakenOverOnlyFromAServerThatDied) {
  const TempDirectory directory;
  const Strings flags = {"--listen", "unix:" + directory / "api"};
  Daemon daemon(flags);
  ASSERT_OK(daemon.Start());
  EXPECT_EQ(Shell("stat -c %a " + directory / "api").out, "600\n");
  EXPECT_THAT(std::string(Daemon(flags).Start().message()), HasSubstr("already in use"));
  daemon.Kill();
  ASSERT_OK(daemon.Start());
  EXPECT_EQ(daemon.Ccf({"load", "g", "-"}, "1 2\n").status, 0);
  EXPECT_EQ(daemon.Stop(), 0);
  EXPECT_NE(Shell("test -e " + directory / "api").status, 0);

  std::ofstream(directory / "api") << "a file";
  EXPECT_FALSE(daemon.Start().ok());
  EXPECT_EQ(Shell("cat " + directory / "api").out, "a file");
}

TEST(CcfdTest, SighupReadsTheTokensAgainUnlessTheFileIsWrong) {
  const TempDirectory directory;
  std::ofstream(directory / "tokens") << "the-first-secret-token admin *\n";
  Daemon daemon({"--tokens-file", directory / "tokens"});
  ASSERT_OK(daemon.Start());
  const auto reload = [&](const std::string& tokens, const std::string& event) {
    std::ofstream(directory / "tokens") << tokens;
    kill(daemon.pid(), SIGHUP);
    return Eventually([&] { return daemon.log().find(event) != std::string::npos; });
  };
  const auto admits = [&](const std::string& token) {
    return Shell("CCF_TOKEN=" + token + " ccf graphs", daemon.environment()).status == 0;
  };

  ASSERT_TRUE(reload("the-second-secret-token admin *\n", "event=reloaded"));
  EXPECT_FALSE(admits("the-first-secret-token"));
  EXPECT_TRUE(admits("the-second-secret-token"));
  ASSERT_TRUE(reload("", "event=reload_failed"));
  EXPECT_FALSE(admits("the-first-secret-token"));
  EXPECT_TRUE(admits("the-second-secret-token"));
}

TEST(CcfdTest, NeitherLogNorOpenMetricsShowSecrets) {
  const TempDirectory directory;
  std::ofstream(directory / "tokens") << "the-secret-token admin *\n";
  Daemon daemon({"--tokens-file", directory / "tokens"});
  ASSERT_OK(daemon.Start());
  const Finished session = Shell(R"(
      echo 1 2 | CCF_TOKEN=the-secret-token ccf load private - &&
      CCF_TOKEN=the-secret-token ccf submit private --wait &&
      ! CCF_TOKEN=another-secret-token ccf graphs)",
                                 daemon.environment());
  ASSERT_EQ(session.status, 0) << session;

  ASSERT_OK_AND_ASSIGN(const std::string metrics, daemon.Scrape());
  EXPECT_THAT(metrics, testing::ContainsRegex("UNAUTHENTICATED[^\n]*ListGraphs[^\n]* 1\n"));
  EXPECT_THAT(metrics, Not(HasSubstr("private")));
  EXPECT_THAT(daemon.log(), Not(HasSubstr("secret")));
}

}  // namespace
}  // namespace ccf
