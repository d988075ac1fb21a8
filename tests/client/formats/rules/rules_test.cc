// Files that would be misread without a flag: each gets the flag to paste, and its like does not.

#include <gmock/gmock.h>

#include <string>

#include "absl/strings/str_cat.h"
#include "client/formats/rows/notices.h"
#include "tests/client/formats/read_testing.h"

namespace ccf {
namespace {

using testing::AllOf;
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

TEST(RulesTest, AConditionOnAnotherColumnDoesNotHideNonMatches) {
  const std::string pairs = "id_a,id_b,label,split\n1,2,1,train\n3,4,0,train\n5,6,1,test\n";
  ExpectRead({
      {pairs, "1~2 3~4 5 6", "--where label=1 as well", {.where = {{"split", "train"}}}},
      {pairs, "5~6 1 2 3 4", "", {.where = {{"split", "test"}}}},
      {pairs, "1~2 3 4 5 6", "", {.where = {{"split", "train"}, {"label", "1"}}}},
  });
}

TEST(RulesTest, OneAndZeroAreKnownWithAnyNumberOfDecimals) {
  const IdPair spellings[] = {{"1.00", "0.00"},
                              {"1,00", "0,00"},
                              {"1.0000000000", "0E-10"},
                              {"1.000000", "-1.0"},
                              {"1.000000000000000000e+00", "0.000000000000000000e+00"}};
  for (const auto& [one, zero] : spellings) {
    const std::string pairs = absl::StrCat("id1;id2;label\n1;2;", one, "\n3;4;", zero, "\n");
    ExpectRead({{pairs, "1~2 3~4", "--where label=1."},
                {pairs, "1~2 3 4", "", {.where = {{"label", "1"}}}}});
  }
  ExpectRead({{"id1;id2;n\n1;2;1,000\n3;4;1.01\n5;6;1e0\n7;8;1\n",
               "7~8 1 2 3 4 5 6",
               "",
               {.where = {{"n", "1"}}}},
              {"id1,id2,n\n1,2,9007199254740993.0\n",
               "1 2",
               "leaves no edges",
               {.where = {{"n", "9007199254740992"}}}}});
}

TEST(RulesTest, AComparisonNeedsNumbersThatAreNoIds) {
  const ReadOptions options{.where = {{"cov", "0.5", RowCondition::kGreater}}};
  ExpectRead({{"id1;id2;cov\n1;2;0,6\n3;4;0,5\n", "1~2 3 4", "", options}});
  ExpectRefused({{"id1;id2;cov\n1;2;1,250\n", "is not a number", "", options},
                 {"target,cov\na,0.6\n", "taken for ids", "--columns", options}});
}

TEST(RulesTest, TrueAndFalseAsWeightsNeedAThreshold) {
  const std::string flags = "--threshold 1, or --where ok=1";
  for (const std::string& pairs : {std::string("src,dst,ok\n1,2,true\n3,4,false\n"),
                                   std::string(R"({"src":1,"dst":2,"ok":false})"),
                                   "src,dst,ok\n" + ManyRows(",", ",1") + "1,2,0\n"}) {
    EXPECT_THAT(LoadBytes(pairs, {.weight_column = "ok", .has_threshold = false}).notices,
                AllOf(HasSubstr("warning"), HasSubstr(flags)));
    EXPECT_THAT(LoadBytes(pairs, {.weight_column = "ok"}).notices,
                AllOf(Not(HasSubstr("warning")), HasSubstr(flags)));
    EXPECT_THAT(LoadBytes(pairs, {.weight_column = "ok", .has_threshold = true}).notices,
                Not(HasSubstr(flags)));
  }
  const ReadOptions distances = {.weight_column = "3", .distances = true};
  ExpectRead({
      {"1,2,0\n3,4,0.5\n", "1~2 3~4", "", {.weight_column = "3", .has_threshold = false}},
      {"src,dst,ok\n1,2,True\n", "1~2", "--where ok=1 in place of --distance", distances},
      {R"({"src":1,"dst":2,"ok":false})", "1~2", "--where ok=1", distances},
      {"src,dst,is_match\n1,2,0\n", "1~2", "--where is_match=1", distances},
      {"src,dst,edits\n1,2,0\n3,4,1\n", "1~2 3~4", "", distances},
  });
}

TEST(RulesTest, AMemberWithoutItsSourceIsNamed) {
  const std::string records = "source_dataset,unique_id,email\na,1,x\nb,1,y\n";
  const ReadOptions by_email = {.member = {"unique_id"}, .group_by = {{"email"}}};
  ExpectRead({
      {records, "1", "--member source_dataset,unique_id", by_email},
      {R"({"dataset":"a","unique_id":1,"email":"x"})", "1", "--member dataset,unique_id", by_email},
      {records, "a:1 b:1", "", {.member = {"1", "unique_id"}, .group_by = {{"email"}}}},
      {records + "a,2,x\n",
       "1~2 1 2",
       "",
       {.member = {"unique_id"}, .group_by = {{"email"}}, .where = {{"1", "a"}}}},
      {"source,unique_id,email\nweb,f3a9,x\n", "f3a9", "", by_email},
      {"id,family_id\n1,7\n", "1", "", {.member = {"id"}, .group_by = {{"family_id"}}}},
  });
}

TEST(RulesTest, PartsThatDoNotCorrespondAreNamed) {
  const std::string pairs = "db_l,id_l,db_r,id_r\na,1,b,2\n";
  const std::string flags = "--left db_l,id_l --right db_r,id_r";
  ExpectRead({
      {pairs, "a:1~2:b", flags, {.left = {"db_l", "id_l"}, .right = {"id_r", "db_r"}}},
      {pairs, "a:2~b:1", flags, {.left = {"db_l", "id_r"}, .right = {"db_r", "id_l"}}},
      {pairs, "b:2~a:1", "", {.left = {"db_r", "id_r"}, .right = {"db_l", "id_l"}}},
      {pairs, "1:a~2:b", "", {.left = {"id_l", "db_l"}, .right = {"id_r", "db_r"}}},
      {"db,id_l,id_r\na,1,2\n",
       "1:a~a:2",
       "--left db,id_l --right db,id_r",
       {.left = {"id_l", "db"}, .right = {"db", "id_r"}}},
  });
}

TEST(RulesTest, ABandIsNoKeyByItself) {
  const std::string buckets = "doc,band,bucket\n1,0,77\n";
  const std::string flags = "--group-by band,bucket";
  ExpectRead({
      {buckets, "1", flags, {.member = {"doc"}, .group_by = {{"band"}}}},
      {buckets, "1", flags, {.member = {"doc"}, .group_by = {{"band"}, {"bucket"}}}},
      {buckets, "1", "", {.member = {"doc"}, .group_by = {ColumnFlag{"band", "bucket"}}}},
      {"person,band\n1,Queen\n", "1", "", {.member = {"person"}, .group_by = {{"band"}}}},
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
      {"a b\n``` c\n", "a~b ```~c", "Markdown"},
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
