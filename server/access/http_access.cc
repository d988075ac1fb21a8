#include "server/access/http_access.h"

#include <arpa/inet.h>

#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/address.h"
#include "base/status.h"
#include "base/text.h"

namespace ccf {
namespace {

// Turns "Basic base64(USER:TOKEN)" into "Bearer TOKEN", and leaves anything else as it is.
std::string AsBearer(const std::string& authorization) {
  constexpr absl::string_view kScheme = "Basic ";
  std::string credentials;
  if (!absl::StartsWithIgnoreCase(authorization, kScheme) ||
      !absl::Base64Unescape(authorization.substr(kScheme.size()), &credentials)) {
    return authorization;
  }
  return "Bearer " + credentials.substr(credentials.find(':') + 1);
}

// The HOST of HOST or HOST:PORT.
std::string WithoutPort(const std::string& address) {
  return address.ends_with(']') ? address : address.substr(0, address.rfind(':'));
}

bool IsIpAddress(const std::string& host) {
  in6_addr parsed{};
  if (host.starts_with('[') && host.ends_with(']')) {
    return inet_pton(AF_INET6, host.substr(1, host.size() - 2).c_str(), &parsed) == 1;
  }
  return inet_pton(AF_INET, host.c_str(), &parsed) == 1;
}

// Any web site can point its own name at this server, and a browser then lets it read the answers
// (DNS rebinding). It cannot do so with an address, or with a name that the operator chose.
absl::Status CheckHost(const std::string& host, const std::string& listen_host) {
  if (IsIpAddress(host) || absl::EqualsIgnoreCase(host, "localhost") ||
      absl::EqualsIgnoreCase(host, listen_host)) {
    return absl::OkStatus();
  }
  return absl::PermissionDeniedError(
      absl::StrCat("a server without tokens does not show its status under the name ", Quote(host),
                   ". Use its IP address or localhost, or give it a --tokens-file"));
}

}  // namespace

absl::StatusOr<const Grant*> HttpAccess::AdmitScraper(const std::string& authorization) const {
  absl::StatusOr<const Grant*> grant = tokens_->Authenticate(AsBearer(authorization));
  const bool open = IsLoopback(options_->metrics_address) || options_->access.allow_unauthenticated;
  if (!grant.ok() && authorization.empty() && open) return &no_graphs_;
  return grant;
}

absl::StatusOr<const Grant*> HttpAccess::AdmitViewer(const std::string& host,
                                                     const std::string& authorization) const {
  const AccessOptions& access = options_->access;
  const bool has_tokens = !access.tokens_file.empty();
  if (!access.tls_client_ca_file.empty() &&
      !(has_tokens && IsLoopback(options_->metrics_address))) {
    return absl::PermissionDeniedError(
        "this server requires client certificates, which the status page cannot check. It is "
        "shown only with a --tokens-file, and a --metrics-listen on loopback");
  }
  // A browser keeps a password for one name only, so with tokens any name is safe.
  if (!has_tokens) {
    CCF_RETURN_IF_ERROR(CheckHost(WithoutPort(host), WithoutPort(options_->metrics_address)));
  } else if (authorization.empty()) {
    return absl::UnauthenticatedError(
        "this server needs a token. Give it as the password, with any user name");
  }
  return tokens_->Authenticate(AsBearer(authorization));
}

}  // namespace ccf
