// Reads JSON Lines: an object or an array for each edge or node.

#include <algorithm>
#include <nlohmann/json.hpp>
#include <optional>
#include <string>
#include <vector>

#include "base/status.h"
#include "base/text.h"
#include "client/formats/detect/column_names.h"
#include "client/formats/detect/foreign.h"
#include "client/formats/io/encoding.h"
#include "client/formats/read/numbers.h"
#include "client/formats/read/parsers.h"
#include "client/formats/read/row.h"

namespace ccf {
namespace {

// The parser holds several copies of a line.
constexpr size_t kMaxJsonLineBytes = kMiB;

// The members of a line's value. It takes the parser's events and builds no tree, which keeps
// numbers as they were written.
class JsonRow : public nlohmann::json_sax<nlohmann::json> {
 public:
  // Returns false if `line` is not JSON.
  bool Parse(std::string_view line) {
    keys_.clear();
    values_.clear();
    depth_ = 0;
    // The parser would take a NUL for the end.
    return line.find('\0') == std::string_view::npos && nlohmann::json::sax_parse(line, this);
  }

  // Empty for an array.
  const std::vector<std::string>& keys() const { return keys_; }
  // Null if the member is absent, or is not a string or a number.
  const std::string* Value(size_t i) const {
    if (i >= values_.size()) return nullptr;
    const std::optional<std::string>& value = values_[i];
    return value ? &*value : nullptr;
  }

  bool null() override { return Add(std::nullopt); }
  bool boolean(bool /*value*/) override { return Add(std::nullopt); }
  bool binary(binary_t& /*value*/) override { return Add(std::nullopt); }
  // Only a number with a minus sign comes as signed.
  bool number_integer(int64_t value) override {
    return Add(value == 0 ? "-0" : std::to_string(value));
  }
  bool number_unsigned(uint64_t value) override { return Add(std::to_string(value)); }
  bool number_float(double /*value*/, const std::string& text) override { return Add(text); }
  bool string(std::string& text) override { return Add(text); }
  bool start_object(size_t /*size*/) override { return Open(); }
  bool start_array(size_t /*size*/) override { return Open(); }
  bool end_object() override { return Close(); }
  bool end_array() override { return Close(); }
  bool key(std::string& name) override {
    if (depth_ == 1 && keys_.size() < kMaxColumns) keys_.push_back(name);
    return true;
  }
  bool parse_error(size_t /*position*/, const std::string& /*token*/,
                   const nlohmann::json::exception& /*error*/) override {
    return false;
  }

 private:
  bool Add(std::optional<std::string> value) {
    if (depth_ <= 1 && values_.size() < kMaxColumns) values_.push_back(std::move(value));
    return true;
  }
  bool Open() {
    if (depth_ > 0) Add(std::nullopt);
    ++depth_;
    return true;
  }
  bool Close() {
    --depth_;
    return true;
  }

  std::vector<std::string> keys_;
  std::vector<std::optional<std::string>> values_;
  size_t depth_ = 0;
};

class JsonLinesParser {
 public:
  explicit JsonLinesParser(Reading* reading) : reading_(*reading) {}

  absl::Status Parse() {
    while (true) {
      line_ = reading_.input().line();
      CCF_ASSIGN_OR_RETURN(const bool found, reading_.input().ReadLine(&text_));
      if (!found) return absl::OkStatus();
      if (TrimBlanks(text_).empty() || StartsLikeComment(text_)) continue;
      CCF_RETURN_IF_ERROR(ParseLine());
    }
  }

 private:
  absl::Status ParseLine() {
    if (text_.size() > kMaxJsonLineBytes) {
      return reading_.Error(
          line_, "the line is longer than the limit for JSON, " + FormatByteSize(kMaxJsonLineBytes),
          kJsonDocumentAdvice);
    }
    if (!row_.Parse(text_)) {
      return reading_.BadLine(
          line_, "the line is not JSON: " + Quote(text_),
          IsUtf8(text_) ? "Fix the line" : "Name the file's encoding with --encoding");
    }
    const bool first = !has_columns_;
    if (first) CCF_RETURN_IF_ERROR(ChooseMembers());
    const std::string* source = Member(columns_.source);
    const std::string* target = Member(columns_.target);
    if (source == nullptr || target == nullptr) {
      const std::string what = "expected strings or numbers as " +
                               DescribeColumns(keys_, columns_) + ": " + Quote(text_);
      if (first && !reading_.options().skip_bad_lines) {
        return reading_.Error(line_, what,
                              "Choose others with --columns. " + std::string(kJsonDocumentAdvice));
      }
      return reading_.BadLine(line_, what);
    }
    Record<std::string_view> record = {*source, *target};
    if (first) reading_.set_numeric(IsNumber(*source) && IsNumber(*target));
    if (columns_.weight) {
      const std::string* member = Member(*columns_.weight);
      const std::string_view text = member != nullptr ? *member : std::string_view();
      const std::optional<double> weight = ParseWeight(text, true);
      if (!weight) return reading_.BadWeight(line_, text);
      record.weight = *weight;
    }
    return reading_.Add(line_, record);
  }

  // The first line stands for a header.
  absl::Status ChooseMembers() {
    keys_ = row_.keys();
    const absl::StatusOr<Columns> columns =
        ChooseColumns(keys_, reading_.kind(), reading_.options());
    if (!columns.ok())
      return reading_.input().source().Refuse(std::string(columns.status().message()));
    columns_ = *columns;
    has_columns_ = true;
    const std::string description = DescribeColumns(keys_, columns_);
    reading_.Describe("JSON Lines, " + description);
    if (reading_.options().columns.empty())
      reading_.WarnOfColumns(line_, description, DoubtColumns(keys_, columns_));
    return absl::OkStatus();
  }

  // Objects may order their keys in any way.
  const std::string* Member(size_t column) const {
    if (keys_.empty()) return row_.keys().empty() ? row_.Value(column) : nullptr;
    if (column >= keys_.size() || std::ranges::count(row_.keys(), keys_[column]) != 1)
      return nullptr;
    return row_.Value(std::ranges::find(row_.keys(), keys_[column]) - row_.keys().begin());
  }

  Reading& reading_;
  bool has_columns_ = false;
  std::vector<std::string> keys_;  // The first line's.
  Columns columns_;
  JsonRow row_;
  std::string_view text_;
  uint64_t line_ = 0;
};

}  // namespace

bool IsJsonLines(const Head& head, std::string_view extension) {
  std::string_view rest = head.text;
  std::string_view line;
  while (!rest.empty() && (line.empty() || StartsLikeComment(line)))
    line = TrimBlanks(TakeLine(&rest));
  if (extension == ".jsonl" || extension == ".ndjson") return true;
  if (!line.starts_with('{') && !line.starts_with('[')) return false;
  // A damaged first line must not make a table of the file, but ids such as {8F3A-...} do.
  std::string_view inside = TrimBlanks(line.substr(1));
  const bool has_key =
      line[0] == '{' && inside.starts_with('"') && inside.find("\":") != std::string_view::npos;
  return has_key || extension == ".json" || line.size() > kMaxJsonLineBytes ||
         line.starts_with("[{\"") || JsonRow().Parse(line);
}

absl::Status ReadJsonLines(Reading* reading) { return JsonLinesParser(reading).Parse(); }

}  // namespace ccf
