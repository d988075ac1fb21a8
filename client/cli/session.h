// What all commands share: the flags that go anywhere, and the connection that they describe.

#ifndef CCF_CLIENT_CLI_SESSION_H_
#define CCF_CLIENT_CLI_SESSION_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "client/cli/flags.h"
#include "client/client_options.h"

namespace ccf {
class Client;
}  // namespace ccf

namespace ccf::cli {

class Session {
 public:
  Session();
  ~Session();

  // Takes the defaults of the connection's flags from CCF_SERVER and the like.
  absl::Status ReadEnvironment();
  void Declare(Flags& flags);

  // Whether standard output is to hold JSON.
  bool json() const { return json_; }
  // Whether --server or CCF_SERVER names a server.
  bool has_server() const { return !server_.empty(); }

  // The client of that server, or else of the default address. The session owns it.
  absl::StatusOr<Client*> Connect();

 private:
  void DeclareConnection(Flags& flags);

  bool json_ = false;
  std::string server_;
  std::string token_file_;
  ClientOptions options_;
  std::unique_ptr<Client> client_;
};

}  // namespace ccf::cli

#endif  // CCF_CLIENT_CLI_SESSION_H_
