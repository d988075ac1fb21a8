// Who can reach a server: its addresses, its certificates and its tokens.

#ifndef CCF_SERVER_ACCESS_GATE_H_
#define CCF_SERVER_ACCESS_GATE_H_

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "server/access/tokens.h"
#include "server/server_options.h"

namespace ccf {

struct Address {
  // "localhost" becomes 127.0.0.1, so that there is one socket to bind, and no name to trust.
  static absl::StatusOr<Address> Parse(const std::string& text);

  std::string ToString() const;

  std::string host;  // IPv6 in brackets.
  int port = 0;
  std::string socket_path;  // For a Unix socket, in place of those two.
};

// In PEM. `client_authorities` is empty unless clients need certificates.
struct TlsIdentity {
  std::string certificate_chain;
  std::string private_key;
  std::string client_authorities;
};

struct Gate {
  // Reads and checks the files, and binds nothing. INVALID_ARGUMENT if one is wrong, or if an
  // address would let strangers in and the options do not say that they may.
  static absl::StatusOr<Gate> Configure(const ServerOptions& options);

  std::optional<Address> api;
  std::optional<Address> metrics;
  std::optional<TlsIdentity> tls;
  Tokens tokens;
};

}  // namespace ccf

#endif  // CCF_SERVER_ACCESS_GATE_H_
