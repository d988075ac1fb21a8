// The HTTP listener for /metrics and other read-only pages.

#ifndef CCF_SERVER_METRICS_HTTP_SERVER_H_
#define CCF_SERVER_METRICS_HTTP_SERVER_H_

#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

namespace ccf {

inline constexpr char kPrometheusContentType[] = "text/plain; version=0.0.4; charset=utf-8";

struct HttpPage {
  std::string path;
  std::string content_type;
  // Makes the page for a request's Authorization header, which may be empty. Called on any thread.
  // UNAUTHENTICATED becomes status 401, and any other error 500.
  std::function<absl::StatusOr<std::string>(std::string_view authorization)> render;
};

// Answers GET requests from Start() until it is destroyed.
class HttpServer {
 public:
  // `address` is HOST:PORT, where port 0 is any free one.
  static absl::StatusOr<std::unique_ptr<HttpServer>> Start(const std::string& address,
                                                           const std::vector<HttpPage>& pages);
  virtual ~HttpServer() = default;

  // HOST:PORT, with the port that was bound.
  virtual std::string address() const = 0;
};

}  // namespace ccf

#endif  // CCF_SERVER_METRICS_HTTP_SERVER_H_
