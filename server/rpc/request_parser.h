// Parses requests in memory that is proportional to their size.

#ifndef CCF_SERVER_RPC_REQUEST_PARSER_H_
#define CCF_SERVER_RPC_REQUEST_PARSER_H_

#include <google/protobuf/io/zero_copy_stream.h>
#include <google/protobuf/message.h>

#include "absl/status/status.h"

namespace ccf {

// A message, or a string that is no id, takes far more memory than its bytes, so a request with a
// longer list of them is refused.
inline constexpr int kMaxListedMessages = 100;

// Merges the `size` bytes of `input` into `request`, as protobuf would, but for three things.
// `IdColumn.texts` arrives as `packed_texts`, since a string object for each short id would take 20
// times the size of the message. Unknown fields are dropped for the same reason. And the error for
// malformed UTF-8 says where it is.
absl::Status ParseRequest(google::protobuf::io::ZeroCopyInputStream* input, int size,
                          google::protobuf::Message* request);

}  // namespace ccf

#endif  // CCF_SERVER_RPC_REQUEST_PARSER_H_
