// Tells how much memory a Parquet footer will take, before the library parses it.
//
// Its length says little. The entry for a column in a row group may have 30 bytes or 300, and takes
// most of a kilobyte in memory either way. So the entries are counted.

#ifndef CCF_CLIENT_FORMATS_ARROW_MODULE_FOOTER_MEMORY_H_
#define CCF_CLIENT_FORMATS_ARROW_MODULE_FOOTER_MEMORY_H_

#include <cstdint>
#include <string_view>

namespace ccf::arrow_module {

// About the most that an item of one of the footer's lists takes in memory.
inline constexpr int64_t kFooterItemBytes = 896;

// Of a malformed footer it counts the part before the fault, which is for the library to report.
int64_t FooterMemory(std::string_view footer);

}  // namespace ccf::arrow_module

#endif  // CCF_CLIENT_FORMATS_ARROW_MODULE_FOOTER_MEMORY_H_
