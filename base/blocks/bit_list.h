// Lists of 32-bit numbers, each encoded in as few bits as their range needs.

#ifndef CCF_BASE_BLOCKS_BIT_LIST_H_
#define CCF_BASE_BLOCKS_BIT_LIST_H_

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace ccf {

// Appends a 32-bit count, the least number, a byte for the width, and then each number's distance
// from the least, with the low bits first.
void PutBits(std::span<const uint32_t> numbers, std::string* out);
// Consumes a list from `in`. Returns false if it is malformed.
[[nodiscard]] bool GetBits(std::string_view* in, std::vector<uint32_t>* numbers);

// The same for numbers that ascend: the first, and then the gaps between them.
void PutAscending(std::span<const uint32_t> numbers, std::string* out);
[[nodiscard]] bool GetAscending(std::string_view* in, std::vector<uint32_t>* numbers);

}  // namespace ccf

#endif  // CCF_BASE_BLOCKS_BIT_LIST_H_
