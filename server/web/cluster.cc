#include "server/web/cluster.h"

#include <atomic>
#include <memory>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "base/blocks/id_order.h"
#include "base/status.h"
#include "base/text.h"
#include "engine/entities/entity_table.h"
#include "engine/queries/subgraph.h"
#include "proto/wire/names.h"
#include "report/html.h"
#include "server/jobs/resource_pool.h"
#include "server/services/chains.h"
#include "server/services/entities.h"
#include "storage/store.h"

namespace ccf::status {
namespace {

// Enough for a copy of a component of some ten thousand nodes.
constexpr uint64_t kClusterCopyMemory = 32 * kMiB;
constexpr absl::Duration kSearchStartPatience = absl::Seconds(3);
constexpr absl::Duration kSearchPatience = absl::Minutes(1);
constexpr size_t kMostChainLinks = 100;

struct Member {
  NodeId id;
  NodeId component;
  uint64_t component_size;
};

// What a text may stand for: itself, or an id whose control characters a page has spelled out.
std::vector<NodeId> ReadingsOf(const std::string& text, IdType type) {
  if (type == IdType::kInt) {
    int64_t number = 0;
    return absl::SimpleAtoi(text, &number) ? std::vector<NodeId>{number} : std::vector<NodeId>{};
  }
  if (text.size() > 4 * kMaxIdBytes) return {};
  return {text, report::RestoreControls(text)};
}

absl::StatusOr<Member> FindMember(const OpenResult& open, const std::string& text) {
  const ResultReader& result = *open.reader;
  std::vector<NodeId> readings = ReadingsOf(text, result.id_type());
  if (result.entities() != nullptr) {
    if (absl::StatusOr<NodeId> member = NodeOrMember(result, text); member.ok())
      readings.push_back(*std::move(member));
  }
  for (const NodeId& id : readings) {
    CCF_ASSIGN_OR_RETURN(const NodeLabels labels, result.Lookup(ColumnOf(id), {}));
    if (labels.sizes[0] > 0) return Member{id, labels.components.Id(0), labels.sizes[0]};
  }
  return absl::NotFoundError(absl::StrCat(
      open.live != nullptr ? open.graph : FormatJobId(result.job()), " has no node ", Quote(text)));
}

size_t IdSize(const NodeId& id) {
  const std::string* text = std::get_if<std::string>(&id);
  return text != nullptr ? text->size() : sizeof(int64_t);
}

// Fills in an exploration of one result.
class ClusterSearch {
 public:
  ClusterSearch(const Backend& backend, const OpenResult& result, ResultInput* input,
                const CancelCheck& stopping)
      : backend_(backend), result_(result), input_(*input), stopping_(stopping) {}

  absl::Status Run(Exploration* exploration) {
    const ClusterQuery& query = exploration->query;
    Cluster cluster;
    NodeId start;
    bool found_nearby = false;
    bool found_chain = query.to.empty();
    CCF_RETURN_IF_ERROR(Work(kClusterCopyMemory, [&](const Resources& resources) {
      CCF_ASSIGN_OR_RETURN(const Member member, FindMember(result_, query.id));
      start = member.id;
      CCF_ASSIGN_OR_RETURN(cluster.component, NameComponent(*result_.reader, member.component));
      cluster.size = member.component_size;
      CCF_ASSIGN_OR_RETURN(found_nearby, FindNearbyInCopy(start, resources, &cluster));
      if (found_chain) return absl::OkStatus();
      exploration->problem =
          FindEnds(query.from.empty() ? query.id : query.from, query.to, &cluster);
      if (!cluster.chain)
        return absl::IsNotFound(exploration->problem) ? absl::OkStatus() : exploration->problem;
      CCF_ASSIGN_OR_RETURN(found_chain,
                           search_->RunQuickly(resources, LinkKeeper(&*cluster.chain)));
      return absl::OkStatus();
    }));
    const uint64_t whole_graph = input_.UsefulMemory();
    if (!found_nearby) {
      CCF_RETURN_IF_ERROR(Work(whole_graph, [&](const Resources& resources) {
        CCF_ASSIGN_OR_RETURN(const Revision* const graph, input_.Graph());
        CCF_ASSIGN_OR_RETURN(
            cluster.neighborhood,
            FindNeighborhood(*graph, Scope::kWholeGraph, input_.filter, start, resources));
        return absl::OkStatus();
      }));
    }
    if (cluster.chain && !found_chain) {
      CCF_RETURN_IF_ERROR(Work(whole_graph, [&](const Resources& resources) {
        Chain* const chain = &*cluster.chain;
        return search_->Run(resources, LinkKeeper(chain), [&](const SetAsideEdge& edge) {
          return Keep(edge, chain, &chain->set_aside);
        });
      }));
    }
    exploration->cluster = std::move(cluster);
    return absl::OkStatus();
  }

