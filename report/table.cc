#include "report/table.h"

#include <utility>

namespace ccf::report {
namespace {

constexpr size_t kMaxNameBytes = 512;

bool ContinuesCharacter(char byte) { return (byte & 0xc0) == 0x80; }

}  // namespace

Table::Table(std::vector<Column> columns) : columns_(std::move(columns)) {
  Html headings;
  for (const Column& column : columns_) {
    headings += Html::Element("th", {{"class", column.style}}, column.heading);
  }
  rows_ = Html::Element("tr", {}, headings);
}

void Table::AddRow(const std::vector<Html>& cells) {
  Html row;
  for (size_t i = 0; i < cells.size(); ++i) {
    row += Html::Element("td", {{"class", columns_[i].style}}, cells[i]);
  }
  rows_ += Html::Element("tr", {}, row);
}

Html Table::Draw() const {
  return Html::Element("div", {{"class", "scroll"}}, Html::Element("table", {}, rows_));
}

Html Name(std::string name) {
  if (name.size() > kMaxNameBytes) {
    size_t end = kMaxNameBytes;
    while (end > 0 && ContinuesCharacter(name[end])) --end;
    name.replace(end, std::string::npos, "…");
  }
  return Html::Element("bdi", {{"class", "name"}, {"title", name}}, name);
}

Html Section(Width width, const Html& title, const std::string& explanation, const Html& content) {
  Html heading = Html::Element("h2", {}, title);
  if (!explanation.empty()) heading += Html::Element("p", {}, explanation);
  return Html::Element("section", {{"class", width == Width::kFull ? "wide" : "half"}},
                       heading + content);
}

}  // namespace ccf::report
