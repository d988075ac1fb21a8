// The kinds of work that the soak runs side by side.

#ifndef CCF_TESTS_E2E_RELIABILITY_SOAK_CLIENTS_H_
#define CCF_TESTS_E2E_RELIABILITY_SOAK_CLIENTS_H_

#include <functional>
#include <string>
#include <vector>

#include "absl/status/status.h"

namespace ccf {

struct SoakClient {
  std::string kind;
  // Does one piece of work, and checks its outcome. For one thread at a time.
  std::function<absl::Status()> step;
};

// Where the server is.
struct SoakAddresses {
  std::string direct;
  std::string far;     // Over a link with a long round trip.
  std::string narrow;  // Over a link with little bandwidth.
};

// Each is connected already, so that a flood of connections does not shut it out. Those that run
// jobs go on to have `graphs_each` graphs. They leave their graphs behind.
std::vector<SoakClient> MakeSoakClients(const SoakAddresses& addresses, size_t graphs_each);

}  // namespace ccf

#endif  // CCF_TESTS_E2E_RELIABILITY_SOAK_CLIENTS_H_
