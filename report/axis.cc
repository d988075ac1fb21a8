#include "report/axis.h"

#include <algorithm>
#include <cmath>
#include <span>

#include "absl/strings/str_format.h"
#include "base/byte_size.h"
#include "base/format.h"
#include "base/number_text.h"

namespace ccf::report {
namespace {

constexpr double kMostLinearSteps = 5;
constexpr double kMostSteps = 8;
constexpr double kMostLabelledRounds = 12;
constexpr double kLogMargin = 0.04;  // Of an axis, to keep the lowest marks clear of the frame.

struct Unit {
  double size;
  const char* suffix;
};

constexpr Unit kCountUnits[] = {{1, ""}, {1e3, "k"}, {1e6, "M"}, {1e9, "B"}, {1e12, "T"}};
constexpr Unit kTimeUnits[] = {{1e-6, "µs"}, {1e-3, "ms"}, {1, "s"}, {60, "min"}, {3600, "h"}};
constexpr Unit kByteUnits[] = {
    {1, "B"}, {kKiB, "KiB"}, {kMiB, "MiB"}, {kGiB, "GiB"}, {kGiB * 1024, "TiB"}};

// The largest unit that does not exceed `value`, or else the smallest.
Unit UnitFor(double value, std::span<const Unit> units) {
  return *std::prev(std::ranges::upper_bound(units.subspan(1), value, {}, &Unit::size));
}

std::string Label(double value, Unit unit) {
  return value == 0 ? "0" : absl::StrFormat("%g%s", value / unit.size, unit.suffix);
}

// The first of ..., 0.5, 1, 2, 5, 10, ... that is not below `least`, which is positive.
double RoundStep(double least) {
  const double power = std::pow(10, std::floor(std::log10(least)));
  for (const double factor : {1, 2, 5}) {
    if (factor * power >= least) return factor * power;
  }
  return 10 * power;
}

}  // namespace

void Extent::Include(double value) {
  max = std::max(max, value);
  has_zero |= value == 0;
}

Axis::Axis(Scale scale, Extent extent) : scale_(scale) {
  if (scale == Scale::kRounds) {
    LayOutRounds(std::max(extent.max, 1.0));
  } else if (scale == Scale::kLogCount) {
    LayOutLog(extent);
  } else if (scale == Scale::kShare) {
    LayOutRange(0, 1);
  } else if (scale == Scale::kNumber) {
    LayOutRange(extent.min, extent.max);
  } else {
    LayOutLinear(extent.max > 0 ? extent.max : 1);
  }
}

double Axis::Position(double value) const {
  if (scale_ == Scale::kLogCount) value = value > 0 ? std::log10(value) : zero_;
  return (value - low_) / (high_ - low_);
}

void Axis::LayOutRounds(double rounds) {
  low_ = 0.5;
  high_ = rounds + 0.5;
  const int step = rounds <= kMostLabelledRounds ? 1 : std::lround(RoundStep(rounds / kMostSteps));
  if (step > 2) ticks_.push_back({1, "1"});
  for (int round = step; round <= rounds; round += step) {
    ticks_.push_back({static_cast<double>(round), FormatCount(round)});
  }
}

void Axis::LayOutLog(Extent extent) {
  const int decades = std::ceil(std::log10(std::max(extent.max, 10.0)));
  const int step = std::ceil(decades / kMostSteps);
  const int top = (decades + step - 1) / step * step;
  zero_ = -top / kMostSteps;
  low_ = (extent.has_zero ? zero_ : 0) - kLogMargin * top;
  high_ = top;
  if (extent.has_zero) ticks_.push_back({0, "0"});
  for (int decade = 0; decade <= top; decade += step) {
    const double value = std::pow(10, decade);
    ticks_.push_back({value, Label(value, UnitFor(value, kCountUnits))});
  }
}

void Axis::LayOutLinear(double max) {
  const Unit unit = UnitFor(max, scale_ == Scale::kBytes   ? kByteUnits
                                 : scale_ == Scale::kCount ? kCountUnits
                                                           : kTimeUnits);
  double step = RoundStep(max / unit.size / kMostLinearSteps) * unit.size;
  if (scale_ == Scale::kCount) step = std::max(step, 1.0);
  const int steps = std::ceil(max / step);
  high_ = steps * step;
  for (int i = 0; i <= steps; ++i) ticks_.push_back({i * step, Label(i * step, unit)});
}

void Axis::LayOutRange(double min, double max) {
  // Narrower than this, the ticks would have equal labels.
  const double least_width = std::max(std::abs(min), std::abs(max)) * 1e-5;
  const double width = std::max(max / kMostLinearSteps - min / kMostLinearSteps, least_width);
  const double step = RoundStep(std::isnormal(width) ? width : 1);
  const double first = std::floor(min / step);
  const int steps = std::max(std::ceil(max / step) - first, 1.0);
  low_ = first * step;
  high_ = (first + steps) * step;
  for (int i = 0; i <= steps; ++i)
    ticks_.push_back({(first + i) * step, Label((first + i) * step, kCountUnits[0])});
}

std::string FormatValue(Scale scale, double value) {
  if (scale == Scale::kShare) return FormatShare(value);
  if (scale == Scale::kNumber) return FormatExact(value);
  if (scale == Scale::kSeconds) return FormatSeconds(value);
  return scale == Scale::kBytes ? FormatByteSize(value) : FormatCount(value);
}

}  // namespace ccf::report
