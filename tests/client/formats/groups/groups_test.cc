// Groups: as tables of members and keys, and as lists.

#include <gmock/gmock.h>
#include <sys/resource.h>

#include <algorithm>
#include <csignal>
#include <filesystem>
#include <map>
#include <random>
#include <set>
#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "tests/client/formats/read_testing.h"
#include "tests/testing.h"

namespace ccf {
namespace {

using testing::HasSubstr;
using testing::Not;

ReadOptions ByKey() { return {.member = {"id"}, .group_by = {{"key"}}}; }
ReadOptions Lists() { return {.format = InputFormat::kGroups}; }

TEST(GroupsTest, RowsThatAgreeOnAKeyAreConnected) {
  EXPECT_EQ(LoadBytes("id,band,bucket\n1,0,2\n5,0,2\n2,1,2\n3,1,18446744073709551615\n4,0,02\n",
                      {.member = {"id"}, .group_by = {ColumnFlag{"band", "bucket"}}})
                .Components(),
            "1,5 2 3 4");
  EXPECT_EQ(LoadBytes("id,a,b\n1,1,23\n2,12,3\n3,x:,y\n4,x,:y\n",
                      {.member = {"id"}, .group_by = {ColumnFlag{"a", "b"}}})
                .Components(),
            "1 2 3 4");
  EXPECT_EQ(
      LoadBytes("s,id,key\ncrm,1,x\nshop,1,x\n", {.member = {"s", "id"}, .group_by = {{"key"}}})
          .Components(),
      "crm:1,shop:1");
  EXPECT_EQ(LoadBytes("id,key\n-5,-9\n007,-9\n", ByKey()).Components(), "-5,007");
}

TEST(GroupsTest, EachFlagHasItsOwnKeysAndAMissingKeyConnectsNothing) {
  const std::string table = "id,email,phone\n1,a,\n2,a,555\n3,,555\n4,,NA\n5,,NA\n6,555,\n";
  ReadOptions options = {.member = {"id"}, .group_by = {{"email"}, {"phone"}}};
  EXPECT_THAT(LoadBytes(table, options).notices, HasSubstr("\"NA\" is read as a key"));
  options.nulls = {"NA"};
  EXPECT_EQ(LoadBytes(table, options).Components(), "1,2,3 4 5 6");
  EXPECT_EQ(LoadBytes("{\"id\":1}\n{\"id\":2,\"key\":null}\n{\"id\":3,\"key\":7}\n"
                      "{\"id\":4,\"key\":\"7\"}\n",
                      ByKey())
                .Components(),
            "1 2 3,4");
}

TEST(GroupsTest, GroupsSpanTheFilesOfOneRead) {
  const TempDirectory folder;
  SaveFile(folder / "a.csv", "id,key\n1,x\n");
  SaveFile(folder / "b.jsonl", R"({"key":"x","id":2})");
  ReadOptions options = ByKey();
  options.edge_paths = {folder / "a.csv", folder / "b.jsonl"};
  EXPECT_EQ(Load(options).Text(), "1~2 1 2");
  options.removal = true;
  EXPECT_EQ(Load(options).Text(), "1~2");
}

TEST(GroupsTest, AListIsAGroup) {
  const IdPair lines[] = {
      {"1 2 3\n4\t5\n# 9\n6\n", "1,2,3 4,5 6"},    {"1\n2\n3\n4,5,,\n", "1 2 3 4,5"},
      {"ann lee;bo\n\"c;d\"\n", "ann lee,bo c;d"}, {"id1,id2,id3\n1,2,3\n", "1,2,3"},
      {"[1,2,3]\n[4]\n[]\n", "1,2,3 4"},           {"[\"\\u00e9\", \"a,b\"],\n", "a,b,é"},
      {"('a', 'b')\n{3, 4}\n", "3,4 a,b"}};
  for (const auto& [text, components] : lines)
    EXPECT_EQ(LoadBytes(text, Lists()).Components(), components);

  const IdPair columns[] = {{"{\"n\":9,\"ids\":[1,2]}\n{\"ids\":[3]}\n{\"ids\":null}\n", "1,2 3"},
                            {"n,ids\n9,\"[1, 2]\"\n8,[3 4]\n7,\n6,\"{a,b}\"\n", "1,2 3,4 a,b"}};
  for (const auto& [text, components] : columns)
    EXPECT_EQ(LoadBytes(text, {.member = {"ids"}}).Components(), components);

  ExpectRefused({
      {"ids,key\n1,2\n", "in:2: expected a list of ids", "--group-by", {.member = {"ids"}}},
      {"ids,n\n[1 2 ... 9],2\n", "in:2: expected a list of ids", "", {.member = {"ids"}}},
      {"{\"ids\":[[1,2]]}\n", "in:1: expected a string or an integer", "", {.member = {"ids"}}},
      {"{\"ids\":[1,2]}\n", "in:1: expected a list", "--member", Lists()},
  });
  ExpectRead({{"{\"n\":9,\"to\":[1,2]}\n{\"n\":8,\"to\":[]}\n",
               "9~1 9~2 8",
               "",
               {.columns = {"n", "to"}}}});
}

TEST(GroupsTest, DamagedNumbersInListsGetTheWarningsThatPairsDo) {
  const std::string fraction = "\"3.0\" looks like a floating-point number";
  const ReadOptions member = {.member = {"ids"}};
  ExpectRead({
      {"1,3.0\n4,\n", "1~3.0 1 3.0 4", fraction, Lists()},
      {"[1, 3.0]\n", "1~3.0 1 3.0", fraction, Lists()},
      {"1,1.23E+15\n", "1~1.23E+15 1 1.23E+15", "a spreadsheet has rounded", Lists()},
      {"1 2 3.0\n3 4", "1~2 1~3.0 3~4", fraction, {}, "in.adjlist"},
      {"1 2 x\n3 4", "1~2 1~x 3~4", "so all ids are text", {}, "in.adjlist"},
      {"n,ids\n9,\"[3.0, 4.0]\"\n", "3.0~4.0 3.0 4.0", fraction, member},
      {R"({"ids":[1,3.0]})", "1~3.0 1 3.0", fraction, member},
      {"3.0 a b\nc d\n", "3.0~a 3.0~b c~d", "", {}, "in.adjlist"},
  });
  std::string lines;
  for (int id = 0; id < 2000; ++id) absl::StrAppend(&lines, id, ",", id + 1, "\n");
  EXPECT_THAT(LoadBytes(lines + "1,3.0\n", Lists()).notices, HasSubstr(fraction));
}

TEST(GroupsTest, NumPyScalarsInAListAreTheirValues) {
  const Loaded loaded = LoadBytes(
      "n,ids\n9,\"[np.int64(1), np.uint8(2)]\"\n8,\"[np.str_('a)'), 2]\"\n7,\"[np.x, np.y]\"\n",
      {.member = {"ids"}});
  EXPECT_EQ(loaded.Components(), "1,2,a) np.x,np.y");
  ExpectRefused({{"n,ids\n9,[np.int64(]\n", "expected a list of ids", "", {.member = {"ids"}}}});
}

TEST(GroupsTest, WhatToolsWriteAroundListsIsDroppedOrNamed) {
  ExpectRead({
      {"sep=;\n1;2\n4\n", "1~2 1 2 4", "", Lists()},
      {",0,1\n0,a,b\n1,d,\n", "a~b a b d", "and the row numbers", Lists()},
      {",0,1\n0,7,\n", "0~7 0 7", "index=False", Lists()},
      {"0,1\n7,\n", "0~1 0 1 7", "--header", Lists()},
      {"0,1\n7\n", "0~1 0 1 7", "", Lists()},
      {"Clusters\n\n1,2\n4\n", "1~2 Clusters 1 2 4", "--skip-lines 2", Lists()},
      {"Friends\n1 2\n", "1~2 Friends", "--skip-lines 1", {}, "in.adjlist"},
      {"source\tinteraction\ttarget\na\tpp\tb\n", "a~b", "with a header", {}, "in.sif"},
      {"node1 type node2\na pp b\n", "a~b", "with a header", {}, "in.sif"},
      {"node1 type node2\nnode3 type node4\n", "node1~node2 node3~node4", "", {}, "in.sif"},
      {"source target\n1 2 3\n", "1~2 1~3", "with a header", {}, "in.adjlist"},
  });
}

TEST(GroupsTest, AListIsOneWholeKeyAndAnEmptyOneIsNone) {
  const std::string warning = "each is compared as one whole key";
  ExpectRead({
      {"{\"id\":1,\"key\":[\"a\",\"b\"]}\n{\"id\":2,\"key\":[\"b\"]}\n", "1 2", warning, ByKey()},
      {"id,key\n1,\"['a', 'b']\"\n", "1", warning, ByKey()},
      {"id,key\n1,{}\n2,{}\n3,[]\n4,[]\n5,[no name]\n", "1 2 3 4 5", "", ByKey()},
  });
  for (const std::string key : {"{}", R"({"e":null})", "[null,null]", "[[]]"}) {
    ExpectRead({{absl::StrCat(R"({"id":1,"key":)", key, "}\n", R"({"id":2,"key":)", key, "}\n"),
                 "1 2", "", ByKey()}});
  }
}

TEST(GroupsTest, DamagedAndBlankKeysAreNamed) {
  const auto twice = [](const std::string& key) {
    return absl::StrCat("id,key\n1,", key, "\n2,", key, "\n");
  };
  ExpectRead({
      {"id,key\n1,5550100\n2,5550100.0\n", "1 2", "matches no integer", ByKey()},
      {twice("5550100.0"), "1~2 1 2", "", ByKey()},
      {twice("1.23457E+18"), "1~2 1 2", "has been rounded", ByKey()},
      {twice("123457e18"), "1~2 1 2", "", ByKey()},
      {twice("\" \""), "1~2 1 2", "--null ' '", ByKey()},
      {twice("\xC2\xA0"), "1~2 1 2", R"(--null $'\302\240')", ByKey()},
      {twice("NaT"), "1~2 1 2", "--null NaT", ByKey()},
      {twice("\" \""), "1 2", "", {.member = {"id"}, .group_by = {{"key"}}, .nulls = {" "}}},
  });
}

TEST(GroupsTest, ALineMayHaveMoreIdsThanATableHasColumns) {
  std::string line;
  for (int id = 0; id < 10000; ++id) absl::StrAppend(&line, id, " ");
  EXPECT_EQ(LoadBytes(line, Lists()).edges.size(), 9999);
  EXPECT_EQ(LoadBytes(line, {}, "in.adjlist").edges.size(), 9999);
}

TEST(GroupsTest, MaxGroupCountsDifferentMembersAndReportsTheLargest) {
  ReadOptions options = ByKey();
  options.max_group = 2;
  const Loaded loaded =
      LoadBytes("id,key\n1,a\n2,a\n1,a\n3,b\n4,b\n5,b\n6,c\n7,c\n8,c\n9,c\n", options);
  EXPECT_EQ(loaded.Components(), "1,2 3 4 5 6 7 8 9");
  EXPECT_THAT(loaded.notices,
              HasSubstr("set aside 2 larger groups:\n4 members with \"key\" = \"c\"\n"
                        "3 members with \"key\" = \"b\""));
  EXPECT_THAT(LoadBytes("1 2\n3 4 5\n", {.format = InputFormat::kGroups, .max_group = 2}).notices,
              testing::ContainsRegex("3 members at .*in:2"));
}

TEST(GroupsTest, AnyMemoryAndRowOrderGiveAStarForEachGroup) {
  for (uint64_t seed = 0; seed < 12; ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937_64 random(seed);
    std::map<uint64_t, std::set<uint64_t>> groups;
    std::vector<std::string> rows;
    for (int i = 0; i < 3000; ++i) {
      // Three keys have a tenth of the rows each, and one of them has few different members.
      const uint64_t key = random() % 10 < 3 ? random() % 3 : random() % 2000;
      const uint64_t member = random() % (key == 0 ? 4 : 5000);
      groups[key].insert(member);
      rows.push_back(absl::StrCat(member, seed % 2 == 0 ? "," : ",key", key));
    }
    const TempDirectory scratch;
    ReadOptions options = ByKey();
    options.max_group = seed % 3 == 0 ? UINT64_MAX : 4;
    options.scratch_directory = scratch.path();
    std::set<IdPair> stars;
    for (const auto& [key, members] : groups) {
      if (members.size() > options.max_group) continue;
      for (auto member = std::next(members.begin()); member != members.end(); ++member)
        stars.emplace(std::to_string(*members.begin()), std::to_string(*member));
    }
    for (const uint64_t bytes : {kKiB, 16 * kKiB, 64 * kMiB}) {
      std::ranges::shuffle(rows, random);
      options.group_bytes = bytes;
      const Loaded loaded = LoadBytes("id,key\n" + absl::StrJoin(rows, "\n"), options);
      EXPECT_EQ(std::set(loaded.edges.begin(), loaded.edges.end()), stars);
      EXPECT_LT(loaded.edges.size(), rows.size());
      const size_t largest = std::max(groups[1].size(), groups[2].size());
      EXPECT_THAT(loaded.notices, HasSubstr(absl::StrCat(largest, " members")));
    }
    EXPECT_TRUE(std::filesystem::is_empty(scratch.path()));
  }
}

// A quoted cell is read by the general path, and a bare one by the fast path for long numbers.
TEST(GroupsTest, ANumberIsTheSameKeyInQuotesAndOnlyItself) {
  const std::vector<std::string> keys = {"0",
                                         "00",
                                         "1",
                                         "01",
                                         "99999999",
                                         "100000000",
                                         "1000000x0",
                                         "9999999999999999",
                                         "10000000000000000",
                                         "18446744073709551615",
                                         "18446744073709551616",
                                         "18446744073709551617",
                                         "18450000000000000000",
                                         "3255926290448384",
                                         "99999999999999999999",
                                         "100000000000000000000"};
  std::string text = "id,key\n";
  // The first rows of a file are a sample, which no fast path reads.
  for (int i = 0; i < 20000; ++i) absl::StrAppend(&text, "0,k", i, "\n");
  std::set<IdPair> expected;
  for (size_t i = 0; i < keys.size(); ++i) absl::StrAppend(&text, 100 + i, ",", keys[i], "\n");
  for (size_t i = 0; i < keys.size(); ++i) {
    absl::StrAppend(&text, 200 + i, ",\"", keys[i], "\"\n");
    expected.emplace(absl::StrCat(100 + i), absl::StrCat(200 + i));
  }
  EXPECT_THAT(LoadBytes(text, ByKey()).edges, testing::UnorderedElementsAreArray(expected));
}

TEST(GroupsTest, ThreadsAndMemoryChangeNoEdgeAndNoNotice) {
  std::mt19937_64 random(1);
  std::string text = "id,key\n";
  for (int i = 0; i < 30000; ++i) {
    // Hashes of every length, and a few keys of each kind that gets a warning.
    const uint64_t n = random() % 12000;
    const std::string key = n % 500 == 1   ? absl::StrCat(n, ".0")
                            : n % 500 == 2 ? absl::StrCat("[", n, " 1]")
                            : n % 500 == 3 ? absl::StrCat("1.", n, "E+18")
                            : n % 500 == 4 ? "NULL"
                                           : absl::StrCat(n * 0x9e3779b97f4a7c15 >> n % 64);
    absl::StrAppend(&text, "doc", random() % 20000, ",", key, "\n");
  }
  const TempDirectory folder;
  SaveFile(folder / "in.csv", text);
  ReadOptions options = ByKey();
  options.edge_paths = {folder / "in.csv"};
  options.scratch_directory = folder.path();
  options.max_group = 5;
  const Loaded expected = Load(options);
  for (const char* part : {"set aside", "both integers", "holds lists", "been rounded"})
    EXPECT_THAT(expected.notices, HasSubstr(part));
  for (const int threads : {1, 2, 5}) {
    for (const uint64_t bytes : {6 * kKiB, 64 * kKiB, 64 * kMiB}) {
      SCOPED_TRACE(absl::StrCat(threads, " threads, ", bytes, " bytes"));
      options.threads = threads;
      options.group_bytes = bytes;
      const Loaded loaded = Load(options);
      EXPECT_EQ(loaded.notices, expected.notices);
      EXPECT_EQ(std::multiset(loaded.edges.begin(), loaded.edges.end()),
                std::multiset(expected.edges.begin(), expected.edges.end()));
      if (bytes == 64 * kMiB) {
        EXPECT_EQ(loaded.edges, expected.edges);
      }
    }
  }
}

// One key has 600,000 rows, which name each of the members from 5 to 100,004 six times.
class HugeGroupTest : public testing::Test {
 protected:
  HugeGroupTest() {
    std::string text = "id,key\n1,small\n2,small\n";
    for (int i = 0; i < 600000; ++i) absl::StrAppend(&text, 100004 - i % 100000, ",huge\n");
    SaveFile(folder_ / "in.csv", text);
    options_.edge_paths = {folder_ / "in.csv"};
    options_.scratch_directory = folder_.path();
    options_.group_bytes = 32 * kMiB;
    options_.threads = 2;
  }

