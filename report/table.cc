#include "report/table.h"

#include <utility>

namespace ccf::report {

Table::Table(std::vector<Column> columns, Narrow narrow)
    : columns_(std::move(columns)), narrow_(narrow) {
  Html headings;
  for (const Column& column : columns_) {
    headings += Html::Element("th", {{"class", column.style}}, column.heading);
  }
  rows_ = Html::Element("tr", {}, headings);
}

void Table::AddRow(const std::vector<Html>& cells) {
  Html row;
  for (size_t i = 0; i < cells.size(); ++i) {
    const auto& [heading, style] = columns_[i];
    row += narrow_ == Narrow::kStack
               ? Html::Element("td", {{"class", style}, {"data-heading", heading}}, cells[i])
               : Html::Element("td", {{"class", style}}, cells[i]);
  }
  rows_ += Html::Element("tr", {}, row);
}

Html Table::Draw() const {
  return Html::Element("div", {{"class", narrow_ == Narrow::kStack ? "scroll stack" : "scroll"}},
                       Html::Element("table", {}, rows_));
}

Html Name(const std::string& name) { return Html::Element("bdi", {{"class", "name"}}, name); }

Html Section(Width width, const Html& title, const std::string& explanation, const Html& content) {
  Html heading = Html::Element("h2", {}, title);
  if (!explanation.empty()) heading += Html::Element("p", {}, explanation);
  return Html::Element("section", {{"class", width == Width::kFull ? "wide" : "half"}},
                       heading + content);
}

Html Fact(const char* name, const Html& value, const Html& detail) {
  Html fact = Html::Element("dt", {}, name) + Html::Element("dd", {}, value);
  if (!detail.markup().empty()) fact += Html::Element("dd", {{"class", "detail"}}, detail);
  return Html::Element("div", {}, fact);
}

Html Facts(const Html& facts) { return Html::Element("dl", {}, facts); }

}  // namespace ccf::report
