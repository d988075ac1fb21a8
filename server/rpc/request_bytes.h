// A request as it came off the network, which may be in gzip.

#ifndef CCF_SERVER_RPC_REQUEST_BYTES_H_
#define CCF_SERVER_RPC_REQUEST_BYTES_H_

#include <google/protobuf/message.h>
#include <grpcpp/support/byte_buffer.h>

#include <cstdint>

#include "absl/status/statusor.h"

namespace ccf {

// Knows its size before it is unpacked, so that the caller can first wait for memory.
class RequestBytes {
 public:
  // Empties `buffer`. RESOURCE_EXHAUSTED if the request would be over the limit once unpacked.
  static absl::StatusOr<RequestBytes> Take(grpc::ByteBuffer* buffer);

  // Once unpacked.
  uint64_t size() const { return size_; }

  // As ParseRequest(). It never unpacks much more than size(). Call it once.
  absl::Status Parse(google::protobuf::Message* request);

 private:
  grpc::ByteBuffer buffer_;
  uint64_t size_ = 0;
  bool gzip_ = false;
};

}  // namespace ccf

#endif  // CCF_SERVER_RPC_REQUEST_BYTES_H_
