// The flags that say what rows mean, through the real commands.

#include <gmock/gmock.h>

#include "absl/strings/str_cat.h"
#include "base/byte_size.h"
#include "tests/e2e/daemon.h"
#include "tests/e2e/output.h"
#include "tests/testing.h"

namespace ccf {
namespace {

TEST(RowFlagsTest, RunTakesEachOfThem) {
  EXPECT_TRUE(
      Printed(Ccf({"run", "-", "--sources", "a,b", "--where", "ok=1", "--null", "", "-o", "-"},
                  "id1,id2,ok\n0,0,1\n1,1,0\n2,,1\n"),
              "a:0\ta:0\na:1\ta:1\na:2\ta:2\nb:0\ta:0\nb:1\tb:1\n"));
  EXPECT_TRUE(Printed(Ccf({"run", "-", "--left", "1,2", "--right", "3,4", "-o", "-"}, "a,1,b,1\n"),
                      "a:1\ta:1\nb:1\ta:1\n"));
  EXPECT_TRUE(Printed(
      Ccf({"run", "-", "--distance", "3", "--threshold", "0.1", "-o", "-"}, "1,2,0.1\n2,3,0.2\n"),
      "1\t1\n2\t1\n3\t3\n"));
  EXPECT_TRUE(Printed(
      Ccf({"run", "-", "--format", "groups", "--max-group", "2", "-o", "-"}, "1 2\n3 4 5\n"),
      "1\t1\n2\t1\n3\t3\n4\t4\n5\t5\n"));
}

TEST(RowFlagsTest, FlagsThatDoNotGoTogetherAreUsageErrors) {
  EXPECT_TRUE(Failed(Ccf({"run", "-", "--left", "a,b"}), 2, "go together"));
  EXPECT_TRUE(Failed(Ccf({"run", "-", "--where", "label"}), 2, "COLUMN=VALUE"));
  EXPECT_TRUE(Failed(Ccf({"run", "-", "--weight", "3", "--distance", "3"}), 2, "Give one"));
}

TEST(RowFlagsTest, AStoredGraphKeepsItsDistancesAndLosesItsGroups) {
  Daemon daemon;
  ASSERT_OK(daemon.Start());
  ASSERT_EQ(daemon.Ccf({"load", "near", "-", "--distance", "3"}, "1,2,0.5\n").status, 0);
  EXPECT_TRUE(
      Failed(daemon.Ccf({"load", "near", "-", "--weight", "3"}, "2,3,1\n"), 1, "--distance"));

  const auto commit = [&](const std::string& command, const std::string& rows) {
    return daemon.Ccf({command, "g", "-", "--member", "id", "--group-by", "key"},
                      "id,key\n" + rows);
  };
  ASSERT_EQ(commit("load", "1,a\n2,a\n3,b\n4,b\n5,b\n").status, 0);
  ASSERT_EQ(commit("remove", "5,b\n4,b\n3,b\n").status, 0);
  ASSERT_EQ(daemon.Ccf({"submit", "g", "--wait"}).status, 0);
  EXPECT_TRUE(Printed(daemon.Ccf({"export", "g"}), "1\t1\n2\t1\n3\t3\n4\t4\n5\t5\n"));
}

TEST(RowFlagsTest, KeysThatOutgrowTheMemorySpill) {
  const TempDirectory folder;
  // 150MB of keys, each of which two neighbouring ids share.
  const std::string padding(1000, 'k');
  std::string rows = "id,key\n";
  for (int id = 0; id < 150'000; ++id) absl::StrAppend(&rows, id, ",", id / 2, padding, "\n");
  const std::string path = WriteFile(folder / "keys.csv", rows);
  std::string().swap(rows);  // A child's peak starts at its parent's size.
  const Finished run =
      Ccf({"run", path, "--member", "id", "--group-by", "key", "--memory", "128MiB", "--json"});
  ASSERT_EQ(run.status, 0) << run;
  EXPECT_EQ(JsonAt(run.out, "/components"), "75000");
  EXPECT_TRUE(kSanitized || run.peak_resident_bytes < 128 * kMiB) << run.peak_resident_bytes;
}

}  // namespace
}  // namespace ccf
