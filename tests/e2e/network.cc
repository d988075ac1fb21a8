#include "tests/e2e/network.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <deque>
#include <string_view>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"

namespace ccf {
namespace {

int NewSocket() { return socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0); }

sockaddr_in Loopback(int port) {
  return {.sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
}

// A socket that could not connect reads as one that was closed.
int ConnectTo(const std::string& server) {
  const int connection = NewSocket();
  const sockaddr_in address = Loopback(std::stoi(server.substr(server.rfind(':') + 1)));
  [[maybe_unused]] const int failed =
      connect(connection, reinterpret_cast<const sockaddr*>(&address), sizeof(address));
  return connection;
}

void SendAll(int connection, std::string_view bytes) {
  send(connection, bytes.data(), bytes.size(), MSG_NOSIGNAL);
}

}  // namespace

SlowLink::SlowLink(const std::string& server, const Options& options)
    : options_(options), listener_(NewSocket()) {
  sockaddr_in address = Loopback(0);
  auto* generic = reinterpret_cast<sockaddr*>(&address);
  socklen_t size = sizeof(address);
  if (bind(listener_, generic, size) != 0 || listen(listener_, SOMAXCONN) != 0 ||
      getsockname(listener_, generic, &size) != 0) {
    std::abort();
  }
  address_ = absl::StrCat("127.0.0.1:", ntohs(address.sin_port));
  acceptor_ = std::thread([this, server] { Accept(server); });
}

SlowLink::~SlowLink() {
  stopping_ = true;
  shutdown(listener_, SHUT_RDWR);
  acceptor_.join();
  for (const int connection : sockets_) shutdown(connection, SHUT_RDWR);
  carriers_.clear();
  for (const int connection : sockets_) close(connection);
  close(listener_);
}

void SlowLink::Accept(const std::string& server) {
  for (int near; (near = accept4(listener_, nullptr, nullptr, SOCK_CLOEXEC)) >= 0;) {
    const int far = ConnectTo(server);
    for (const int connection : {near, far}) {
      const int on = 1;
      setsockopt(connection, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));
      sockets_.push_back(connection);
    }
    carriers_.emplace_back([=, this] { Carry(near, far); });
    carriers_.emplace_back([=, this] { Carry(far, near); });
  }
}

void SlowLink::Carry(int from, int to) const {
  constexpr size_t kPacketBytes = 16 << 10;
  constexpr size_t kMaxPackets = 256;
  constexpr absl::Duration kLongestWait = absl::Milliseconds(100);
  struct Packet {
    absl::Time arrival;
    std::string bytes;  // Empty at the end.
  };
  std::deque<Packet> on_the_way;
  absl::Time free_at = absl::Now();
  for (bool ended = false; !stopping_;) {
    const absl::Duration wait =
        on_the_way.empty() ? kLongestWait : on_the_way.front().arrival - absl::Now();
    if (wait <= absl::ZeroDuration()) {
      if (on_the_way.front().bytes.empty()) break;
      SendAll(to, on_the_way.front().bytes);
      on_the_way.pop_front();
      continue;
    }
    pollfd source = {.fd = ended || on_the_way.size() == kMaxPackets ? -1 : from, .events = POLLIN};
    const timespec timeout = absl::ToTimespec(std::min(wait, kLongestWait));
    if (ppoll(&source, 1, &timeout, nullptr) <= 0) continue;
    std::string bytes(kPacketBytes, '\0');
    bytes.resize(std::max<ssize_t>(0, recv(from, bytes.data(), bytes.size(), 0)));
    ended = bytes.empty();
    free_at =
        std::max(free_at, absl::Now()) + absl::Seconds(bytes.size() / options_.bytes_per_second);
    on_the_way.push_back({free_at + options_.round_trip / 2, std::move(bytes)});
  }
  shutdown(to, SHUT_WR);
}

IdleConnections::IdleConnections(const std::string& server, int count) {
  using std::literals::operator""sv;
  // The preface, and a SETTINGS frame with nothing in it.
  constexpr auto kGreeting = "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\4\0\0\0\0\0"sv;
  for (int i = 0; i < count; ++i) SendAll(sockets_.emplace_back(ConnectTo(server)), kGreeting);
}

IdleConnections::~IdleConnections() {
  for (const int connection : sockets_) close(connection);
}

int IdleConnections::CountOpen() const {
  return std::ranges::count_if(sockets_, [](int connection) {
    pollfd closed = {.fd = connection, .events = POLLRDHUP};
    return poll(&closed, 1, 0) == 0;
  });
}

}  // namespace ccf
