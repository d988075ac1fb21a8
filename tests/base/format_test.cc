#include "base/format.h"

#include <gtest/gtest.h>

#include "base/duration.h"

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
