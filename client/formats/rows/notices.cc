#include "client/formats/rows/notices.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_replace.h"
#include "base/text.h"

namespace ccf {

void Notices::Conclude(const std::string& line) const {
  if (print_) print_(line);
}

void Notices::Print(std::set<std::string>* keys, const std::string& key, const std::string& line) {
  constexpr size_t kMaxLines = 20;
  if (keys->size() > kMaxLines || !keys->insert(key).second) return;
  Conclude(keys->size() <= kMaxLines ? line : "warning: more messages like those are left out");
}

std::string ShellWord(std::string_view text) {
  std::string word(text);
  const auto is_plain = [](char c) {
    return absl::ascii_isalnum(c) || std::string_view("_-.,:/=@%+").find(c) != std::string::npos;
  };
  if (!word.empty() && std::ranges::all_of(word, is_plain)) return word;
  // Quote() escapes what a terminal must not see, and also quotes and backslashes, which it may.
  const std::string rest = absl::StrReplaceAll(word, {{"\"", ""}, {"\\", ""}});
  // Copying from a terminal may lose a no-break or zero-width space.
  const bool invisible =
      word.find("\xC2\xA0") != std::string::npos || word.find("\xE2\x80\x8B") != std::string::npos;
  if (invisible || Quote(rest, rest.size() + 1).size() != rest.size() + 2) {
    return "$'" + absl::CEscape(word) + "'";
  }
  return "'" + absl::StrReplaceAll(word, {{"'", "'\\''"}}) + "'";
}

}  // namespace ccf
