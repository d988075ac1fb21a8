// Bad networks on loopback: slow links, and connections that say nothing.

#ifndef CCF_TESTS_E2E_NETWORK_H_
#define CCF_TESTS_E2E_NETWORK_H_

#include <atomic>
#include <cstdint>
#include <string>
#include <thread>
#include <vector>

#include "absl/time/time.h"

namespace ccf {

// Passes each connection on to a server, late and slowly. Thread-safe.
class SlowLink {
 public:
  struct Options {
    absl::Duration round_trip;
    double bytes_per_second = 1e9;  // For each connection, each way.
  };

  // `server` is 127.0.0.1:PORT.
  SlowLink(const std::string& server, const Options& options);
  ~SlowLink();

  // Where to connect in place of the server.
  const std::string& address() const { return address_; }

 private:
  void Accept(const std::string& server);
  void Carry(int from, int to) const;

  const Options options_;
  const int listener_;
  std::string address_;
  std::atomic<bool> stopping_ = false;
  std::vector<int> sockets_;
  std::vector<std::jthread> carriers_;
  std::thread acceptor_;
};

// Connections that greet the server as HTTP/2 clients do, and then stay idle until this goes.
class IdleConnections {
 public:
  // `server` is 127.0.0.1:PORT.
  IdleConnections(const std::string& server, int count);
  IdleConnections(const IdleConnections&) = delete;
  IdleConnections& operator=(const IdleConnections&) = delete;
  ~IdleConnections();

  // How many of them the server has not closed.
  int CountOpen() const;

 private:
  std::vector<int> sockets_;
};

}  // namespace ccf

#endif  // CCF_TESTS_E2E_NETWORK_H_
