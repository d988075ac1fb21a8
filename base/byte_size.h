// Sizes as people write and read them.

#ifndef CCF_BASE_BYTE_SIZE_H_
#define CCF_BASE_BYTE_SIZE_H_

#include <cstdint>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace ccf {

inline constexpr uint64_t kKiB = uint64_t{1} << 10;
inline constexpr uint64_t kMiB = uint64_t{1} << 20;
inline constexpr uint64_t kGiB = uint64_t{1} << 30;

// Parses "4096", "256MiB" or "1.5G", in any letter case. KB, MB, GB and TB are powers of 1,000.
// KiB and so on, and a bare K, M, G or T, are powers of 1,024.
absl::StatusOr<uint64_t> ParseByteSize(std::string_view text);

// A rounded form such as "512B" or "1.5GiB", which ParseByteSize accepts.
std::string FormatByteSize(uint64_t bytes);

}  // namespace ccf

#endif  // CCF_BASE_BYTE_SIZE_H_
