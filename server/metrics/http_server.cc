#include "server/metrics/http_server.h"

#include <httplib.h>

#include <algorithm>
#include <cerrno>
#include <thread>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "absl/synchronization/notification.h"
#include "base/status.h"
#include "base/text.h"

namespace ccf {
namespace {

constexpr int kThreads = 4;
// A client that is silent for this long is dropped, which also bounds how long stopping takes.
constexpr time_t kTimeoutSeconds = 2;

void Serve(const HttpPage& page, const httplib::Request& request, httplib::Response& response) {
  const absl::StatusOr<std::string> body = page.render(request.get_header_value("Authorization"));
  if (body.ok()) {
    response.set_content(*body, page.content_type);
    return;
  }
  response.status = absl::IsUnauthenticated(body.status()) ? 401 : 500;
  if (response.status == 401) response.set_header("WWW-Authenticate", "Bearer");
  response.set_content(absl::StrCat(body.status().message(), "\n"), "text/plain; charset=utf-8");
}

class Listener : public HttpServer {
 public:
  explicit Listener(const std::vector<HttpPage>& pages) {
    // The library would let two servers share a port.
    server_.set_socket_options([](int socket) {
      const int on = 1;
      setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on));
    });
    server_.set_keep_alive_max_count(1);
    server_.set_keep_alive_timeout(kTimeoutSeconds);
    server_.set_read_timeout(kTimeoutSeconds);
    server_.set_write_timeout(kTimeoutSeconds);
    server_.set_default_headers({{"X-Content-Type-Options", "nosniff"}});
    // Routing here, before the library reads a body, means that no request can fill memory with
    // one.
    server_.set_pre_routing_handler(
        [pages](const httplib::Request& request, httplib::Response& response) {
          const auto page = std::ranges::find(pages, request.path, &HttpPage::path);
          if (page == pages.end()) {
            response.status = 404;
          } else if (request.method != "GET" && request.method != "HEAD") {
            response.status = 405;
          } else {
            Serve(*page, request, response);
          }
          return httplib::Server::HandlerResponse::Handled;
        });
    // The library asks for its threads once it is running, and only then can it be stopped.
    server_.new_task_queue = [this] {
      running_.Notify();
      return new httplib::ThreadPool(kThreads);
    };
  }

  ~Listener() override {
    if (!thread_.joinable()) return;
    running_.WaitForNotification();
    server_.stop();
    thread_.join();
  }

  absl::Status Listen(const std::string& address) {
    const size_t colon = address.rfind(':');
    int port = 0;
    if (colon == std::string::npos || colon == 0 ||
        !absl::SimpleAtoi(address.substr(colon + 1), &port) || port < 0 || port > UINT16_MAX) {
      return absl::InvalidArgumentError(
          absl::StrCat("the metrics address ", Quote(address), " is not HOST:PORT"));
    }
    const std::string host = address.substr(0, colon);
    const std::string bare_host(absl::StripSuffix(absl::StripPrefix(host, "["), "]"));
    errno = 0;
    if (port == 0) {
      port = server_.bind_to_any_port(bare_host);
    } else if (!server_.bind_to_port(bare_host, port)) {
      port = -1;
    }
    if (port < 0) {
      const char* cause = errno == EADDRINUSE ? "the port is in use" : "it cannot be bound";
      return absl::UnavailableError(absl::StrCat("cannot serve metrics on ", Quote(address), ": ",
                                                 cause, ". Choose another --metrics-listen."));
    }
    address_ = absl::StrCat(host, ":", port);
    thread_ = std::thread([this] { server_.listen_after_bind(); });
    return absl::OkStatus();
  }

  std::string address() const override { return address_; }

 private:
  httplib::Server server_;
  std::string address_;
  absl::Notification running_;
  std::thread thread_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<HttpServer>> HttpServer::Start(const std::string& address,
                                                              const std::vector<HttpPage>& pages) {
  auto listener = std::make_unique<Listener>(pages);
  CCF_RETURN_IF_ERROR(listener->Listen(address));
  return listener;
}

}  // namespace ccf
