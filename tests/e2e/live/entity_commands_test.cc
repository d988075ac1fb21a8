// Entity ids and together pairs, as the ccf command shows them.

#include <random>
#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "gmock/gmock.h"
#include "tests/e2e/daemon_fixture.h"
#include "tests/e2e/output.h"
#include "tests/model/entity_model.h"

namespace ccf {
namespace {

using testing::HasSubstr;

class EntityCommandsTest : public DaemonFixture {
 protected:
  // Without the server.
  static Finished RunAlone(Strings arguments, std::string_view input = "") {
    arguments.insert(arguments.begin(), {"run", "--label", "entity"});
    return Ccf(arguments, input);
  }

  static LabelMap LabelsIn(const std::string& text) {
    LabelMap labels;
    for (const absl::string_view line : absl::StrSplit(text, '\n', absl::SkipEmpty())) {
      const std::pair<std::string, std::string> row = absl::StrSplit(line, '\t');
      labels[row.first] = row.second;
    }
    return labels;
  }
};

TEST_F(EntityCommandsTest, ARunKeepsTheUsersOwnIdsAndTellsWhatBecameOfThem) {
  const std::string previous =
      WriteFile(files_ / "old.csv", "node,component\n1,007\n2,007\n3,P-2\n4,P-3\n5,P-3\n9,P-4\n");
  const Strings flags = {"-", "--previous", previous, "-o", "-"};
  const std::string edges = "1 2\n2 3\n4 5\n";
  const std::string labels = "1\t007\n2\t007\n3\t007\n4\tP-3\n5\tP-3\n";
  Strings with_changes = flags;
  with_changes.insert(with_changes.end(), {"--changes", files_ / "changes.tsv"});
  EXPECT_TRUE(Printed(RunAlone(with_changes, edges), labels));
  EXPECT_THAT(ReadFile(files_ / "changes.tsv"),
              testing::EndsWith("merged\tP-2\t007\t1\nvanished\tP-4\t\t1\n"));
  EXPECT_EQ(Out({"run", "--label", "entity", "-", "--previous", previous, "-o", "-"}, edges),
            labels);
}

TEST_F(EntityCommandsTest, ARunRefusesWhatCannotBeEntityIds) {
  const auto with_previous = [&](const std::string& rows) {
    const std::string path = WriteFile(files_ / "old.csv", "node,component\n" + rows);
    return RunAlone({"-", "--previous", path, "-o", "-"}, "a b\n");
  };
  EXPECT_TRUE(Failed(with_previous("a,X\na,Y\n"), 1, "\"a\""));
  EXPECT_TRUE(Failed(with_previous("a," + std::string(65, 'x') + "\n"), 1, "64"));
  EXPECT_TRUE(Failed(RunAlone({"-", "--non-roots"}, "a b\n"), 2, "no roots"));
}

TEST_F(EntityCommandsTest, ARunInTheLeastMemoryEqualsTheModel) {
  std::mt19937_64 random(1);
  const auto any_id = [&] {
    const uint64_t number = random() % 100'000;
    return absl::StrCat(number % 3 == 0 ? "user:" : "device:", number);
  };
  EntityModel entities;
  const EdgeFilter filter{.rules = {.at_most = {{"user", 1}}}};
  std::string previous;
  for (int day = 0; day < 2; ++day) {
    EdgeBlock edges;
    edges.Clear(BlockKind::kAddEdges, IdType::kText);
    std::string text;
    while (edges.size() < 40'000) {
      const std::string a = any_id();
      const std::string b = any_id();
      edges.sources.AddText(a);
      edges.targets.AddText(b);
      absl::StrAppend(&text, a, "\t", b, "\n");
    }
    GraphModel graph;
    graph.Apply(edges);
    Strings flags = {"-", "--job-memory", "1MiB", "--at-most", "user=1", "-o", "-"};
    if (day > 0) flags.insert(flags.end(), {"--previous", previous});
    const Finished run = RunAlone(flags, text);
    ASSERT_EQ(run.status, 0) << run.err;
    ASSERT_OK(entities.Pass(graph.Filtered(filter).Labels(), filter.rules, LabelsIn(run.out)));
    previous = WriteFile(files_ / "labels.tsv", "node\tcomponent\n" + run.out);
  }
}

TEST_F(EntityCommandsTest, ARetiredIdResolvesAndListsTheMembersOfItsHeir) {
  Out({"load", "g", "-"}, "1 2\n3 4\n5 5\n6 6\n");
  const std::string previous =
      WriteFile(files_ / "old.csv", "node,component\n1,A\n2,A\n3,B\n4,B\n5,C\n6,D\n");
  Out({"configure", "g", "--live", "--label", "entity", "--previous", previous});
  Out({"load", "g", "-"}, "4 5\n");
  Out({"load", "g", "-"}, "1 7\n1 8\n");
  Out({"load", "g", "-"}, "2 3\n");
  Out({"remove", "g", "--nodes", "-"}, "6\n");
  EXPECT_EQ(Out({"resolve", "g", "C", "B", "A", "D"}), "C\tA\nB\tA\nA\tA\nD\t\n");
  EXPECT_EQ(Out({"members", "g", "C"}), "1\n2\n3\n4\n5\n7\n8\n");
  EXPECT_EQ(Out({"lookup", "g", "5"}), "5\tA\n");
  EXPECT_EQ(Out({"components", "g"}), "A\t7\n");
  EXPECT_TRUE(Failed(daemon_.Ccf({"resolve", "g", "Z"}), 1, "never had"));
  EXPECT_TRUE(Failed(daemon_.Ccf({"load", "g", "--previous", previous}), 1, "ccf configure"));

  // The ids outlast a time without them, and pass between a live graph and its jobs.
  Out({"configure", "g", "--label", "oldest"});
  Out({"submit", "g", "--wait"});
  EXPECT_TRUE(Failed(daemon_.Ccf({"resolve", "g", "A"}), 1, "entity"));
  Out({"configure", "g", "--label", "entity"});
  Out({"submit", "g", "--wait"});
  EXPECT_EQ(Out({"resolve", "g", "C"}), "C\tA\n");
  Out({"configure", "g", "--amend", "--live"});
  EXPECT_EQ(Out({"resolve", "g", "B"}), "B\tA\n");
}

TEST_F(EntityCommandsTest, TogetherPairsJoinFirstInARunAndInASweep) {
  const std::string edges = "a:1 b:1 0.9\na:2 b:2 0.8\nb:2 c:1 0.7\nc:1 a:3 0.6\n";
  const std::string same = WriteFile(files_ / "same.txt", "a:1 a:2\na:1 absent\n");
  const Finished run =
      Ccf({"run", "-", "--weight", "3", "--one-per-source", "--together", same, "-o", "-"}, edges);
  EXPECT_TRUE(Printed(run, "a:1\ta:1\na:2\ta:1\na:3\ta:3\nb:1\ta:1\nb:2\ta:3\nc:1\ta:3\n"));
  EXPECT_THAT(run.err, HasSubstr("lacks a node of 1 together pair"));
  const Finished sweep =
      Ccf({"sweep", "-", "--weight", "3", "--together", same, "--thresholds", "0.5,1", "--json"},
          edges);
  EXPECT_EQ(JsonAt(sweep.out, "/thresholds/*/components"), "1,5");
  EXPECT_TRUE(Failed(Ccf({"run", "-", "--weight", "3", "--together", same, "--apart",
                          WriteFile(files_ / "other.txt", "a:2 absent\n")},
                         edges),
                     1, "must stay apart"));
}

}  // namespace

}  // namespace ccf
