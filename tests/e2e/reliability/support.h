// What the reliability tests share.

#ifndef CCF_TESTS_E2E_RELIABILITY_SUPPORT_H_
#define CCF_TESTS_E2E_RELIABILITY_SUPPORT_H_

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "client/client.h"
#include "tests/e2e/daemon.h"
#include "tests/e2e/reliability/ledger.h"

namespace ccf {

// Whether to run the long forms of these tests, as `scripts/test long` does.
bool IsLongRun();

// Options for a client that reports a failure instead of trying again.
ClientOptions Impatient(const std::string& address = "");

// A started ccfd with an impatient client.
struct Service {
  static absl::StatusOr<std::unique_ptr<Service>> Start(const std::string& data_directory,
                                                        const Strings& flags = {});
  Service(const std::string& data_directory, const Strings& flags)
      : daemon(flags, data_directory) {}

  Daemon daemon;
  std::unique_ptr<Client> client;
};

// Options under which a job on tens of thousands of edges spills.
v1::JobOptions SpillingOptions(v1::Algorithm algorithm = v1::ALGORITHM_CCF);

// Whether any job started from an earlier result, and so stored a patch.
bool HasIncrementalJob(Client& client);

// Creates a graph of ascending ids in a row.
absl::Status LoadChain(Client& client, const std::string& graph, int nodes);

// The files under `directory` that are not empty. They may change meanwhile.
std::vector<std::filesystem::path> FilesUnder(const std::string& directory);

}  // namespace ccf

#endif  // CCF_TESTS_E2E_RELIABILITY_SUPPORT_H_
