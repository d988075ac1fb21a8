#include "report/chart.h"

#include <algorithm>
#include <numeric>
#include <set>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"

namespace ccf::report {
namespace {

// The picture, and the edges of the plot inside it.
constexpr int kWidth = 440;
constexpr int kHeight = 250;
constexpr double kLeft = 66;
constexpr double kRight = kWidth - 18;
constexpr double kTop = 10;
constexpr double kBottom = kHeight - 40;

// With more samples than this, lines lose their dots and bars their gaps and tooltips.
constexpr size_t kFewSamples = 60;
constexpr double kWidestBar = 44;
constexpr double kBarShare = 0.7;  // Of its slot. The rest is the gap between bars.

// These keep a chart small, however much data it has. Lines and bars get about one sample for each
// pixel, and a square of this side gets one dot.
constexpr size_t kMostSamples = kRight - kLeft;
constexpr double kDotCell = 4;

double Sum(const Sample& sample) {
  return std::accumulate(sample.ys.begin(), sample.ys.end(), 0.0);
}

// Keeps both ends, and the tallest of each group of samples between them.
ChartData Thin(const ChartData& data) {
  if (data.size() <= kMostSamples) return data;
  const size_t group = data.size() / kMostSamples + 1;
  ChartData kept = {data.front()};
  for (std::span rest(data.begin() + 1, data.end() - 1); !rest.empty();) {
    const auto samples = rest.first(std::min(group, rest.size()));
    kept.push_back(*std::ranges::max_element(samples, {}, Sum));
    kept.back().x = samples.back().x;  // Even steps, or a peak's bar could be too thin to see.
    rest = rest.subspan(samples.size());
  }
  kept.push_back(data.back());
  return kept;
}

std::string ColorClass(size_t series) { return absl::StrCat("s", series); }

Html Rule(const char* style, double x1, double y1, double x2, double y2) {
  return Html::Element("line", {{"class", style}, {"x1", x1}, {"y1", y1}, {"x2", x2}, {"y2", y2}});
}

Html Text(const char* anchor, double x, double y, const std::string& text) {
  return Html::Element("text", {{"text-anchor", anchor}, {"x", x}, {"y", y}}, text);
}

std::string Title(const ChartDesign::AxisDesign& axis) {
  return axis.scale == Scale::kLogCount ? axis.title + " (log scale)" : axis.title;
}

// Draws one chart.
class Plot {
 public:
  Plot(const ChartDesign& design, const ChartData& data, Extent height)
      : design_(design),
        x_axis_(design.x.scale, {.max = data.back().x, .min = data.front().x}),
        y_axis_(design.y.scale, height),
        data_(design.mark == Mark::kDots ? Unhidden(data) : Thin(data)) {}

  Html Draw() const {
    Html picture = XAxis() + YAxis();
    if (design_.marked_x)
      picture += Rule("zero", X(*design_.marked_x), kTop, X(*design_.marked_x), kBottom);
    // The first series goes on last, so that it stays in sight.
    for (size_t series = design_.series.size(); series-- > 0;) {
      picture += Html::Element("g", {{"class", ColorClass(series)}}, Marks(series));
    }
    return Html::Element("svg",
                         {{"viewBox", absl::StrCat("0 0 ", kWidth, " ", kHeight)},
                          {"role", "img"},
                          {"aria-label", design_.y.title + " by " + design_.x.title}},
                         picture);
  }

 private:
  double X(double value) const { return kLeft + x_axis_.Position(value) * (kRight - kLeft); }
  double Y(double value) const { return kBottom - y_axis_.Position(value) * (kBottom - kTop); }
  bool few() const { return data_.size() <= kFewSamples; }

  // Leaves out the dots that others would hide.
  ChartData Unhidden(const ChartData& data) const {
    if (data.size() <= kMostSamples) return data;
    std::set<std::pair<int, int>> taken;
    ChartData kept;
    for (const Sample& sample : data) {
      if (taken.emplace(X(sample.x) / kDotCell, Y(Sum(sample)) / kDotCell).second) {
        kept.push_back(sample);
      }
    }
    return kept;
  }

  // As many of the labels as have room.
  std::vector<Axis::Tick> ListedTicks() const {
    constexpr double kHalfLetter = 3.5;
    std::vector<Axis::Tick> ticks;
    double free_from = 0;
    for (size_t place = 1; place <= design_.x_labels.size(); ++place) {
      const std::string& label = design_.x_labels[place - 1];
      const double reach = kHalfLetter * label.size();
      if (X(place) - reach < free_from || X(place) + reach > kWidth) continue;
      ticks.push_back({static_cast<double>(place), label});
      free_from = X(place) + reach + 4 * kHalfLetter;
    }
    return ticks;
  }

  std::string NameOfX(double x) const {
    return design_.x_labels.empty() ? FormatValue(design_.x.scale, x)
                                    : design_.x_labels[static_cast<size_t>(x) - 1];
  }

