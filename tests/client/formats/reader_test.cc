// Files as wholes: encodings, compression, folders, pipes, node lists and large inputs.

#include "client/formats/reader.h"

#include <archive.h>
#include <archive_entry.h>
#include <gmock/gmock.h>
#include <iconv.h>
#include <lzma.h>
#include <unistd.h>

#include <string>
#include <thread>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "base/text.h"
#include "tests/client/formats/read_testing.h"
#include "tests/testing.h"

namespace ccf {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

constexpr const char* kSuffixes[] = {".gz", ".zst", ".bz2", ".xz", ".zip"};

std::string Encoded(std::string text, const char* encoding) {
  std::string encoded(4 * text.size(), '\0');
  iconv_t converter = iconv_open(encoding, "UTF-8");
  char* from = text.data();
  char* to = encoded.data();
  size_t unread = text.size();
  size_t room = encoded.size();
  EXPECT_EQ(iconv(converter, &from, &unread, &to, &room), 0);
  iconv_close(converter);
  return encoded.substr(0, encoded.size() - room);
}

std::string Zip(std::initializer_list<IdPair> names_and_contents) {
  std::string bytes(4096, '\0');
  size_t size = 0;
  archive* zip = archive_write_new();
  archive_write_set_format_zip(zip);
  archive_write_open_memory(zip, bytes.data(), bytes.size(), &size);
  for (const auto& [name, content] : names_and_contents) {
    archive_entry* entry = archive_entry_new();
    archive_entry_set_pathname(entry, name.c_str());
    archive_entry_set_filetype(entry, name.ends_with('/') ? AE_IFDIR : AE_IFREG);
    archive_write_header(zip, entry);
    archive_write_data(zip, content.data(), content.size());
    archive_entry_free(entry);
  }
  archive_write_free(zip);
  return bytes.substr(0, size);
}

// A chain of int ids. 150,000 rows fill more than one block.
std::string Chain(int rows) {
  std::string text;
  for (int i = 0; i < rows; ++i) absl::StrAppend(&text, i, "\t", i + 1, "\n");
  return text;
}

Loaded LoadThroughPipe(const std::string& bytes) {
  int ends[2];
  EXPECT_EQ(pipe(ends), 0);
  std::thread writer([&] {
    EXPECT_EQ(write(ends[1], bytes.data(), bytes.size()), bytes.size());
    close(ends[1]);
  });
  const int saved = dup(STDIN_FILENO);
  dup2(ends[0], STDIN_FILENO);
  Loaded loaded = Load({.edge_paths = {"-"}});
  for (char rest[4096]; read(ends[0], rest, sizeof(rest)) > 0;) continue;
  writer.join();
  dup2(saved, STDIN_FILENO);
  close(saved);
  close(ends[0]);
  return loaded;
}

// A sample saved with every separator, quoting, preamble and line end.
std::vector<std::string> Resaved(const std::string& rows) {
  std::vector<std::string> texts;
  for (const std::string preamble :
       {"", "# note$", "<Source>_<Target>$", "May matches$$<from>_<to>$"}) {
    for (const char* separator : {" ", "\t", ",", ";", "|", " , "}) {
      for (const char* quote : {"", "\""}) {
        for (const char* line_end : {"\n", "\r\n", "\r"}) {
          texts.push_back(absl::StrReplaceAll(
              preamble + rows, {{"_", separator}, {"<", quote}, {">", quote}, {"$", line_end}}));
        }
      }
    }
  }
  return texts;
}

TEST(ReaderTest, EveryWayOfSavingGivesTheSameGraph) {
  const IdPair samples[] = {{"<1>_<2>$$<2>_<-3>$<40>_<50>", "1~2 2~-3 40~50"},
                            {"<1>_<2>_<0.5>_$<2>_<3>_<1>_$", "1~2 2~3"},
                            {"<ann>_<Zoë>$<C#>_<007>$<Zoë>_<€5>$", "ann~Zoë C#~007 Zoë~€5"}};
  for (const auto& [rows, expected] : samples) {
    size_t turn = 0;
    for (const std::string& text : Resaved(rows)) {
      SCOPED_TRACE(Quote(text));
      const std::string marked = "\xEF\xBB\xBF" + text;
      const std::string encodings[] = {marked,
                                       Encoded(marked, "UTF-16LE"),
                                       Encoded(marked, "UTF-16BE"),
                                       Encoded(text, "UTF-16LE"),
                                       Encoded(text, "UTF-16BE"),
                                       Encoded(marked, "UTF-32LE"),
                                       Encoded(text, "WINDOWS-1252")};
      const std::string& encoded = encodings[++turn % std::size(encodings)];
      EXPECT_EQ(LoadBytes(text).Text(), expected);
      EXPECT_EQ(LoadBytes(encoded).Text(), expected);
      EXPECT_EQ(LoadBytes(Compressed(encoded, kSuffixes[turn % std::size(kSuffixes)])).Text(),
                expected);
    }
  }
}

TEST(ReaderTest, EncodingsAreNamedOrRefused) {
  EXPECT_EQ(LoadBytes(Encoded("東京,大阪\n", "SHIFT_JIS"), {.encoding = "shift_jis"}).Text(),
            "東京~大阪");
  EXPECT_THAT(LoadBytes(Chain(20000) + "Zo\xEB\tb\n").notices,
              HasSubstr("in:20001: the file is not UTF-8"));
  EXPECT_THAT(LoadBytes("Zoë,a\nZo\xEB,b\n").Text(),
              HasSubstr("in:2: the id \"Zo\\xeb\" is not UTF-8"));
  EXPECT_THAT(LoadBytes("Zo\xEB,a\nZoë,b\n").Text(), HasSubstr("--encoding"));
  EXPECT_THAT(LoadBytes("Zo\xEB,a\n", {.encoding = "utf-8"}).Text(), HasSubstr("is not UTF-8"));
  EXPECT_THAT(LoadBytes("a,b\n", {.encoding = "runes"}).Text(), HasSubstr("unknown encoding"));
  EXPECT_THAT(LoadBytes(Encoded("\xEF\xBB\xBF"
                                "a,b\nc,d",
                                "UTF-16LE") +
                        "e")
                  .Text(),
              HasSubstr("in:2: the bytes"));
  EXPECT_EQ(LoadBytes("1 2\n\xEF\xBB\xBF"
                      "3 4\n")
                .Text(),
            "1~2 3~4");
}

TEST(ReaderTest, EveryTruncationOfEveryArchiveIsRefused) {
  for (const std::string suffix : kSuffixes) {
    const std::string whole = Compressed(Chain(20), suffix);
    EXPECT_EQ(LoadBytes(whole).summary.edges, 20);
    for (size_t size = 0; size < whole.size(); ++size) {
      EXPECT_EQ(
          LoadBytes(whole.substr(0, size), {.skip_bad_lines = true}, "in" + suffix).status.code(),
          absl::StatusCode::kDataLoss)
          << suffix << " cut to " << size;
    }
  }
}

TEST(ReaderTest, AFlippedByteInAnArchiveNeverChangesTheGraph) {
  const std::string expected = LoadBytes(Chain(20)).Text();
  for (const std::string suffix : kSuffixes) {
    const std::string whole = Compressed(Chain(20), suffix);
    for (size_t i = 0; i < whole.size(); ++i) {
      std::string damaged = whole;
      damaged[i] ^= 1;
      const Loaded loaded = LoadBytes(damaged);
      EXPECT_TRUE(!loaded.status.ok() || loaded.Text() == expected) << suffix << " at " << i;
    }
  }
}

TEST(ReaderTest, MembersAreReadEndToEnd) {
  for (const std::string suffix : {".gz", ".zst", ".bz2", ".xz"}) {
    const std::string members =
        Compressed("1 2\n3", suffix) + Compressed("", suffix) + Compressed(" 4\n", suffix);
    EXPECT_EQ(LoadBytes(members + std::string(8, '\0')).Text(), "1~2 3~4");
    EXPECT_EQ(LoadBytes(members + "5 6\n").status.code(), absl::StatusCode::kDataLoss);
  }
}

// A gzip member with the extra field that bgzip gives its blocks.
std::string BgzipBlock(const std::string& text) {
  std::string member = Compressed(text, ".gz");
  member[3] = 4;
  return member.insert(10, std::string("\6\0BC\2\0\0\0", 8));
}

TEST(ReaderTest, ABgzipFileMustEndWithItsEmptyBlock) {
  const std::string blocks = BgzipBlock("1 2\n") + BgzipBlock("3 4\n");
  EXPECT_EQ(LoadBytes(blocks + BgzipBlock("")).Text(), "1~2 3~4");
  EXPECT_THAT(LoadBytes(blocks).Text(), HasSubstr("lacks its end marker"));
}

TEST(ReaderTest, AWindowCountsOnlyAsFarAsItIsFilled) {
  const std::string text = Chain(20000);
  std::string xz(text.size(), '\0');
  size_t size = 0;
  ASSERT_EQ(lzma_easy_buffer_encode(1, LZMA_CHECK_CRC32, nullptr,
                                    reinterpret_cast<const uint8_t*>(text.data()), text.size(),
                                    reinterpret_cast<uint8_t*>(xz.data()), &size, xz.size()),
            LZMA_OK);
  xz.resize(size);
  EXPECT_OK(LoadBytes(xz, {.decompressor_bytes = text.size()}).status);
  EXPECT_THAT(LoadBytes(xz, {.decompressor_bytes = text.size() / 2}).Text(), HasSubstr("xz -dc"));
}

TEST(ReaderTest, AZipArchiveHoldsOneTableOrItsParts) {
  EXPECT_EQ(
      LoadBytes(
          Zip({{"g/", ""}, {"g/README.txt", "a b"}, {"g/e.csv", "1,2"}, {"__MACOSX/._e", "x"}}))
          .Text(),
      "1~2");
  EXPECT_EQ(
      LoadBytes(Zip({{"part-0", "1 2"}, {"_SUCCESS", ""}, {"part-1.gz", Compressed("3 4", ".gz")}}))
          .Text(),
      "1~2 3~4");
  EXPECT_EQ(LoadBytes(Zip({{"./out/_temporary/0/part-1", "7 8"},
                           {"./out/_committed_1", "x"},
                           {"./out/_day=1/part-0", "1 2"},
                           {"./out/.old/part-0", "7 8"},
                           {"./out/_SUCCESS", ""}}))
                .Text(),
            "1~2");
  EXPECT_THAT(LoadBytes(Zip({{"out/part-0", "1 2"}})).Text(), HasSubstr("no _SUCCESS"));
  EXPECT_THAT(LoadBytes(Zip({{"a.csv", "1,2"}, {"b.csv", "3,4"}})).Text(), HasSubstr("unzip -p"));
  EXPECT_THAT(LoadBytes(Zip({{"e.csv", "1,2\n3"}})).Text(), HasSubstr("in/e.csv:2: "));
  EXPECT_THAT(LoadBytes(Zip({{"[Content_Types].xml", "<"}})).Text(), HasSubstr("xlsx"));
}

TEST(ReaderTest, AFolderOfPartsIsReadOnceItsJobHasSucceeded) {
  const TempDirectory folder;
  SaveFile(folder / "part-00000.csv", "n,source,target\n0,1,2\n");
  SaveFile(folder / "part-00001.csv", "");
  SaveFile(folder / "part-00002.csv.gz", Compressed("n,source,target\n1,3,4\n", ".gz"));
  SaveFile(folder / "year=1/part-00000.csv", "2,5,6\n");
  SaveFile(folder / ".part-00000.csv.crc", "crc");
  SaveFile(folder / "_temporary/part-00003.csv", "7,8,9\n");
  EXPECT_THAT(Load({.edge_paths = {folder.path()}}).Text(), HasSubstr("no _SUCCESS"));
  SaveFile(folder / "_SUCCESS", "");
  const Loaded loaded = Load({.edge_paths = {folder.path()}});
  EXPECT_EQ(loaded.Text(), "1~2 3~4 5~6");
  EXPECT_THAT(loaded.notices, HasSubstr("year=1/part-00000.csv: there is no header"));
  EXPECT_EQ(Load({.edge_paths = {folder / "absent"}}).status.code(), absl::StatusCode::kNotFound);
}

Loaded LoadFolder(std::initializer_list<IdPair> names_and_contents, ReadOptions options = {}) {
  const TempDirectory folder;
  for (const auto& [name, content] : names_and_contents) SaveFile(folder / name, content);
  options.edge_paths = {folder.path()};
  return Load(options);
}

TEST(ReaderTest, TheFoldersOfWarehousesAndOfDailyJobsAreRead) {
  for (const std::string name : {"pairs-000000000000.csv", "000000000001", "edges0001_part_00",
                                 "edges000", "20240101_101010_00012_ab3de_8f1c"}) {
    EXPECT_EQ(LoadFolder({{name, "1,2\n"}}).Text(), "1~2") << name;
  }
  const IdPair monday[] = {{"day=1/part-00000.csv", "1,2\n"}, {"day=1/_SUCCESS", ""}};
  const IdPair tuesday = {"day=2/part-00000.csv", "3,4\n"};
  EXPECT_EQ(LoadFolder({monday[0], monday[1], tuesday, {"day=2/_SUCCESS", ""}}).Text(), "1~2 3~4");
  EXPECT_THAT(LoadFolder({monday[0], monday[1], tuesday}).Text(),
              HasSubstr("day=2: the folder has no _SUCCESS"));
}

TEST(ReaderTest, AFoldersPartsAreMatchedByName) {
  const IdPair first = {"data_0.csv", "user,friend\n1,2\n"};
  const IdPair wider = {"data_1.csv", "batch,user,friend\n7,3,4\n7,5,6\n"};
  EXPECT_EQ(LoadFolder({first, wider}).Text(), "1~2 3~4 5~6");
  EXPECT_EQ(LoadFolder({first, wider}, {.columns = {"1", "2"}}).Text(), "1~2 3~4 5~6");
  EXPECT_THAT(LoadFolder({first, {"data_1.csv", "batch,p,q\n7,3,4\n"}}).Text(),
              HasSubstr("this part has 3 columns"));
  EXPECT_THAT(LoadFolder({{"data_0.csv", "1,2\n"}, {"data_1.csv", "7,3,4\n"}}).notices,
              HasSubstr("this part has 3 columns"));
}

TEST(ReaderTest, AFoldersNameIsAnIdOnlyIfTheFileLacksOne) {
  EXPECT_EQ(LoadFolder({{"source=crm/data_0.csv", "id,target\n1,2\n"}}).Text(), "1~2");
  const Loaded doubtful = LoadFolder({{"source=crm/data_0.csv", "record,target\n1,2\n"}});
  EXPECT_THAT(doubtful.notices, HasSubstr("--columns record,target"));
}

TEST(ReaderTest, NoFolderOfALakeTableIsRead) {
  for (const std::string log : {"_delta_log/0.json", "metadata/v1.metadata.json"}) {
    const TempDirectory table;
    SaveFile(table / log, "");
    SaveFile(table / "data/day=1/data_0.csv", "1,2\n");
    for (const std::string folder : {".", "data", "data/day=1"})
      EXPECT_THAT(Load({.edge_paths = {table / folder}}).Text(), HasSubstr("deleted rows"));
    EXPECT_THAT(Load({.edge_paths = {table / "data/day=1/data_0.csv"}}).notices,
                HasSubstr("deleted rows"));
  }
  EXPECT_THAT(Load({.edge_paths = {"s3://bucket/edges"}}).Text(), HasSubstr("Python"));
}

TEST(ReaderTest, ListsOfOtherIdsThanTheEdgesAreNamed) {
  const TempDirectory directory;
  std::string edges;
  std::string same = "node,component\n";
  std::string others = same;
  for (int i = 0; i < 30'000; ++i) {
    absl::StrAppend(&edges, "img/", 2 * i, ",img/", 2 * i + 1, "\n");
    if (i % 20 > 0) continue;
    absl::StrAppend(&same, "img/", i, ",img/", i, "\n");
    absl::StrAppend(&others, i, ",", i, "\n");
  }
  const std::string path = directory / "list.csv";
  for (const std::string* const list : {&same, &others}) {
    SaveFile(path, *list);
    for (const ReadOptions& options :
         {ReadOptions{.node_paths = {path}}, ReadOptions{.previous_path = path}}) {
      const std::string notices = LoadBytes(edges, options).notices;
      EXPECT_EQ(notices.find("next to none") != std::string::npos, list == &others) << notices;
    }
  }
}

TEST(ReaderTest, ANodeListHasItsIdInTheColumnOfTheMembers) {
  const TempDirectory directory;
  SaveFile(directory / "nodes.csv", "id,doc_id\n1,30\n");
  const ReadOptions options{
      .node_paths = {directory / "nodes.csv"}, .member = {"doc_id"}, .group_by = {{"key"}}};
  EXPECT_EQ(LoadBytes("doc_id,key\n10,a\n20,a\n", options).Components(), "10,20 30");
}

TEST(ReaderTest, OnlyHadoopsPartsNeedASuccessMarker) {
  EXPECT_EQ(LoadFolder({{"000000_0", "a b\1c\n"}, {"000001_0_copy_1", "c\1d\n"}}).Text(),
            "a b~c c~d");
  EXPECT_EQ(LoadFolder({{"day=1/data_0.csv", "1,2\n"}}).Text(), "1~2");
  EXPECT_THAT(LoadFolder({{"000000_0", "1 2"}, {"_temporary/x", ""}}).Text(),
              HasSubstr("_SUCCESS"));
  EXPECT_THAT(LoadFolder({{"part-00000.parquet", ""}}).Text(), HasSubstr("_SUCCESS"));
  EXPECT_THAT(LoadFolder({{"a.parquet", ""}, {"_delta_log/0.json", ""}}).Text(),
              HasSubstr("Delta"));
}

TEST(ReaderTest, DatabricksCommitMarkersSayWhichPartsCount) {
  EXPECT_EQ(LoadFolder({{"part-00000-tid-1-old.csv", "1,2\n"},
                        {"part-00000-tid-2-kept.csv", "3,4\n"},
                        {"part-00000-tid-2-retried.csv", "5,6\n"},
                        {"part-00000-tid-3-failed.csv", "7,8\n"},
                        {"part-00000-tid-4-unmarked.csv", "9,10\n"},
                        {"_started_2", ""},
                        {"_started_3", ""},
                        {"_committed_2", R"({"added":["part-00000-tid-2-kept.csv"],)"
                                         R"("removed":["part-00000-tid-1-old.csv"]})"}})
                .Text(),
            "3~4 9~10");
  EXPECT_EQ(LoadFolder({{"part-0", "1 2"}, {"_committed_2", "{"}}).status.code(),
            absl::StatusCode::kDataLoss);
}

TEST(ReaderTest, AFolderNamedLikeAColumnIsOne) {
  EXPECT_EQ(LoadFolder({{"source=a%3Ab/data_0", "target,score\n2,9\n"},
                        {"source=c/data_0", "target,score\n4,9\n"}})
                .Text(),
            "a:b~2 c~4");
  EXPECT_EQ(LoadFolder({{"run_id=7/data_0", "user_id,email\n1,a\n"}}).Text(), "1~a");
  EXPECT_EQ(LoadFolder({{"band=0/data_0", "doc,bucket\n1,5\n2,5\n"},
                        {"band=1/data_0", "doc,bucket\n3,5\n"},
                        {"band=__HIVE_DEFAULT_PARTITION__/data_0", "doc,bucket\n3,5\n4,5\n"}},
                       {.member = {"doc"}, .group_by = {ColumnFlag{"band", "bucket"}}})
                .Components(),
            "1,2 3 4");
  EXPECT_EQ(LoadFolder({{"ok=false/data_0", "1,2\n"}, {"ok=true/data_0", "3,4\n"}},
                       {.where = {{"ok", "true"}}})
                .Text(),
            "3~4 1 2");
  EXPECT_THAT(LoadFolder({{"src=1/data_0", "2,9\n"}}).notices, HasSubstr("--columns src,1"));
}

TEST(ReaderTest, ANodeListHasOneIdToARow) {
  const TempDirectory folder;
  const IdPair cases[] = {{"1\n\n# c\n2", "1 2"},
                          {"New York\n\"a,b\"\nRome\n", "New York a,b Rome"},
                          {"New York\nLos Angeles\n", "New York Los Angeles"},
                          {"Lee, Ann\nRay, Bob\n", "Lee, Ann Ray, Bob"},
                          {"id\nann\n", "ann"},
                          {"customer_number\n1\n2\n", "1 2"},
                          {"NA\n1\n2\n", "NA 1 2"},
                          {"name,customer_id\nAnn,c7\n", "c7"},
                          {"Label,Id\nAnn,1\n", "1"},
                          {"1\tAnn Lee\n", "1"},
                          {"1 Ann\n2 Bob\n", "1 2"},
                          {"{\"name\":\"Ann\",\"id\":1}\n", "1"}};
  for (const auto& [input, expected] : cases) {
    SaveFile(folder / "nodes", input);
    EXPECT_EQ(Load({.node_paths = {folder / "nodes"}}).Text(), expected);
  }
}

TEST(ReaderTest, AdviceOnANodeListNamesOnlyFlagsThatApplyToIt) {
  const TempDirectory folder;
  const ReadOptions nodes = {.node_paths = {folder / "nodes"}};
  const IdPair cases[] = {{"ann\nbob\n", "--header"}, {"name,email\nann,a@b\n", "--columns"}};
  for (const auto& [input, flag] : cases) {
    SaveFile(folder / "nodes", input);
    EXPECT_THAT(Load(nodes).notices, HasSubstr(flag));
    EXPECT_THAT(LoadBytes("1 2\n", nodes).notices, Not(HasSubstr(flag)));
  }
}

TEST(ReaderTest, FlagsDescribeTheEdgesAndRemovalSetsTheKinds) {
  const TempDirectory folder;
  SaveFile(folder / "nodes", "x\n");
  const Loaded loaded = LoadBytes(
      "junk\n0;1;2\n",
      {.node_paths = {folder / "nodes"}, .removal = true, .columns = {"2", "3"}, .skip_lines = 1});
  EXPECT_EQ(loaded.Text(), "1~2 x");
  EXPECT_THAT(loaded.kinds, ElementsAre(BlockKind::kRemoveEdges, BlockKind::kRemoveNodes));
}

TEST(ReaderTest, GraphalyticsEdgesBringTheirVertexFile) {
  const TempDirectory folder;
  SaveFile(folder / "g.e", "1 2 0.5\n");
  SaveFile(folder / "g.v", "1\n2\n3\n");
  EXPECT_EQ(Load({.edge_paths = {folder / "g.e"}}).Text(), "1~2 1 2 3");
  EXPECT_EQ(Load({.edge_paths = {folder / "g.v", folder / "g.e"}}).Text(), "1~2 1 2 3");
  SaveFile(folder / "g.properties", "graph.g.meta.vertices = 3\ngraph.g.meta.edges = 1\n");
  EXPECT_EQ(Load({.edge_paths = {folder / "g.e"}}).Text(), "1~2 1 2 3");
  SaveFile(folder / "g.properties", "graph.g.meta.vertices = 3\ngraph.g.meta.edges = 2\n");
  EXPECT_THAT(Load({.edge_paths = {folder / "g.e"}}).Text(), HasSubstr("declares 2 edges"));
}

TEST(ReaderTest, ALateTextIdStartsAFileOverButFailsOnAPipe) {
  const std::string input = Chain(150000) + "007\t7\n";
  const Loaded loaded = LoadBytes(input);
  EXPECT_EQ(loaded.restarts, 1);
  EXPECT_EQ(loaded.summary.id_type, IdType::kText);
  ASSERT_EQ(loaded.edges.size(), 150001);
  EXPECT_EQ(loaded.edges.back(), IdPair("007", "7"));
  EXPECT_EQ(loaded.notices.find("read as"), loaded.notices.rfind("read as"));

  EXPECT_THAT(LoadThroughPipe(input).Text(),
              testing::AllOf(HasSubstr("standard input:150001: "), HasSubstr("--ids text")));
  EXPECT_EQ(LoadThroughPipe(Compressed("1 2\n007 7\n", ".zip")).Text(), "1~2 007~7");
}

TEST(ReaderTest, BlocksStaySmallWhenIdsGrow) {
  for (const std::string id : {"-1", "x"}) {
    const Loaded loaded = LoadBytes(Chain(120000) + id + "\t1\n");
    EXPECT_EQ(loaded.restarts, 0);
    EXPECT_GT(loaded.kinds.size(), 1);
    ASSERT_EQ(loaded.edges.size(), 120001);
    EXPECT_EQ(loaded.edges[100000], IdPair("100000", "100001"));
  }
}

TEST(ReaderTest, ALongPreambleDoesNotHideTheHeader) {
  std::string input;
  for (int i = 0; i < 20000; ++i) input += "# preamble\r\n";
  const Loaded loaded = LoadBytes(input + "n;source;target\r\n0;a;b\r\n");
  EXPECT_EQ(loaded.Text(), "a~b");
  EXPECT_THAT(loaded.notices, Not(HasSubstr("warning")));
}

TEST(ReaderTest, ReportsProgressAndStopsWhenACallbackFails) {
  const TempDirectory folder;
  SaveFile(folder / "edges", Chain(150000));
  std::pair<uint64_t, uint64_t> progress;
  ReadCallbacks callbacks = {.add = [](const EdgeBlock&) { return absl::OkStatus(); },
                             .progress =
                                 [&](uint64_t bytes, uint64_t total) {
                                   progress = {bytes, total};
                                 }};
  EXPECT_OK(ReadGraph({.edge_paths = {folder / "edges"}}, callbacks));
  const uint64_t size = std::filesystem::file_size(folder / "edges");
  EXPECT_EQ(progress, std::pair(size, size));
  callbacks.add = [](const EdgeBlock&) { return absl::CancelledError("stop"); };
  EXPECT_EQ(ReadGraph({.edge_paths = {folder / "edges"}}, callbacks).status(),
            absl::CancelledError("stop"));
}

// What a read of `bytes` plans to hold, which it must say once and before any block.
uint64_t PlannedBytes(std::string_view bytes, ReadOptions options = {}) {
  const TempDirectory folder;
  SaveFile(folder / "in", bytes);
  options.edge_paths.push_back(folder / "in");
  std::vector<uint64_t> plans;
  const auto add = [&](const EdgeBlock&) {
    EXPECT_EQ(plans.size(), 1);
    return absl::OkStatus();
  };
  ReadGraph(options, {.add = add,
                      .start_over = absl::OkStatus,
                      .plan = [&](uint64_t planned) { plans.push_back(planned); }})
      .IgnoreError();
  EXPECT_EQ(plans.size(), 1);
  return plans.at(0);
}

TEST(ReaderTest, PlansOnlyTheMemoryThatItsInputMayNeed) {
  const std::string text = "id,key\n1,2\n";
  EXPECT_EQ(PlannedBytes(text), 10 * kMiB);
  EXPECT_EQ(PlannedBytes(Compressed(text, ".gz")), 10 * kMiB);
  EXPECT_EQ(PlannedBytes(Chain(150000) + "x\ty\n", {.threads = 2}), 22 * kMiB);
  EXPECT_EQ(PlannedBytes(text, {.member = {"id"}, .group_by = {{"key"}}}), 74 * kMiB);

  for (const std::string& special :
       {Compressed(text, ".xz"), Compressed(text, ".zst"), Compressed(text, ".zip"),
        Compressed(Compressed(text, ".xz"), ".gz"), std::string("PAR1\x15"),
        Compressed("PAR1\x15", ".gz"), std::string("% sym dynamic\n1 2 +1 5\n")}) {
    EXPECT_EQ(PlannedBytes(special), 40 * kMiB) << Quote(special);
  }
  EXPECT_EQ(PlannedBytes(text, {.edge_paths = {"/dev/null"}}), 40 * kMiB);

  const TempDirectory folder;
  SaveFile(folder / "labels", "node,component\n1,1\n");
  EXPECT_EQ(PlannedBytes(text, {.previous_path = folder / "labels"}), 74 * kMiB);
  SaveFile(folder / "labels", Compressed("node,component\n1,1\n", ".xz"));
  EXPECT_EQ(PlannedBytes(text, {.previous_path = folder / "labels"}), 104 * kMiB);
}

TEST(ReaderTest, ParsesFlagValues) {
  EXPECT_EQ(ParseSeparator("tab").value_or(0), '\t');
  EXPECT_EQ(ParseSeparator("\\t").value_or(0), '\t');
  EXPECT_EQ(ParseSeparator("\\x01").value_or(0), '\1');
  EXPECT_EQ(ParseSeparator(":").value_or(0), ':');
  for (const char* bad : {"", "::", "\"", "7", "\\n"})
    EXPECT_FALSE(ParseSeparator(bad).ok()) << bad;
  EXPECT_EQ(ParseInputFormat("metis").value_or(InputFormat::kTable), InputFormat::kMetis);
  EXPECT_FALSE(ParseInputFormat("xml").ok());
}

}  // namespace
}  // namespace ccf
