// Draws charts as inline SVG.

#ifndef CCF_REPORT_CHART_H_
#define CCF_REPORT_CHART_H_

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "report/axis.h"
#include "report/html.h"

namespace ccf::report {

enum class Mark { kLines, kDots, kStackedBars };

// What a kind of chart shows, whatever its data.
struct ChartDesign {
  struct AxisDesign {
    Scale scale;
    std::string title;
  };

  Mark mark;
  AxisDesign x;
  AxisDesign y;
  std::vector<std::string> series;                // At most six names.
  std::string when_empty;                         // Stands in for a chart without data.
  std::optional<double> marked_x = std::nullopt;  // Gets a dashed line.
  // If not empty, each x is a place among these, from 1, on a scale of kRounds.
  std::vector<std::string> x_labels = {};
};

// An x, with a y for each series.
struct Sample {
  double x;
  std::vector<double> ys;
};

// Ascending in x.
using ChartData = std::vector<Sample>;

// Draws a chart for each set of data. They share their scale upwards, so they can be compared.
std::vector<Html> DrawCharts(const ChartDesign& design, std::span<const ChartData> data);

// Says which colour is which series. Empty if there is only one.
Html DrawLegend(std::span<const std::string> series);

// A horizontal bar, with a part in each series' colour. The fractions are of its full width.
Html DrawMeter(std::span<const double> fractions);

}  // namespace ccf::report

#endif  // CCF_REPORT_CHART_H_
