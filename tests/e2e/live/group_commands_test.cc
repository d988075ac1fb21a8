// Kept groups and stars, as the ccf command shows them.

#include <string>

#include "absl/strings/str_cat.h"
#include "client/client.h"
#include "gmock/gmock.h"
#include "tests/e2e/daemon_fixture.h"
#include "tests/e2e/output.h"

namespace ccf {
namespace {

using testing::HasSubstr;
using testing::Not;

class GroupCommandsTest : public DaemonFixture {
 protected:
  Finished Load(const std::string& rows, const Strings& flags = {"--keep-groups"}) {
    Strings load = {"load", "g", "-", "--member", "doc", "--group-by", "key"};
    load.insert(load.end(), flags.begin(), flags.end());
    return daemon_.Ccf(load, "doc,key\n" + rows);
  }
  std::string Labels(const std::string& linkage = "single") {
    Out({"submit", "g", "--wait", "--linkage", linkage});
    return Out({"export", "g"});
  }
};

TEST_F(GroupCommandsTest, RemovingTheCentreLeavesItsGroupWholeAndNoKeyIsANode) {
  EXPECT_TRUE(Printed(Load("a,k\nb,k\n"), "Loaded 2 memberships into g, now at revision 1.\n"));
  Load("c,k\nd,other\n");
  Out({"remove", "g", "--nodes", "-"}, "a\n");
  Out({"load", "g", "--nodes", "-"}, "a\n");
  EXPECT_EQ(Labels(), "a\ta\nb\tb\nc\tb\nd\td\n");
  EXPECT_EQ(Out({"explain", "g", "c", "b"}), "c\tb\n");
  EXPECT_EQ(Out({"edges", "g", "--component", "c"}), "b\tc\n");
  EXPECT_EQ(Out({"components", "g", "--stats", "--limit", "1"}).substr(0, 6), "b\t2\t1\t");
}

TEST_F(GroupCommandsTest, MaxGroupCountsAcrossLoadsAndAJobSaysSo) {
  Load("a,k\nb,k\n", {"--keep-groups", "--max-group", "2"});
  Load("c,k\n");
  const Finished job = daemon_.Ccf({"submit", "g", "--wait", "--json"});
  EXPECT_EQ(JsonAt(job.out, "/set_aside_groups"), "1");
  EXPECT_THAT(job.err, HasSubstr("--max-group set aside 1 larger group"));
}

TEST_F(GroupCommandsTest, APageCopiedManyTimesCollapsesToOne) {
  std::string rows;
  for (int copy = 0; copy < 3000; ++copy) absl::StrAppend(&rows, copy, ",k1\n", copy, ",k2\n");
  Load(rows);
  Labels("star");
  EXPECT_EQ(Out({"components", "g"}), "0\t3000\n");
}

TEST_F(GroupCommandsTest, ListsOfDifferentLoadsAreDifferentGroups) {
  const Strings load = {"load", "g", "-", "--format", "groups", "--keep-groups"};
  Out(load, "a b c\n");
  Out(load, "x y z\n");
  Out({"remove", "g", "--nodes", "-"}, "a\n");
  EXPECT_EQ(Labels(), "b\tb\nc\tb\nx\tx\ny\tx\nz\tx\n");
}

TEST_F(GroupCommandsTest, GroupsThatAreStoredAsEdgesAreWarnedOfAndRefuseStars) {
  EXPECT_THAT(Load("a,k\nb,k\n", {}).err, Not(HasSubstr("warning")));
  EXPECT_THAT(Load("c,k\n", {}).err, HasSubstr("warning: these rows join no group"));
  EXPECT_TRUE(Failed(daemon_.Ccf({"submit", "g", "--linkage", "star"}), 1, "--keep-groups"));
  Out({"load", "g", "-", "--replace"}, "a b\nb c\n");
  EXPECT_EQ(Labels("star"), "a\ta\nb\ta\nc\tc\n");
}

TEST_F(GroupCommandsTest, WhatDoesNotGoWithKeptGroupsOrStarsIsRefused) {
  Load("a,k\nb,k\n");
  const auto refuses = [&](const Strings& command, const std::string& why,
                           const std::string& input = "") {
    return Failed(daemon_.Ccf(command, input), 1, why);
  };
  EXPECT_TRUE(refuses({"configure", "g", "--live"}, "live graph cannot keep groups"));
  EXPECT_TRUE(refuses({"submit", "g", "--max-size", "2"}, "work on edges"));
  EXPECT_TRUE(refuses({"load", "g", "-", "--replace"}, "cannot be replaced", "a b\n"));
  EXPECT_TRUE(refuses({"remove", "g", "-", "--format", "groups"}, "--nodes", "a b\n"));
  EXPECT_TRUE(refuses({"load", "g", "-", "--member", "doc", "--group-by", "phone", "--keep-groups"},
                      "has groups by \"key\"", "doc,phone\na,1\n"));
  Out({"load", "g", "--together", "-"}, "a b\n");
  EXPECT_TRUE(refuses({"submit", "g", "--linkage", "star"}, "stars take no rules"));
  Out({"configure", "live", "--ids", "text", "--live"});
  EXPECT_TRUE(refuses({"configure", "live", "--amend", "--linkage", "star"}, "live graph cannot"));
  EXPECT_TRUE(
      refuses({"load", "live", "-", "--format", "groups", "--keep-groups"}, "is live", "a b\n"));
}

TEST_F(GroupCommandsTest, AProgramMaySendMembersInAnyOrderAndWithoutListingThem) {
  const auto client = Client::Create({.address = daemon_.address()}).value();
  CommitTarget target{.graph = "g", .groups = v1::GroupOptions()};
  target.create_if_missing.emplace().set_id_type(v1::ID_TYPE_INT);
  const auto stream = client->StartCommit(target);
  for (const int64_t first : {0, 10}) {
    MemberBlock block;
    block.keys = {{0, 7}, {UINT64_MAX, 1}, {0, 3}};
    for (const int64_t id : {1, 2, 3}) block.members.AddInt(first + id);
    ASSERT_OK(stream->WriteMembers(block));
  }
  ASSERT_OK(stream->Commit());
  EXPECT_EQ(Labels(), "1\t1\n2\t2\n3\t3\n11\t1\n12\t2\n13\t3\n");
}

}  // namespace

}  // namespace ccf
