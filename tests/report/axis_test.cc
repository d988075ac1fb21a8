#include "report/axis.h"

#include <gtest/gtest.h>

#include "absl/strings/str_join.h"
#include "base/byte_size.h"

namespace ccf::report {
namespace {

std::string Labels(Scale scale, Extent extent) {
  return absl::StrJoin(Axis(scale, extent).ticks(), " ",
                       [](std::string* out, const Axis::Tick& tick) { *out += tick.label; });
}

TEST(Axis, TicksAreFewAndRound) {
  EXPECT_EQ(Labels(Scale::kRounds, {1}), "1");
  EXPECT_EQ(Labels(Scale::kRounds, {7}), "1 2 3 4 5 6 7");
  EXPECT_EQ(Labels(Scale::kRounds, {1000}), "1 200 400 600 800 1,000");
  EXPECT_EQ(Labels(Scale::kLogCount, {4200}), "1 10 100 1k 10k");
  EXPECT_EQ(Labels(Scale::kLogCount, {3e11, true}), "0 1 100 10k 1M 100M 10B 1T");
  EXPECT_EQ(Labels(Scale::kSeconds, {0.034}), "0 10ms 20ms 30ms 40ms");
  EXPECT_EQ(Labels(Scale::kBytes, {1.2 * kGiB}), "0 0.5GiB 1GiB 1.5GiB");
}

TEST(Axis, LogScaleSpacesDecadesEvenlyAndPutsZeroBelowThem) {
  const Axis axis(Scale::kLogCount, {.max = 1000, .has_zero = true});
  EXPECT_NEAR(axis.Position(10) - axis.Position(1), axis.Position(1000) - axis.Position(100), 1e-9);
  EXPECT_GT(axis.Position(0), 0);
  EXPECT_LT(axis.Position(0), axis.Position(1) - 0.05);
}

TEST(Axis, EveryValueFallsOnTheAxis) {
  for (const Scale scale : {Scale::kRounds, Scale::kLogCount, Scale::kSeconds, Scale::kBytes}) {
    for (const double max : {1.0, 2.0, 9.0, 10.0, 11.0, 999.0, 1024.0, 10000.0}) {
      const Axis axis(scale, {max});
      EXPECT_GT(axis.Position(1), 0);
      EXPECT_LE(axis.Position(max), 1 + 1e-9);
      EXPECT_LE(axis.ticks().size(), 12);
    }
  }
}

}  // namespace
}  // namespace ccf::report