  Html XAxis() const {
    Html axis;
    for (const Axis::Tick& tick : design_.x_labels.empty() ? x_axis_.ticks() : ListedTicks()) {
      const double x = X(tick.value);
      if (design_.mark == Mark::kDots) axis += Rule("grid", x, kTop, x, kBottom);
      axis += Rule("frame", x, kBottom, x, kBottom + 4);
      axis += Text("middle", x, kBottom + 17, tick.label);
    }
    return axis + Text("middle", (kLeft + kRight) / 2, kHeight - 5, Title(design_.x));
  }

  Html YAxis() const {
    Html axis;
    for (const Axis::Tick& tick : y_axis_.ticks()) {
      const double y = Y(tick.value);
      const bool off_the_scale = design_.y.scale == Scale::kLogCount && tick.value == 0;
      axis += Rule(off_the_scale ? "zero" : "grid", kLeft, y, kRight, y);
      axis += Text("end", kLeft - 6, y + 4, tick.label);
    }
    axis += Rule("frame", kLeft, kBottom, kRight, kBottom);
    return axis + Html::Element("g", {{"transform", "rotate(-90)"}},
                                Text("middle", -(kTop + kBottom) / 2, 11, Title(design_.y)));
  }

  Html Marks(size_t series) const {
    if (design_.mark == Mark::kStackedBars) return Bars(series);
    if (design_.mark == Mark::kDots) return Dots(series);
    return few() ? Line(series) + Dots(series) : Line(series);
  }

  Html Tooltip(const Sample& sample, size_t series) const {
    return Html::Element(
        "title", {},
        absl::StrCat(design_.x.title, " ", NameOfX(sample.x), ", ", design_.series[series], " ",
                     FormatValue(design_.y.scale, sample.ys[series])));
  }

  Html Line(size_t series) const {
    std::string points;
    for (const Sample& sample : data_) {
      absl::StrAppendFormat(&points, "%.2f,%.1f ", X(sample.x), Y(sample.ys[series]));
    }
    return Html::Element("polyline", {{"class", "line"}, {"points", points}});
  }

  Html Dots(size_t series) const {
    Html dots;
    for (const Sample& sample : data_) {
      dots +=
          Html::Element("circle", {{"cx", X(sample.x)}, {"cy", Y(sample.ys[series])}, {"r", "3"}},
                        data_.size() <= kMostSamples ? Tooltip(sample, series) : Html());
    }
    return dots;
  }

  // Many bars make one path without gaps, since separate shapes narrower than a pixel would fade.
  Html Bars(size_t series) const {
    const double width = std::min(kBarShare * (X(2) - X(1)), kWidestBar);
    Html bars;
    std::string joined;
    double right = kLeft;
    for (const Sample& sample : data_) {
      const double left = few() ? X(sample.x) - width / 2 : right;
      right = few() ? left + width : X(sample.x + 0.5);
      const double base = std::accumulate(sample.ys.begin(), sample.ys.begin() + series, 0.0);
      const std::string outline = absl::StrFormat("M%.2f %.1fV%.1fH%.2fV%.1fz", left, Y(base),
                                                  Y(base + sample.ys[series]), right, Y(base));
      if (few()) {
        bars += Html::Element("path", {{"class", "bars"}, {"d", outline}}, Tooltip(sample, series));
      } else {
        joined += outline;
      }
    }
    return few() ? bars : Html::Element("path", {{"class", "bars"}, {"d", joined}});
  }

  const ChartDesign& design_;
  const Axis x_axis_;
  const Axis y_axis_;
  const ChartData data_;
};

Extent HeightOf(Mark mark, std::span<const ChartData> data) {
  Extent height;
  for (const ChartData& samples : data) {
    for (const Sample& sample : samples) {
      for (const double y : sample.ys) height.Include(y);
      if (mark == Mark::kStackedBars) height.Include(Sum(sample));
    }
  }
  return height;
}

}  // namespace

std::vector<Html> DrawCharts(const ChartDesign& design, std::span<const ChartData> data) {
  const Extent height = HeightOf(design.mark, data);
  std::vector<Html> charts;
  for (const ChartData& samples : data) {
    charts.push_back(samples.empty() ? Html::Element("p", {{"class", "nothing"}}, design.when_empty)
                                     : Plot(design, samples, height).Draw());
  }
  return charts;
}

Html DrawLegend(std::span<const std::string> series) {
  if (series.size() < 2) return {};
  Html entries;
  for (size_t i = 0; i < series.size(); ++i) {
    entries +=
        Html::Element("span", {}, Html::Element("i", {{"class", ColorClass(i)}}) + series[i]);
  }
  return Html::Element("div", {{"class", "legend"}}, entries);
}

Html DrawMeter(std::span<const double> fractions) {
  Html parts;
  for (size_t i = 0; i < fractions.size(); ++i) {
    const std::string style = absl::StrFormat("width:%.2f%%", 100 * fractions[i]);
    parts += Html::Element("i", {{"class", ColorClass(i)}, {"style", style}});
  }
  return Html::Element("div", {{"class", "meter"}}, parts);
}

}  // namespace ccf::report
