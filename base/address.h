// Network addresses as users write them.

#ifndef CCF_BASE_ADDRESS_H_
#define CCF_BASE_ADDRESS_H_

#include <string_view>

namespace ccf {

// The path in an address such as unix:/run/ccf/api, which names a Unix socket. Else empty.
std::string_view SocketPathOf(std::string_view address);

// Whether the address is sure to stay on this machine: "localhost", 127.0.0.0/8, [::1] or a socket.
bool IsLoopback(std::string_view address);

}  // namespace ccf

#endif  // CCF_BASE_ADDRESS_H_
