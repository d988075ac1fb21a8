#include <fcntl.h>
#include <gmock/gmock.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cmath>
#include <csignal>
#include <random>
#include <string>

#include "absl/strings/str_cat.h"
#include "base/text.h"
#include "client/formats/io/output_file.h"
#include "client/formats/write/id_parts.h"
#include "client/formats/write/table_writer.h"
#include "tests/client/formats/read_testing.h"
#include "tests/testing.h"

namespace ccf {
namespace {

namespace fs = std::filesystem;
using namespace std::string_literals;
using testing::HasSubstr;

// Returns the writer's notice.
std::string WriteLabels(const TableWriterOptions& options, const IdColumn& nodes,
                        const IdColumn& components) {
  const absl::StatusOr<std::unique_ptr<TableWriter>> writer = TableWriter::Create(options);
  EXPECT_OK(writer);
  EXPECT_OK((*writer)->Start({{"node"}, {"component"}}));
  EXPECT_OK((*writer)->Write({{&nodes, &components}}));
  EXPECT_OK((*writer)->Commit());
  return (*writer)->Notice();
}

std::string WriteLabels(const TableWriterOptions& options, const std::vector<IdPair>& rows) {
  IdColumn nodes(IdType::kText);
  IdColumn components(IdType::kText);
  for (const auto& [node, component] : rows) {
    nodes.AddText(node);
    components.AddText(component);
  }
  return WriteLabels(options, nodes, components);
}

// Made of whatever means something to a reader or a spreadsheet.
std::string AwkwardId(std::mt19937_64& random) {
  static const std::string kPieces[] = {" ",
                                        "\t",
                                        "\n",
                                        "\r",
                                        "\r\n",
                                        ",",
                                        ";",
                                        "|",
                                        "\"",
                                        "'",
                                        "\\",
                                        "#",
                                        "%",
                                        "=",
                                        "+",
                                        "-",
                                        "@",
                                        "\0"s,
                                        "\1",
                                        "\x1A",
                                        "\x7F",
                                        "{",
                                        "[",
                                        "]",
                                        ":",
                                        "é",
                                        "東",
                                        "\xC2\xA0",
                                        "\xEF\xBB\xBF",
                                        "0",
                                        "1",
                                        "2",
                                        "007",
                                        "1.0",
                                        "1 2",
                                        "a",
                                        "b",
                                        "c",
                                        "p",
                                        "id",
                                        "node",
                                        "component",
                                        "source",
                                        "target",
                                        "NA",
                                        "null",
                                        "sep=",
                                        "sep=;\"",
                                        "PAR1",
                                        "PK\3\4",
                                        "BZh91AY&SY",
                                        "<?xml",
                                        "graph [",
                                        "p sp 1 1",
                                        "%%MatrixMarket",
                                        "% sym",
                                        "[1,2]",
                                        "{\"a\":1}",
                                        "->"};
  std::string id;
  do {
    id += kPieces[random() % std::size(kPieces)];
  } while (random() % 3 == 0);
  return id;
}

TEST(TableWriterTest, AnyIdSurvivesBeingWrittenAndReadBack) {
  const TempDirectory folder;
  for (uint64_t seed = 0; seed < 3000; ++seed) {
    std::mt19937_64 random(seed);
    std::vector<IdPair> rows(seed % 500 == 0 ? 30000 : 1 + random() % 4);
    for (IdPair& row : rows) row = {AwkwardId(random), AwkwardId(random)};
    if (seed % 100 == 1) rows[0].first.resize(kMaxIdBytes, '"');
    const char* const names[] = {"a.tsv", "a.csv", "a.jsonl"};
    const std::string path = folder / absl::StrCat(names[seed % 3], seed % 7 == 0 ? ".gz" : "");
    WriteLabels({.path = path, .raw = random() % 2 == 0}, rows);
    const Loaded loaded = Load({.edge_paths = {path}});
    EXPECT_OK(loaded.status) << seed;
    EXPECT_EQ(loaded.edges, rows) << seed << " " << Quote(FileBytes(path));
    fs::remove(path);
  }
}

TEST(TableWriterTest, AnyWeightedEdgeSurvivesBeingWrittenAndReadBack) {
  const TempDirectory folder;
  const double kWeights[] = {0, -1.5, 0.1 + 0.2, 1e300, 2e-300, INFINITY, -INFINITY};
  for (uint64_t seed = 0; seed < 1000; ++seed) {
    std::mt19937_64 random(seed);
    EdgeBlock block;
    block.Clear(BlockKind::kAddEdges, IdType::kText);
    std::vector<IdPair> rows(1 + random() % 4);
    for (IdPair& row : rows) {
      row = {AwkwardId(random), AwkwardId(random)};
      block.sources.AddText(row.first);
      block.targets.AddText(row.second);
      block.weights.push_back(kWeights[random() % std::size(kWeights)]);
    }
    const char* const names[] = {"a.tsv", "a.csv", "a.jsonl"};
    const std::string path = folder / names[seed % 3];
    ASSERT_OK_AND_ASSIGN(const auto writer,
                         TableWriter::Create({.path = path, .raw = random() % 2 == 0}));
    ASSERT_OK(writer->Start({{"source"}, {"target"}, {"weight", ValueType::kReal}}));
    ASSERT_OK(writer->Write({{&block.sources, &block.targets}, block.weights}));
    ASSERT_OK(writer->Commit());
    const Loaded loaded =
        Load({.edge_paths = {path}, .weight_column = seed % 3 == 0 ? "3" : "weight"});
    EXPECT_EQ(loaded.edges, rows) << seed << " " << loaded.status << Quote(FileBytes(path));
    EXPECT_EQ(loaded.weights, block.weights) << seed;
  }
}

TEST(TableWriterTest, SplittingIdsUndoesTheReadersJoin) {
  std::mt19937_64 random(1);
  std::string table = "a,b,c\n";
  std::vector<std::string> written;
  while (written.size() < 3000) {
    AppendCell(TableFormat::kCsv, written.emplace_back("x" + AwkwardId(random)), &table);
    table += written.size() % 3 == 0 ? '\n' : ',';
  }
  const TempDirectory folder;
  SaveFile(folder / "nodes.csv", table);
  ReadOptions options = {.node_paths = {folder / "nodes.csv"}, .separator = ','};
  options.node_columns = {"a", "b", "c"};
  IdColumn ids(IdType::kText);
  for (const std::string& node : Load(options).nodes) ids.AddText(node);
  ASSERT_EQ(ids.size(), 1000);

  IdColumn parts[3];
  ASSERT_OK(SplitIds(ids, parts));
  for (size_t i = 0; i < written.size(); ++i) EXPECT_EQ(parts[i % 3].Text(i / 3), written[i]);
  ids.AddText("one:two");
  EXPECT_THAT(std::string(SplitIds(ids, parts).message()), HasSubstr("does not have 3 parts"));
}

TEST(TableWriterTest, TheNameChoosesTheFormat) {
  const TempDirectory folder;
  const std::vector<IdPair> rows = {{"a b", "a b"}, {"c,\"", "a b"}};
  const IdPair cases[] = {
      {"a.txt", "a b\ta b\n\"c,\"\"\"\ta b\n"},
      {"a.CSV", "node,component\na b,a b\n\"c,\"\"\",a b\n"},
      {"a.jsonl",
       "{\"node\":\"a b\",\"component\":\"a b\"}\n{\"node\":\"c,\\\"\",\"component\":\"a b\"}\n"}};
  for (const auto& [name, expected] : cases) {
    EXPECT_EQ(WriteLabels({.path = folder / name}, rows), "");
    EXPECT_EQ(FileBytes(folder / name), expected);
  }
  EXPECT_FALSE(TableWriter::Create({.path = folder / "a.xlsx"}).ok());
}

TEST(TableWriterTest, AFirstRowIsQuotedOnlyIfItWouldPassForAHeader) {
  const TempDirectory folder;
  WriteLabels({.path = folder / "a"}, {{"target", "source"}});
  EXPECT_EQ(FileBytes(folder / "a"), "\"target\"\tsource\n");
  for (const IdPair& row :
       {IdPair("source", "source"), {"id", "id"}, {"node2", "node1"}, {"user_b", "user_a"}}) {
    WriteLabels({.path = folder / "a"}, {row});
    EXPECT_EQ(FileBytes(folder / "a"), row.first + "\t" + row.second + "\n");
  }
}

TEST(TableWriterTest, FormulasAreMarkedInCsvUnlessRaw) {
  const TempDirectory folder;
  const std::vector<IdPair> rows = {{"=1+1", "@x"}, {"-5", "-a"}};
  EXPECT_THAT(WriteLabels({.path = folder / "a.csv"}, rows), HasSubstr("--raw"));
  EXPECT_EQ(FileBytes(folder / "a.csv"), "node,component\n'=1+1,'@x\n-5,'-a\n");
  EXPECT_EQ(WriteLabels({.path = folder / "a.csv", .raw = true}, rows), "");
  EXPECT_THAT(FileBytes(folder / "a.csv"), HasSubstr("\n=1+1,@x\n-5,-a\n"));
}

TEST(TableWriterTest, IntegersOfEveryLengthAreWrittenExactly) {
  const TempDirectory folder;
  std::vector<int64_t> values = {INT64_MIN, INT64_MAX};
  for (uint64_t power = 1; power <= INT64_MAX; power *= 10)
    values.insert(values.end(), {static_cast<int64_t>(power), static_cast<int64_t>(power - 1)});
  std::mt19937_64 random(1);
  for (int i = 0; i < 50000; ++i) values.push_back(static_cast<int64_t>(random()) >> random() % 64);
  IdColumn ids;
  std::string expected;
  for (const int64_t value : values) {
    ids.AddInt(value);
    absl::StrAppend(&expected, value, "\t", value, "\n");
  }
  WriteLabels({.path = folder / "a"}, ids, ids);
  EXPECT_TRUE(FileBytes(folder / "a") == expected);
  WriteLabels({.path = folder / "a.jsonl"}, ids, ids);
  EXPECT_TRUE(Load({.edge_paths = {folder / "a.jsonl"}}).edges == LoadBytes(expected).edges);
}

TEST(OutputFileTest, AFileAppearsWholeOrNotAtAll) {
  for (const std::string name : {"out", "out.gz"}) {
    const TempDirectory folder;
    SaveFile(folder / name, "old");
    ASSERT_OK_AND_ASSIGN(std::unique_ptr<OutputFile> file, OutputFile::Create(folder / name));
    ASSERT_OK(file->Write("new"));
    EXPECT_EQ(FileBytes(folder / name), "old");
    file.reset();
    EXPECT_EQ(FileBytes(folder / name), "old");
    EXPECT_EQ(std::distance(fs::directory_iterator(folder.path()), {}), 1);
  }
}

TEST(OutputFileTest, ContentIsWhatTheNameSays) {
  const TempDirectory folder;
  const IdPair cases[] = {
      {"x.csv.zstd", "zstd, comma"}, {"x.gzip", "gzip, tab"}, {"x.bzip2", "bzip2, tab"}};
  for (const auto& [name, form] : cases) {
    WriteLabels({.path = folder / name}, {{"a", "b"}});
    EXPECT_THAT(Load({.edge_paths = {folder / name}}).notices, HasSubstr("read as " + form));
  }
  for (const std::string name : {"x.csv.lz4", "x.tar.gz", "x.tgz", "x.gz.zip"}) {
    EXPECT_EQ(WriteWholeFile(folder / name, "x").code(), absl::StatusCode::kInvalidArgument);
    EXPECT_FALSE(fs::exists(folder / name));
  }
}

TEST(OutputFileTest, ReplacingKeepsLinksAndPermissions) {
  const TempDirectory folder;
  SaveFile(folder / "real", "old");
  fs::permissions(folder / "real", fs::perms::owner_read | fs::perms::owner_write);
  fs::create_symlink("real", folder / "link");
  ASSERT_OK(WriteWholeFile(folder / "link", "new"));
  EXPECT_TRUE(fs::is_symlink(folder / "link"));
  EXPECT_EQ(FileBytes(folder / "real"), "new");
  EXPECT_EQ(fs::status(folder / "real").permissions(),
            fs::perms::owner_read | fs::perms::owner_write);
}

TEST(OutputFileTest, DevicesAndDescriptorsAreWrittenDirectly) {
  const TempDirectory folder;
  EXPECT_OK(WriteWholeFile("/dev/null", "x"));
  EXPECT_EQ(WriteWholeFile("/dev/full", "x").code(), absl::StatusCode::kResourceExhausted);
  EXPECT_EQ(WriteWholeFile(folder / "absent/out", "x").code(), absl::StatusCode::kNotFound);
  EXPECT_FALSE(WriteWholeFile(folder.path(), "x").ok());

  SaveFile(folder / "log", "a");
  const int log = open((folder / "log").c_str(), O_WRONLY | O_APPEND);
  EXPECT_OK(WriteWholeFile(absl::StrCat("/dev/fd/", log), "b"));
  close(log);
  EXPECT_EQ(FileBytes(folder / "log"), "ab");
}

TEST(OutputFileTest, AClosedPipeIsToldFromOtherFailures) {
  const TempDirectory folder;
  std::signal(SIGPIPE, SIG_IGN);
  ASSERT_EQ(mkfifo((folder / "fifo").c_str(), 0600), 0);
  const int reader = open((folder / "fifo").c_str(), O_RDONLY | O_NONBLOCK);
  ASSERT_OK_AND_ASSIGN(const std::unique_ptr<OutputFile> file, OutputFile::Create(folder / "fifo"));
  ASSERT_OK(file->Write("x"));
  char byte = 0;
  EXPECT_EQ(read(reader, &byte, 1), 1);
  close(reader);
  EXPECT_TRUE(IsClosedPipe(file->Write("y")));
  EXPECT_FALSE(IsClosedPipe(absl::CancelledError("interrupted")));
}

}  // namespace
}  // namespace ccf
