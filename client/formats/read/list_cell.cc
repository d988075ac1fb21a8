#include "client/formats/read/list_cell.h"

#include <algorithm>
#include <nlohmann/json.hpp>
#include <string>

#include "absl/strings/ascii.h"
#include "base/status.h"
#include "client/formats/io/text_input.h"

namespace ccf {
namespace {

bool IsSpace(char c) { return absl::ascii_isspace(c); }

void SkipSpaces(std::string_view* text) {
  while (!text->empty() && IsSpace(text->front())) text->remove_prefix(1);
}

// Consumes a string in either kind of quotes. Returns false if it is malformed.
bool TakeQuotedItem(std::string_view* text, std::string* item) {
  const char quote = text->front();
  item->clear();
  for (size_t i = 1; i < text->size(); ++i) {
    if ((*text)[i] != quote) {
      i += (*text)[i] == '\\' && i + 1 < text->size();
      item->push_back((*text)[i]);
      continue;
    }
    const std::string_view literal = text->substr(0, i + 1);
    text->remove_prefix(literal.size());
    if (quote == '"' && literal.find('\\') != std::string_view::npos) {
      const nlohmann::json json = nlohmann::json::parse(literal, nullptr, false);
      if (json.is_string()) *item = json.get<std::string>();
    }
    return true;
  }
  return false;
}

// Consumes the "np.int64(" or "np.str_(" that NumPy 2 prints before a value, if it is there.
bool TakeNumPyType(std::string_view* text) {
  constexpr std::string_view kModule = "np.";
  if (!text->starts_with(kModule)) return false;
  const size_t open =
      text->find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_", kModule.size());
  if (open == std::string_view::npos || (*text)[open] != '(') return false;
  text->remove_prefix(open + 1);
  return true;
}

// INVALID_ARGUMENT, after any number of items, if `cell` is no list.
absl::Status ParseList(std::string_view cell, absl::FunctionRef<absl::Status(Value)> visit) {
  absl::Status malformed = absl::InvalidArgumentError("");
  const bool enclosed = (cell.starts_with('[') && cell.ends_with(']')) ||
                        (cell.starts_with('{') && cell.ends_with('}')) ||
                        (cell.starts_with('(') && cell.ends_with(')'));
  if (!enclosed) return malformed;
  std::string_view rest = cell.substr(1, cell.size() - 2);
  // NumPy puts no commas between numbers. Anywhere else, a space may be part of an id.
  const bool spaced = std::ranges::all_of(
      rest, [](char c) { return absl::ascii_isdigit(c) || IsSpace(c) || c == '-' || c == '.'; });
  std::string quoted;
  for (SkipSpaces(&rest); !rest.empty(); SkipSpaces(&rest)) {
    Value item;
    const bool wrapped = TakeNumPyType(&rest);
    if (rest.starts_with('"') || rest.starts_with('\'')) {
      if (!TakeQuotedItem(&rest, &quoted)) return malformed;
      item = Value::Text(quoted);
    } else {
      const char* const ends = spaced ? " \t\r\n" : ",";
      std::string_view word = rest.substr(0, rest.find_first_of(wrapped ? ")" : ends));
      rest.remove_prefix(word.size());
      while (!word.empty() && IsSpace(word.back())) word.remove_suffix(1);
      if (word.starts_with("...") || word.find_first_of("[]{}") != std::string_view::npos)
        return malformed;
      if (word != "null" && word != "NULL" && word != "None") item = Value::Text(word);
    }
    if (wrapped) {
      if (!rest.starts_with(')')) return malformed;
      rest.remove_prefix(1);
    }
    CCF_RETURN_IF_ERROR(visit(item));
    SkipSpaces(&rest);
    if (rest.starts_with(':')) return malformed;  // A dictionary.
    if (rest.starts_with(',')) rest.remove_prefix(1);
  }
  return absl::OkStatus();
}

}  // namespace

bool IsListCell(std::string_view cell) {
  return ParseList(cell, [](Value) { return absl::OkStatus(); }).ok();
}

absl::Status ForEachListItem(std::string_view cell, absl::FunctionRef<absl::Status(Value)> visit) {
  return ParseList(cell, visit);
}

absl::Status ForEachBareItem(std::string_view cell, absl::FunctionRef<absl::Status(Value)> visit) {
  while (!cell.empty()) {
    const size_t end = std::min(cell.find(','), cell.size());
    CCF_RETURN_IF_ERROR(visit(Value::Text(TrimBlanks(cell.substr(0, end)))));
    cell.remove_prefix(std::min(end + 1, cell.size()));
  }
  return absl::OkStatus();
}

}  // namespace ccf
