#include "server/rpc/api_port.h"

#include <linux/tcp.h>
#include <netdb.h>
#include <netinet/in.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <string>
#include <system_error>
#include <utility>

#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "absl/time/clock.h"
#include "base/log.h"
#include "base/status.h"
#include "server/web/metrics.h"

namespace ccf {
namespace {

int NewUnixSocket() { return socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0); }

// Whether it was left by a server that was killed.
bool IsAbandoned(const sockaddr_un& address) {
  struct stat file;
  if (lstat(address.sun_path, &file) != 0 || !S_ISSOCK(file.st_mode)) return false;
  const int probe = NewUnixSocket();
  const bool refused =
      connect(probe, reinterpret_cast<const sockaddr*>(&address), sizeof(address)) != 0 &&
      errno == ECONNREFUSED;
  close(probe);
  return refused;
}

absl::Status CannotListen(const std::string& path, int error) {
  return absl::UnavailableError(absl::StrCat("cannot listen on unix:", path, ": ",
                                             std::generic_category().message(error),
                                             ". Choose another --listen"));
}

// Returns a listening descriptor that does not block. Only this user can connect. It takes the
// place of a socket on which nobody listens any more, and of nothing else.
absl::StatusOr<int> ListenOnUnixSocket(const std::string& path) {
  sockaddr_un address = {.sun_family = AF_UNIX};
  if (path.size() >= sizeof(address.sun_path)) return CannotListen(path, ENAMETOOLONG);
  path.copy(address.sun_path, path.size());
  if (IsAbandoned(address)) unlink(path.c_str());

  const int listener = NewUnixSocket();
  if (listener < 0) return CannotListen(path, errno);
  // Nobody can connect before listen(), so the mode is set in time.
  if (bind(listener, reinterpret_cast<const sockaddr*>(&address), sizeof(address)) == 0 &&
      chmod(path.c_str(), S_IRUSR | S_IWUSR) == 0 && listen(listener, SOMAXCONN) == 0) {
    return listener;
  }
  const int error = errno;
  close(listener);
  return CannotListen(path, error);
}

// gRPC does not say when it closes a socket, so the open ones are counted this often, ...
constexpr absl::Duration kCountInterval = absl::Seconds(1);
// ... and at the limit, this often.
constexpr absl::Duration kRecountInterval = absl::Milliseconds(10);
constexpr absl::Duration kPauseAfterFailure = absl::Milliseconds(50);
constexpr absl::Duration kWarningInterval = absl::Minutes(1);

void SetOption(int socket, int level, int option, int value) {
  setsockopt(socket, level, option, &value, sizeof(value));
}

// 0 if the descriptor is closed.
uint64_t InodeOf(int descriptor) {
  struct stat info;
  return fstat(descriptor, &info) == 0 ? info.st_ino : 0;
}

// The port is in the same place in both families.
in_port_t& PortOf(sockaddr* address) { return reinterpret_cast<sockaddr_in*>(address)->sin_port; }

// These two give HOST:PORT without brackets, and an IPv4 host in its own form.
std::string PeerKey(sockaddr* address, socklen_t size) {
  std::array<char, NI_MAXHOST> host = {};
  getnameinfo(address, size, host.data(), host.size(), nullptr, 0, NI_NUMERICHOST);
  return absl::StrCat(absl::StripPrefix(host.data(), "::ffff:"), ":", ntohs(PortOf(address)));
}
std::string PeerKey(const std::string& uri) {
  std::string address = uri.substr(uri.find(':') + 1);
  if (uri.starts_with("ipv4:")) return address;
  return absl::StrReplaceAll(address, {{"%5B", ""}, {"%5D", ""}, {"[", ""}, {"]", ""}});
}

}  // namespace

absl::StatusOr<std::unique_ptr<ApiPort>> ApiPort::Bind(const Address& address,
                                                       size_t max_connections, Metrics* metrics) {
  std::unique_ptr<ApiPort> port(new ApiPort(address, max_connections, metrics));
  if (!address.socket_path.empty()) {
    CCF_ASSIGN_OR_RETURN(const int listener, ListenOnUnixSocket(address.socket_path));
    port->listeners_.push_back(listener);
    return port;
  }
  const std::string host(absl::StripSuffix(absl::StripPrefix(address.host, "["), "]"));
  // Either wildcard stands for both families, or for IPv4 on a machine that has no other.
  const bool wildcard = host == "0.0.0.0" || host == "::";
  if (wildcard ? port->Listen("::") || port->Listen("0.0.0.0") : port->Listen(host)) return port;
  return absl::UnavailableError(absl::StrCat(
      "cannot listen on ", address.ToString(),
      ": the port is in use, or the address is not this machine's. Choose another --listen"));
}

ApiPort::ApiPort(Address address, size_t max_connections, Metrics* metrics)
    : address_(std::move(address)), max_connections_(max_connections), metrics_(metrics) {
  metrics_->SetConnections(0, max_connections_);
}

