// Unpacks Snappy's raw format, which most Parquet files use.
//
// That is the largest cost of reading one. Ids compress to short literals and copies, and on those
// the decoder in the pyarrow wheel takes about twice as long as this one.

#ifndef CCF_CLIENT_FORMATS_ARROW_MODULE_SNAPPY_H_
#define CCF_CLIENT_FORMATS_ARROW_MODULE_SNAPPY_H_

#include <cstdint>
#include <optional>
#include <span>

namespace ccf::arrow_module {

// Consumes the number that starts `packed`: how many bytes it unpacks to. Nothing if it is
// malformed, or more than the rest could give.
std::optional<uint32_t> TakeSnappySize(std::span<const uint8_t>* packed);

// Unpacks the rest. Returns false if it is malformed, or does not fill `out` exactly.
[[nodiscard]] bool UnpackSnappy(std::span<const uint8_t> packed, std::span<uint8_t> out);

}  // namespace ccf::arrow_module

#endif  // CCF_CLIENT_FORMATS_ARROW_MODULE_SNAPPY_H_
