#include "base/text.h"

#include <utf8proc.h>

#include <cstdint>
#include <cstring>
#include <span>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"

namespace ccf {
namespace {

// Decodes the character that `text` starts with. Returns its length, or 0 if it is malformed.
size_t DecodeCharacter(std::string_view text, int32_t* character) {
  const auto length =
      utf8proc_iterate(reinterpret_cast<const uint8_t*>(text.data()), text.size(), character);
  return length > 0 ? length : 0;
}

bool StartsWithEightAscii(std::string_view text) {
  uint64_t word;
  if (text.size() < sizeof(word)) return false;
  std::memcpy(&word, text.data(), sizeof(word));
  return (word & 0x8080808080808080) == 0;
}

}  // namespace

bool IsUtf8(std::string_view text) {
  while (!text.empty()) {
    int32_t character;
    const size_t length = StartsWithEightAscii(text) ? 8
                          : (text[0] & 0x80) == 0    ? 1
                                                     : DecodeCharacter(text, &character);
    if (length == 0) return false;
    text.remove_prefix(length);
  }
  return true;
}

std::string_view FoldCase(std::string_view text, std::string* scratch) {
  scratch->clear();
  while (!text.empty()) {
    int32_t character;
    const size_t length = (text[0] & 0x80) == 0 ? 0 : DecodeCharacter(text, &character);
    if (length == 0) {
      scratch->push_back(absl::ascii_tolower(text[0]));
      text.remove_prefix(1);
      continue;
    }
    int32_t folded[4];
    const auto count = utf8proc_decompose_char(character, folded, std::size(folded),
                                               UTF8PROC_CASEFOLD, /*last_boundclass=*/nullptr);
    for (const int32_t one : std::span(folded, count)) {
      uint8_t bytes[4];
      scratch->append(bytes, bytes + utf8proc_encode_char(one, bytes));
    }
    text.remove_prefix(length);
  }
  return *scratch;
}

std::string Quote(std::string_view text, size_t max_bytes) {
  std::string quoted = "\"";
  while (!text.empty() && quoted.size() <= max_bytes) {
    int32_t character = 0;
    size_t length = DecodeCharacter(text, &character);
    if (character == '\t') {
      quoted += "\\t";
    } else if (length == 0 || utf8proc_category(character) == UTF8PROC_CATEGORY_CC) {
      absl::StrAppendFormat(&quoted, "\\x%02x", static_cast<uint8_t>(text[0]));
      length = 1;
    } else {
      if (character == '"' || character == '\\') quoted += '\\';
      quoted += text.substr(0, length);
    }
    text.remove_prefix(length);
  }
  return quoted + (text.empty() ? "\"" : "\"...");
}

}  // namespace ccf
