// The fast paths against the general reader. A space before every line end changes nothing that is
// read, but no fast path takes such a line.

#include "client/formats/read/clean_rows.h"

#include <random>
#include <set>
#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "tests/client/formats/read_testing.h"
#include "tests/testing.h"

namespace ccf {
namespace {

class RandomTable {
 public:
  explicit RandomTable(uint64_t seed) : random_(seed) {}

  // Mostly clean rows of one kind, with $ for their line ends.
  std::string Rows(char separator, size_t width) {
    const size_t max_digits = Pick<size_t>({2, 8, 8, 9, 19});
    const std::string prefix = Pick<std::string>({"", "", "", "-", "n"});
    const uint64_t odd_one_in = Pick<uint64_t>({10, 300, 100000});
    std::string text;
    for (int row = 0; row < 1500; ++row) {
      for (size_t column = 0; column < width; ++column) {
        if (column > 0) text += separator;
        text +=
            random_() % odd_one_in == 0 ? OddCell() : prefix + Digits(1 + random_() % max_digits);
      }
      text += '$';
    }
    return text;
  }

  template <typename T>
  T Pick(std::initializer_list<T> choices) {
    return choices.begin()[random_() % choices.size()];
  }

 private:
  std::string Digits(size_t count) {
    std::string digits(1, '1' + random_() % 8);
    while (digits.size() < count) digits += '0' + random_() % 10;
    return digits;
  }

  std::string OddCell() {
    return Pick<std::string>({"",
                              "0",
                              "00",
                              "007",
                              "-",
                              "-0",
                              "--1",
                              "1-",
                              "+1",
                              "1/",
                              "1:",
                              "1.0",
                              "1e5",
                              "nan",
                              " 1",
                              "1 ",
                              "1 2",
                              "1\t2",
                              "1,2",
                              "\"1\"",
                              "\"\"",
                              "\"a\"\"b\"",
                              "a\"",
                              "\"1,2\"",
                              "\"1 2\"",
                              "\"a\\\"b\"",
                              "\"é\"",
                              "[]",
                              "(1",
                              "#",
                              "#1",
                              "%1",
                              "'1",
                              "é",
                              "\x7F",
                              "\xB1",
                              "1$",
                              "12345678x",
                              "x12345678",
                              "4294967295",
                              "4294967296",
                              "9223372036854775807",
                              "9223372036854775808",
                              "-9223372036854775808",
                              "-9223372036854775809",
                              "18446744073709551617"});
  }

  std::mt19937_64 random_;
};

TEST(CleanRowsTest, FastPathsReadWhatTheGeneralReaderDoes) {
  for (uint64_t seed = 0; seed < 150; ++seed) {
    SCOPED_TRACE(seed);
    RandomTable random(seed);
    ReadOptions options = {
        .separator = random.Pick({' ', '\t', ','}), .header = false, .skip_bad_lines = true};
    options.id_type =
        random.Pick<std::optional<IdType>>({IdType::kInt, IdType::kText, std::nullopt});
    const size_t width = random.Pick({2, 2, 3, 4});
    if (width > 2 && random.Pick({true, false})) options.weight_column = "3";
    if (width > 3 && random.Pick({true, false})) options.columns = {"4", "2"};
    const int meaning = seed % 2 == 0 ? 0 : random.Pick({1, 2, 3, 4});
    if (meaning == 1) options.nulls = {"", "0"};
    if (meaning == 2) options.where = {{"2", "1"}};
    if (meaning == 3 && options.id_type != IdType::kInt) options.sources = {"x", "y"};
    if (meaning == 4 && options.columns.empty() && options.weight_column.empty()) {
      options.member = {"1"};
      options.group_by = {{"2"}, {std::to_string(width), "2"}};
    }
    const std::string rows = random.Rows(options.separator.value_or(' '), width);
    const std::string end = random.Pick<std::string>({"\n", "\r\n", "\r"});

    const Loaded fast = LoadBytes(absl::StrReplaceAll(rows, {{"$", end}}), options);
    const Loaded general = LoadBytes(absl::StrReplaceAll(rows, {{"$", " " + end}}), options);
    ASSERT_OK(fast.status);
    EXPECT_GT(fast.edges.size() + fast.nodes.size() + fast.summary.bad_lines, 1000);
    EXPECT_EQ(std::set(fast.nodes.begin(), fast.nodes.end()),
              std::set(general.nodes.begin(), general.nodes.end()));
    EXPECT_EQ(fast.edges, general.edges);
    EXPECT_EQ(fast.weights, general.weights);
    EXPECT_EQ(fast.summary.id_type, general.summary.id_type);
    EXPECT_EQ(fast.summary.bad_lines, general.summary.bad_lines);
  }
}

TEST(CleanRowsTest, TakesCleanRowsAndNoPaddedOnes) {
  const TableLayout layout = {.dialect = {','}, .width = 2};
  for (const auto& [row, type] : {std::pair("1,20", IdType::kInt),
                                  {"-1,9223372036854775807", IdType::kInt},
                                  {"a b,c", IdType::kText},
                                  {"\"1\",\"2\"", IdType::kInt},
                                  {"\"Lee, A\",Zoë", IdType::kText}}) {
    for (const std::string end : {"\n", "\r\n", " \n"}) {
      std::string text;
      for (int i = 0; i < 100; ++i) absl::StrAppend(&text, row, end);
      const std::string padded = text + std::string(TextInput::kPadding, '1');
      RowBatch batch;
      batch.Clear(type, /*removal=*/false);
      const ReadOptions options;
      const std::atomic<bool> is_utf8 = true;
      CleanRowParser parser(layout, RowConverter(layout.columns, RowKind::kEdge, options, {}),
                            &is_utf8);
      const size_t rows = parser.Parse({padded.data(), text.size()}, &batch).rows;
      EXPECT_TRUE(end[0] == ' ' ? rows == 0 : rows > 80) << row << " gave " << rows;
    }
  }
}

TEST(CleanRowsTest, LineNumbersStayExactAcrossBuffers) {
  for (const std::string end : {"\n", "\r\n", "\r"}) {
    std::string text;
    for (int i = 1; i <= 100000; ++i)
      absl::StrAppend(&text, i % 9973 == 0 ? "# " : "", i, " ", i % 1000, end);
    EXPECT_NE(LoadBytes(text + "7").Text().find("in:100001: "), std::string::npos);
  }
}

}  // namespace
}  // namespace ccf
