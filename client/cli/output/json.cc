#include "client/cli/output/json.h"

#include <array>
#include <charconv>
#include <cmath>

#include "base/text.h"
#include "client/formats/write/cells.h"

namespace ccf::cli {
namespace {

// JSON cannot hold a byte that is not UTF-8, so each becomes U+FFFD.
std::string ReplaceMalformed(std::string_view text) {
  constexpr size_t kMaxCharacterBytes = 4;
  std::string valid;
  while (!text.empty()) {
    size_t length = 1;
    while (length <= kMaxCharacterBytes && !IsUtf8(text.substr(0, length))) ++length;
    const bool malformed = length > kMaxCharacterBytes;
    valid += malformed ? "\uFFFD" : text.substr(0, length);
    text.remove_prefix(malformed ? 1 : length);
  }
  return valid;
}

}  // namespace

Json::Json(double value) {
  if (std::isfinite(value)) {
    std::array<char, 32> digits;
    text_.assign(digits.data(), std::to_chars(digits.begin(), digits.end(), value).ptr);
  } else {
    // JSON has no infinity, but parsers make one of a number that overflows.
    text_ = std::isnan(value) ? "null" : value > 0 ? "1e999" : "-1e999";
  }
}

Json::Json(const std::string& text) {
  AppendCell(TableFormat::kJsonLines, IsUtf8(text) ? text : ReplaceMalformed(text), &text_);
}

Json Json::Id(const NodeId& id) {
  return std::visit([](const auto& value) { return Json(value); }, id);
}

Json Json::Ids(const IdColumn& ids) {
  std::vector<Json> items;
  items.reserve(ids.size());
  for (size_t i = 0; i < ids.size(); ++i) items.push_back(Id(ids.Id(i)));
  return Array(items);
}

Json Json::Array(const std::vector<Json>& items) {
  Json array;
  array.text_ = "[";
  for (const Json& item : items) {
    if (&item != &items.front()) array.text_ += ',';
    array.text_ += item.text_;
  }
  array.text_ += ']';
  return array;
}

Json Json::Object(const Members& members) {
  Json object;
  object.text_ = "{";
  for (const auto& [key, value] : members) {
    if (object.text_.size() > 1) object.text_ += ',';
    AppendCell(TableFormat::kJsonLines, key, &object.text_);
    object.text_ += ':';
    object.text_ += value.text_;
  }
  object.text_ += '}';
  return object;
}

std::string JsonList::Add(const Json& item) {
  return (std::exchange(empty_, false) ? Opening() : ",\n") + item.text();
}

std::string JsonList::Finish(const Json::Members& others) const {
  return (empty_ ? Opening() : "") + (others.empty() ? "]" : "],") +
         Json::Object(others).Line().substr(1);
}

std::string JsonList::Opening() const { return "{" + Json(key_).text() + ":["; }

}  // namespace ccf::cli
