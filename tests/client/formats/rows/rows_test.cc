// What the flags make rows mean, in text and as typed values.

#include <gmock/gmock.h>

#include <cmath>
#include <string>
#include <vector>

#include "base/status.h"
#include "client/formats/rows/row_reader.h"
#include "tests/client/formats/read_testing.h"
#include "tests/testing.h"

namespace ccf {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

ReadOptions FourColumns() { return {.left = {"s", "i"}, .right = {"t", "j"}}; }

TEST(RowsTest, PartsAreJoinedSoThatNoTwoIdsCollide) {
  ExpectRead({
      {"s,i,t,j\ncrm,1,shop,1\n", "crm:1~shop:1", "", FourColumns()},
      {"s,i,t,j\na:b,c,a,b:c\n", R"(a\:b:c~a:b:c)", "", FourColumns()},
      {"s,i,t,j\na\\,b,a,b\\\n", R"(a\\:b~a:b\)", "backslash", FourColumns()},
      {R"({"j":2,"s":"x","i":1,"t":"y"})", "x:1~y:2", "", FourColumns()},
      {"0,1\n1,0\n", "a:0~b:1 a:1~b:0", "", {.sources = {"a", "b"}}},
      {"0,1\n", R"(a\:b:0~c:1)", "", {.sources = {"a:b", "c"}}},
      {"eu,1,2\n", "eu:1~eu:2", "", {.left = {"1", "2"}, .right = {"1", "3"}}},
      {"1,2,3\n", "3~1", "", {.left = {"3"}, .right = {"1"}}},
  });
  ExpectRefused({
      {"s,i,t,j\n,1,shop,1\n", "in:2: an id is empty", "--null ''", FourColumns()},
      {"s,i,t,j\na,1,b\n", "in:2: expected 4 cells, found 3", "", FourColumns()},
      {"s,i,t,j\n" + std::string(kMaxIdBytes - 1, 'x') + ",1,b,2\n", "longer", "", FourColumns()},
      {"s,i,t\n1,2,3\n", "--right names \"j\"", "", FourColumns()},
      {"p edge 2 1\ne 1 2\n", "do not apply", "--format table", {.sources = {"a", "b"}}},
  });
}

TEST(RowsTest, ANodeListHasPartsOfItsOwn) {
  const TempDirectory folder;
  SaveFile(folder / "nodes", "name,source_dataset,unique_id\nAnn,crm,7\n");
  ReadOptions options = {.node_paths = {folder / "nodes"}, .sources = {"crm", "shop"}};
  EXPECT_THAT(LoadBytes("1,2\n", options).notices, HasSubstr("--node-columns"));
  options.node_columns = {"source_dataset", "unique_id"};
  const Loaded loaded = LoadBytes("1,2\n", options);
  EXPECT_EQ(loaded.Text(), "crm:1~shop:2 crm:7");
  EXPECT_THAT(loaded.summary.id_parts, ElementsAre("source_dataset", "unique_id"));
}

TEST(RowsTest, ThePartsOfAnIdAreNamedAfterTheirColumns) {
  EXPECT_THAT(LoadBytes("set_l,set_r,l_key,r_key\na,b,1,2\n",
                        {.left = {"set_l", "l_key"}, .right = {"set_r", "r_key"}})
                  .summary.id_parts,
              ElementsAre("set", "key"));
  EXPECT_THAT(LoadBytes("1,2\n", {.sources = {"a", "b"}}).summary.id_parts,
              ElementsAre("source", "id"));
  EXPECT_THAT(LoadBytes("1,2\n").summary.id_parts, ElementsAre());
}

TEST(RowsTest, RowsThatFailWhereStillDeclareTheirNodes) {
  const std::string labels = "a,b,ok,kind\n1,2,True,x\n3,4,False,x\n5,6,True,y\n";
  const auto where = [](std::vector<RowCondition> conditions) {
    return ReadOptions{.columns = {"a", "b"}, .where = std::move(conditions)};
  };
  ExpectRead({
      {labels, "1~2 5~6 3 4", "", where({{"ok", "True"}})},
      {labels, "1~2 5~6 3 4", "", where({{"ok", "1"}})},
      {labels, "5~6 1 2 3 4", "", where({{"ok", "true"}, {"kind", "y"}})},
      {labels, "1~2 3~4 5~6", "", where({{"kind", "x"}, {"4", "y"}})},
      {labels, "1 2 3 4 5 6", "--where leaves no edges", where({{"kind", "z"}})},
      {"1,2,1.0\n3,4,01\n", "1~2 3 4", "", {.where = {{"3", "1"}}}},
      {"1,2,y,0.5\n3,4,n,\n", "1~2 3 4", "", {.weight_column = "4", .where = {{"3", "y"}}}},
      {"1,2,y\n3,4,n\n", "1~2", "", {.removal = true, .where = {{"3", "y"}}}},
      {"ok,foo,bar\ny,a,b\n", "a~b", "", {.where = {{"ok", "y"}}}},
  });
}

TEST(RowsTest, ANullIsNoIdAndLeavesTheOtherEndANode) {
  ExpectRead({
      {"1,2\n3,NA\nNA,4\nNA,NA\n", "1~2 3 4", "", {.nulls = {"NA"}}},
      {"a,b\nc,\n,d\ne,\\N\n", "a~b c d e", "", {.nulls = {"", "\\N"}}},
      {"0,1\n2,-1\n", "0~1 2", "", {.nulls = {"-1"}}},
      {"1,2,0.5\n3,NA,NA\n", "1~2 3", "", {.weight_column = "3", .nulls = {"NA"}}},
      {"1,NA\n", "a:1", "", {.sources = {"a", "b"}, .nulls = {"NA"}}},
      {"{\"src\":1}\n{\"src\":null,\"dst\":2}\n{\"src\":3,\"dst\":4}\n",
       "3~4 1 2",
       "",
       {.nulls = {""}}},
  });
  EXPECT_EQ(LoadBytes("1,2\n3,NA\n", {.nulls = {"NA"}}).summary.id_type, IdType::kInt);
  ExpectRefused({{"1,2\n3,\n", "in:2: an id is empty", "", {.nulls = {"NA"}}},
                 {"{\"src\":null,\"dst\":\"b\"}\n", "in:1:", "--null ''"}});
}

TEST(RowsTest, TruthValuesAndTinyNumbersAreWeights) {
  const ReadOptions third = {.weight_column = "3"};
  EXPECT_THAT(LoadBytes("1,2,True\n3,4,false\n5,6,t\n7,8,1e-400\n", third).weights,
              ElementsAre(1, 0, 1, 0));
  EXPECT_THAT(LoadBytes("[1,2,true]\n[3,4,false]\n", third).weights, ElementsAre(1, 0));
  EXPECT_THAT(
      LoadBytes("1,2,0.3\n3,4,9.12345678\n", {.weight_column = "3", .distances = true}).weights,
      ElementsAre(0.3, 9.12345678));
}

TEST(RowsTest, OptionsThatContradictEachOtherAreRefused) {
  ExpectRefused({
      {"", "go together", "", {.left = {"1"}}},
      {"", "equally many", "", {.left = {"1", "2"}, .right = {"3"}}},
      {"", "two names", "", {.sources = {"a"}}},
      {"", "only one of them", "", {.columns = {"1", "2"}, .member = {"1"}}},
      {"", "needs --member", "", {.group_by = {{"1"}}}},
      {"", "needs groups", "", {.max_group = 5}},
      {"", "no weights", "", {.weight_column = "3", .member = {"1"}}},
      {"", "needs a node list", "", {.node_columns = {"1"}}},
      {"", "are text", "", {.id_type = IdType::kInt, .sources = {"a", "b"}}},
  });
}

// Reads 300 copies of a table of typed columns, so that the last are past the sample.
Loaded LoadTyped(const std::vector<std::string>& names,
                 const std::vector<std::vector<Value>>& columns, ReadOptions options = {}) {
  options.edge_paths = {"table"};
  return LoadBy([&](const ReadCallbacks& callbacks) -> absl::StatusOr<ReadSummary> {
    Notices notices(callbacks.notice);
    Pass pass(options, callbacks, FirstIdType(options), &notices);
    Reading reading("table", RowKind::kEdge, options, &pass);
    CCF_ASSIGN_OR_RETURN(RowReader rows, RowReader::Open(&reading, "a table", names));
    std::vector<std::span<const Value>> batch;
    for (const size_t column : rows.needed()) batch.emplace_back(columns[column]);
    for (int copy = 0; copy < 300; ++copy)
      CCF_RETURN_IF_ERROR(rows.AddBatch(batch, columns[0].size()));
    CCF_RETURN_IF_ERROR(rows.Finish());
    return pass.Finish();
  });
}

TEST(RowsTest, TypedValuesMeanWhatTheirTextDoes) {
  const std::vector<Value> ints = {Value::Int(1), Value::Int(-3)};
  const std::vector<Value> texts = {Value::Text("2"), Value::Text("Zoë")};
  const std::vector<Value> large = {Value::Int(2), Value::Unsigned(UINT64_MAX)};
  const std::vector<Value> truths = {Value::Bool(true), Value::Bool(false)};
  const std::vector<Value> scores = {Value::Double(0.5), Value::Double(1)};

  const Loaded weighted =
      LoadTyped({"w", "src", "dst"}, {scores, ints, ints}, {.weight_column = "w"});
  EXPECT_EQ(weighted.summary.id_type, IdType::kInt);
  EXPECT_EQ(weighted.edges.back(), IdPair("-3", "-3"));
  EXPECT_EQ(weighted.weights.size(), 600);
  EXPECT_EQ(LoadTyped({"src", "dst"}, {ints, texts}).Components(), "-3,Zoë 1,2");
  EXPECT_EQ(LoadTyped({"src", "dst"}, {texts, large}).Components(), "18446744073709551615,Zoë 2");
  EXPECT_EQ(
      LoadTyped({"src", "dst", "match"}, {ints, texts, truths}, {.where = {{"match", "True"}}})
          .Components(),
      "-3 1,2 Zoë");
  EXPECT_THAT(LoadTyped({"src", "dst", "match"}, {ints, texts, truths}).notices,
              HasSubstr("--where match=true"));
  EXPECT_EQ(
      LoadTyped({"ids"}, {{Value::List(ints), Value(), Value::List(texts)}}, {.member = {"ids"}})
          .Components(),
      "-3,1 2,Zoë");
}

TEST(RowsTest, AFloatIsAnExactKeyOnlyWhileItHoldsEveryInteger) {
  const auto load = [](Value first, Value second) {
    return LoadTyped({"id", "key"}, {{Value::Int(1), Value::Int(2)}, {first, second}},
                     {.member = {"id"}, .group_by = {{"key"}}});
  };
  const Loaded exact = load(Value::Double(1e15), Value::Int(1'000'000'000'000'000));
  EXPECT_EQ(exact.Components(), "1,2");
  EXPECT_THAT(exact.notices, testing::Not(HasSubstr("warning")));
  EXPECT_THAT(load(Value::Double(0x1p53), Value::Double(0x1p53)).notices,
              HasSubstr("has been rounded"));
}

TEST(RowsTest, AnEscapeInAnIriIsItsCharacter) {
  ExpectRead({
      {R"(<x/\u00E9\u0041> <p> <x/\u20ac\U0001F600\uD83D\uDE00> .)", "x/éA~x/€😀😀"},
      {R"(<x/\u00E> <p> <x/\uD83Dz\U00110000\> .)", R"(x/\u00E~x/\uD83Dz\U00110000\)"},
  });
}

TEST(RowsTest, BlankNodesInTwoFilesGetAWarning) {
  const TempDirectory folder;
  SaveFile(folder / "a.nt", "_:b0 <p> <a> .\n_:b1 <p> <a> .\n");
  SaveFile(folder / "b.nt", "<b> <p> _:b0 .\n");
  SaveFile(folder / "c.nt", "<b> <p> <c> .\n");
  EXPECT_THAT(Load({.edge_paths = {folder / "a.nt", folder / "b.nt"}}).notices,
              HasSubstr("\"_:b0\" is one node in all files"));
  EXPECT_THAT(Load({.edge_paths = {folder / "a.nt", folder / "c.nt"}}).notices,
              testing::Not(HasSubstr("warning")));
}

TEST(RowsTest, TypedValuesThatAreNoIdsOrWeightsAreBadLines) {
  const std::vector<Value> ints = {Value::Int(1), Value::Int(2)};
  const auto refusal = [&](Value second) {
    return LoadTyped({"src", "dst"}, {ints, {Value::Int(3), second}}).Text();
  };
  EXPECT_THAT(refusal(Value()), HasSubstr("table:2: an id is empty"));
  EXPECT_THAT(refusal(Value::Double(1.5)), HasSubstr("table:2: expected a string or an integer"));
  EXPECT_THAT(refusal(Value::List(ints)), HasSubstr("--member"));
  EXPECT_THAT(refusal(Value::Text("\xFF")), HasSubstr("is not UTF-8"));
  EXPECT_THAT(LoadTyped({"src", "dst", "w"}, {ints, ints, {Value::Int(1), Value::Double(NAN)}},
                        {.weight_column = "w"})
                  .Text(),
              HasSubstr("table:2: the weight \"nan\""));
}

}  // namespace
}  // namespace ccf
