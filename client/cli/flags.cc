#include "client/cli/flags.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/byte_size.h"
#include "base/error_reason.h"
#include "base/format.h"
#include "base/status.h"
#include "base/text.h"
#include "proto/wire/names.h"

namespace ccf::cli {
namespace {

constexpr char kBadUsage[] = "BAD_USAGE";

absl::Status Expected(const std::string& what, const std::string& text) {
  return UsageError(absl::StrCat("expected ", what, ", found ", Quote(text)));
}

Flags::Parser Store(std::string* value) {
  return [value](const std::string& text) {
    *value = text;
    return absl::OkStatus();
  };
}

}  // namespace

absl::Status UsageError(const std::string& message) {
  return WithReason(absl::InvalidArgumentError(message), kBadUsage);
}

bool IsUsageError(const absl::Status& status) { return ReasonOf(status) == kBadUsage; }

void Flags::Argument(const std::string& name, const std::string& help, std::string* value,
                     bool required) {
  Argument(name, help, Store(value), required);
}

void Flags::Name(const std::string& name, const std::string& help, std::string* value,
                 bool required) {
  const auto parse = [value](const std::string& text) {
    *value = text;
    return IsJobId(text) ? absl::OkStatus() : CheckName(text);
  };
  Argument(name, help, parse, required);
}

void Flags::Switch(const std::string& names, const std::string& help, bool* value) {
  Switch(names, help, [value] { *value = true; });
}

void Flags::Text(const Flag& flag, std::string* value) { Option(flag, Store(value)); }

void Flags::Int(const Flag& flag, int64_t min, int64_t max, std::function<void(int64_t)> set) {
  Option(flag, [min, max, set = std::move(set)](const std::string& text) {
    int64_t number = 0;
    if (!absl::SimpleAtoi(text, &number) || number < min || number > max) {
      return Expected(absl::StrCat("a whole number from ", FormatCount(min),
                                   max == INT64_MAX ? " up" : " to " + FormatCount(max)),
                      text);
    }
    set(number);
    return absl::OkStatus();
  });
}

void Flags::Int(const Flag& flag, int64_t min, int64_t max, int64_t* value) {
  Int(flag, min, max, [value](int64_t number) { *value = number; });
}

void Flags::Number(const Flag& flag, std::function<void(double)> set) {
  Option(flag, [set = std::move(set)](const std::string& text) {
    double number = 0;
    if (!absl::SimpleAtod(text, &number) || !std::isfinite(number)) {
      return Expected("a number such as 0.9", text);
    }
    set(number);
    return absl::OkStatus();
  });
}

void Flags::Size(const Flag& flag, uint64_t min, std::function<void(uint64_t)> set) {
  Option(flag, [min, set = std::move(set)](const std::string& text) {
    CCF_ASSIGN_OR_RETURN(const uint64_t bytes, ParseByteSize(text));
    if (bytes < min) return Expected("at least " + FormatByteSize(min), text);
    set(bytes);
    return absl::OkStatus();
  });
}

void Flags::Choice(const Flag& flag, const std::vector<std::string>& names,
                   std::function<void(size_t)> set) {
  const std::string list =
      absl::StrCat(absl::StrJoin(names.begin(), names.end() - 1, ", "), " or ", names.back());
  Option({flag.names, flag.value_name, absl::StrCat(flag.help, ": ", list)},
         [names, list, set = std::move(set)](const std::string& text) {
           const auto found = std::ranges::find(names, text);
           if (found == names.end()) return Expected(list, text);
           set(found - names.begin());
           return absl::OkStatus();
         });
}

}  // namespace ccf::cli
