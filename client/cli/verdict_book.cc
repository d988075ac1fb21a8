#include "client/cli/verdict_book.h"

#include <algorithm>

#include "base/status.h"
#include "engine/union_find/forest.h"
#include "proto/wire/wire.h"

namespace ccf::cli {

absl::StatusOr<VerdictBook> VerdictBook::Fetch(Client& client, const std::string& graph,
                                               IdType type) {
  VerdictBook book;
  const auto number = [&](NodeId node) {
    return book.numbers_.try_emplace(std::move(node), book.numbers_.size()).first->second;
  };
  const auto add_to = [&](std::vector<Pair>* pairs) {
    return [&, pairs](const auto& response) {
      IdColumn firsts;
      IdColumn seconds;
      CCF_RETURN_IF_ERROR(FromWire(response.firsts(), type, &firsts));
      CCF_RETURN_IF_ERROR(FromWire(response.seconds(), type, &seconds));
      for (size_t row = 0; row < std::min(firsts.size(), seconds.size()); ++row)
        pairs->push_back({number(firsts.Id(row)), number(seconds.Id(row))});
      return absl::OkStatus();
    };
  };
  std::vector<Pair> together;
  std::vector<Pair> apart;
  CCF_RETURN_IF_ERROR(client.StreamTogetherPairs(graph, add_to(&together)));
  CCF_RETURN_IF_ERROR(client.StreamApartPairs(graph, add_to(&apart)));

  book.people_.resize(book.numbers_.size());
  Forest forest(book.people_);
  for (const auto [a, b] : together) forest.Join(a, b);
  forest.NumberClusters([](uint32_t /*root*/, uint32_t /*size*/) {});
  for (const auto [a, b] : apart)
    book.different_.insert(std::minmax(book.people_[a], book.people_[b]));
  return book;
}

bool VerdictBook::Decides(const std::vector<NodeId>& nodes) const {
  std::set<uint32_t> people;
  for (const NodeId& node : nodes) {
    const auto found = numbers_.find(node);
    if (found == numbers_.end()) return nodes.size() == 1;
    people.insert(people_[found->second]);
  }
  for (const uint32_t a : people) {
    for (const uint32_t b : people) {
      if (a < b && !different_.contains({a, b})) return false;
    }
  }
  return true;
}

}  // namespace ccf::cli
