// Our own Parquet and Arrow files, whole and damaged. tests/integration has those of other tools.

#include <gmock/gmock.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <random>
#include <string>

#include "absl/strings/str_cat.h"
#include "client/formats/io/output_file.h"
#include "client/formats/write/table_writer.h"
#include "tests/client/formats/read_testing.h"
#include "tests/testing.h"

namespace ccf {
namespace {

// Random weighted edges, as a TableWriter takes them and as a test reads them back.
struct SampleEdges {
  SampleEdges(IdType type, size_t count) : sources(type), targets(type) {
    std::mt19937_64 random(count);
    const auto draw = [&](IdColumn* ids) {
      const int64_t number = static_cast<int64_t>(random()) >> random() % 64;
      std::string text = absl::StrCat(type == IdType::kText ? "é " : "", number);
      type == IdType::kText ? ids->AddText(text) : ids->AddInt(number);
      return text;
    };
    for (size_t i = 0; i < count; ++i) {
      std::string source = draw(&sources);
      pairs.emplace_back(std::move(source), draw(&targets));
      weights.push_back(std::uniform_real_distribution<double>()(random));
    }
  }

  // Writes them `times` over.
  void Write(const std::string& path, int times = 1, int threads = 1) const {
    const ValueType id = sources.type() == IdType::kInt ? ValueType::kInt64 : ValueType::kText;
    ASSERT_OK_AND_ASSIGN(const auto writer,
                         TableWriter::Create({.path = path, .threads = threads}));
    ASSERT_OK(writer->Start({{"source", id}, {"target", id}, {"weight", ValueType::kReal}}));
    for (int i = 0; i < times; ++i) ASSERT_OK(writer->Write({{&sources, &targets}, weights}));
    ASSERT_OK(writer->Commit());
  }

