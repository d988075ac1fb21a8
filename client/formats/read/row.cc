#include "client/formats/read/row.h"

#include <algorithm>

#include "client/formats/io/text_input.h"

namespace ccf {
namespace {

uint64_t CountLineEnds(std::string_view text) {
  uint64_t count = 0;
  for (size_t i = 0; i < text.size(); ++i) {
    count += text[i] == '\r' || (text[i] == '\n' && (i == 0 || text[i - 1] != '\r'));
  }
  return count;
}

class Splitter {
 public:
  Splitter(std::string_view input, Dialect dialect, Row* row)
      : input_(input), dialect_(dialect), row_(row) {}

  // Returns whether the outcome would hold whatever followed the input.
  bool Split() {
    row_->cells.clear();
    row_->lines = 1;
    row_->broken = false;
    while (true) {
      position_ = SkipPadding(position_);
      if (dialect_.separator == kBlanks && EndsRow(position_)) break;
      const bool opens_quote = dialect_.quotes && !EndsRow(position_) && input_[position_] == '"';
      const Cell cell = opens_quote ? TakeQuoted() : TakePlain();
      if (row_->cells.size() < kMaxColumns) row_->cells.push_back(cell);
      if (EndsRow(position_)) break;
      ++position_;
    }
    const size_t last_line = row_->broken ? 0 : position_;
    std::string_view rest = input_.substr(last_line);
    row_->text = input_.substr(0, last_line + TakeLine(&rest).size());
    row_->bytes = input_.size() - rest.size();
    if (row_->broken) row_->lines = 1;
    return !rest.empty() && !quote_ran_out_;
  }

 private:
  bool EndsRow(size_t i) const { return i == input_.size() || IsLineEnd(input_[i]); }
  bool EndsCell(size_t i) const {
    return EndsRow(i) || input_[i] == dialect_.separator ||
           (dialect_.separator == kBlanks && input_[i] == '\t');
  }

  size_t SkipPadding(size_t i) const {
    const bool keep_tabs = dialect_.separator == '\t';
    while (i < input_.size() && (input_[i] == ' ' || (input_[i] == '\t' && !keep_tabs))) ++i;
    return i;
  }

  Cell TakePlain() {
    const size_t begin = position_;
    while (!EndsCell(position_)) ++position_;
    return {.text = TrimBlanks(input_.substr(begin, position_ - begin))};
  }

  Cell TakeQuoted() {
    const size_t begin = position_ + 1;
    size_t close = input_.find('"', begin);
    while (close != std::string::npos && input_.substr(close).starts_with("\"\"")) {
      close = input_.find('"', close + 2);
    }
    const std::string_view text = input_.substr(begin, close - begin);
    const uint64_t line_ends = CountLineEnds(text);
    if (close == std::string::npos) {
      quote_ran_out_ = true;
    } else if (const size_t end =
                   dialect_.separator == kBlanks ? close + 1 : SkipPadding(close + 1);
               EndsCell(end)) {
      position_ = end;
      row_->lines += line_ends;
      return {.text = text, .quoted = true};
    }
    row_->broken |= close == std::string::npos || line_ends > 0;
    Cell cell = TakePlain();
    cell.malformed = true;
    // Further quotes on a broken line would each search the input again.
    dialect_.quotes = !row_->broken;
    return cell;
  }

  std::string_view input_;
  Dialect dialect_;
  Row* row_;
  size_t position_ = 0;
  bool quote_ran_out_ = false;
};

}  // namespace

std::string_view Cell::Value(std::string* scratch) const {
  if (!quoted || text.find('"') == std::string::npos) return text;
  scratch->clear();
  for (size_t i = 0; i < text.size(); i += text[i] == '"' ? 2 : 1) scratch->push_back(text[i]);
  return *scratch;
}

size_t Row::width() const {
  size_t width = cells.size();
  while (width > 0 && cells[width - 1].text.empty()) --width;
  return width;
}

size_t Row::filled() const {
  return std::ranges::count_if(cells, [](const Cell& cell) { return !cell.text.empty(); });
}

bool SplitRow(std::string_view input, bool at_end, Dialect dialect, Row* row) {
  return Splitter(input, dialect, row).Split() || at_end;
}

}  // namespace ccf
