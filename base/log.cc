#include "base/log.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdio>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "absl/time/clock.h"
#include "base/text.h"

namespace ccf {
namespace {

constexpr std::array kLevelNames = {"info", "warning", "error"};

constexpr size_t kMaxValueBytes = 2000;

std::atomic<LogLevel> least_level = LogLevel::kOff;

bool NeedsQuotes(std::string_view text) {
  return text.empty() || std::any_of(text.begin(), text.end(), [](char c) {
           return !absl::ascii_isgraph(c) || c == '"' || c == '=' || c == '\\';
         });
}

}  // namespace

LogField::LogField(std::string_view key, std::string_view text)
    : key(key), value(NeedsQuotes(text) ? Quote(text, kMaxValueBytes) : text) {}

void Log(LogLevel level, std::string_view event, std::initializer_list<LogField> fields) {
  if (level < least_level || level == LogLevel::kOff) return;
  std::string line =
      absl::StrFormat("time=%s level=%s event=%s",
                      absl::FormatTime("%Y-%m-%dT%H:%M:%E3SZ", absl::Now(), absl::UTCTimeZone()),
                      kLevelNames[static_cast<size_t>(level)], event);
  for (const LogField& field : fields)
    absl::StrAppendFormat(&line, " %s=%s", field.key, field.value);
  line += '\n';
  // One call, so that lines from different threads do not mix.
  std::fwrite(line.data(), 1, line.size(), stderr);
}

void SetLogLevel(LogLevel level) { least_level = level; }

}  // namespace ccf
