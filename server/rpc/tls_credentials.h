// The server's side of TLS, with certificates that can change while it runs.

#ifndef CCF_SERVER_RPC_TLS_CREDENTIALS_H_
#define CCF_SERVER_RPC_TLS_CREDENTIALS_H_

#include <grpc/grpc_security.h>
#include <grpcpp/security/server_credentials.h>

#include <memory>

#include "absl/synchronization/mutex.h"
#include "server/access/gate.h"

namespace ccf {

// Thread-safe.
class TlsCredentials {
 public:
  explicit TlsCredentials(TlsIdentity identity);

  // For one listener of a server, which this must outlive.
  std::shared_ptr<grpc::ServerCredentials> ForServer();

  // For the connections that are made from now on.
  void Replace(const TlsIdentity& identity);

 private:
  // gRPC calls it at the start, and before each handshake.
  static grpc_ssl_certificate_config_reload_status Fetch(
      void* self, grpc_ssl_server_certificate_config** config);

  const bool mutual_;
  absl::Mutex mutex_;
  TlsIdentity identity_ ABSL_GUARDED_BY(mutex_);
  bool fetched_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace ccf

#endif  // CCF_SERVER_RPC_TLS_CREDENTIALS_H_
