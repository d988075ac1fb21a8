// gRPC's C++ interface can only poll certificate files, and would take up a wrong one. So this uses
// the C interface beneath it.

#include "server/rpc/tls_credentials.h"

#include <grpcpp/grpcpp.h>

#include <string>
#include <utility>

#if __has_include(<grpc/credentials.h>)
#include <grpc/credentials.h>
#endif

namespace ccf {
namespace {

// Owns credentials of the C interface. Newer versions of the base class do so themselves.
#if __has_include(<grpc/credentials.h>)
class CoreCredentials : public grpc::ServerCredentials {
 public:
  explicit CoreCredentials(grpc_server_credentials* core) : ServerCredentials(core) {}
};
#else
class CoreCredentials : public grpc::ServerCredentials {
 public:
  explicit CoreCredentials(grpc_server_credentials* core)
      : core_(core, grpc_server_credentials_release) {}

  void SetAuthMetadataProcessor(const std::shared_ptr<grpc::AuthMetadataProcessor>&) override {}

 private:
  int AddPortToServer(const std::string& address, grpc_server* server) override {
    return grpc_server_add_http2_port(server, address.c_str(), core_.get());
  }

  const std::unique_ptr<grpc_server_credentials, void (*)(grpc_server_credentials*)> core_;
};
#endif

}  // namespace

TlsCredentials::TlsCredentials(TlsIdentity identity)
    : mutual_(!identity.client_authorities.empty()), identity_(std::move(identity)) {}

std::shared_ptr<grpc::ServerCredentials> TlsCredentials::ForServer() {
  return std::make_shared<CoreCredentials>(grpc_ssl_server_credentials_create_with_options(
      grpc_ssl_server_credentials_create_options_using_config_fetcher(
          mutual_ ? GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY
                  : GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE,
          Fetch, this)));
}

void TlsCredentials::Replace(const TlsIdentity& identity) {
  const absl::MutexLock lock(&mutex_);
  identity_ = identity;
  fetched_ = false;
}

grpc_ssl_certificate_config_reload_status TlsCredentials::Fetch(
    void* self, grpc_ssl_server_certificate_config** config) {
  auto& credentials = *static_cast<TlsCredentials*>(self);
  const absl::MutexLock lock(&credentials.mutex_);
  if (std::exchange(credentials.fetched_, true))
    return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_UNCHANGED;
  const TlsIdentity& identity = credentials.identity_;
  const grpc_ssl_pem_key_cert_pair pair = {identity.private_key.c_str(),
                                           identity.certificate_chain.c_str()};
  // gRPC aborts without authorities, even if it asks no client for a certificate.
  const std::string& authorities =
      credentials.mutual_ ? identity.client_authorities : identity.certificate_chain;
  *config = grpc_ssl_server_certificate_config_create(authorities.c_str(), &pair, 1);
  return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_NEW;
}

}  // namespace ccf