 private:
  absl::Status Work(uint64_t useful_memory, const ResourcePool::Work& work) const {
    const absl::Time begin = absl::Now();
    std::atomic<bool> started = false;
    const auto cancelled = [&] {
      return stopping_() ||
             absl::Now() - begin > (started ? kSearchPatience : kSearchStartPatience);
    };
    absl::Status status =
        backend_.pool->RunForStream(useful_memory, cancelled, [&](const Resources& resources) {
          started = true;
          return work(resources);
        });
    if (!absl::IsCancelled(status)) return status;
    if (!started || stopping_())
      return absl::UnavailableError("the server cannot spare the memory for this page. Try again");
    return absl::FailedPreconditionError(
        "the search took over a minute, and was given up. Use ccf members and ccf explain, which "
        "have no such limit");
  }

  // Returns false, having done nothing, if the component is too large to copy.
  absl::StatusOr<bool> FindNearbyInCopy(const NodeId& start, const Resources& resources,
                                        Cluster* cluster) const {
    const auto open = [this]() -> absl::StatusOr<const EdgeSource*> { return input_.Graph(); };
    CCF_ASSIGN_OR_RETURN(const auto copy,
                         CopyStrongestEdges(input_.shape, open, input_.filter, *result_.reader,
                                            start, MaxSubgraphBytes(resources)));
    if (!copy) return false;
    CCF_ASSIGN_OR_RETURN(cluster->neighborhood,
                         FindNeighborhood(copy->graph, Scope::kComponent, copy->filter, start,
                                          BesideSubgraph(resources)));
    return true;
  }

  absl::Status FindEnds(const std::string& from, const std::string& to, Cluster* cluster) {
    CCF_ASSIGN_OR_RETURN(const Member first, FindMember(result_, from));
    CCF_ASSIGN_OR_RETURN(const Member last, FindMember(result_, to));
    CCF_ASSIGN_OR_RETURN(ChainSearch search,
                         ChainSearch::Begin(result_, &input_, first.id, last.id));
    cluster->chain = {.from = first.id, .to = last.id, .connected = search.connected()};
    search_.emplace(std::move(search));
    return absl::OkStatus();
  }

  // Counts an edge of the chain, and lists it if the page has room.
  template <typename Edge>
  absl::Status Keep(const Edge& edge, Chain* chain, std::vector<Edge>* list) {
    ++chain->length;
    if (list->size() == kMostChainLinks || chain_bytes_ > Neighborhood::kMaxIdBytes)
      return absl::OkStatus();
    list->push_back(edge);
    chain_bytes_ += IdSize(edge.source) + IdSize(edge.target);
    return absl::OkStatus();
  }
  LinkSink LinkKeeper(Chain* chain) {
    return [this, chain](const Link& link) { return Keep(link, chain, &chain->links); };
  }

  const Backend& backend_;
  const OpenResult& result_;
  ResultInput& input_;
  const CancelCheck& stopping_;
  std::optional<ChainSearch> search_;
  size_t chain_bytes_ = 0;
};

absl::Status FindCluster(const Backend& backend, const OpenResult& result,
                         const CancelCheck& stopping, Exploration* exploration) {
  CCF_ASSIGN_OR_RETURN(ResultInput input, result.Input(backend));
  CCF_ASSIGN_OR_RETURN(const GraphInfo graph, backend.store->graphs().Get(result.graph));
  CCF_RETURN_IF_ERROR(ClusterSearch(backend, result, &input, stopping).Run(exploration));
  Cluster& cluster = *exploration->cluster;
  cluster.graph = graph.name;
  if (result.live == nullptr) cluster.job = FormatJobId(result.reader->job());
  cluster.revision = result.reader->revision();
  const bool by_live_name = result.live != nullptr && !IsJobId(exploration->query.result);
  cluster.stale = by_live_name ? result.stale : cluster.revision < graph.revision;
  cluster.shape = graph.shape;
  cluster.has_together_pairs = input.verdicts.together > 0;
  cluster.rules = input.filter.rules;
  cluster.rules.verdicts = {};
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Exploration> Explore(const Backend& backend, const Grant& grant,
                                    const ClusterQuery& query, const CancelCheck& stopping) {
  Exploration exploration{query};
  if (query.id.empty()) return exploration;
  v1::ResultRef name;
  IsJobId(query.result) ? name.set_job(query.result) : name.set_graph(query.result);
  const auto search = [&](bool allow_stale) {
    name.set_allow_stale(allow_stale);
    return ReadResult(backend, grant, {absl::Now() + kSearchStartPatience / 2, stopping},
                      {.name = name, .keep = false}, [&](const OpenResult& result) {
                        return FindCluster(backend, result, stopping, &exploration);
                      });
  };
  absl::Status status = search(/*allow_stale=*/false);
  if (absl::IsDeadlineExceeded(status)) status = search(/*allow_stale=*/true);
  if (absl::IsDeadlineExceeded(status))
    return absl::UnavailableError("the graph's index is not ready yet. Try again");
  if (absl::IsUnavailable(status)) return status;
  if (!status.ok()) exploration.problem = status;
  return exploration;
}

}  // namespace ccf::status
