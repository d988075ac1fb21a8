// Writes that leave a graph with entity ids, a verdict, a kept group and an erasure that has a
// deadline.

#ifndef CCF_TESTS_E2E_RELIABILITY_ENTITY_SCRIPT_H_
#define CCF_TESTS_E2E_RELIABILITY_ENTITY_SCRIPT_H_

#include <functional>
#include <string>
#include <utility>

#include "absl/status/status.h"
#include "client/client.h"

namespace ccf {

class EntityScript {
 public:
  EntityScript(std::string graph, bool live) : graph_(std::move(graph)), live_(live) {}

  bool done() const;
  // Takes the next step, which after a failure is the same one. Waiting for a job ends in
  // UNAVAILABLE once `give_up` says so.
  absl::Status Step(Client& client, const std::function<bool()>& give_up = nullptr);
  absl::Status Finish(Client& client);
  // OK if the graph is as the last step leaves it.
  absl::Status Check(Client& client) const;

 private:
  absl::Status Take(int step, Client& client, const std::function<bool()>& give_up) const;
  absl::Status Write(Client& client, const EdgeBlock& edges, v1::WriteMode mode) const;
  absl::Status WriteGroup(Client& client) const;
  absl::Status RunJob(Client& client, const std::function<bool()>& give_up) const;

  const std::string graph_;
  const bool live_;
  int step_ = 0;
};

}  // namespace ccf

#endif  // CCF_TESTS_E2E_RELIABILITY_ENTITY_SCRIPT_H_
