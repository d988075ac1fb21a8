#include "client/formats/read/json_row.h"

#include <nlohmann/json.hpp>

#include "client/formats/read/row.h"

namespace ccf {
namespace {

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

}  // namespace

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

}  // namespace ccf
