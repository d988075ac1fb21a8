#include "client/formats/detect/column_names.h"

#include <algorithm>
#include <map>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "client/formats/read/numbers.h"

namespace ccf {
namespace {

constexpr size_t kMaxNameBytes = 64;

struct Sides {
  std::string_view source;
  std::string_view target;
  ColumnPair::Evidence alone;  // When they are the whole names.
};

using enum ColumnPair::Evidence;

// clang-format off
constexpr Sides kSides[] = {
    {"source", "target", kCertain}, {"source", "destination", kCertain}, {"source", "dest", kCertain},
    {"src", "dst", kCertain},       {"src", "dest", kCertain},           {"src", "tgt", kCertain},
    {"src", "trg", kCertain},       {"src", "target", kCertain},         {"from", "to", kCertain},
    {"left", "right", kIds},        {"origin", "destination", kIds},     {"origin", "dest", kIds},
    {"subject", "object", kIds},    {"parent", "child", kIds},           {"head", "tail", kIds},
    {"sender", "receiver", kIds},   {"sender", "recipient", kIds},       {"ltable", "rtable", kIds},
    {"start", "end", kWeak},        {"first", "second", kWeak},          {"l", "r", kWeak},
    {"a", "b", kWeak},              {"u", "v", kWeak},                   {"i", "j", kWeak},
    {"x", "y", kWeak},              {"1", "2", kWeak},                   {"0", "1", kWeak}};

constexpr WordList kColumnWords =
    " id ids uid uuid key node vertex unique record rec entity item user person customer account"
    " name email phone address device doc document file url page paper author product gene protein"
    " friend follower followee neighbor neighbour duplicate dup original canonical master match"
    " matched cluster component label col column source target src dst from to left right"
    " anonymous ";
// clang-format on

bool IsMadeOfColumnWords(std::string_view plain, int max_words = 3) {
  if (IsAmong(kColumnWords, plain)) return true;
  for (size_t length = 2; max_words > 1 && length < plain.size(); ++length) {
    if (IsAmong(kColumnWords, plain.substr(0, length)) &&
        IsMadeOfColumnWords(plain.substr(length), max_words - 1)) {
      return true;
    }
  }
  return false;
}

// True of user_id, idDBLP and PaperID, but not of valid or Idaho.
bool HasIdWord(std::string_view name) {
  const auto word_starts = [&](size_t i) {
    return i == 0 || i == name.size() || !absl::ascii_isalpha(name[i - 1]) ||
           !absl::ascii_isalpha(name[i]) ||
           (absl::ascii_islower(name[i - 1]) && absl::ascii_isupper(name[i]));
  };
  for (size_t i = 0; i + 2 <= name.size(); ++i) {
    if (absl::ascii_tolower(name[i]) == 'i' && absl::ascii_tolower(name[i + 1]) == 'd' &&
        word_starts(i) && word_starts(i + 2)) {
      return true;
    }
  }
  return false;
}

// Addresses and paths may hold any word.
bool CouldBeName(std::string_view name) {
  return name.size() <= kMaxNameBytes && name.find_first_of("/@=?\"\t\r\n") == std::string::npos;
}

// `stem` is what is left of the plain form of `name` without its word for a side.
ColumnPair::Evidence EvidenceOf(const Sides& sides, std::string_view name,
                                const std::string& stem) {
  if (stem.empty()) return sides.alone;
  if (!CouldBeName(name) || std::ranges::any_of(stem, absl::ascii_isdigit)) return kWeak;
  if (IsAmong(kIdNames, stem)) return kIds;
  const bool known = IsMadeOfColumnWords(stem);
  const bool initial = stem.size() == 3 && !IsAmong(" bid kid lid mid ", stem);  // As in qid1.
  if (HasIdWord(name) || ((known || initial) && stem.ends_with("id"))) return kOtherIds;
  return known ? kThings : kWeak;
}

}  // namespace

bool IsAmong(WordList list, std::string_view word) {
  return list.find(" " + std::string(word) + " ") != std::string::npos;
}

std::string PlainName(std::string_view name) {
  if (name.size() > kMaxNameBytes) return "?";
  std::string plain = absl::AsciiStrToLower(std::string(name));
  // Neo4j's fields may have a name before them and an id space after.
  if (absl::StrContains(plain, ":start_id")) return "startid";
  if (absl::StrContains(plain, ":end_id")) return "endid";
  if (plain.ends_with(":id") || absl::StrContains(plain, ":id(")) return "id";
  std::erase_if(plain, [](char c) { return absl::ascii_isascii(c) && !absl::ascii_isalnum(c); });
  return plain;
}

std::vector<ColumnPair> FindPairs(std::span<const std::string> names) {
  std::map<std::string, size_t> positions;
  for (size_t i = 0; i < names.size(); ++i) positions.emplace(PlainName(names[i]), i);
  std::vector<ColumnPair> pairs;
  for (const auto& [name, source] : positions) {
    for (const Sides& sides : kSides) {
      for (size_t at = name.find(sides.source); at != std::string::npos;
           at = name.find(sides.source, at + 1)) {
        const std::string stem = std::string(name).erase(at, sides.source.size());
        const auto partner = positions.find(std::string(stem).insert(at, sides.target));
        if (partner == positions.end()) continue;
        pairs.push_back({source, partner->second, EvidenceOf(sides, names[source], stem), stem});
      }
    }
  }
  std::ranges::stable_sort(pairs, {}, [](const ColumnPair& pair) {
    return std::pair(pair.evidence, pair.source + pair.target);
  });
  return pairs;
}

bool IsColumnName(std::string_view name) {
  return CouldBeName(name) && std::ranges::none_of(name, absl::ascii_isdigit) &&
         (HasIdWord(name) || IsMadeOfColumnWords(PlainName(name)));
}

bool IsIdName(std::string_view name) {
  const std::string plain = PlainName(name);
  return CouldBeName(name) && (HasIdWord(name) || IsAmong(kIdNames, plain) ||
                               (plain.ends_with("id") && IsMadeOfColumnWords(plain)));
}

bool SaysNoMatch(std::string_view verdict) {
  if (verdict == "1") return false;
  if (const std::optional<int64_t> number = ParseWholeValue(verdict))
    return *number == 0 || *number == -1;
  return IsAmong(" false f no n nomatch nonmatch notmatch notamatch distinct different negative ",
                 PlainName(verdict));
}

bool SaysMatch(std::string_view verdict) {
  return ParseWholeValue(verdict) == 1 ||
         IsAmong(" yes y match same duplicate positive ", PlainName(verdict));
}

std::vector<ColumnPair> FindIdPairs(std::span<const std::string> names) {
  constexpr size_t kMaxIdPairs = 8;  // Bounds the work on a very wide header.
  const std::vector<ColumnPair> all = FindPairs(names);
  const auto extends = [&](size_t longer, size_t shorter) {
    std::string rest = PlainName(names[longer]);
    const std::string part = PlainName(names[shorter]);
    const size_t at = rest.find(part);
    return at != std::string::npos && IsAmong(kIdNames, rest.erase(at, part.size()));
  };
  std::vector<ColumnPair> pairs;
  for (const ColumnPair& pair : all) {
    if (pair.evidence > kOtherIds || pairs.size() == kMaxIdPairs) break;
    if (std::ranges::none_of(all, [&](const ColumnPair& other) {
          return other.evidence == kIds && extends(other.source, pair.source) &&
                 extends(other.target, pair.target);
        })) {
      pairs.push_back(pair);
    }
  }
  return pairs;
}

}  // namespace ccf