  const TempDirectory folder_;
  ReadOptions options_ = ByKey();
};

TEST_F(HugeGroupTest, ItBecomesOneStarUnlessItHasTooManyDifferentMembers) {
  std::vector<IdPair> expected = {{"1", "2"}};
  for (int member = 6; member <= 100004; ++member) expected.emplace_back("5", absl::StrCat(member));
  std::ranges::sort(expected);
  for (const uint64_t max_group : {UINT64_MAX, uint64_t{100000}}) {
    options_.max_group = max_group;
    Loaded loaded = Load(options_);
    std::ranges::sort(loaded.edges);
    EXPECT_EQ(loaded.edges, expected);
    EXPECT_THAT(loaded.notices, HasSubstr("the largest has 100,000 members"));
  }
  options_.max_group = 99999;
  const Loaded loaded = Load(options_);
  EXPECT_THAT(loaded.edges, testing::ElementsAre(IdPair("1", "2")));
  EXPECT_THAT(loaded.notices, HasSubstr("set aside 1 larger group:\n100,000 members"));
}

TEST_F(HugeGroupTest, AFullScratchDiskEndsTheReadWithAdvice) {
  rlimit before;
  ASSERT_EQ(getrlimit(RLIMIT_FSIZE, &before), 0);
  const rlimit small = {.rlim_cur = 200 * kKiB, .rlim_max = before.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  for (const int threads : {0, 2}) {
    options_.threads = threads;
    ASSERT_EQ(setrlimit(RLIMIT_FSIZE, &small), 0);
    const absl::Status status = Load(options_).status;
    ASSERT_EQ(setrlimit(RLIMIT_FSIZE, &before), 0);
    EXPECT_THAT(status.message(), HasSubstr("Set TMPDIR to another place"));
    EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder_.path()), {}), 1);
  }
  std::signal(SIGXFSZ, handler);
}

TEST(GroupsTest, OnlyKeysThatDoNotFitNeedTheScratchDirectory) {
  const TempDirectory folder;
  ReadOptions options = ByKey();
  options.scratch_directory = folder / "absent";
  EXPECT_THAT(LoadBytes("id,key\n1,a\n2,a\n", options).Text(), Not(HasSubstr("absent")));
  options.group_bytes = kKiB;
  EXPECT_THAT(LoadBytes("id,key\n1,a\n2,a\n", options).Text(), HasSubstr("absent: cannot"));
}

}  // namespace
}  // namespace ccf
