// Serving the API without a network port.

#ifndef CCF_SERVER_RPC_UNIX_SOCKET_H_
#define CCF_SERVER_RPC_UNIX_SOCKET_H_

#include <string>

#include "absl/status/statusor.h"

namespace ccf {

// Returns a listening descriptor that does not block. Only this user can connect. It takes the
// place of a socket on which nobody listens any more, and of nothing else.
absl::StatusOr<int> ListenOnUnixSocket(const std::string& path);

}  // namespace ccf

#endif  // CCF_SERVER_RPC_UNIX_SOCKET_H_
