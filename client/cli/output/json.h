// Builds the JSON that --json prints.

#ifndef CCF_CLIENT_CLI_OUTPUT_JSON_H_
#define CCF_CLIENT_CLI_OUTPUT_JSON_H_

#include <concepts>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "base/blocks/id_column.h"

namespace ccf::cli {

// A JSON value, held as its text:
//   Json::Object({{"nodes", 8}, {"sizes", Json::Array({5, 3})}}).Line()
class Json {
 public:
  using Members = std::vector<std::pair<std::string_view, Json>>;

  // NOLINTBEGIN(google-explicit-constructor): values stand for themselves in lists.
  Json() : text_("null") {}
  Json(bool value) : text_(value ? "true" : "false") {}
  template <std::integral Integer>
  Json(Integer value) : text_(std::to_string(value)) {}
  Json(double value);
  Json(const std::string& text);
  Json(const char* text) : Json(std::string(text)) {}
  // NOLINTEND(google-explicit-constructor)

  // A number in an int graph, and a string in a text graph.
  static Json Id(const NodeId& id);
  static Json Ids(const IdColumn& ids);
  static Json Array(const std::vector<Json>& items);
  static Json Object(const Members& members);

  const std::string& text() const { return text_; }
  std::string Line() const { return text_ + "\n"; }

 private:
  std::string text_;
};

// An object with a list too long to hold. Each method returns the next piece of its text.
class JsonList {
 public:
  explicit JsonList(std::string key) : key_(std::move(key)) {}

  std::string Add(const Json& item);
  // Ends the list, and the object after its `others` members.
  std::string Finish(const Json::Members& others = {}) const;

 private:
  std::string Opening() const;

  std::string key_;
  bool empty_ = true;
};

}  // namespace ccf::cli

#endif  // CCF_CLIENT_CLI_OUTPUT_JSON_H_
