// Small files in every form, with what must be read from them and said about them.

#include <gmock/gmock.h>

#include <string>

#include "base/text.h"
#include "tests/client/formats/read_testing.h"
#include "tests/testing.h"

namespace ccf {
namespace {

using testing::HasSubstr;

TEST(DetectionTest, SeparatorsAreToldFromPunctuationInIds) {
  ExpectRead({
      {"1 2\n  3 \t 4  \n5\t6", "1~2 3~4 5~6"},
      {"1\t2\n3\t4\n5 6 7\n", "1~2 3~4 5~6"},
      {"\t1\t2\n\t3\t4\n", "1~2 3~4"},
      {"1\t\t2\n3\t\t4\n", "1~2 3~4"},
      {"1 2\t0.5\n3 4\t1\n", "1~2 3~4"},
      {"1\t2 0.5\n3\t4 1.0\n", "1~2 3~4"},
      {"1, 2\n3 ,4\n", "1~2 3~4"},
      {"a,\tb\nc,\td\n", "a~b c~d"},
      {"a,b\t\nc,d\t\n", "a~b c~d"},
      {"a | b\nc | d\n", "a~b c~d"},
      {",1,2\n,3,4\n", "1~2 3~4"},
      {"New York\tLos Angeles\nRome, Italy\tBonn\n", "New York~Los Angeles Rome, Italy~Bonn"},
      {"Ann Lee,Bob Ray\nCy Poe , Di Fox\n", "Ann Lee~Bob Ray Cy Poe~Di Fox"},
      {"Lee, A;Ray, B\nPoe, C;Fox, D\n", "Lee, A~Ray, B Poe, C~Fox, D", "--separator comma"},
      {"a|1,b|2\nc|3,d|4\n", "a|1~b|2 c|3~d|4", "--separator pipe"},
      {"a;b;0,5\nc;d;0,7\n", "a~b c~d"},
      {"a,b,x;y\nc,d,z;w\n", "a~b c~d"},
      {"a b 0,5\nc d 0,7\n", "a~b c~d"},
      {"a b {'w': 1, 'x': 2}\nc d {}\n", "a~b c~d"},
      {"a,1 b\nc d\ne f\n", "a,1~b c~d e~f"},
      {"source target\na,0 a,1\na,1 b,1\n", "a,0~a,1 a,1~b,1"},
      {"a,1 b\nc,2 d\n", "a~1 b c~2 d", "--separator space"},
      {"a,0 a,1\n", "a,0~a,1", "", {.separator = ' '}},
      {"a:b c\n", "a~b c", "", {.separator = ':'}},
      {"sep=;\na,b;c\n", "a,b~c"},
      {"\"sep=|\"\r\na,b|c\r\n", "a,b~c"},
  });
}

TEST(DetectionTest, AmbiguousFilesNameTheFlagThatSettlesThem) {
  ExpectRefused({
      {"0,0 0,1\n0,1 1,1\n", "in:1: the separator may be a comma or a space", "--separator"},
      {"a,b;c\nd,e;f\n", "a comma or a semicolon", "--separator"},
      {"Rome Bonn\nNew York Boston\n", "in:2: the row has 3 cells", "--columns 1,2"},
      {"source,target\na,b\nLee, Ann,Bob\n", "in:3: the row has 3 cells", "Quote"},
      {"a -> b\nc -> d\n", "always \"->\"", "--columns 1,3"},
      {"1,2\n3,4\n5;6\n", "in:3: expected two ids, found one", "--separator"},
      {"May matches\na\tb\nc\td\ne\tf\n", "in:1: expected two ids", "--skip-lines 1"},
      {"from,to\n1,\n2,\n", "in:2: an id is empty"},
      {"Matches\n1,2\n3,4\n", "in:1: expected two ids", "--skip-lines 1"},
      {"score,doc_id_l,doc_id_r,user_id_l,user_id_r\n1,2,3,4,5\n", "the ids may be in",
       "--columns"},
      {"\"Weird Al\" Yankovic\tb\nc\td\ne\tf\n", "in:1: a quoted cell", "--no-quotes"},
  });
  ExpectRead({
      {"Ann Lee Bob Ray\nCy Poe Di Fox\n", "Ann~Lee Cy~Poe", "ids may hold spaces"},
      {"a,b\nLee, Ann,Bob\n", "a~b Lee~Ann", "in:2: the row has 3 cells"},
      {"1 2 3 4\n2 5\n", "1~2 2~5", "adjacency list"},
      {"a,is,b\nc,is,d\ne,is,f\ng,is,h\n", "a~is c~is e~is g~is", "always \"is\""},
      {"a -> b\n", "a~b", "", {.columns = {"1", "3"}}},
      {"a b\nc d e\n", "a~b c~d", "", {.columns = {"1", "2"}}},
  });
}

TEST(DetectionTest, QuotesFollowRfc4180) {
  ExpectRead({
      {"\"a,b\",\"c\"\"d\"\n\" e \",\"f\r\ng\"\n", "a,b~c\"d  e ~f\r\ng"},
      {"\"New York\" \"Los Angeles\"\nRome Bonn\n", "New York~Los Angeles Rome~Bonn"},
      {"\"1\" , \"2\"\n", "1~2"},
      {"5\"disk,b\n", "5\"disk~b"},
      {"1,2,\"two\nlines\"\n3,4,\"odd\" note\n", "1~2 3~4"},
      {"1\t2\t\"x\n3\t4\ty\"\n", "1~2", "--no-quotes"},
      {"\"a\tb\"\n", "\"a~b\"", "", {.quotes = false}},
  });
  ExpectRefused({
      {"1,2\n3,4,\"open\n5,6\n", "in:2: a quoted cell"},
      {"\"a\nb\",c\nd\n", "in:3: expected two ids"},
  });
}

TEST(DetectionTest, SparksBackslashesAreReadWhereRfc4180Fails) {
  ExpectRead({
      {R"(1,"Tv 32\" black")", R"(1~Tv 32" black)"},
      {R"(1,"say \"hi\", ok")", R"(1~say "hi", ok)"},
      {R"("a\", b",c)", R"(a", b~c)"},
      {"1,\"32\\\"\"\n2,\"x\"\n", "1~32\" 2~x"},
      {R"(1,"a\\b\"")", R"(1~a\b")"},
      {R"("C:\dir\","D:\")", R"(C:\dir\~D:\)"},
      {R"("a\""b",c)", R"(a\"b~c)"},
  });
  std::string long_file = "id_l,id_r,title\n1,2,\"32\\\"\"\n";
  while (long_file.size() <= kMaxLineBytes) long_file += "3,4," + std::string(1000, 'x') + "\n";
  EXPECT_OK(LoadBytes(long_file).status);
}

TEST(DetectionTest, TheFramesOfSqlClientsAreNoRows) {
  ExpectRead({
      {"id_l  id_r\n----  ----\n1     2   \n3     4   \n", "1~2 3~4"},
      {" foo | bar \n-----+-----\n ann | bob\n cy  | dee\n(2 rows)\n\n", "ann~bob cy~dee"},
      {"+---+---+\n| p | q |\n+---+---+\n| 1 | 2 |\n+---+---+\n1 row in set (0.00 sec)\n", "1~2"},
      {"| p | q |\n|:--|--:|\n| a | b |\n", "a~b"},
      {"src,dst\n---,---\n1,2\n\n(1 rows affected)\n", "1~2"},
      {"A B\n-- --\n1 2\n\nA B\n-- --\n3 4\n\n2 rows selected.\n", "1~2 3~4"},
      {"id_l|id_r\n1|2\n(1 row)\n", "1~2"},
      {"a b\nc d\n-- --\n2 rows\n", "a~b c~d --~-- 2~rows"},
  });
  ExpectRefused({
      {"+--+--+\n|p |q |\n+--+--+\n|1 |2 |\n+--+--+\nonly showing top 1 row\n", "not complete"},
      {"p   q   r\n--  --  --\n1       3\n", "in:3: the row has 2 cells", "CSV"},
      {"┌───┬───┐\n│ a │ b │\n", "drawn for a terminal", "duckdb -csv"},
  });
}

TEST(DetectionTest, TheHabitsOfOtherToolsAreKnown) {
  using namespace std::string_literals;
  ExpectRead({
      {"_c0,_c1\na,b\n", "a~b"},
      {"column0\tcolumn1\na\tb\n", "a~b"},
      {"ann lee\1bo, jr\nbo\1cy\n", "ann lee~bo, jr bo~cy"},
      {"sp|P1|A,sp|P2|B\ntr|P3|C,sp|P4|D\n", "sp|P1|A~sp|P2|B tr|P3|C~sp|P4|D", "--separator pipe"},
      {"#FID1\tIID1\tFID2\tIID2\n", "", "no edges", {.columns = {"IID1", "IID2"}}},
      {"#p\tq\tr\na\tb\tc\n", "a~c", "", {.columns = {"p", "r"}}},
  });
  ExpectRefused({{"left_id,right_id\nann\0,bob\n"s, "in:2: the line has NUL bytes"}});
}

TEST(DetectionTest, SifAdjacencyListsAndTriplesAreKnownByName) {
  const std::string same = "<http://www.w3.org/2002/07/owl#sameAs>";
  const std::string triples = "<a> " + same + " <b> .\n_:c <type> _:d.\n<e> <name> \"E. \"@en .\n";
  ExpectRead({
      {"a pd b c\nd pp e\nf\n", "a~b a~c d~e f", "", {}, "in.sif"},
      {"gene a\tpp\tgene b\n", "gene a~gene b", "", {}, "in.sif"},
      {"a pd b\nc pp d\n", "c~d a b", "", {.where = {{"interaction", "pp"}}}, "in.sif"},
      {"#app.py\n# GMT\n1 2 3 # why\n2\n", "1~2 1~3 2", "", {}, "in.adjlist"},
      {"1 2 3\n", "1~2 1~3", "", {.format = InputFormat::kAdjacencyList}},
      {triples, "a~b _:c~_:d e", "--where 'predicate=http://www.w3.org/2002/07/owl#sameAs'"},
      {triples, "_:c~_:d a b e", "", {.where = {{"predicate", "type"}}}, "in.nt"},
      {"<a> <p> <b> <graph> .\n", "a~b", "", {}, "in.nq"},
      {"<a> <p> <b> .\n", "<a>~<b>", "", {.columns = {"1", "3"}}, "in.nt"},
  });
  ExpectRefused({
      {"a pp b\nc pp\n", "in.sif:2: expected a target", "", {}, "in.sif"},
      {"<a> <p> <b> .\n<a> <p> <b\n", "in:2: the line is not a triple"},
  });
}

TEST(DetectionTest, ADynamicKonectGraphHasTheEdgesThatWereAddedLast) {
  EXPECT_EQ(LoadBytes("% sym dynamic\n1 2 +1 1\n2 3 +1 2\n3 2 -1 3\n4 5 -1 1\n4 5 +1 2\n"
                      "6 7 -1 9\n6 7 +1 8\n")
                .Components(),
            "1,2 3 4,5 6 7");
  EXPECT_EQ(LoadBytes("% asym dynamic\n1 2 +1\n2 1 -1\n").Components(), "1,2");
  EXPECT_EQ(LoadBytes("% sym signed\n1 2 -1\n").Text(), "1~2");
}

TEST(DetectionTest, KnownHeadersAreDroppedAboveAnyIds) {
  for (const std::string header :
       {"Source,Target", "SOURCE,TARGET", "unique_id_l,unique_id_r", ":START_ID,:END_ID",
        "idDBLP,idScholar", "IDDBLP,IDSCHOLAR", "iddblp,idscholar", "from,to", "src,dst", "id1,id2",
        "node_a,node_b", "FromNodeId,ToNodeId", "left_id,right_id", "customer_id,email",
        "ltable_id,rtable_id", "~from,~to", "Source Node,Target Node", "\"source\",\"target\""}) {
    ExpectRead({{header + "\nann,bob\n", "ann~bob", "dropped the header"},
                {header + "\n1,2\n", "1~2", "dropped the header"},
                {"Matches of May\n\n" + header + "\nann,bob\n", "ann~bob", "the title"},
                {"Matches, as of May\n" + header + "\nann,bob\n", "ann~bob", "the title"},
                {"Matches,\n,\n" + header + "\n1,2\n", "1~2", "the title"}});
  }
}

TEST(DetectionTest, NamesChooseColumnsWhereverTheyStand) {
  ExpectRead({
      {"Id,Weight,Target,Source\n0,1,b,a\n", "a~b"},
      {"match_weight,name_l,name_r,unique_id_l,unique_id_r\n3,x,y,a,b\n", "a~b"},
      {":START_ID(Person),role,:END_ID(Film),:TYPE\na,x,b,y\n", "a~b", "--sources Person,Film"},
      {"subject_id\tpredicate_id\tobject_id\na\tis\tb\n", "a~b"},
      {"score,foo,bar\n0.5,a,b\n", "a~b"},
      {",foo,bar\n0,a,b\n1,c,d\n", "a~b c~d"},
      {",0,1\n0,7,8\n1,8,9\n", "7~8 8~9"},
      {"\"foo\" \"bar\"\n\"1\" 7 8\n\"2\" 8 9\n", "7~8 8~9", "row names"},
      {"# weight source target\n0.5 1 2\n", "1~2"},
      {"Report\np,q,r\na,b,c\n", "c~a", "", {.columns = {"R", "p"}}},
      {"source,target,r\na,b,c\n", "a~c", "", {.columns = {"1", "3"}}},
  });
  ExpectRefused({
      {"source,target\na,b\n", "--columns names \"foo\"", "\"source\"", {.columns = {"foo", "2"}}},
      {"1,2\n", "--columns names \"0\"", "from 1", {.columns = {"0", "1"}}},
      {"1,2\n", "two different columns", "", {.columns = {"1", "1"}}},
      {"1,2\n", "in:1: expected 3 cells, found 2", "", {.columns = {"1", "3"}}},
  });
}

TEST(DetectionTest, IdColumnsAreFoundAmongOthers) {
  ExpectRead({
      {"Record ID,Record Name,Matched Record ID,Matched Record Name\na,x,b,y\n", "a~b"},
      {"id,name,duplicate_id\n1,x,7\n2,y,8\n", "1~7 2~8"},
      {"customer_id,customer_name,duplicate_customer_id\na,x,b\n", "a~b"},
      {"id,name,id,name\na,x,b,y\n", "a~b"},
      {"timestamp,user_id,device_id\n2020-01-01,a,b\n", "a~b"},
      {"user_id,device_id,seen\na,b,c\n", "a~b"},
      {"source,source_id,target,target_id\nx,a,y,b\n", "a~b"},
      {"id_l,id_r,cluster_id_l,cluster_id_r\na,b,x,y\n", "a~b"},
      {"id,qid1,qid2,question1,question2,is_duplicate\n0,1,2,How?,Why?,0\n", "1~2",
       "--where is_duplicate=1"},
      {"match_id,record_a,record_b,score\n1,a,b,0.5\n", "a~b"},
      {"id,name1,name2\n7,a,b\n", "a~b"},
      {"u,v,w\n5,6,7\n", "5~6"},
      {"{\"at\":1,\"user_id\":2,\"device_id\":3}\n", "2~3", "--sources user,device"},
      {"1,Boise ID,2,Nampa ID\n", "1~Boise ID"},
      {"source,target,id_1,id_2\na,b,x,y\n", "a~b", "\"id_1\" and \"id_2\" may be the ids"},
      {"user_id,item_id,valid_from,valid_to\na,b,1,2\n", "a~b", "Choose with --columns"},
      {"order_id,user_id,device_id\na,b,c\n", "a~b", "Choose with --columns"},
      {"name,email,phone\na,b,c\n", "a~b", "Choose with --columns"},
  });
  ExpectRefused({
      {"id1,id2,from,to\na,b,1,2\n", "the ids may be in", "--columns"},
      {"id,date,company_a,company_b\n1,2,3,4\n", "the ids may be in", "--columns"},
      {"match_id,run_id,record_a,record_b\n1,2,a,b\n", "the ids may be in", "--columns"},
  });
}

TEST(DetectionTest, RowsMayNotBeWiderThanTheirHeader) {
  std::string padded = "src,dst\n";
  for (int i = 0; i < 1000; ++i) padded += "1,2,\n";
  ExpectRefused({
      {"src,dst,score\nx,y,0,9\n",
       "in:2: the row has 4",
       "decimal comma",
       {.weight_column = "score"}},
      {"src,dst\n1,234,5,678\n", "in:2: the row has 4 cells where the header has 2", "Quote"},
      {"src;dst\n1;2\n3;4;5\n", "in:3: the row has 3", "--columns 1,2"},
      {"name1,name2,score\nAcme, Inc,Acme Corp,0.8\n", "in:2: the row has 4", "Quote"},
      {"p,q\nAcme, Inc,Acme\n", "in:2: the row has 3", "Quote", {.columns = {"p", "q"}}},
      {padded + "1,234,5\n1,2,\n", "in:1002: the row has 3"},
  });
  ExpectRead({
      {"src,dst\n1,2,,\n", "1~2"},
      {"src,dst\n1,2,0.5\n3,4,1\n", "1~2 3~4"},
      {"src,dst\n1,2,5\n", "1~2", "", {.weight_column = "3"}},
      {"src,dst,note\n1,2,well, yes\n", "1~2", "", {.columns = {"1", "2"}}},
      {"V1 V2\n1 10 20\n2 30 40\n", "1~10 2~30", "as R writes them, pass --columns 2,3"},
      {"V1 V2\n1 10 20\n2 30 40\n", "10~20 30~40", "", {.columns = {"2", "3"}}},
      {"\"x\" \"y\"\n\"1\" \"a\" \"b\"\n", "a~b", "row names"},
  });
}

TEST(DetectionTest, TablesThatAreNoEdgeListsAreNamed) {
  ExpectRead({
      {"(1, 2)\n(2, 3)\n", "(1~2) (2~3)", "Python tuples"},
      {"('a', 'b')\n", "('a'~'b')", "Python tuples"},
      {"[1, 2],\n[2, 3],\n", "[1~2] [2~3]", "Python tuples"},
      {"(a),(b)\n", "(a)~(b)"},
      {",a,b,c\na,0,1,0\n", "0~1", "adjacency matrix"},
      {"0 1 0\n1 0 1\n0 1 0\n", "0~1 1~0 0~1", "adjacency matrix"},
  });
}

TEST(DetectionTest, OtherHeadersAreKnownByTheRowsBelow) {
  ExpectRead({
      {"foo bar\n1 2\n", "1~2", "dropped the header \"foo bar\""},
      {"foo,bar,cost\na,b,0.5\n", "a~b", "dropped the header"},
      {"My graph\nsource target\n1 2\n", "1~2", "the title"},
      {"foo,bar\nann,bob\n", "foo~bar ann~bob", "first row \"foo,bar\" is data (--header"},
      {"david,astrid\nann,bob\n", "david~astrid ann~bob"},
      {"a,b\nc,d\n", "a~b c~d"},
      {"NA,null\n1,2\n", "NA~null 1~2"},
      {"node1,node2\nnode3,node4\n", "node1~node2 node3~node4", "--header"},
      {"user_a,user_b\nuser_c,user_d\n", "user_a~user_b user_c~user_d"},
      {"parent,child\nchild,toy\n", "parent~child child~toy", "--header"},
      {"a,b\nsource,target\nc,d\n", "a~b source~target c~d", "--skip-lines 1"},
      {"source,target\n1,2\nsource,target\n3,4\n", "1~2 3~4", "in:3: the header stands here again"},
      {"source,target\n", "", "no edges"},
      {"\n \r\n", "", "no edges"},
      {"a,b\nc,d\na,b\n", "c~d a~b", "", {.header = true}},
      {"#source,target\n1,2\n", "1~2", "", {.header = true}},
      {"source,target\n1,2\n", "source~target 1~2", "", {.header = false}},
      {"junk\n\"more\n1 2\n", "1~2", "", {.skip_lines = 2}},
  });
}

TEST(DetectionTest, CommentsAreToldFromIdsThatLookLikeThem) {
  ExpectRead({
      {"# it's \"odd\n% so\n\n1 2 # why\n  # more\n#3 4\n5 6\n", "1~2 5~6"},
      {"C#,F#\na#1,#b\n", "C#~F# a#1~#b"},
      {"a,b\n,\n\"\",\"\"\n\"# one, two\",\nc,d\n", "a~b c~d"},
      {"#cats,#dogs\nann,#cats\n# remark\n", "#cats~#dogs ann~#cats", "are read as rows"},
      {"#cats #dogs\n#dogs #fish\n", "#cats~#dogs #dogs~#fish", "are read as rows"},
      {"a,b\n#cats,ann\n", "a~b", "--no-comments"},
      {"a,b\n#cats,ann\n", "a~b #cats~ann", "", {.comments = false}},
      {"#nodes #edges\n1 2\n", "1~2"},
  });
}

TEST(DetectionTest, IdsStayAsWritten) {
  for (const std::string id :
       {"007", "+7", "-0", "1.0", "1e3", "9223372036854775808", "NA", "null"}) {
    const Loaded loaded = LoadBytes("7 8\n8 " + id + "\n");
    EXPECT_EQ(loaded.Text(), "7~8 8~" + id);
    EXPECT_EQ(loaded.summary.id_type, IdType::kText);
    EXPECT_THAT(loaded.notices, HasSubstr("in:2: the id \"" + id + "\" is not a plain"));
  }
  const Loaded ints =
      LoadBytes("9007199254740992 9007199254740993\n-9223372036854775808 9223372036854775807\n");
  EXPECT_EQ(ints.Text(),
            "9007199254740992~9007199254740993 -9223372036854775808~9223372036854775807");
  EXPECT_EQ(ints.summary.id_type, IdType::kInt);
  EXPECT_EQ(LoadBytes("1 2\n", {.id_type = IdType::kText}).summary.id_type, IdType::kText);
  ExpectRefused({{"1 2\n3 x\n", "in:2: the id \"x\"", "--ids text", {.id_type = IdType::kInt}}});
}

TEST(DetectionTest, SignsOfDamageAreNamed) {
  ExpectRead({
      {"1,2\n12.0,3\n", "1~2 12.0~3", "in:2: the id \"12.0\" looks like a floating-point"},
      {"1,x\n2,3\n1.23E+15,3\n", "1~x 2~3 1.23E+15~3", "in:3: the id \"1.23E+15\" looks like"},
      {"3 2\n1 2\n2 7\n", "3~2 1~2 2~7", "--skip-lines 1"},
      {"# c\n3 3 2\n1 2 1\n2 3 1\n", "3~3 1~2 2~3", "--skip-lines 2"},
      {"1 2\n2 3\n3 4\n", "1~2 2~3 3~4"},
      {"7;1.011.646\n", "7~1.011.646", "thousands marks"},
      {"ann,0.5\nbob,0.7\n", "ann~0.5 bob~0.7", "holds fractions"},
      {"from,to\n#N/A,1\n2,3\n", "2~3", "in:2: \"#N/A,1\" and lines like it are skipped"},
      {"# Nodes: 3 Edges: 2\n1 2\n", "1~2", "cut short"},
      {"a\xC2\xA0,b\n", "a\xC2\xA0~b", "no-break"},
  });
}

TEST(DetectionTest, BadLinesAreErrorsOrCounted) {
  const std::string long_id(kMaxIdBytes + 1, 'x');
  for (const std::string& line :
       {std::string("8812"), std::string("1,"), std::string(",1"), std::string("\"\",1"),
        std::string("1,2\0\0", 5), "1," + long_id, std::string("\"1,2")}) {
    for (const std::string end : {"\n", "\r\n", "\r"}) {
      std::string input;
      for (const std::string& row :
           {"#" + std::string(2000, '-'), std::string("1,2"), line, std::string("3,4")}) {
        input.append(row).append(end);
      }
      ExpectRefused({{input, "in:3: ", "--bad-lines skip"}});
      ExpectRead({{input, "1~2 3~4", "skipped 1 bad line", {.skip_bad_lines = true}}});
    }
  }
  EXPECT_EQ(LoadBytes("1\nx\n1 2\n3 4\n5 6\n", {.skip_bad_lines = true}).summary.bad_lines, 2);
  ExpectRead({{"a " + long_id.substr(1), "a~" + long_id.substr(1)}});
}

TEST(DetectionTest, LinesAreLimitedInLength) {
  const std::string longest = "3,4," + std::string(kMaxLineBytes - 4, 'x');
  ExpectRead({{"1,2,x\n" + longest + "\r\n5,6,x\n", "1~2 3~4 5~6"}});
  ExpectRefused({{"1,2,x\n" + longest + "xxx\n", "in:2: the line is longer", "4MiB"},
                 {longest + longest, "in:1: the line is longer", "", {.skip_bad_lines = true}}});
}

TEST(DetectionTest, WeightsAreNumbers) {
  const auto weights = [](std::string_view input, const std::string& column) {
    return LoadBytes(input, {.weight_column = column}).weights;
  };
  const std::vector<double> expected = {0.5, -1};
  EXPECT_EQ(weights("1 2 .5\n3 4 -1\n", "3"), expected);
  EXPECT_EQ(weights("a;b;0,5\nc;d;-1,0\n", "3"), expected);
  EXPECT_EQ(weights("p,q,r\n+5e-1,a,b\n\"-1\",c,d\n", "p"), expected);
  EXPECT_EQ(weights("a b {'weight': 0.5}\nc d {'n': 1, 'weight': -1}\n", "weight"), expected);
  EXPECT_EQ(weights("{\"u\":1,\"v\":2,\"w\":0.5}\n{\"w\":-1,\"u\":1,\"v\":3}\n", "w"), expected);
  EXPECT_EQ(weights("p sp 2 2\na 1 2 0.5\na 2 1 -1\n", "3"), expected);
  const ReadOptions third = {.weight_column = "3"};
  ExpectRead({
      {"a b 0.5\n", "a~b", "", third},
      {"a\tb\t1,234\n", "a~b", "in:1: the weight \"1,234\" is read with a decimal comma", third},
      {"a\tb\t1,234\nc\td\t-0,125\n", "a~b c~d", "", third},
  });
  ExpectRefused({
      {"1,2,1\n3,4,NaN\n", "in:2: the weight \"NaN\" is not a number", "", third},
      {"1,2,1\n3,4\n", "in:2: the weight is missing", "", third},
      {"1,2,\"0,5\"\n", "in:1: the weight", "", third},
      {"1,2,1\n3,4,0,5\n", "in:2: the row has 4 cells", "", third},
      {"1;2;0.5\n3;4;1,250\n", "in:2: the weight", "", third},
      {"source,target\n1,2\n", "--weight names a column of ids", "", {.weight_column = "2"}},
      {"1,2,3\n", "--weight names \"score\"", "no header", {.weight_column = "score"}},
  });
}

TEST(DetectionTest, DeclaredFormatsBringTheirIsolatedNodes) {
  const std::string graph = "1~2 2~3 1 2 3 4";
  const std::string both_ways = "1~2 2~1 2~3 3~2 1 2 3 4";
  ExpectRead({
      {"%%MatrixMarket matrix coordinate real general\n% c\n4 4 2\n1 2 .5\n2 3 1\n", graph},
      {"4 4 2\n1 2\n2 3\n", graph, "", {}, "in.mtx"},
      {"% sym unweighted\n% 2 4 4\n1 2\n2 3\n", graph},
      {"% asym positive\n1 2 1\n", "1~2"},
      {"c hello\np edge 4 2\ne 1 2\nc again\ne 2 3\n", graph},
      {"p max 4 2\nn 1 s\na 1 2 9\na 2 3 9\n", graph},
      {"p tw 4 2\n1 2\n2 3\n", graph},
      {"% c\n4 2\n2\n1 3\n% c\n2\n\n", both_ways},
      {"4 2\n2\n1 3\n2\n", both_ways, "", {}, "in.graph"},
      {"4 2 011 2\n7 7 2 9\n7 7 1 9 3 9\n7 7 2 9\n7 7\n", both_ways, "", {}, "in.graph"},
      {"3 3\n2 3\n1 3\n1 2\n", "1~2 1~3 2~1 2~3 3~1 3~2 1 2 3", "", {}, "in.graph"},
      {"1 2\n2 3\n", "1~2 2~3", "", {}, "in.graph"},
      {"c d\np q\n", "c~d p~q"},
      {"% bip unweighted\n% 1 2 1\n1 1\n", "1~3 1 2 3", "bipartite"},
      {"%%MatrixMarket matrix coordinate pattern general\n1 2 1\n1 1\n", "1~2 1 2 3", "bipartite"},
      {"p edge 4 1\ne 1 2\n", "1~2", "", {.removal = true}},
      {"% sym unweighted\n% 2 4 4\n1 2\n", "1~2", "", {.format = InputFormat::kTable}},
  });
}

TEST(DetectionTest, DeclaredCountsMustBeMet) {
  const std::string banner = "%%MatrixMarket matrix coordinate pattern general\n";
  ExpectRefused({
      {banner + "4 4 3\n1 2\n", "declares 3 entries, but has 1", "truncated"},
      {banner + "4 4 1\n1 2\n2 3\n", "declares 1 entries, but has 2"},
      {banner + "4 4 1\n1 5\n", "in:3: node 5 is not among the 1 to 4"},
      {banner + "9999999999 9999999999 0\n", "in:2: expected at most"},
      {banner, "expected the numbers of rows"},
      {"%%MatrixMarket matrix array real general\n1 1\n5\n", "dense array"},
      {"% sym unweighted\n% 3 4 4\n1 2\n", "declares 3 edges, but has 1"},
      {"% bip unweighted\n1 1\n", "bipartite", "--format table"},
      {"p sp 4 2\na 1 2 1\n", "declares 2 edges, but has 1"},
      {"p sp 4 1\na 0 2 1\n", "in:2: node 0"},
      {"5 2\n2\n1 3\n2\n", "declares 5 nodes, but has 3", "", {}, "in.graph"},
      {"3 3\n2\n1 3\n2\n", "declares 3 edges, but has 2", "", {}, "in.graph"},
      {"2 1\n2\n1\n1 2\n", "in.graph:4: expected no more than 2", "", {}, "in.graph"},
  });
}

TEST(DetectionTest, JsonLinesKeepNumbersAsWritten) {
  ExpectRead({
      {"{\"w\":1,\"target\":\"b\",\"source\":\"a\"}\n\n{\"source\":\"\\u00e9\",\"x\":{\"target\":1}"
       ",\"target\":2}",
       "a~b é~2"},
      {"[1,2]\n[9007199254740993,18446744073709551616,0.5]\n[-0,1]\n",
       "1~2 9007199254740993~18446744073709551616 -0~1"},
      {"{\"p\":1,\"q\":2,\"r\":3}\n", "1~3", "", {.columns = {"p", "r"}}},
      {"{\"p\":1,\"q\":2,\"r\":3}\n", "1~2", "--columns"},
      {"{8F3A},{77B0}\n", "{8F3A}~{77B0}"},
  });
  ExpectRefused({
      {"{\"u\":1,\"v\":2}\n{\"u\":1,\"v\":null}\n", "in:2: expected strings or numbers"},
      {"{\"u\":1,\"v\":2}\n{\"u\":1}\n", "in:2: expected strings or numbers"},
      {"{\"u\":1,\"v\":2}\n{\"u\":1,\"v\":\"\"}\n", "in:2: an id is empty"},
      {"{\"u\":1,\"v\":2\n", "in:1: the line is not JSON"},
      {"[{\"u\":1,\"v\":2},{\"u\":2,\"v\":3}]", "in:1:", "jq"},
      {"[\n  [1, 2]\n]\n", "one JSON document", "jq"},
  });
}

TEST(DetectionTest, OtherFilesAreRefusedByName) {
  using namespace std::string_literals;
  ExpectRefused({
      {"FEA1\0\0\0\0"s, "Feather file of version 1", "to_parquet"},
      {"\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1", "xls", "soffice"},
      {"SQLite format 3\0"s, "SQLite", "sqlite3"},
      {"\1\0\0\0\2\0\0\0"s, "a binary file", "--encoding"},
      {"<?xml version=\"1.0\"?>\n<graphml>\n", "XML", "read_graphml"},
      {"graph [\n  node [\n", "GML"},
      {"graph\n[\n  node\n", "GML"},
      {"digraph G {\na -> b\n}\n", "Graphviz", "gvpr"},
      {"*Vertices 2\n1 \"a\"\n", "Pajek"},
  });
  ExpectRefused({{"a\2\3\4,b\2\n", "a binary file", "pass --encoding"},
                 {"ORC\x15\x04", "ORC", "", {.encoding = "utf-8"}}});
  ExpectRead({{"a\2\3\4,b\2\n", "a\2\3\4~b\2", "", {.encoding = "utf-8"}},
              {"\xE9,b\n", "é~b", "", {.encoding = "latin-1"}},
              {"é,b\n", "é~b", "", {.encoding = "utf-8-sig"}}});
  ExpectRead({{"PAR1 PAR2\nORC ELF\n", "PAR1~PAR2 ORC~ELF"}, {"BZh9 graph\n", "BZh9~graph"}});
}

}  // namespace
}  // namespace ccf
