// `ccf edges` against a real ccfd.

#include <gmock/gmock.h>

#include "tests/e2e/daemon_fixture.h"
#include "tests/e2e/output.h"

namespace ccf {
namespace {

using EdgesTest = DaemonFixture;

TEST_F(EdgesTest, GivesTheLiveEdgesAndThenTheLoneNodes) {
  Out({"load", "g", "-"}, "3 2\n2 -1\n9 8\n2 3\n");
  Out({"remove", "g", "-"}, "8 9\n");
  EXPECT_EQ(Out({"edges", "g"}), "-1\t2\n2\t3\n2\t3\n8\t8\n9\t9\n");
  EXPECT_EQ(Out({"edges", "g", "--output-format", "csv"}),
            "source,target\n-1,2\n2,3\n2,3\n8,8\n9,9\n");
  EXPECT_THAT(Out({"edges", "g", "--json"}), ::testing::StartsWith(R"({"source":-1,"target":2})"));
}

TEST_F(EdgesTest, AResultGivesTheEdgesThatItKept) {
  Out({"load", "g", "-", "--weight", "3"}, "a b 0.9\nb c 0.5\nc d 0.95\n");
  Out({"submit", "g", "--threshold", "0.8", "--wait"});
  EXPECT_EQ(Out({"edges", "g"}), "a\tb\t0.9\nb\tc\t0.5\nc\td\t0.95\n");
  EXPECT_EQ(Out({"edges", "job-1"}), "a\tb\t0.9\nc\td\t0.95\n");
  EXPECT_EQ(Out({"edges", "g", "--component", "d"}), "c\td\t0.95\n");
  EXPECT_TRUE(Failed(daemon_.Ccf({"edges", "g", "--component", "z"}), 1, "\"z\""));
}

TEST_F(EdgesTest, WhatItWritesLoadsBackAsTheSameGraph) {
  const std::string nodes = WriteFile(files_ / "nodes", "zoë\n");
  Out({"load", "g", "-", "--weight", "score", "--nodes", nodes},
      "from,to,score\n=1+1,'@x,0.30000000000000004\n\"#a\",\"b,\"\"c\",-2\nsource,target,1e-9\n");
  const std::string edges = Out({"edges", "g"});
  Strings formats = {"tsv", "csv", "jsonl"};
  if (CCF_HAS_ARROW) formats.insert(formats.end(), {"parquet", "arrow"});
  for (const std::string& format : formats) {
    const std::string path = files_ / ("edges." + format);
    Out({"edges", "g", "-o", path});
    Out({"load", format, path, "--weight", format == "tsv" ? "3" : "weight"});
    EXPECT_EQ(Out({"edges", format}), edges) << format;
  }
  EXPECT_THAT(ReadFile(files_ / "edges.csv"), ::testing::HasSubstr("'=1+1"));
}

TEST_F(EdgesTest, IdsOfSeveralPartsGoBackToTheirColumns) {
  const std::string csv = "source_db,source_id,target_db,target_id,distance\na:b,1,c,2:3,0.25\n";
  Out({"load", "g", "-", "--left", "source_db,source_id", "--right", "target_db,target_id",
       "--distance", "distance"},
      csv);
  EXPECT_EQ(Out({"edges", "g", "--id-columns", "db,id", "--output-format", "csv", "--raw"}), csv);
  EXPECT_TRUE(Failed(daemon_.Ccf({"edges", "g", "--id-columns", "a,b,c,d"}), 1, "have 4 parts"));
}

TEST_F(EdgesTest, AMissingGraphLeavesNoFile) {
  EXPECT_TRUE(Failed(daemon_.Ccf({"edges", "absent", "-o", files_ / "a.csv"}), 1, "absent"));
  EXPECT_THAT(ListTree(files_.path()), ::testing::IsEmpty());
}

}  // namespace
}  // namespace ccf
