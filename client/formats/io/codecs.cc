#include "client/formats/io/codecs.h"

#include <bzlib.h>
#include <lzma.h>
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

#include <algorithm>
#include <bit>

namespace ccf {
namespace {

// Runs one call of a library whose stream has zlib's four cursor fields.
template <typename Stream, typename Call>
auto StepStream(Stream* stream, std::string_view* in, std::span<char>* out, Call call) {
  stream->next_in = reinterpret_cast<decltype(stream->next_in)>(const_cast<char*>(in->data()));
  stream->avail_in = in->size();
  stream->next_out = reinterpret_cast<decltype(stream->next_out)>(out->data());
  stream->avail_out = out->size();
  const auto result = call();
  in->remove_prefix(in->size() - stream->avail_in);
  *out = out->last(stream->avail_out);
  return result;
}

// In these, a failed initialisation makes the first step fail.
class GzipCodec : public Codec {
 public:
  explicit GzipCodec(uint64_t /*window_bytes*/) { inflateInit2(&stream_, kGzipOnly + MAX_WBITS); }
  ~GzipCodec() override { inflateEnd(&stream_); }

  Outcome Step(std::string_view* in, std::span<char>* out) override {
    const int result = StepStream(&stream_, in, out, [&] { return inflate(&stream_, Z_NO_FLUSH); });
    if (result == Z_STREAM_END) return Outcome::kFinished;
    return result == Z_OK || result == Z_BUF_ERROR ? Outcome::kMore : Outcome::kDamaged;
  }

 private:
  static constexpr int kGzipOnly = 16;
  z_stream stream_ = {};
};

class Bzip2Codec : public Codec {
 public:
  explicit Bzip2Codec(uint64_t /*window_bytes*/) { BZ2_bzDecompressInit(&stream_, 0, 0); }
  ~Bzip2Codec() override { BZ2_bzDecompressEnd(&stream_); }

  Outcome Step(std::string_view* in, std::span<char>* out) override {
    const int result = StepStream(&stream_, in, out, [&] { return BZ2_bzDecompress(&stream_); });
    if (result == BZ_STREAM_END) return Outcome::kFinished;
    return result == BZ_OK ? Outcome::kMore : Outcome::kDamaged;
  }

 private:
  bz_stream stream_ = {};
};

class XzCodec : public Codec {
 public:
  explicit XzCodec(uint64_t window_bytes)
      : ready_(lzma_stream_decoder(&stream_, window_bytes, 0) == LZMA_OK) {}
  ~XzCodec() override { lzma_end(&stream_); }

  Outcome Step(std::string_view* in, std::span<char>* out) override {
    if (!ready_) return Outcome::kDamaged;
    const auto result =
        StepStream(&stream_, in, out, [&] { return lzma_code(&stream_, LZMA_RUN); });
    if (result == LZMA_STREAM_END) return Outcome::kFinished;
    if (result == LZMA_MEMLIMIT_ERROR) return Outcome::kWindowTooLarge;
    return result == LZMA_OK || result == LZMA_BUF_ERROR ? Outcome::kMore : Outcome::kDamaged;
  }
  uint64_t AllocatedBytes() const override { return lzma_memusage(&stream_); }

 private:
  lzma_stream stream_ = {};
  bool ready_;
};

class ZstdCodec : public Codec {
 public:
  explicit ZstdCodec(uint64_t window_bytes) : context_(ZSTD_createDCtx()) {
    const int window_log = std::min<int>(std::bit_width(window_bytes) - 1,
                                         ZSTD_dParam_getBounds(ZSTD_d_windowLogMax).upperBound);
    if (context_ != nullptr) ZSTD_DCtx_setParameter(context_, ZSTD_d_windowLogMax, window_log);
  }
  ~ZstdCodec() override { ZSTD_freeDCtx(context_); }

  Outcome Step(std::string_view* in, std::span<char>* out) override {
    if (context_ == nullptr) return Outcome::kDamaged;
    ZSTD_inBuffer input = {in->data(), in->size(), 0};
    ZSTD_outBuffer output = {out->data(), out->size(), 0};
    const size_t result = ZSTD_decompressStream(context_, &output, &input);
    in->remove_prefix(input.pos);
    *out = out->subspan(output.pos);
    if (!ZSTD_isError(result)) return result == 0 ? Outcome::kFinished : Outcome::kMore;
    return ZSTD_getErrorCode(result) == ZSTD_error_frameParameter_windowTooLarge
               ? Outcome::kWindowTooLarge
               : Outcome::kDamaged;
  }
  uint64_t AllocatedBytes() const override { return ZSTD_sizeof_DCtx(context_); }

 private:
  ZSTD_DCtx* context_;
};

template <typename T>
std::unique_ptr<Codec> Make(uint64_t window_bytes) {
  return std::make_unique<T>(window_bytes);
}

constexpr Compression kGzip = {"gzip", Make<GzipCodec>};
constexpr Compression kBzip2 = {"bzip2", Make<Bzip2Codec>};
constexpr Compression kXz = {"xz", Make<XzCodec>};
constexpr Compression kZstd = {"zstd", Make<ZstdCodec>};

// "BZh" could start an id, so the mark of the first block, or of an empty stream, must follow.
bool IsBzip2(std::string_view head) {
  if (!head.starts_with("BZh") || head.size() < 4) return false;
  return head.substr(4).starts_with("1AY&SY") || head.substr(4).starts_with("\x17rE8P\x90");
}

// Parallel compressors start with a frame that is to be skipped.
bool IsZstd(std::string_view head) {
  return head.starts_with("\x28\xB5\x2F\xFD") ||
         (head.size() >= 4 && (head[0] & 0xF0) == 0x50 && head.substr(1, 3) == "\x2A\x4D\x18");
}

}  // namespace

const Compression* DetectCompression(std::string_view head) {
  if (head.starts_with("\x1F\x8B")) return &kGzip;
  if (head.starts_with("\xFD\x37zXZ")) return &kXz;
  if (IsBzip2(head)) return &kBzip2;
  return IsZstd(head) ? &kZstd : nullptr;
}

}  // namespace ccf
