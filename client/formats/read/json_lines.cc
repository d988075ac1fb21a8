// Reads JSON Lines: an object or an array for each edge or node.

#include <algorithm>
#include <nlohmann/json.hpp>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/functional/function_ref.h"
#include "base/status.h"
#include "base/text.h"
#include "client/formats/detect/foreign.h"
#include "client/formats/io/encoding.h"
#include "client/formats/read/numbers.h"
#include "client/formats/read/parsers.h"
#include "client/formats/read/row.h"
#include "client/formats/rows/row_reader.h"
#include "client/formats/rows/value.h"
#include "client/formats/rules/rules.h"

namespace ccf {
namespace {

// One line of JSON, as the values of its members.
//
// Numbers other than integers are text, as they were written. An array of plain values is a list.
// Anything deeper is a list with a list in it, which can be neither an id nor a list of ids.
struct JsonRow {
  // Returns false if `line` is not JSON.
  bool Parse(std::string_view line);

  std::vector<std::string> keys;  // Empty for an array.
  std::vector<Value> values;      // Views of the two members below.
  std::vector<Value> items;
  std::string texts;
};

// Takes the parser's events and builds no tree, which keeps numbers as they were written.
class JsonRowBuilder : public nlohmann::json_sax<nlohmann::json> {
 public:
  explicit JsonRowBuilder(JsonRow* row) : row_(*row) {}

  // Points the lists at their items, which no longer move.
  void Finish() {
    for (const auto& [value, begin, end] : lists_)
      row_.values[value] = Value::List(std::span(row_.items).subspan(begin, end - begin));
  }

  bool null() override { return Add(Value()); }
  bool boolean(bool truth) override { return Add(Value::Bool(truth)); }
  bool binary(binary_t& /*value*/) override { return Add(Value()); }
  // Only a number with a minus sign comes as signed.
  bool number_integer(int64_t number) override {
    return Add(number == 0 ? Value::Text("-0") : Value::Int(number));
  }
  bool number_unsigned(uint64_t number) override { return Add(Value::Unsigned(number)); }
  bool number_float(double /*number*/, const std::string& text) override { return AddText(text); }
  bool string(std::string& text) override { return AddText(text); }
  bool start_object(size_t /*size*/) override { return Open(/*object=*/true); }
  bool start_array(size_t /*size*/) override { return Open(/*object=*/false); }
  bool end_object() override { return Close(); }
  bool end_array() override { return Close(); }
  bool key(std::string& name) override {
    if (depth_ == 1 && row_.keys.size() < kMaxColumns) row_.keys.push_back(name);
    return true;
  }
  bool parse_error(size_t /*position*/, const std::string& /*token*/,
                   const nlohmann::json::exception& /*error*/) override {
    return false;
  }

 private:
  struct List {
    size_t value;
    size_t begin;
    size_t end;
  };

  bool AddText(const std::string& text) {
    row_.texts += text;
    return Add(Value::Text(std::string_view(row_.texts).substr(row_.texts.size() - text.size())));
  }

  bool Add(Value value) {
    if (depth_ > 1) {
      row_.items.push_back(value);
    } else if (row_.values.size() < kMaxColumns) {
      row_.values.push_back(value);
    }
    return true;
  }

  bool Open(bool object) {
    static const Value kNested[] = {Value()};
    if (depth_ == 1) list_begin_ = row_.items.size();
    ++depth_;
    return depth_ > 2 || (depth_ == 2 && object) ? Add(Value::List(kNested)) : true;
  }

  bool Close() {
    if (--depth_ != 1 || row_.values.size() == kMaxColumns) return true;
    lists_.push_back({row_.values.size(), list_begin_, row_.items.size()});
    return Add(Value());
  }

  JsonRow& row_;
  size_t depth_ = 0;
  size_t list_begin_ = 0;
  std::vector<List> lists_;
};

bool JsonRow::Parse(std::string_view line) {
  keys.clear();
  values.clear();
  items.clear();
  texts.clear();
  texts.reserve(line.size());  // No text is longer than it was in JSON, so views of it stay valid.
  JsonRowBuilder builder(this);
  // The parser would take a NUL for the end.
  if (line.find('\0') != std::string_view::npos || !nlohmann::json::sax_parse(line, &builder))
    return false;
  builder.Finish();
  return true;
}

// The parser holds several copies of a line.
constexpr size_t kMaxJsonLineBytes = kMiB;

class JsonLinesParser {
 public:
  explicit JsonLinesParser(TextReading* reading) : reading_(*reading) {}

