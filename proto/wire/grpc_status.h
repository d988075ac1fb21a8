// Converts between absl::Status and grpc::Status, which share their codes. An error's reason
// (base/error_reason.h) travels in the standard way, as a google.rpc.ErrorInfo in the details.

#ifndef CCF_PROTO_WIRE_GRPC_STATUS_H_
#define CCF_PROTO_WIRE_GRPC_STATUS_H_

#include <grpcpp/support/status.h>

#include "absl/status/status.h"

namespace ccf {

// Cuts a long message short, since gRPC would replace the whole status with another.
grpc::Status ToGrpc(const absl::Status& status);
absl::Status FromGrpc(const grpc::Status& status);

}  // namespace ccf

#endif  // CCF_PROTO_WIRE_GRPC_STATUS_H_
