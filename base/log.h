// The server's log: one line for each event, on standard error, in logfmt.
//
//   time=2025-01-31T09:00:00.123Z level=info event=job_failed job=job-7 error="the disk is full"

#ifndef CCF_BASE_LOG_H_
#define CCF_BASE_LOG_H_

#include <initializer_list>
#include <string>
#include <string_view>
#include <type_traits>

#include "absl/strings/str_cat.h"

namespace ccf {

enum class LogLevel { kInfo, kWarning, kError, kOff };

// A key, which is a literal in snake_case, and its value. Text may come from anyone: it is quoted
// and escaped as needed, so that it can neither forge a field nor start a line.
struct LogField {
  LogField(std::string_view key, std::string_view text);
  template <typename Number>
  requires std::is_arithmetic_v<Number> LogField(std::string_view key, Number number)
      : key(key), value(absl::StrCat(number)) {}

  std::string_view key;
  std::string value;
};

// Writes one line, if `level` is at least the process's. Thread-safe.
void Log(LogLevel level, std::string_view event, std::initializer_list<LogField> fields = {});

// Sets the process's level. It starts as kOff, so only a program that asks has a log.
void SetLogLevel(LogLevel level);

}  // namespace ccf

#endif  // CCF_BASE_LOG_H_