  absl::Status Parse() {
    CCF_RETURN_IF_ERROR(reading_.input().PeekHead().status());
    while (true) {
      line_ = reading_.input().line();
      CCF_ASSIGN_OR_RETURN(const bool found, reading_.input().ReadLine(&text_));
      if (!found) return rows_ ? rows_->Finish() : absl::OkStatus();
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
    const bool first = !rows_;
    if (first) {
      // The first line stands for a header.
      keys_ = row_.keys;
      CCF_ASSIGN_OR_RETURN(RowReader rows, OpenRows());
      rows_.emplace(std::move(rows));
    }
    return AddRow(first, &*rows_);
  }

  // Spark leaves out the keys of nulls, so a key that a flag names may be missing from the first.
  absl::StatusOr<RowReader> OpenRows() {
    const ReadOptions& options = reading_.options();
    for (const std::string& key : LaterKeys()) {
      const bool wanted = (keys_.size() < 2 && reading_.kind() == RowKind::kEdge) ||
                          std::ranges::count(ColumnsInFlags(reading_.kind(), options), key) > 0;
      if (wanted && !keys_.empty() && std::ranges::count(keys_, key) == 0) keys_.push_back(key);
    }
    if (keys_.size() == 1 && reading_.kind() == RowKind::kEdge && !options.has_groups() &&
        reading_.folder_columns().empty()) {
      return NoIds("expected two ids", "Name a key that holds a list of ids with --member.");
    }
    TypedSample sample;
    AddToSample(row_, line_, &sample);
    ForEachLaterRow([&](const JsonRow& row, uint64_t line) { AddToSample(row, line, &sample); });
    first_width_ = row_.values.size();
    return RowReader::Open(&reading_, "JSON Lines", keys_, sample.rows());
  }

  void AddToSample(const JsonRow& row, uint64_t line, TypedSample* sample) const {
    const size_t index = sample->rows().size();
    const size_t width = keys_.empty() ? row.values.size() : keys_.size();
    for (size_t column = 0; column < std::min(width, TypedSample::kColumns); ++column)
      sample->Set(index, column, MemberOf(row, column));
    sample->SetLine(index, line);
  }

  // Visits the lines that have been read ahead.
  void ForEachLaterRow(absl::FunctionRef<void(const JsonRow&, uint64_t line)> visit) const {
    std::string_view rest = reading_.input().buffered().substr(0, kMaxJsonLineBytes);
    JsonRow row;
    for (size_t i = 1; i <= kSampleRows && !rest.empty(); ++i) {
      if (row.Parse(TakeLine(&rest))) visit(row, line_ + i);
    }
  }

  std::vector<std::string> LaterKeys() const {
    std::vector<std::string> keys;
    ForEachLaterRow([&](const JsonRow& row, uint64_t /*line*/) {
      for (const std::string& key : row.keys) {
        if (keys.size() < kMaxColumns && std::ranges::count(keys, key) == 0) keys.push_back(key);
      }
    });
    return keys;
  }

  absl::Status AddRow(bool first, RowReader* rows) {
    const Columns& columns = rows->columns();
    for (size_t slot = 0; slot < rows->needed().size(); ++slot) {
      const size_t column = rows->needed()[slot];
      Value value = Member(column);
      if (column == columns.weight && value.type() == Value::kText) {
        const std::optional<double> weight = ParseWeight(value.text(), /*decimal_comma=*/true);
        if (weight) value = Value::Double(*weight);
      }
      if (rows->IsId(column) && !CanBeId(value, *rows)) return RejectId(first, column, *rows);
      rows->cells()[slot] = value;
    }
    if (first && IsNumber(Member(columns.source).ToString()) &&
        IsNumber(Member(columns.target).ToString())) {
      rows->set_numeric(true);
    }
    if (HasMoreIds(columns)) WarnOnce(kListsTopic, RowIsList(text_, line_), &reading_);
    return rows->Add(line_);
  }

  bool CanBeId(Value value, const RowReader& rows) const {
    if (value.type() == Value::kList) return FlagsNameIds(reading_.kind(), reading_.options());
    if (value.type() == Value::kNull)
      return rows.converter().IsNull(value) || rows.converter().has_lists();
    return value.type() != Value::kBool;
  }

  absl::Status RejectId(bool first, size_t column, const RowReader& rows) {
    const ColumnNames names(keys_, reading_.folder_columns());
    const std::string what = "expected strings or numbers as " +
                             DescribeColumns(names, rows.columns(), reading_.options());
    std::string fix = "Fix the line";
    if (Member(column).type() == Value::kNull) {
      fix = "Pass --null '' if a row may lack an id";
    } else if (Member(column).type() == Value::kList) {
      fix = "Pass --member " + names.ForFlag({column}) + " if the ids of each list belong together";
    }
    if (first && !reading_.options().skip_bad_lines) {
      return NoIds(what, fix + ", or choose others with --columns.");
    }
    return reading_.BadLine(line_, what + ": " + Quote(text_), fix);
  }

  std::string JsonDocumentAdvice() const {
    const auto is_list = [](Value value) { return value.type() == Value::kList; };
    const auto has_plain_items = [&](Value value) {
      return is_list(value) && std::ranges::none_of(value.items(), is_list);
    };
    if (row_.keys.size() < 2 || !std::ranges::all_of(row_.values, has_plain_items))
      return "If this is one JSON document: " + std::string(kJsonDocumentAdvice);
    return "If this is one JSON document that maps each id to its matches, pipe it in: "
           "jq -c 'to_entries[] | [.key] + .value' FILE | ccf run - --format groups";
  }

  // A first line without ids is often a whole JSON document.
  absl::Status NoIds(const std::string& what, const std::string& advice) const {
    return reading_.Error(line_, what + ": " + Quote(text_), advice + " " + JsonDocumentAdvice());
  }

  // Whether the line is an array of ids such as [1, 2, 3], among others of another length.
  bool HasMoreIds(const Columns& columns) const {
    const size_t width = row_.values.size();
    if (!row_.keys.empty() || width == first_width_ || std::max(width, first_width_) <= 2 ||
        columns.weight || columns.source == columns.target || !columns.conditions.empty()) {
      return false;
    }
    const Value last = row_.values.back();
    return last.type() == Member(columns.source).type() &&
           (last.type() != Value::kText || !IsNumber(last.text()));
  }

  Value Member(size_t column) const { return MemberOf(row_, column); }

  // Objects may order their keys in any way. Null if the member is missing, or is there twice.
  Value MemberOf(const JsonRow& row, size_t column) const {
    if (keys_.empty()) {
      return row.keys.empty() && column < row.values.size() ? row.values[column] : Value();
    }
    if (column >= keys_.size() || std::ranges::count(row.keys, keys_[column]) != 1) return {};
    return row.values[std::ranges::find(row.keys, keys_[column]) - row.keys.begin()];
  }

  TextReading& reading_;
  std::vector<std::string> keys_;  // The first line's.
  size_t first_width_ = 0;
  std::optional<RowReader> rows_;
  JsonRow row_;
  std::string_view text_;
  uint64_t line_ = 0;
};

}  // namespace

bool IsJsonLines(const Head& head, std::string_view extension) {
  std::string_view rest = head.text;
  const std::string_view line = TrimBlanks(TakeContentLine(&rest));
  if (extension == ".jsonl" || extension == ".ndjson") return true;
  if (!line.starts_with('{') && !line.starts_with('[')) return false;
  // A damaged first line must not make a table of the file, but ids such as {8F3A-...} do.
  std::string_view inside = TrimBlanks(line.substr(1));
  const bool has_key =
      line[0] == '{' && inside.starts_with('"') && inside.find("\":") != std::string_view::npos;
  return has_key || extension == ".json" || line.size() > kMaxJsonLineBytes ||
         line.starts_with("[{\"") || JsonRow().Parse(line);
}

absl::Status ReadJsonLines(TextReading* reading) { return JsonLinesParser(reading).Parse(); }

}  // namespace ccf