  IdColumn sources;
  IdColumn targets;
  std::vector<double> weights;
  std::vector<IdPair> pairs;
};

ReadOptions NamedColumns() { return {.columns = {"source", "target"}, .weight_column = "weight"}; }

Loaded LoadEdges(const std::string& path, int threads = 0) {
  ReadOptions options = NamedColumns();
  options.edge_paths = {path};
  options.threads = threads;
  return Load(options);
}

TEST(ColumnarTest, WeightedEdgesReadBackExactlyInEveryFormat) {
  const TempDirectory folder;
  for (const IdType type : {IdType::kInt, IdType::kText}) {
    for (const size_t count : {0, 1, 30'000}) {
      const SampleEdges edges(type, count);
      for (const char* name :
           {"a.parquet", "a.arrow", "a.arrows", "a.arrow.zst", "a.arrows.gz", "a.csv", "a.jsonl"}) {
        SCOPED_TRACE(absl::StrCat(name, " ", count));
        edges.Write(folder / name);
        const Loaded loaded = LoadEdges(folder / name, /*threads=*/type == IdType::kText);
        ASSERT_OK(loaded.status);
        EXPECT_TRUE(loaded.edges == edges.pairs);
        EXPECT_TRUE(loaded.weights == edges.weights);
      }
    }
  }
}

TEST(ColumnarTest, RowsKeepTheirOrderAcrossRowGroupsOnAnyNumberOfThreads) {
  const TempDirectory folder;
  constexpr size_t kRows = 50'000;
  constexpr int kTimes = 8;
  const SampleEdges edges(IdType::kText, kRows);
  edges.Write(folder / "alone.parquet", kTimes, /*threads=*/0);
  edges.Write(folder / "a.parquet", kTimes, /*threads=*/3);
  EXPECT_TRUE(FileBytes(folder / "alone.parquet") == FileBytes(folder / "a.parquet"));
  edges.Write(folder / "a.arrow", kTimes);
  for (const auto& [name, threads] :
       {std::pair("a.parquet", 0), {"a.parquet", 3}, {"a.arrow", 3}}) {
    const Loaded loaded = LoadEdges(folder / name, threads);
    ASSERT_EQ(loaded.weights.size(), kTimes * kRows) << loaded.status;
    for (size_t row = 0; row < kTimes * kRows; row += kRows) {
      EXPECT_TRUE(std::ranges::equal(std::span(loaded.edges).subspan(row, kRows), edges.pairs));
      EXPECT_TRUE(std::ranges::equal(std::span(loaded.weights).subspan(row, kRows), edges.weights));
    }
  }
}

TEST(ColumnarTest, AnIdThatDoesNotFitItsColumnIsAnError) {
  const TempDirectory folder;
  for (const char* name : {"a.parquet", "a.arrow"}) {
    for (const IdType ids : {IdType::kInt, IdType::kText}) {
      for (const ValueType type : {ValueType::kInt32, ValueType::kUInt64, ValueType::kUuid}) {
        const SampleEdges edges(ids, 100);
        ASSERT_OK_AND_ASSIGN(const auto writer, TableWriter::Create({folder / name}));
        ASSERT_OK(writer->Start({{"node", type}}));
        EXPECT_EQ(writer->Write({{&edges.sources}}).code(), absl::StatusCode::kInternal);
      }
    }
  }
}

TEST(ColumnarTest, AReaderThatLeavesEndsTheWriting) {
  const SampleEdges edges(IdType::kText, 50'000);
  std::signal(SIGPIPE, SIG_IGN);
  for (const int threads : {0, 3}) {
    int ends[2];
    ASSERT_EQ(pipe(ends), 0);
    ASSERT_OK_AND_ASSIGN(const auto writer,
                         TableWriter::Create({.path = absl::StrCat("/dev/fd/", ends[1]),
                                              .format = TableFormat::kParquet,
                                              .threads = threads}));
    absl::Status status = writer->Start({{"source"}});
    close(ends[0]);
    close(ends[1]);
    for (int i = 0; i < 100 && status.ok(); ++i) status = writer->Write({{&edges.sources}});
    EXPECT_TRUE(IsClosedPipe(status)) << status;
  }
}

TEST(ColumnarTest, AnAbandonedStreamDoesNotLookWhole) {
  const TempDirectory folder;
  for (const TableFormat format : {TableFormat::kParquet, TableFormat::kArrow}) {
    // A descriptor is written directly, as a pipe would be.
    FILE* const file = std::fopen((folder / "written").c_str(), "w");
    const TableWriterOptions options = {.path = absl::StrCat("/dev/fd/", fileno(file)),
                                        .format = format};
    {
      const SampleEdges edges(IdType::kText, 50'000);
      ASSERT_OK_AND_ASSIGN(const auto writer, TableWriter::Create(options));
      ASSERT_OK(writer->Start({{"source"}, {"target"}}));
      // Enough for a whole row group to have left.
      for (int i = 0; i < 16; ++i) ASSERT_OK(writer->Write({{&edges.sources, &edges.targets}}));
    }
    std::fclose(file);
    EXPECT_EQ(Load({.edge_paths = {folder / "written"}}).status.code(),
              absl::StatusCode::kDataLoss);
  }
}

TEST(ColumnarTest, AFullDiskIsReported) {
  const SampleEdges edges(IdType::kText, 100);
  for (const TableFormat format : {TableFormat::kParquet, TableFormat::kArrow, TableFormat::kCsv}) {
    ASSERT_OK_AND_ASSIGN(const auto writer, TableWriter::Create({"/dev/full", format}));
    absl::Status status = writer->Start({{"source"}, {"target"}});
    if (status.ok()) status = writer->Write({{&edges.sources, &edges.targets}});
    if (status.ok()) status = writer->Commit();
    EXPECT_EQ(status.code(), absl::StatusCode::kResourceExhausted) << status;
  }
}

TEST(ColumnarTest, AFileThatIsCutAnywhereIsRefused) {
  const TempDirectory folder;
  for (const std::string name : {"a.parquet", "a.arrow", "a.arrows"}) {
    SampleEdges(IdType::kText, 5).Write(folder / name);
    const std::string bytes = FileBytes(folder / name);
    for (size_t size = 0; size < bytes.size(); ++size) {
      EXPECT_FALSE(LoadBytes(bytes.substr(0, size), {}, name).status.ok()) << name << " " << size;
    }
  }
}

std::string Mutated(std::string bytes, std::mt19937_64& random) {
  for (int changes = 1 + random() % 3; changes > 0; --changes) {
    char& byte = bytes[random() % bytes.size()];
    byte = random() % 2 == 0 ? byte ^ 1 << random() % 8 : random();
  }
  return bytes;
}

int MutationCount() { return std::getenv("CCF_TEST_LONG") != nullptr ? 100'000 : 1500; }

size_t ChangedBytes(std::string_view a, std::string_view b) {
  size_t count = 0;
  for (size_t i = 0; i < std::min(a.size(), b.size()); ++i) count += a[i] != b[i];
  return count;
}

// Our pages have checksums, and the rest of the file is checked against itself.
TEST(ColumnarTest, DamagedParquetIsRefusedOrReadAsWritten) {
  const TempDirectory folder;
  for (const IdType type : {IdType::kInt, IdType::kText}) {
    const SampleEdges edges(type, 20);
    edges.Write(folder / "a.parquet");
    const std::string bytes = FileBytes(folder / "a.parquet");
    int refused = 0;
    for (int seed = 0; seed < MutationCount(); ++seed) {
      std::mt19937_64 random(seed);
      const std::string damaged = Mutated(bytes, random);
      const Loaded loaded = LoadBytes(damaged, NamedColumns(), "a.parquet");
      refused += !loaded.status.ok();
      if (!loaded.status.ok()) continue;
      EXPECT_EQ(loaded.edges.size(), edges.pairs.size()) << seed;
      // Page headers have no checksum, so one fault can take away that of a page, and another
      // change it.
      if (ChangedBytes(bytes, damaged) > 1) continue;
      EXPECT_TRUE(loaded.edges == edges.pairs && loaded.weights == edges.weights) << seed;
    }
    EXPECT_GT(refused, MutationCount() / 2);
  }
}

// The format has no checksums, so a changed value cannot be noticed.
TEST(ColumnarTest, DamagedArrowIsRefusedOrKeepsItsRowCount) {
  const TempDirectory folder;
  for (const std::string name : {"a.arrow", "a.arrows"}) {
    SampleEdges(IdType::kText, 20).Write(folder / name);
    const std::string bytes = FileBytes(folder / name);
    for (int seed = 0; seed < MutationCount(); ++seed) {
      std::mt19937_64 random(seed);
      const Loaded loaded = LoadBytes(Mutated(bytes, random), NamedColumns(), name);
      EXPECT_TRUE(!loaded.status.ok() || loaded.edges.size() == 20) << name << " " << seed;
    }
  }
}

}  // namespace
}  // namespace ccf
