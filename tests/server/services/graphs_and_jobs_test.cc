#include <filesystem>

#include "absl/strings/str_cat.h"
#include "tests/server/test_server.h"

namespace ccf {
namespace {

using enum absl::StatusCode;
using Names = std::vector<std::string>;

constexpr char kNewIntGraph[] = "graph: 'g' create_if_missing { id_type: ID_TYPE_INT } ";
constexpr char kOneEdge[] = "batch { sources { ints: 1 } targets { ints: 2 } } ";

class GraphServiceTest : public ServerTest {
 protected:
  void SetUp() override { Start(); }
};

TEST_F(GraphServiceTest, CreatesDescribesAndDeletes) {
  const std::string create = "graph { name: 'g' id_type: ID_TYPE_TEXT weighted: true } ";
  ASSERT_OK(Call(&Graphs::CreateGraph, create + "request_id: 'first'"));
  EXPECT_OK(Call(&Graphs::CreateGraph, create + "request_id: 'first'"));
  EXPECT_TRUE(FailsWith(Call(&Graphs::CreateGraph, create), kAlreadyExists));

  ASSERT_OK_AND_ASSIGN(const v1::Graph graph, Call(&Graphs::GetGraph, "graph: 'g'"));
  EXPECT_EQ(graph.id_type(), v1::ID_TYPE_TEXT);
  EXPECT_TRUE(graph.weighted());
  EXPECT_EQ(graph.revision(), 0);
  EXPECT_GT(graph.create_time().seconds(), 0);

  ASSERT_OK(Call(&Graphs::DeleteGraph, "graph: 'g'"));
  EXPECT_TRUE(FailsWith(Call(&Graphs::GetGraph, "graph: 'g'"), kNotFound));
  EXPECT_TRUE(FailsWith(Call(&Graphs::DeleteGraph, "graph: 'g'"), kNotFound));
}

TEST_F(GraphServiceTest, RefusesBadNames) {
  for (const std::string& name :
       Names{"", "../x", "a b", ".a", "job-12", std::string(129, 'a'), std::string(20'000, 'a')}) {
    EXPECT_TRUE(FailsWith(Call(&Graphs::GetGraph, "graph: '" + name + "'"), kInvalidArgument,
                          "graph name"));
  }
  EXPECT_TRUE(
      FailsWith(Call(&Graphs::CreateGraph, "graph { name: 'g' }"), kInvalidArgument, "id_type"));
  EXPECT_TRUE(FailsWith(Call(&Graphs::AddEdges, absl::StrCat(kNewIntGraph, "request_id: '",
                                                             std::string(129, 'r'), "'")),
                        kInvalidArgument, "request_id"));
}

TEST_F(GraphServiceTest, WithDistancesAThresholdKeepsTheShortEdges) {
  EXPECT_TRUE(FailsWith(
      Call(&Graphs::CreateGraph, "graph { name: 'g' id_type: ID_TYPE_INT distances: true }"),
      kInvalidArgument, "weighted"));
  ASSERT_OK(Call(&Graphs::AddEdges, R"(graph: 'g'
      create_if_missing { id_type: ID_TYPE_INT weighted: true distances: true }
      batch { sources { ints: [2, 2, 3] } targets { ints: [1, 3, 4] } weights: [5, 1, 6] })"));
  const std::string job = RunJob("g", "threshold: 5");

  ASSERT_OK_AND_ASSIGN(const auto responses,
                       Call(&Graphs::ExportEdges, "job: '" + job + "' component { int_id: 3 }"));
  ASSERT_EQ(responses.size(), 1);
  EXPECT_TRUE(responses[0].schema().distances());
  EXPECT_EQ(Brief(responses[0].batch()),
            Brief(Parse<v1::EdgeBatch>(
                "sources { ints: [1, 2] } targets { ints: [2, 3] } weights: [5, 1]")));
}

TEST_F(GraphServiceTest, ExportsOnlyWhatExists) {
  ASSERT_OK(Call(&Graphs::AddEdges, absl::StrCat(kNewIntGraph, kOneEdge)));
  EXPECT_TRUE(FailsWith(Call(&Graphs::ExportEdges, ""), kInvalidArgument));
  EXPECT_TRUE(FailsWith(Call(&Graphs::ExportEdges, "graph: 'other'"), kNotFound));
  RunJob("g");
  EXPECT_TRUE(
      FailsWith(Call(&Graphs::ExportEdges, "graph: 'g' component { int_id: 9 }"), kNotFound));
}

TEST_F(GraphServiceTest, ListsInPages) {
  for (const char* name : {"c", "a", "d", "b"}) AddEdges(name, {});
  ASSERT_OK_AND_ASSIGN(const auto first, Call(&Graphs::ListGraphs, "page_size: 2"));
  const std::string token = "page_token: '" + first.next_page_token() + "'";
  ASSERT_OK_AND_ASSIGN(const auto second, Call(&Graphs::ListGraphs, "page_size: 2 " + token));
  Names names;
  for (const auto& page : {first, second}) {
    for (const v1::Graph& graph : page.graphs()) names.push_back(graph.name());
  }
  EXPECT_EQ(names, (Names{"a", "b", "c", "d"}));
  EXPECT_EQ(second.next_page_token(), "");

  EXPECT_TRUE(FailsWith(Call(&Jobs::ListJobs, token), kInvalidArgument, "page_token"));
  EXPECT_TRUE(
      FailsWith(Call(&Graphs::ListGraphs, "page_token: 'b'"), kInvalidArgument, "page_token"));
  EXPECT_TRUE(FailsWith(Call(&Graphs::ListGraphs, "page_size: -1"), kInvalidArgument, "page_size"));
}

TEST_F(GraphServiceTest, RetryAppliesOnce) {
  const std::string request = absl::StrCat(kNewIntGraph, kOneEdge, "request_id: 'r'");
  ASSERT_OK_AND_ASSIGN(const v1::Commit first, Call(&Graphs::AddEdges, request));
  ASSERT_OK_AND_ASSIGN(const v1::Commit second, Call(&Graphs::AddEdges, request));
  EXPECT_EQ(Brief(first), R"(graph: "g" revision: 1 edge_count: 1)");
  EXPECT_EQ(Brief(second), Brief(first) + " replayed: true");
}

TEST_F(GraphServiceTest, ARequestIdServesOneKindOfWrite) {
  ASSERT_OK(Call(&Graphs::AddEdges, absl::StrCat(kNewIntGraph, kOneEdge, "request_id: 'in'")));
  const std::string removal = absl::StrCat("graph: 'g' ", kOneEdge);
  EXPECT_TRUE(FailsWith(Call(&Graphs::RemoveEdges, removal + "request_id: 'in'"), kInvalidArgument,
                        "used to add"));
  ASSERT_OK(Call(&Graphs::RemoveEdges, removal + "request_id: 'out'"));
  EXPECT_OK(Call(&Graphs::RemoveEdges, removal + "request_id: 'out'"));
  OpenUpload upload(channel_, NewContext());
  upload.Write(removal + "request_id: 'out' commit: true");
  EXPECT_TRUE(FailsWith(upload.Close(), kInvalidArgument, "used to remove"));

  const std::string create = "request_id: 'new' graph { name: 'h' id_type: ";
  ASSERT_OK(Call(&Graphs::CreateGraph, create + "ID_TYPE_INT }"));
  EXPECT_TRUE(FailsWith(Call(&Graphs::CreateGraph, create + "ID_TYPE_TEXT }"), kInvalidArgument));
}

TEST_F(GraphServiceTest, StreamIsOneCommit) {
  OpenUpload upload(channel_, NewContext());
  upload.Write(kNewIntGraph);
  upload.Write(kOneEdge);
  upload.Write(
      "batch { sources { narrow_ints: [3, 4] } targets { ints: [-4, 5] } nodes { ints: 9 } }");
  upload.Write("commit: true");
  ASSERT_OK_AND_ASSIGN(const v1::Commit commit, upload.Close());
  EXPECT_EQ(Brief(commit), R"(graph: "g" revision: 1 edge_count: 3 node_count: 1)");
}

TEST_F(GraphServiceTest, BrokenStreamLeavesNothing) {
  const auto run = [this](const Names& rest, bool cancel = false) {
    OpenUpload upload(channel_, NewContext());
    upload.Write(absl::StrCat(kNewIntGraph, kOneEdge));
    for (const std::string& request : rest) upload.Write(request);
    if (cancel) upload.context->TryCancel();
    return upload.Close();
  };
  EXPECT_TRUE(FailsWith(run({}), kAborted, "commit"));
  EXPECT_TRUE(FailsWith(run({}, true), kCancelled));
  EXPECT_TRUE(FailsWith(run({"commit: true", kOneEdge}), kInvalidArgument, "last"));
  EXPECT_TRUE(FailsWith(run({"batch { sources { ints: 1 } } commit: true"}), kInvalidArgument,
                        "1 sources but 0 targets"));
  EXPECT_TRUE(
      FailsWith(run({"batch { nodes { texts: 'a' } } commit: true"}), kInvalidArgument, "int ids"));
  EXPECT_TRUE(FailsWith(Call(&Graphs::GetGraph, "graph: 'g'"), kNotFound));
}

TEST_F(GraphServiceTest, RemovesAndCompacts) {
  AddEdges("g", {{1, 2}, {2, 1}, {2, 3}, {3, 4}});
  ASSERT_OK(Call(&Graphs::RemoveEdges, absl::StrCat("graph: 'g' ", kOneEdge)));
  v1::Commit commit;
  const auto context = NewContext();
  const auto removals = Graphs(channel_).StreamRemovals(context.get(), &commit);
  removals->WriteLast(
      Parse<v1::StreamRemovalsRequest>("graph: 'g' batch { nodes { ints: 4 } } commit: true"), {});
  ASSERT_OK(FromGrpc(removals->Finish()));

  ASSERT_OK_AND_ASSIGN(const v1::Graph graph, Call(&Graphs::CompactGraph, "graph: 'g'"));
  EXPECT_EQ(graph.revision(), 3);
  EXPECT_EQ(graph.edge_count(), 1);
  EXPECT_TRUE(FailsWith(Call(&Graphs::RemoveEdges, "graph: 'other'"), kNotFound));
}

using JobServiceTest = GraphServiceTest;

TEST_F(JobServiceTest, JobIsWatchedToItsEndAndDeleted) {
  AddEdges("g", {{1, 2}, {3, 4}});
  const std::string job = "job: '" + RunJob("g") + "'";
  ASSERT_OK_AND_ASSIGN(const auto states, Call(&Jobs::WatchJob, job));
  EXPECT_EQ(states.back().state(), v1::JOB_STATE_SUCCEEDED);
  EXPECT_EQ(states.back().summary().component_count(), 2);
  EXPECT_EQ(Call(&Graphs::GetGraph, "graph: 'g'")->latest_result_job(), states.back().id());

  ASSERT_OK(Call(&Jobs::DeleteJob, job));
  EXPECT_TRUE(FailsWith(Call(&Jobs::GetJob, job), kNotFound));
  EXPECT_TRUE(FailsWith(Call(&Jobs::GetJob, "job: '12'"), kInvalidArgument, "job id"));
  EXPECT_TRUE(FailsWith(Call(&Jobs::SubmitJob, "graph: 'other'"), kNotFound));
}

TEST_F(JobServiceTest, UnfinishedJobHasNoResultAndKeepsItsGraph) {
  const std::string job = "job: '" + SubmitEndlessJob("g") + "'";
  EXPECT_TRUE(FailsWith(Call(&Results::StreamLabels, "result {" + job + "}"), kFailedPrecondition));
  EXPECT_TRUE(FailsWith(Call(&Results::StreamLabels, "result { graph: 'g' }"), kNotFound));
  EXPECT_TRUE(FailsWith(Call(&Jobs::DeleteJob, job), kFailedPrecondition));
  EXPECT_TRUE(FailsWith(Call(&Graphs::DeleteGraph, "graph: 'g'"), kFailedPrecondition));

  ASSERT_OK(Call(&Jobs::CancelJob, job));
  ASSERT_OK_AND_ASSIGN(const auto states, Call(&Jobs::WatchJob, job));
  EXPECT_EQ(states.back().state(), v1::JOB_STATE_CANCELLED);
}

TEST_F(JobServiceTest, ListsNewestFirstInPages) {
  AddEdges("a", {{1, 2}});
  AddEdges("b", {{1, 2}});
  const Names jobs = {RunJob("a"), RunJob("b"), RunJob("a"), RunJob("a")};
  Names listed;
  std::string token;
  do {
    ASSERT_OK_AND_ASSIGN(
        const auto page,
        Call(&Jobs::ListJobs, "graph: 'a' page_size: 2 page_token: '" + token + "'"));
    for (const v1::Job& job : page.jobs()) listed.push_back(job.id());
    token = page.next_page_token();
  } while (!token.empty());
  EXPECT_EQ(listed, (Names{jobs[3], jobs[2], jobs[0]}));
  EXPECT_EQ(Call(&Jobs::ListJobs, "state: JOB_STATE_FAILED")->jobs_size(), 0);

  token =
      " page_token: '" + Call(&Jobs::ListJobs, "graph: 'a' page_size: 1")->next_page_token() + "'";
  for (const std::string other : {"graph: 'b'", "", "graph: 'a' state: JOB_STATE_FAILED"}) {
    EXPECT_TRUE(FailsWith(Call(&Jobs::ListJobs, other + token), kInvalidArgument, "page_token"));
  }
}

using BackupTest = ServerTest;

TEST_F(BackupTest, NeedsADirectory) {
  Start();
  EXPECT_TRUE(FailsWith(Call(&Admin::CreateBackup, ""), kFailedPrecondition, "--backup-dir"));
}

TEST_F(BackupTest, StaysInItsDirectoryAndCanBeServed) {
  options_.backup_directory = directory_ / "backups";
  Start();
  AddEdges("g", {{1, 2}});
  for (const std::string& name : Names{"..", "../out", directory_ / "out"}) {
    EXPECT_TRUE(FailsWith(Call(&Admin::CreateBackup, "name: '" + name + "'"), kInvalidArgument,
                          "backup name"));
  }
  EXPECT_FALSE(std::filesystem::exists(directory_ / "out"));
  ASSERT_OK_AND_ASSIGN(const v1::Backup backup, Call(&Admin::CreateBackup, ""));
  EXPECT_GT(backup.size_bytes(), 0);
  EXPECT_TRUE(
      FailsWith(Call(&Admin::CreateBackup, "name: '" + backup.name() + "'"), kAlreadyExists));

  options_.data_directory = options_.backup_directory + "/" + backup.name();
  Start();
  ASSERT_OK_AND_ASSIGN(const v1::Graph graph, Call(&Graphs::GetGraph, "graph: 'g'"));
  EXPECT_EQ(graph.edge_count(), 1);
}

}  // namespace
}  // namespace ccf
