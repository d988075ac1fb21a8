#include "server/rpc/request_bytes.h"

#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/io/gzip_stream.h>
#include <grpcpp/support/proto_buffer_reader.h>
#include <zlib.h>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "server/rpc/call.h"
#include "server/rpc/request_parser.h"

namespace ccf {
namespace {

// gzip starts with this byte, and no message can: it would be a field of wire type 7.
constexpr uint8_t kGzipFirstByte = 0x1f;

absl::Status BadGzip() { return absl::InvalidArgumentError("the request's gzip is damaged"); }

}  // namespace

absl::StatusOr<RequestBytes> RequestBytes::Take(grpc::ByteBuffer* buffer) {
  RequestBytes bytes;
  bytes.buffer_.Swap(buffer);
  bytes.size_ = bytes.buffer_.Length();
  grpc::ProtoBufferReader reader(&bytes.buffer_);
  google::protobuf::io::CodedInputStream in(&reader);
  uint8_t first = 0;
  bytes.gzip_ = in.ReadRaw(&first, 1) && first == kGzipFirstByte;
  if (!bytes.gzip_) return bytes;

  // gzip ends with the size of its contents.
  uint32_t size = 0;
  if (!in.Skip(static_cast<int>(bytes.size_) - static_cast<int>(sizeof(first) + sizeof(size))) ||
      !in.ReadLittleEndian32(&size)) {
    return BadGzip();
  }
  if (size > kMaxMessageBytes) {
    return absl::ResourceExhaustedError(absl::StrCat(
        "the request is ", size, " bytes once unpacked, and the limit is ", kMaxMessageBytes));
  }
  bytes.size_ = size;
  return bytes;
}

absl::Status RequestBytes::Parse(google::protobuf::Message* request) {
  grpc::ByteBuffer buffer;
  buffer.Swap(&buffer_);
  grpc::ProtoBufferReader reader(&buffer);
  if (!gzip_) return ParseRequest(&reader, size_, request);

  using google::protobuf::io::GzipInputStream;
  GzipInputStream unpacked(&reader, GzipInputStream::GZIP);
  CCF_RETURN_IF_ERROR(ParseRequest(&unpacked, size_, request));
  const bool ended = !unpacked.Skip(1) && unpacked.ZlibErrorCode() == Z_STREAM_END;
  return ended ? absl::OkStatus() : BadGzip();
}

}  // namespace ccf
