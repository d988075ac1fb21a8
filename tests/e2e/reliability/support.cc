#include "tests/e2e/reliability/support.h"

#include <algorithm>
#include <cstdlib>

#include "base/byte_size.h"

namespace ccf {

bool IsLongRun() {
  const char* value = std::getenv("CCF_TEST_LONG");
  return value != nullptr && std::string_view(value) == "1";
}

ClientOptions Impatient(const std::string& address) {
  return {.address = address,
          .connect_patience = absl::ZeroDuration(),
          .reconnect_patience = absl::ZeroDuration()};
}

absl::StatusOr<std::unique_ptr<Service>> Service::Start(const std::string& data_directory,
                                                        const Strings& flags) {
  auto service = std::make_unique<Service>(data_directory, flags);
  CCF_RETURN_IF_ERROR(service->daemon.Start());
  CCF_ASSIGN_OR_RETURN(service->client, Client::Create(Impatient(service->daemon.address())));
  return service;
}

v1::JobOptions SpillingOptions(v1::Algorithm algorithm) {
  v1::JobOptions options;
  options.set_algorithm(algorithm);
  options.set_memory_bytes(kMiB);
  return options;
}

bool HasIncrementalJob(Client& client) {
  return std::ranges::any_of(client.ListJobs().value(),
                             [](const v1::Job& job) { return !job.base_job().empty(); });
}

absl::Status LoadChain(Client& client, const std::string& graph, int nodes) {
  v1::GraphSchema schema;
  schema.set_id_type(v1::ID_TYPE_INT);
  const EdgeBlock chain = sample::ToBlock(sample::Chain(nodes));
  return client.Commit({.graph = graph, .create_if_missing = schema}, chain).status();
}

std::vector<std::filesystem::path> FilesUnder(const std::string& directory) {
  std::vector<std::filesystem::path> files;
  std::error_code error;
  for (std::filesystem::recursive_directory_iterator entry(directory, error);
       !error && entry != end(entry); entry.increment(error)) {
    std::error_code no_file;
    if (entry->file_size(no_file) > 0 && !no_file) files.push_back(entry->path());
  }
  std::ranges::sort(files);
  return files;
}

}  // namespace ccf
