// Files that would be misread without a flag: each gets the flag to paste, and its like does not.

#include <gmock/gmock.h>

#include <string>

#include "absl/strings/str_cat.h"
#include "client/formats/rows/notices.h"
#include "tests/client/formats/read_testing.h"

namespace ccf {
namespace {

using testing::HasSubstr;
using testing::Not;

// Far more rows than are sampled, each with `suffix` after its two ids.
std::string ManyRows(const std::string& separator, const std::string& suffix = "") {
  std::string text;
  for (int i = 0; i < 20000; ++i) absl::StrAppend(&text, 2 * i, separator, 2 * i + 1, suffix, "\n");
  return text;
}

TEST(RulesTest, TwoIdSpacesAreNamedWithOrWithoutColumns) {
  const std::string splink = "source_dataset_l,source_dataset_r,unique_id_l,unique_id_r\na,b,1,2\n";
  const std::string flags =
      "--left source_dataset_l,unique_id_l --right source_dataset_r,unique_id_r";
  ExpectRead({
      {splink, "1~2", flags},
      {splink, "1~2", flags, {.columns = {"unique_id_l", "unique_id_r"}}},
      {"FID1 ID1 FID2 ID2\na 1 b 2\n", "1~2", "--left FID1,ID1 --right FID2,ID2"},
      {"ltable_id,rtable_id\n0,1\n", "0~1", "--sources left,right"},
      {"ltable_id,rtable_id\n0,1\n", "0~1", "--sources", {.columns = {"1", "2"}}},
      {"Person.id|Tag.id\n1|2\n", "1~2", "--sources person,tag"},
      {"userId,movieId,rating\n1,2,5\n", "1~2", "--sources user,movie"},
      {"ltable_id,rtable_id\n0,1\n", "a:0~b:1", "", {.sources = {"a", "b"}}},
      {":START_ID(Person),:END_ID(Person)\n1,2\n", "1~2"},
      {"user_id,friend_id\n1,2\n", "1~2"},
  });
}

TEST(RulesTest, NonMatchesAreNamedWhereverTheFirstOneIs) {
  const std::string matches = "id1,id2,label\n" + ManyRows(",", ",1");
  EXPECT_THAT(LoadBytes(matches).notices, Not(HasSubstr("warning")));
  EXPECT_THAT(LoadBytes(matches + "1,2,0\n").notices, HasSubstr("--where label=1"));
  ExpectRead({
      {"a,b,Is Match\n1,2,False\n", "1~2", "--where 'Is Match=True'", {.columns = {"a", "b"}}},
      {"{\"src\":1,\"dst\":2,\"match\":false}\n", "1~2", "--where match=true"},
      {"id1,id2,label\n1,2,0\n", "1~2", "", {.weight_column = "label"}},
      {"Source,Target,Label\n1,2,knows\n", "1~2"},
  });
}

TEST(RulesTest, NullMarkersAreNamedWhereverTheyStand) {
  for (const std::string marker : {"NA", "NULL", "None", "nan", "\\N", "<NA>", "-1"}) {
    const std::string flag = "--null " + ShellWord(marker);
    const std::string rows = absl::StrCat(ManyRows("\t"), "1\t", marker, "\n");
    EXPECT_THAT(LoadBytes(rows).notices, HasSubstr(flag));
    EXPECT_THAT(LoadBytes(rows, {.sources = {"a", "b"}}).notices, HasSubstr(flag));
    EXPECT_THAT(LoadBytes(rows, {.nulls = {marker}}).notices, Not(HasSubstr("warning")));
  }
  ExpectRead({{"1 -1\n2 -2\n", "1~-1 2~-2"}, {"Ann,Nan\nK,Na\n", "Ann~Nan K~Na"}});
}

TEST(RulesTest, DistancesAndSimilaritiesAreToldApart) {
  const std::string blast = "a\tb\t99\t5\t0\t0\t1\t5\t1\t5\t1e-9\t50\n";
  ExpectRead({
      {"src,dst,cosine_distance\n1,2,0.1\n",
       "1~2",
       "--distance cosine_distance",
       {.weight_column = "3"}},
      {blast, "a~b", "--distance 11", {.weight_column = "11"}},
      {blast, "a~b", "", {.weight_column = "11", .distances = true}},
      {"src,dst,similarity\n1,2,1\n",
       "1~2",
       "--weight similarity",
       {.weight_column = "3", .distances = true}},
  });
}

TEST(RulesTest, TheHintForGroupsNamesEveryColumnOfTheKey) {
  const std::string buckets = "doc_id,band,bucket\n1,0,77\n";
  const std::string flags = "--member doc_id --group-by band,bucket";
  ExpectRefused(
      {{buckets, flags},
       {"band_id,bucket_id,doc_id\n0,7,1\n", "--member doc_id --group-by band_id,bucket_id"}});
  ExpectRead({
      {buckets, "1~77", flags, {.columns = {"doc_id", "bucket"}}},
      {buckets, "1", "--group-by band,bucket", {.member = {"doc_id"}, .group_by = {{"bucket"}}}},
      {"id,band_0,band_1\n1,7,8\n", "7~8", "--member id --group-by band_0 --group-by band_1"},
      {"id,cluster_id\n1,0\n", "1~0", "--member id --group-by cluster_id"},
      {"id,name,email,phone\n1,a,b,c\n", "1~a", "--member id --group-by email --group-by phone"},
      {"7,0,5\n7,1,6\n8,0,5\n8,1,9\n9,0,4\n9,1,3\n", "7~0 7~1 8~0 8~1 9~0 9~1", "--group-by 2,3"},
      {"n,ids\n9,\"[1, 2]\"\n", "9~[1, 2]", "--member ids", {.columns = {"n", "ids"}}},
      {"node,component\n2,1\n", "2~1"},
      {"cluster_id_l,cluster_id_r,score\n1,2,1\n", "1~2"},
  });
  ExpectRefused({{"{\"bucket\":9,\"ids\":[1,2]}\n", "--member ids"}});
}

TEST(RulesTest, ListsAreNamedWhereverTheyStandAndColumnsAreNotAdvised) {
  for (const std::string& input :
       {std::string("1 2 3\n4 5\n"), std::string("1,2,3\n4,5,\n"), std::string("[1,2,3]\n"),
        ManyRows(" ") + "1 2 3 4\n", ManyRows(",", ",9") + "1,2\n"}) {
    for (const ColumnFlag& columns : {ColumnFlag(), ColumnFlag{"1", "2"}}) {
      const std::string notices = LoadBytes(input, {.columns = columns}).notices;
      EXPECT_THAT(notices, HasSubstr("--format groups"));
      EXPECT_THAT(notices, Not(HasSubstr("--columns")));
    }
  }
  ExpectRead({{"d1,d2,d3\nd4,d5,d6\n", "d1~d2 d4~d5", "--format groups", {.header = false}},
              {"1 2 7\n3 4 8\n", "1~2 3~4"}});
}

TEST(RulesTest, ColumnsThatAreNoIdsAreNamed) {
  ExpectRead({
      {"g1\tpp\tg2\ng3\tpd\tg4\n", "g1~pp g3~pd", "--columns 1,3"},
      {"g1,pp,g2,g5\ng3,pp,g4\n", "g1~pp g3~pp", "--format sif"},
      {",,name,dob\n1,0,1,1\n5,3,1,0\n", "1~1 1~0", "--columns 1,2"},
  });
}

TEST(RulesTest, AdviceIsSafeToPasteIntoAShell) {
  EXPECT_EQ(ShellWord("a_b,c=1"), "a_b,c=1");
  EXPECT_EQ(ShellWord(""), "''");
  EXPECT_EQ(ShellWord("$(x) 'é' \\N"), R"('$(x) '\''é'\'' \N')");
  EXPECT_EQ(ShellWord("a\x1B'"), R"($'a\033\'')");
  ExpectRead({{"\"a,id\",cluster\n1,0\n", "1~0", "--member 1 --group-by cluster"},
              {"`x` id,cluster\n1,0\n", "1~0", "--member '`x` id' --group-by"}});
}

}  // namespace
}  // namespace ccf
