// The HTTP listener for /metrics and the status page.

#ifndef CCF_SERVER_WEB_HTTP_SERVER_H_
#define CCF_SERVER_WEB_HTTP_SERVER_H_

#include <functional>
#include <map>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "base/memory_budget.h"
#include "server/access/gate.h"

namespace ccf {

inline constexpr char kPrometheusContentType[] = "text/plain; version=0.0.4; charset=utf-8";

// What a request lacks is empty.
struct HttpRequest {
  std::string path;
  std::map<std::string, std::string> query;
  std::string host;
  std::string authorization;
};

struct HttpResponse {
  // The error's message as plain text, with the nearest HTTP status.
  static HttpResponse ForError(const absl::Status& error);

  int status = 200;
  std::string content_type = "text/plain; charset=utf-8";
  std::multimap<std::string, std::string> headers;
  std::string body;  // Never empty.
  // Held until the client has taken the body, or has been dropped for being slow.
  MemoryBudget::Reservation memory;
};

// Answers GET requests from Start() until it is destroyed.
class HttpServer {
 public:
  // No more pages than this are made or sent at once, so that browsers leave threads for scrapes.
  static constexpr int kMaxPages = 4;

  // Both are called on any thread.
  struct Handlers {
    std::function<HttpResponse(const HttpRequest&)> metrics;  // For /metrics.
    std::function<HttpResponse(const HttpRequest&)> pages;    // For every other path.
  };

  // Port 0 is any free one.
  static absl::StatusOr<std::unique_ptr<HttpServer>> Start(const Address& address,
                                                           Handlers handlers);
  virtual ~HttpServer() = default;

  // HOST:PORT, with the port that was bound.
  virtual std::string address() const = 0;
};

}  // namespace ccf

#endif  // CCF_SERVER_WEB_HTTP_SERVER_H_
