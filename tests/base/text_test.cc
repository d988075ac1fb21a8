#include "base/text.h"

#include "base/byte_size.h"
#include "tests/testing.h"

namespace ccf {
namespace {

TEST(TextTest, Utf8IsCheckedPastALongAsciiStart) {
  EXPECT_TRUE(IsUtf8("0123456789 Zoë 東京"));
  EXPECT_FALSE(IsUtf8("0123456789 Zo\xeb"));
  EXPECT_FALSE(IsUtf8("\xed\xa0\x80"));  // A surrogate.
  EXPECT_FALSE(IsUtf8("\xc0\xaf"));      // An overlong form.
}

TEST(TextTest, QuoteEscapesWhatATerminalWouldObey) {
  EXPECT_EQ(Quote("é\x1b[2J\n\t\"\xff"), R"("é\x1b[2J\x0a\t\"\xff")");
}

TEST(TextTest, QuoteCutsLongText) {
  EXPECT_EQ(Quote(std::string(10000, 'x')), '"' + std::string(80, 'x') + "\"...");
}

TEST(ByteSizeTest, ParsesBinaryAndDecimalUnits) {
  EXPECT_EQ(*ParseByteSize("4096"), 4096);
  EXPECT_EQ(*ParseByteSize("256MiB"), 256 * kMiB);
  EXPECT_EQ(*ParseByteSize("1.5g"), 1536 * kMiB);
  EXPECT_EQ(*ParseByteSize("2 MB"), 2'000'000);
}

TEST(ByteSizeTest, RefusesWhatIsNoSize) {
  for (const char* text : {"", "MiB", "-1", "12 parsecs", "nan", "inf", "99999999999T"}) {
    EXPECT_TRUE(absl::IsInvalidArgument(ParseByteSize(text).status())) << text;
  }
}

TEST(ByteSizeTest, FormatsRoundedSizes) {
  EXPECT_EQ(FormatByteSize(512), "512B");
  EXPECT_EQ(FormatByteSize(4 * kMiB), "4MiB");
  EXPECT_EQ(FormatByteSize(1536 * kMiB), "1.5GiB");
}

}  // namespace
}  // namespace ccf
