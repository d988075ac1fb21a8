// Counts and times as people read them.

#ifndef CCF_BASE_FORMAT_H_
#define CCF_BASE_FORMAT_H_

#include <cstdint>
#include <string>
#include <string_view>

namespace ccf {

// "1,234,567".
std::string FormatCount(int64_t count);
// "1 edge" or "1,024 edges".
std::string FormatCount(int64_t count, std::string_view noun);

// "0.4ms", "0.25s", "3m05s" or "2h03m".
std::string FormatSeconds(double seconds);

}  // namespace ccf

#endif  // CCF_BASE_FORMAT_H_
