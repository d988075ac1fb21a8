// The fastest path, for the most common row: two integers of up to nine digits, and nothing else.

#ifndef CCF_CLIENT_FORMATS_READ_SMALL_INT_ROWS_H_
#define CCF_CLIENT_FORMATS_READ_SMALL_INT_ROWS_H_

#include <cstddef>
#include <cstdint>
#include <string_view>

namespace ccf {

// How much of its text a fast path has consumed.
struct TakenRows {
  size_t bytes = 0;
  size_t rows = 0;
};

// Parses such rows from the start of `text`, but none that starts in its last 64 bytes. The arrays
// need room for a quarter of its size. Takes nothing on a processor without SSE2.
TakenRows ParseSmallIntRows(std::string_view text, char separator, uint32_t* sources,
                            uint32_t* targets);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_READ_SMALL_INT_ROWS_H_