ApiPort::~ApiPort() {
  Stop();
  if (!address_.socket_path.empty() && !listeners_.empty()) unlink(address_.socket_path.c_str());
  for (const int listener : listeners_) close(listener);
}

bool ApiPort::Listen(const std::string& host) {
  const addrinfo hints = {.ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (getaddrinfo(host.c_str(), nullptr, &hints, &found) != 0) return false;
  for (addrinfo* one = found; one != nullptr; one = one->ai_next) {
    const int listener = socket(one->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (listener < 0) continue;
    SetOption(listener, SOL_SOCKET, SO_REUSEADDR, 1);
    if (one->ai_family == AF_INET6) SetOption(listener, IPPROTO_IPV6, IPV6_V6ONLY, 0);
    PortOf(one->ai_addr) = htons(address_.port);
    if (bind(listener, one->ai_addr, one->ai_addrlen) != 0 || listen(listener, SOMAXCONN) != 0 ||
        getsockname(listener, one->ai_addr, &one->ai_addrlen) != 0) {
      close(listener);
      continue;
    }
    address_.port = ntohs(PortOf(one->ai_addr));
    listeners_.push_back(listener);
  }
  freeaddrinfo(found);
  return !listeners_.empty();
}

void ApiPort::Start(Serve serve) {
  thread_ = std::thread([this, serve = std::move(serve)] { Run(serve); });
}

void ApiPort::Stop() {
  if (!thread_.joinable()) return;
  stopping_.Notify();
  for (const int listener : listeners_) shutdown(listener, SHUT_RDWR);  // Ends the poll.
  thread_.join();
}

std::shared_ptr<Inflow> ApiPort::Find(const std::string& peer) const {
  const std::string key = PeerKey(peer);
  const absl::MutexLock lock(&mutex_);
  const auto found = inflows_.find(key);
  return found == inflows_.end() ? nullptr : found->second;
}

void ApiPort::Run(const Serve& serve) {
  std::vector<pollfd> polled;
  polled.reserve(listeners_.size());
  for (const int listener : listeners_) polled.push_back({.fd = listener, .events = POLLIN});
  while (!stopping_.HasBeenNotified()) {
    poll(polled.data(), polled.size(), absl::ToInt64Milliseconds(kCountInterval));
    const bool full = sockets_.size() >= max_connections_;
    if (absl::Now() - last_count_ >= (full ? kRecountInterval : kCountInterval)) ForgetClosed();
    for (const pollfd& listener : polled) {
      if (listener.revents & POLLIN) Accept(listener.fd, serve);
    }
    metrics_->SetConnections(sockets_.size(), max_connections_);
  }
}

void ApiPort::Accept(int listener, const Serve& serve) {
  sockaddr_storage storage{};
  auto* peer = reinterpret_cast<sockaddr*>(&storage);
  socklen_t size = sizeof(storage);
  const int socket = accept4(listener, peer, &size, SOCK_NONBLOCK | SOCK_CLOEXEC);
  if (socket < 0) {
    // Any other error is that of one connection, which has gone.
    if (const int error = errno;
        error == EMFILE || error == ENFILE || error == ENOBUFS || error == ENOMEM) {
      Refuse(std::generic_category().message(error));
      stopping_.WaitForNotificationWithTimeout(kPauseAfterFailure);
    }
    return;
  }
  Forget(socket);
  if (sockets_.size() >= max_connections_) {
    close(socket);
    return Refuse(absl::StrCat("the server is at its limit of ", max_connections_,
                               ". Raise --max-connections, or the limit on open files"));
  }
  if (peer->sa_family == AF_UNIX) {
    sockets_[socket] = {InodeOf(socket)};
    return serve(listener, socket);
  }
  SetOption(socket, IPPROTO_TCP, TCP_NODELAY, 1);
  const Accepted& accepted = sockets_[socket] = {InodeOf(socket), PeerKey(peer, size)};
  {
    const absl::MutexLock lock(&mutex_);
    inflows_[accepted.peer] = std::make_shared<Inflow>(socket);
  }
  serve(listener, socket);
}

void ApiPort::Refuse(const std::string& reason) {
  metrics_->RecordRefusedConnection();
  if (absl::Now() - last_warning_ < kWarningInterval) return;
  last_warning_ = absl::Now();
  Log(LogLevel::kWarning, "connections_refused", {{"reason", reason}});
}

void ApiPort::Forget(int socket) {
  const auto gone = sockets_.extract(socket);
  if (gone.empty()) return;
  const absl::MutexLock lock(&mutex_);
  // The client may have connected again from the same port.
  const auto found = inflows_.find(gone.mapped().peer);
  if (found != inflows_.end() && found->second->socket() == socket) inflows_.erase(found);
}

void ApiPort::ForgetClosed() {
  std::vector<int> closed;
  for (const auto& [socket, accepted] : sockets_) {
    if (InodeOf(socket) != accepted.inode) closed.push_back(socket);
  }
  for (const int socket : closed) Forget(socket);
  last_count_ = absl::Now();
}

}  // namespace ccf
