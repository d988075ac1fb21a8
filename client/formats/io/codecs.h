// The decompression libraries, behind one interface. They are used directly because libarchive
// cannot say how much memory a stream takes, and does not check gzip's checksum.

#ifndef CCF_CLIENT_FORMATS_IO_CODECS_H_
#define CCF_CLIENT_FORMATS_IO_CODECS_H_

#include <cstdint>
#include <memory>
#include <span>
#include <string_view>

namespace ccf {

// Decompresses one gzip member, zstd frame, or bzip2 or xz stream.
class Codec {
 public:
  enum class Outcome { kMore, kFinished, kDamaged, kWindowTooLarge };

  Codec() = default;
  Codec(const Codec&) = delete;
  Codec& operator=(const Codec&) = delete;
  virtual ~Codec() = default;

  // Consumes from the front of `in`, and fills and drops the front of `out`.
  virtual Outcome Step(std::string_view* in, std::span<char>* out) = 0;
  // What it has allocated. Only as much of that is resident as it has put out.
  virtual uint64_t AllocatedBytes() const { return 0; }
};

struct Compression {
  std::string_view name;  // Also the name of its command.
  // The codec allocates no window above `window_bytes`.
  std::unique_ptr<Codec> (*make_codec)(uint64_t window_bytes);
};

// The compression that `head` starts with, or null.
const Compression* DetectCompression(std::string_view head);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_IO_CODECS_H_
