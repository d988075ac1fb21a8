#include "base/format.h"

#include <gtest/gtest.h>

#include "base/duration.h"
#include "base/number_text.h"

namespace ccf {
namespace {

TEST(Format, CountsAreGroupedInThousands) {
  EXPECT_EQ(FormatCount(999), "999");
  EXPECT_EQ(FormatCount(-123456), "-123,456");
  EXPECT_EQ(FormatCount(1234567), "1,234,567");
  EXPECT_EQ(FormatCount(1, "edge"), "1 edge");
  EXPECT_EQ(FormatCount(1024, "edge"), "1,024 edges");
}

TEST(Format, TimesTakeTheUnitThatSuitsThem) {
  EXPECT_EQ(FormatSeconds(0.0004), "0.4ms");
  EXPECT_EQ(FormatSeconds(0.25), "0.25s");
  EXPECT_EQ(FormatSeconds(185), "3m05s");
  EXPECT_EQ(FormatSeconds(7400), "2h03m");
}

TEST(Format, NoNumberLooksRounderThanItIs) {
  EXPECT_EQ(FormatExact(0.9999999), "0.9999999");
  EXPECT_EQ(FormatShort(0.123456), "0.123");
  EXPECT_EQ(FormatShort(0.5), "0.5");
  EXPECT_EQ(FormatShort(1), "1");
  EXPECT_EQ(FormatShort(0.99996), "0.99996");
  EXPECT_EQ(FormatShort(0.9000004), "0.9000004");
  EXPECT_EQ(FormatShort(12345.6), "12346");
  EXPECT_EQ(FormatShare(1), "1.0000");
  EXPECT_EQ(FormatShare(0.999996), "0.999996");
  EXPECT_EQ(FormatShare(0.2, 0, 100), "0.2");
}

TEST(Duration, IsReadBackAsItIsWritten) {
  EXPECT_EQ(ParseDuration("90"), absl::Seconds(90));
  EXPECT_EQ(ParseDuration("2d"), absl::Hours(48));
  for (const char* text : {"500ms", "1h30m", "30d", "inf"}) {
    EXPECT_EQ(ccf::FormatDuration(ParseDuration(text).value()), text);
  }
  for (const char* text : {"", "d", "-1", "-5m", "1.5d", "soon"}) {
    EXPECT_EQ(ParseDuration(text), std::nullopt) << text;
  }
}

}  // namespace
}  // namespace ccf
