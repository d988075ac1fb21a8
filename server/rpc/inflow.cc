#include "server/rpc/inflow.h"

#include <linux/tcp.h>
#include <netinet/in.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

#include <algorithm>

namespace ccf {

uint64_t Inflow::Unclaimed() const {
  const uint64_t claimed = claimed_;
  const uint64_t received = Received();
  // Some sandboxes do not count. Every message then looks large, which is the safe mistake.
  if (received == 0) return kLargeBytes;
  return received - std::min(received, claimed);
}

void Inflow::Claim(uint64_t message_bytes) {
  // A little more than the call's headers, and than the framing of HTTP/2 and TLS, so that errors
  // fade instead of adding up.
  const uint64_t overhead = kKiB + message_bytes / 256;
  const uint64_t received = Received();
  uint64_t claimed = claimed_;
  while (!claimed_.compare_exchange_weak(claimed,
                                         std::min(received, claimed + message_bytes + overhead))) {
  }
  last_message_was_large_ = message_bytes >= kLargeBytes;
}

uint64_t Inflow::BeginCall() {
  ++open_calls_;
  return ++last_call_;
}

Inflow::Block Inflow::BeginBlock() const {
  WakeGrpcAt(256 * kKiB);  // Far more than flow control lets a client send unasked.
  return Block(this);
}

bool Inflow::HasBytesInKernel() const {
  int bytes = 0;
  return ioctl(socket_, FIONREAD, &bytes) != 0 || bytes > 0;
}

void Inflow::WakeGrpcAt(int bytes) const {
  setsockopt(socket_, SOL_SOCKET, SO_RCVLOWAT, &bytes, sizeof(bytes));
}

uint64_t Inflow::Received() const {
  tcp_info info{};
  socklen_t size = sizeof(info);
  getsockopt(socket_, IPPROTO_TCP, TCP_INFO, &info, &size);
  return info.tcpi_bytes_received;
}

}  // namespace ccf
