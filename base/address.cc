#include "base/address.h"

#include <arpa/inet.h>

#include <string>

#include "absl/strings/match.h"

namespace ccf {

std::string_view SocketPathOf(std::string_view address) {
  return address.starts_with("unix:/") ? address.substr(address.find('/')) : std::string_view();
}

bool IsLoopback(std::string_view address) {
  if (!SocketPathOf(address).empty()) return true;
  const std::string host(address.substr(0, address.rfind(':')));
  if (host.starts_with('[') && host.ends_with(']')) {
    in6_addr ipv6{};
    return inet_pton(AF_INET6, host.substr(1, host.size() - 2).c_str(), &ipv6) == 1 &&
           IN6_IS_ADDR_LOOPBACK(&ipv6);
  }
  in_addr ipv4{};
  if (inet_pton(AF_INET, host.c_str(), &ipv4) == 1) return ntohl(ipv4.s_addr) >> 24 == 127;
  return absl::EqualsIgnoreCase(host, "localhost");
}

}  // namespace ccf
