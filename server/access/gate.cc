#include "server/access/gate.h"

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/x509.h>

#include <memory>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "base/address.h"
#include "base/log.h"
#include "base/small_file.h"
#include "base/status.h"
#include "base/text.h"

namespace ccf {
namespace {

using Certificate = std::unique_ptr<X509, decltype(&X509_free)>;
using PrivateKey = std::unique_ptr<EVP_PKEY, decltype(&EVP_PKEY_free)>;

auto OpenPem(const std::string& pem) {
  return std::unique_ptr<BIO, decltype(&BIO_free)>(BIO_new_mem_buf(pem.data(), pem.size()),
                                                   BIO_free);
}

// Both are null if `pem` has none.
Certificate FirstCertificate(const std::string& pem) {
  return {PEM_read_bio_X509(OpenPem(pem).get(), nullptr, nullptr, nullptr), X509_free};
}
PrivateKey FirstKey(const std::string& pem) {
  const auto no_passphrase = [](char*, int, int, void*) { return -1; };
  return {PEM_read_bio_PrivateKey(OpenPem(pem).get(), nullptr, no_passphrase, nullptr),
          EVP_PKEY_free};
}

// False for a file that is cut short or garbled after its first certificate.
bool HasOnlyWholeCertificates(const std::string& pem) {
  const auto file = OpenPem(pem);
  ERR_clear_error();
  while (Certificate(PEM_read_bio_X509(file.get(), nullptr, nullptr, nullptr), X509_free)) continue;
  const bool at_end = ERR_GET_REASON(ERR_peek_last_error()) == PEM_R_NO_START_LINE;
  ERR_clear_error();
  return at_end;
}

absl::StatusOr<std::string> ReadCertificates(const std::string& path) {
  CCF_ASSIGN_OR_RETURN(std::string pem, ReadSmallFile(path));
  if (FirstCertificate(pem) == nullptr) {
    return absl::InvalidArgumentError(absl::StrCat(path, " has no certificate in PEM"));
  }
  if (HasOnlyWholeCertificates(pem)) return pem;
  return absl::InvalidArgumentError(absl::StrCat(path, " has a certificate that is incomplete"));
}

// gRPC would check the files too, but would only say that it cannot listen.
absl::StatusOr<TlsIdentity> ReadTlsIdentity(const AccessOptions& options) {
  if (options.tls_cert_file.empty() || options.tls_key_file.empty()) {
    return absl::InvalidArgumentError("TLS needs both --tls-cert and --tls-key");
  }
  TlsIdentity tls;
  CCF_ASSIGN_OR_RETURN(tls.certificate_chain, ReadCertificates(options.tls_cert_file));
  CCF_ASSIGN_OR_RETURN(tls.private_key, ReadSmallFile(options.tls_key_file));
  const PrivateKey key = FirstKey(tls.private_key);
  if (key == nullptr) {
    return absl::InvalidArgumentError(
        absl::StrCat(options.tls_key_file, " has no private key in PEM without a passphrase"));
  }
  if (X509_check_private_key(FirstCertificate(tls.certificate_chain).get(), key.get()) != 1) {
    return absl::InvalidArgumentError(absl::StrCat(options.tls_key_file,
                                                   " is not the key of the first certificate in ",
                                                   options.tls_cert_file));
  }
  if (!options.tls_client_ca_file.empty()) {
    CCF_ASSIGN_OR_RETURN(tls.client_authorities, ReadCertificates(options.tls_client_ca_file));
  }
  return tls;
}

// Unless `any_host`, an address beyond loopback is refused with `remedy`.
absl::StatusOr<std::optional<Address>> CheckAddress(const std::string& text, bool any_host,
                                                    const char* remedy) {
  if (text.empty()) return std::nullopt;
  CCF_ASSIGN_OR_RETURN(Address address, Address::Parse(text));
  if (any_host || IsLoopback(text)) return address;
  return absl::InvalidArgumentError(absl::StrCat(
      Quote(text), " is not a loopback address, and anyone who can reach it would be let in. ",
      remedy, ", or pass --allow-unauthenticated if the network is trusted"));
}

}  // namespace

absl::StatusOr<Address> Address::Parse(const std::string& text) {
  if (const std::string path(SocketPathOf(text)); !path.empty())
    return Address{.socket_path = path};
  const size_t colon = text.rfind(':');
  Address address{.host = text.substr(0, colon)};
  const bool bracketed = address.host.starts_with('[') && address.host.ends_with(']');
  if (colon == std::string::npos || colon == 0 ||
      (!bracketed && address.host.find(':') != std::string::npos) ||
      !absl::SimpleAtoi(text.substr(colon + 1), &address.port) || address.port < 0 ||
      address.port > UINT16_MAX) {
    return absl::InvalidArgumentError(
        absl::StrCat(Quote(text), " is not HOST:PORT, such as 127.0.0.1:50051 or [::1]:50051"));
  }
  if (absl::EqualsIgnoreCase(address.host, "localhost")) address.host = "127.0.0.1";
  return address;
}

std::string Address::ToString() const {
  return socket_path.empty() ? absl::StrCat(host, ":", port) : "unix:" + socket_path;
}

absl::StatusOr<Gate> Gate::Configure(const ServerOptions& options) {
  const AccessOptions& access = options.access;
  const bool has_tokens = !access.tokens_file.empty();
  const bool has_client_ca = !access.tls_client_ca_file.empty();
  Gate gate;
  CCF_ASSIGN_OR_RETURN(gate.api,
                       CheckAddress(options.listen_address,
                                    has_tokens || has_client_ca || access.allow_unauthenticated,
                                    "Set --tokens-file or --tls-client-ca"));
  CCF_ASSIGN_OR_RETURN(gate.metrics, CheckAddress(options.metrics_address,
                                                  has_tokens || access.allow_unauthenticated,
                                                  "For metrics, set --tokens-file"));
  if (gate.metrics && !gate.metrics->socket_path.empty()) {
    return absl::InvalidArgumentError("--metrics-listen takes HOST:PORT, and not a Unix socket");
  }
  if (has_client_ca || !access.tls_cert_file.empty() || !access.tls_key_file.empty()) {
    CCF_ASSIGN_OR_RETURN(gate.tls, ReadTlsIdentity(access));
  }
  if (has_tokens) {
    CCF_ASSIGN_OR_RETURN(const std::string text, ReadSmallFile(access.tokens_file));
    CCF_ASSIGN_OR_RETURN(gate.tokens, Tokens::Parse(text, access.tokens_file));
    if (gate.api && !IsLoopback(options.listen_address) && !gate.tls) {
      Log(LogLevel::kWarning, "tokens_unencrypted", {{"advice", "set --tls-cert and --tls-key"}});
    }
  }
  return gate;
}

}  // namespace ccf
