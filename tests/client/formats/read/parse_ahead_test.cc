// Threads against no threads, on files of many chunks.

#include <gmock/gmock.h>
#include <unistd.h>

#include <random>
#include <string>
#include <thread>

#include "absl/strings/str_cat.h"
#include "tests/client/formats/read_testing.h"
#include "tests/testing.h"

namespace ccf {
namespace {

using testing::HasSubstr;

// Mostly clean rows, among them comments, bad lines, and quoted cells of lines that look like rows.
std::string MixedRows(uint64_t seed, const std::string& end) {
  std::mt19937_64 random(seed);
  std::string text = "source,target,weight,note" + end;
  while (text.size() < 3 * kMiB) {
    const std::string row = absl::StrCat("n", random(), ",n", random() % 999, ",0.5,");
    const uint64_t kind = random() % 20000;
    if (kind == 0) {
      text += row + "\"";
      for (uint64_t lines = random() % 30000; lines > 0; --lines) text += "1,2,3," + end;
      text += "\"";
    } else {
      text += kind == 1 ? "# comment" : kind == 2 ? "bad" : kind == 3 ? "é,\"è\",1," : row;
    }
    text += end;
  }
  return text;
}

TEST(ParseAheadTest, ThreadsChangeNothingThatIsReadOrSaid) {
  const TempDirectory folder;
  for (uint64_t seed = 0; seed < 6; ++seed) {
    SCOPED_TRACE(seed);
    const std::string text = MixedRows(seed, seed == 4 ? "\r" : seed % 2 == 0 ? "\n" : "\r\n");
    SaveFile(folder / "in", seed == 3 ? Compressed(text, ".zst") : text);
    ReadOptions options = {.edge_paths = {folder / "in"}, .skip_bad_lines = true};
    if (seed == 5) {
      options.member = {"source"};
      options.group_by = {{"target"}};
    } else {
      options.weight_column = "weight";
    }
    const Loaded alone = Load(options);
    options.threads = 1 + static_cast<int>(seed % 3);
    const Loaded threaded = Load(options);
    ASSERT_OK(alone.status);
    EXPECT_GT(alone.edges.size(), 10000);
    EXPECT_TRUE(threaded.edges == alone.edges);
    EXPECT_TRUE(threaded.weights == alone.weights);
    EXPECT_TRUE(threaded.nodes == alone.nodes);
    EXPECT_EQ(threaded.notices, alone.notices);
  }
}

std::string IntRows(int rows) {
  std::string text;
  for (int i = 0; i < rows; ++i) absl::StrAppend(&text, i, " ", i + 1, "\n");
  return text;
}

TEST(ParseAheadTest, LateErrorsKeepTheirLineAndLateTextStartsOver) {
  const std::string rows = IntRows(300000);
  EXPECT_THAT(LoadBytes(rows + "7\n" + rows, {.threads = 2}).Text(), HasSubstr("in:300001: "));
  const Loaded late = LoadBytes(rows + "x y\n", {.threads = 2});
  EXPECT_EQ(late.restarts, 1);
  EXPECT_EQ(late.edges.size(), 300001);
  const std::string archive = Compressed(rows, ".zst");
  EXPECT_EQ(LoadBytes(archive.substr(0, archive.size() - 9), {.threads = 2}).status.code(),
            absl::StatusCode::kDataLoss);
}

TEST(ParseAheadTest, AnErrorDoesNotWaitForAPipeToEnd) {
  int ends[2];
  ASSERT_EQ(pipe(ends), 0);
  std::thread writer([&] {
    const std::string text = IntRows(300000) + "7\n";
    EXPECT_EQ(write(ends[1], text.data(), text.size()), text.size());
  });
  const Loaded loaded = Load({.edge_paths = {absl::StrCat("/dev/fd/", ends[0])}, .threads = 2});
  EXPECT_THAT(loaded.Text(), HasSubstr(":300001: "));
  writer.join();
  close(ends[0]);
  close(ends[1]);
}

}  // namespace
}  // namespace ccf
