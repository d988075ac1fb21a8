#include "client/cli/verdict_book.h"

#include <algorithm>

#include "base/status.h"
#include "proto/wire/wire.h"

namespace ccf::cli {

absl::StatusOr<VerdictBook> VerdictBook::Fetch(Client& client, const std::string& graph,
                                               IdType type) {
  VerdictBook book;
  const auto for_people = [&](const auto& response, auto visit) {
    IdColumn firsts;
    IdColumn seconds;
    CCF_RETURN_IF_ERROR(FromWire(response.firsts(), type, &firsts));
    CCF_RETURN_IF_ERROR(FromWire(response.seconds(), type, &seconds));
    for (size_t row = 0; row < std::min(firsts.size(), seconds.size()); ++row) {
      const NodeId a = book.PersonOf(firsts.Id(row));
      const NodeId b = book.PersonOf(seconds.Id(row));
      if (a != b) visit(std::min(a, b), std::max(a, b));
    }
    return absl::OkStatus();
  };
  CCF_RETURN_IF_ERROR(client.StreamTogetherPairs(graph, [&](const auto& response) {
    return for_people(response, [&](const NodeId& a, const NodeId& b) { book.parents_[b] = a; });
  }));
  CCF_RETURN_IF_ERROR(client.StreamApartPairs(graph, [&](const auto& response) {
    return for_people(response,
                      [&](const NodeId& a, const NodeId& b) { book.different_.emplace(a, b); });
  }));
  return book;
}

bool VerdictBook::Decides(const std::vector<NodeId>& nodes) const {
  std::set<NodeId> people;
  for (const NodeId& node : nodes) people.insert(PersonOf(node));
  for (const NodeId& a : people) {
    for (const NodeId& b : people) {
      if (a < b && !different_.contains({a, b})) return false;
    }
  }
  return true;
}

NodeId VerdictBook::PersonOf(NodeId node) const {
  for (auto up = parents_.find(node); up != parents_.end(); up = parents_.find(node))
    node = up->second;
  return node;
}

}  // namespace ccf::cli
