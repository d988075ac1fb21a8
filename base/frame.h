// Checksummed pieces of scratch files: spilled pages, checkpoints, and the blocks that Spark moves.
//
// A frame is an 8-byte checksum of all that follows, a 4-byte tag, a 4-byte size, and that many
// bytes of contents. Its reader must know the tag, which tells the frame from a whole but stale
// one.

#ifndef CCF_BASE_FRAME_H_
#define CCF_BASE_FRAME_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "base/coding.h"
#include "base/file_system.h"

namespace ccf {

inline constexpr size_t kFrameHeaderBytes = 16;

using ChecksumFunction = uint64_t (*)(std::string_view);

// Fills in the header at `frame`, which `size` bytes of contents follow. Returns the whole frame.
std::string_view SealFrame(char* frame, size_t size, uint32_t tag,
                           ChecksumFunction checksum = Checksum);

// The contents of the frame with which `bytes` start, unless it is damaged or has another tag.
std::optional<std::string_view> OpenFrame(std::string_view bytes, uint32_t tag,
                                          ChecksumFunction checksum = Checksum);

// The same for the frame at `*offset`, which is read into `buffer`. Moves `offset` past it.
std::optional<std::string_view> ReadFrame(const File& file, uint64_t* offset, uint32_t tag,
                                          std::span<char> buffer,
                                          ChecksumFunction checksum = Checksum);

}  // namespace ccf

#endif  // CCF_BASE_FRAME_H_
