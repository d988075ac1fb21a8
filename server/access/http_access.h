// Who may use the HTTP port, which has no TLS.

#ifndef CCF_SERVER_ACCESS_HTTP_ACCESS_H_
#define CCF_SERVER_ACCESS_HTTP_ACCESS_H_

#include <string>

#include "absl/status/statusor.h"
#include "server/access/tokens.h"
#include "server/server_options.h"

namespace ccf {

// The methods take a request's headers. `authorization` holds a token as for the API, or as the
// password of HTTP Basic. A grant lives as long as this. Thread-safe.
class HttpAccess {
 public:
  // Both must outlive this.
  HttpAccess(const ServerOptions* options, const Tokens* tokens)
      : options_(options), tokens_(tokens) {}

  // A scraper on this machine needs no token, but without one its grant covers no graph.
  absl::StatusOr<const Grant*> AdmitScraper(const std::string& authorization) const;

  // For the status page. PERMISSION_DENIED if no token would help.
  absl::StatusOr<const Grant*> AdmitViewer(const std::string& host,
                                           const std::string& authorization) const;

 private:
  const ServerOptions* const options_;
  const Tokens* const tokens_;
  const Grant no_graphs_ = {.role = Role::kReadOnly, .prefixes = {}};
};

}  // namespace ccf

#endif  // CCF_SERVER_ACCESS_HTTP_ACCESS_H_
