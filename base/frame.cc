#include "base/frame.h"

namespace ccf {
namespace {

struct FrameHeader {
  uint64_t checksum;
  uint32_t tag;
  uint32_t size;
};
static_assert(sizeof(FrameHeader) == kFrameHeaderBytes);

}  // namespace

std::string_view SealFrame(char* frame, size_t size, uint32_t tag, ChecksumFunction checksum) {
  const std::string_view whole(frame, kFrameHeaderBytes + size);
  Store(FrameHeader{.tag = tag, .size = static_cast<uint32_t>(size)}, frame);
  Store(checksum(whole.substr(sizeof(uint64_t))), frame);
  return whole;
}

std::optional<std::string_view> OpenFrame(std::string_view bytes, uint32_t tag,
                                          ChecksumFunction checksum) {
  const auto header = Load<FrameHeader>(bytes.data());
  if (header.tag != tag || header.size > bytes.size() - kFrameHeaderBytes) return std::nullopt;
  bytes = bytes.substr(0, kFrameHeaderBytes + header.size);
  if (header.checksum != checksum(bytes.substr(sizeof(uint64_t)))) return std::nullopt;
  return bytes.substr(kFrameHeaderBytes);
}

std::optional<std::string_view> ReadFrame(const File& file, uint64_t* offset, uint32_t tag,
                                          std::span<char> buffer, ChecksumFunction checksum) {
  if (!file.ReadAt(*offset, buffer.first(kFrameHeaderBytes)).ok()) return std::nullopt;
  const size_t bytes = kFrameHeaderBytes + Load<FrameHeader>(buffer.data()).size;
  if (bytes > buffer.size() || !file.ReadAt(*offset, buffer.first(bytes)).ok()) return std::nullopt;
  *offset += bytes;
  return OpenFrame({buffer.data(), bytes}, tag, checksum);
}

}  // namespace ccf
