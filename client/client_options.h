// How a Client reaches its server, and how patient it is.

#ifndef CCF_CLIENT_CLIENT_OPTIONS_H_
#define CCF_CLIENT_CLIENT_OPTIONS_H_

#include <functional>
#include <string>

#include "absl/status/status.h"
#include "absl/time/time.h"

namespace ccf {

struct ClientOptions {
  // HOST:PORT or unix:/PATH. An HTTP proxy named by the environment is never used for loopback.
  std::string address = "127.0.0.1:50051";

  // Encrypts the connection. Each of the three files, all in PEM, implies it.
  bool tls = false;
  std::string tls_ca_file;    // Who may vouch for the server. If empty, the system's roots.
  std::string tls_cert_file;  // This client's certificate and key, for mutual TLS.
  std::string tls_key_file;

  // A bearer token. Without TLS it is sent to loopback only.
  std::string token;

  // The deadline of one attempt at a short call. Streams, compactions and backups take as long as
  // their data does, and keepalive pings find out if the server has gone.
  absl::Duration timeout = absl::Seconds(60);

  // How long a call that is safe to repeat is retried while the server is unavailable. The first
  // applies until the server has answered once, since the address may be wrong. The second applies
  // after that, when the server is probably restarting. Each message of a stream resets the clock.
  absl::Duration connect_patience = absl::Seconds(2);
  absl::Duration reconnect_patience = absl::Seconds(60);

  // If set, this is called with the error whenever the client begins to reconnect.
  std::function<void(const absl::Status&)> on_reconnect;

  // Lets a live graph answer from an older revision rather than wait for a job.
  bool allow_stale = false;
};

}  // namespace ccf

#endif  // CCF_CLIENT_CLIENT_OPTIONS_H_
