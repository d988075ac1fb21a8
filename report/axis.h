// The axes of a chart: where a value goes, and which values get a label.

#ifndef CCF_REPORT_AXIS_H_
#define CCF_REPORT_AXIS_H_

#include <string>
#include <vector>

namespace ccf::report {

enum class Scale {
  kRounds,    // 1, 2, 3, ..., each in the middle of a slot of its own.
  kLogCount,  // Whole numbers by their logarithm. Zero, if it occurs, has a place below 1.
  kSeconds,   // Linear from zero.
  kBytes,     // Linear from zero.
  kCount,     // Linear from zero.
  kShare,     // From 0 to 1.
  kNumber,    // Linear, over just the values, which may be negative.
};

// The values that an axis has to cover.
struct Extent {
  void Include(double value);

  double max = 0;
  bool has_zero = false;
  double min = 0;  // Only for kNumber.
};

class Axis {
 public:
  struct Tick {
    double value;
    std::string label;
  };

  Axis(Scale scale, Extent extent);

  // From 0 at the start of the axis to 1 at its end.
  double Position(double value) const;
  // A few round values, ascending.
  const std::vector<Tick>& ticks() const { return ticks_; }

 private:
  void LayOutRounds(double rounds);
  void LayOutLog(Extent extent);
  void LayOutLinear(double max);
  void LayOutRange(double min, double max);

  Scale scale_;
  double low_ = 0;  // The ends, as logarithms on a logarithmic axis.
  double high_ = 1;
  double zero_ = 0;  // What stands in for the logarithm of zero.
  std::vector<Tick> ticks_;
};

// A value in full, such as "1,024", "0.25s" or "1.5GiB".
std::string FormatValue(Scale scale, double value);

}  // namespace ccf::report

#endif  // CCF_REPORT_AXIS_H_
