#include "server/web/http_server.h"

#include <httplib.h>

#include <algorithm>
#include <cerrno>
#include <semaphore>
#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "absl/synchronization/notification.h"
#include "absl/time/clock.h"
#include "base/status.h"
#include "base/text.h"

namespace ccf {
namespace {

// Enough for the pages, the spare connections that browsers open, and scrapes.
constexpr int kThreads = 16;
// A client that is silent for this long is dropped, which also bounds how long stopping takes.
constexpr time_t kTimeoutSeconds = 2;
// A client that has not taken its whole response in this time is dropped too.
constexpr absl::Duration kSendTimeout = absl::Seconds(10);
constexpr size_t kSendBytes = 16 << 10;

int StatusFor(absl::StatusCode code) {
  switch (code) {
    case absl::StatusCode::kInvalidArgument:
      return 400;
    case absl::StatusCode::kUnauthenticated:
      return 401;
    case absl::StatusCode::kPermissionDenied:
      return 403;
    case absl::StatusCode::kNotFound:
      return 404;
    case absl::StatusCode::kFailedPrecondition:
      return 409;
    case absl::StatusCode::kUnavailable:
      return 503;
    default:
      return 500;
  }
}

HttpRequest Translate(const httplib::Request& request) {
  return {.path = request.path,
          .query = {request.params.begin(), request.params.end()},
          .host = request.get_header_value("Host"),
          .authorization = request.get_header_value("Authorization")};
}

// Given the body as a string, the library would compress it with Brotli at its highest level, which
// takes far more time and memory than making the page did.
void Send(HttpResponse answer, httplib::Response& out,
          httplib::ContentProviderResourceReleaser when_done = nullptr) {
  const auto response = std::make_shared<HttpResponse>(std::move(answer));
  out.status = response->status;
  for (const auto& [name, value] : response->headers) out.set_header(name, value);
  const absl::Time deadline = absl::Now() + kSendTimeout;
  out.set_content_provider(
      response->body.size(), response->content_type,
      [response, deadline](size_t offset, size_t length, httplib::DataSink& sink) {
        return absl::Now() < deadline &&
               sink.write(response->body.data() + offset, std::min(length, kSendBytes));
      },
      std::move(when_done));
}

// The library accepts connections without bound, and each takes a descriptor. This makes it wait
// while every thread is busy and as many connections again are in line.
class BoundedThreadPool : public httplib::TaskQueue {
 public:
  // Newer versions of the library return whether the task was taken.
  using Outcome = decltype(std::declval<httplib::TaskQueue&>().enqueue(nullptr));

  Outcome enqueue(std::function<void()> task) override {
    places_.acquire();
    return threads_.enqueue([this, task = std::move(task)] {
      task();
      places_.release();
    });
  }
  void shutdown() override { threads_.shutdown(); }

 private:
  std::counting_semaphore<> places_{2 * kThreads};
  httplib::ThreadPool threads_{kThreads};
};

class Listener : public HttpServer {
 public:
  explicit Listener(Handlers handlers) : handlers_(std::move(handlers)) {
    // The library would let two servers share a port.
    server_.set_socket_options([](int socket) {
      const int on = 1;
      setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on));
    });
    server_.set_keep_alive_max_count(1);
    server_.set_keep_alive_timeout(kTimeoutSeconds);
    server_.set_read_timeout(kTimeoutSeconds);
    server_.set_write_timeout(kTimeoutSeconds);
    server_.set_default_headers({{"Cache-Control", "no-store"},
                                 {"Cross-Origin-Resource-Policy", "same-origin"},
                                 {"X-Content-Type-Options", "nosniff"}});
    // Routing here, before the library reads a body, means that no request can fill memory with
    // one.
    server_.set_pre_routing_handler(
        [this](const httplib::Request& request, httplib::Response& response) {
          // Responses are sent whole. The library would not check a range against the body's size.
          const_cast<httplib::Request&>(request).ranges.clear();
          Answer(request, response);
          return httplib::Server::HandlerResponse::Handled;
        });
    // The library asks for its threads once it is running, and only then can it be stopped.
    server_.new_task_queue = [this] {
      running_.Notify();
      return new BoundedThreadPool;
    };
  }

  ~Listener() override {
    if (!thread_.joinable()) return;
    running_.WaitForNotification();
    server_.stop();
    thread_.join();
  }

  absl::Status Listen(const Address& address) {
    const std::string bare_host(absl::StripSuffix(absl::StripPrefix(address.host, "["), "]"));
    int port = address.port;
    errno = 0;
    if (port == 0) {
      port = server_.bind_to_any_port(bare_host);
    } else if (!server_.bind_to_port(bare_host, port)) {
      port = -1;
    }
    if (port < 0) {
      const char* cause = errno == EADDRINUSE ? "the port is in use" : "it cannot be bound";
      return absl::UnavailableError(absl::StrCat("cannot serve metrics on ",
                                                 Quote(address.ToString()), ": ", cause,
                                                 ". Choose another --metrics-listen."));
    }
    address_ = Address{address.host, port}.ToString();
    thread_ = std::thread([this] { server_.listen_after_bind(); });
    return absl::OkStatus();
  }

  std::string address() const override { return address_; }

 private:
  void Answer(const httplib::Request& request, httplib::Response& out) {
    if (request.method != "GET" && request.method != "HEAD") {
      Send({.status = 405, .headers = {{"Allow", "GET, HEAD"}}, .body = "Use GET.\n"}, out);
    } else if (request.path == "/metrics" || request.path == "/metrics/") {
      Send(handlers_.metrics(Translate(request)), out);
    } else if (free_pages_.try_acquire()) {
      Send(handlers_.pages(Translate(request)), out, [this](bool) { free_pages_.release(); });
    } else {
      Send({.status = 503,
            .headers = {{"Retry-After", "2"}, {"Refresh", "2"}},
            .body = "The server is busy with other pages. Try again in a moment.\n"},
           out);
    }
  }

  const Handlers handlers_;
  std::counting_semaphore<kMaxPages> free_pages_{kMaxPages};
  httplib::Server server_;
  std::string address_;
  absl::Notification running_;
  std::thread thread_;
};

}  // namespace

HttpResponse HttpResponse::ForError(const absl::Status& error) {
  HttpResponse response{.status = StatusFor(error.code()),
                        .body = absl::StrCat(error.message(), "\n")};
  if (absl::IsUnavailable(error)) response.headers = {{"Retry-After", "2"}, {"Refresh", "2"}};
  if (absl::IsUnauthenticated(error)) {
    response.headers = {{"WWW-Authenticate", R"(Basic realm="ccf")"},
                        {"WWW-Authenticate", R"(Bearer realm="ccf")"}};
  }
  return response;
}

absl::StatusOr<std::unique_ptr<HttpServer>> HttpServer::Start(const Address& address,
                                                              Handlers handlers) {
  auto listener = std::make_unique<Listener>(std::move(handlers));
  CCF_RETURN_IF_ERROR(listener->Listen(address));
  return listener;
}

}  // namespace ccf
