#include "client/formats/read/row.h"

#include <algorithm>
#include <optional>

#include "client/formats/io/text_input.h"

namespace ccf {
namespace {

// How far the end of a cell that has a \" is looked for, before that is taken for an escape.
constexpr size_t kQuoteSearchBytes = 16 * 1024;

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
    size_t overflow = std::string::npos;
    while (true) {
      if (row_->cells.size() == kMaxColumns) overflow = std::min(overflow, position_);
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
    row_->overflow = row_->text.substr(std::min(overflow, row_->text.size()));
    row_->bytes = input_.size() - rest.size();
    if (row_->broken) row_->lines = 1;
    return (!rest.empty() || input_.ends_with('\n')) && !quote_ran_out_;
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

  size_t AfterQuote(size_t close) const {
    return dialect_.separator == kBlanks ? close + 1 : SkipPadding(close + 1);
  }

  // Takes the quoted cell as Spark writes it, if it has a \" and RFC 4180 cannot explain that.
  // By RFC 4180, the cell would have its text from `begin` up to `standard_close`.
  std::optional<Cell> TakeIfBackslashed(size_t begin, size_t standard_close) {
    const size_t first_quote = input_.find('"', begin);
    if (first_quote == std::string::npos || input_[first_quote - 1] != '\\') return std::nullopt;
    size_t close = begin;
    while (!EndsRow(close) && input_[close] != '"')
      close += input_[close] == '\\' && !EndsRow(close + 1) ? 2 : 1;
    if (EndsRow(close) || !EndsCell(AfterQuote(close))) return std::nullopt;
    if (standard_close == std::string::npos) {
      // The standard cell may yet be closed by input that is still to come.
      quote_ran_out_ |= input_.size() - close < kQuoteSearchBytes;
    } else if (EndsCell(AfterQuote(standard_close))) {
      // Both fit. The standard is wrong if it leaves a lone quote, as in "a\", b".
      std::string_view rest = input_.substr(standard_close + 1);
      const bool lone_quote = std::ranges::count(TakeLine(&rest), '"') % 2 == 1;
      if (!lone_quote || standard_close > close || EndsCell(close - 1)) return std::nullopt;
    }
    position_ = AfterQuote(close);
    return Cell{.text = input_.substr(begin, close - begin), .quoted = true, .backslashes = true};
  }

  Cell TakeQuoted() {
    const size_t begin = position_ + 1;
    size_t close = input_.find('"', begin);
    while (close != std::string::npos && input_.substr(close).starts_with("\"\"")) {
      close = input_.find('"', close + 2);
    }
    const std::string_view text = input_.substr(begin, close - begin);
    if (const std::optional<Cell> cell = TakeIfBackslashed(begin, close)) return *cell;
    const uint64_t line_ends = CountLineEnds(text);
    if (close == std::string::npos) {
      quote_ran_out_ = true;
    } else if (EndsCell(AfterQuote(close))) {
      position_ = AfterQuote(close);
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

std::string_view Cell::Unquoted(std::string* scratch) const {
  if (!quoted || text.find('"') == std::string::npos) return text;
  scratch->clear();
  const char escape = backslashes ? '\\' : '"';
  for (size_t i = 0; i < text.size(); ++i) {
    i += text[i] == escape && i + 1 < text.size() && (text[i + 1] == '"' || text[i + 1] == escape);
    scratch->push_back(text[i]);
  }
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
