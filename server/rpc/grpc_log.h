#ifndef CCF_SERVER_RPC_GRPC_LOG_H_
#define CCF_SERVER_RPC_GRPC_LOG_H_

namespace ccf {

// Sends gRPC's own messages to the log, rather than to standard error in a form of their own.
// Call it once.
void RedirectGrpcLog();

}  // namespace ccf

#endif  // CCF_SERVER_RPC_GRPC_LOG_H_
