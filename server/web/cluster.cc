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
#include "engine/queries/subgraph.h"
#include "proto/wire/names.h"
#include "report/html.h"
#include "server/access/visible.h"
#include "server/jobs/resource_pool.h"
#include "server/live/live_graphs.h"
#include "server/services/result_streams.h"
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

// A live graph that cannot catch up in a moment gives its last result, which the page calls stale.
absl::StatusOr<uint64_t> AwaitLiveJob(LiveGraph& live, uint64_t revision,
                                      const CancelCheck& stopping) {
  absl::StatusOr<uint64_t> job;
  for (const bool allow_stale : {false, true}) {
    job = live.AwaitResult({revision, allow_stale, absl::Now() + kSearchStartPatience, stopping});
    if (!absl::IsDeadlineExceeded(job.status())) return job;
  }
  return absl::UnavailableError("the graph's first result is not ready yet. Try again");
}

absl::StatusOr<std::unique_ptr<ResultReader>> OpenVisibleResult(const Backend& backend,
                                                                const Grant& grant,
                                                                const std::string& name,
                                                                const CancelCheck& stopping) {
  const JobStore& jobs = backend.store->jobs();
  if (IsJobId(name)) {
    CCF_ASSIGN_OR_RETURN(const StoredJob job, FindVisibleJob(jobs, grant, name));
    return jobs.OpenResult(job.id);
  }
  CCF_RETURN_IF_ERROR(CheckName(name));
  CCF_RETURN_IF_ERROR(grant.CheckGraph(name));
  CCF_ASSIGN_OR_RETURN(const GraphInfo graph, backend.store->graphs().Get(name));
  if (!graph.is_live()) return jobs.OpenLatestResult(name);
  CCF_ASSIGN_OR_RETURN(const std::shared_ptr<LiveGraph> live, backend.live->Get(graph));
  CCF_ASSIGN_OR_RETURN(const uint64_t job, AwaitLiveJob(*live, graph.revision, stopping));
  return jobs.OpenResult(job);
}

// What a text may stand for: itself, or an id whose control characters a page has spelled out.
std::vector<NodeId> ReadingsOf(const std::string& text, IdType type) {
  if (type == IdType::kInt) {
    int64_t number = 0;
    return absl::SimpleAtoi(text, &number) ? std::vector<NodeId>{number} : std::vector<NodeId>{};
  }
  if (text.size() > 4 * kMaxIdBytes) return {};
  return {text, report::RestoreControls(text)};
}

absl::StatusOr<Member> FindMember(const ResultReader& result, const std::string& text) {
  for (const NodeId& id : ReadingsOf(text, result.id_type())) {
    CCF_ASSIGN_OR_RETURN(const NodeLabels labels, result.Lookup(ColumnOf(id), {}));
    if (labels.sizes[0] > 0) return Member{id, labels.components.Id(0), labels.sizes[0]};
  }
  return absl::NotFoundError(absl::StrCat(FormatJobId(result.job()), " has no node ", Quote(text)));
}

size_t IdSize(const NodeId& id) {
  const std::string* text = std::get_if<std::string>(&id);
  return text != nullptr ? text->size() : sizeof(int64_t);
}

// Fills in an exploration of one result.
class ClusterSearch {
 public:
  ClusterSearch(const Backend& backend, const ResultReader& result, const JobInput& input,
                const CancelCheck& stopping)
      : backend_(backend), result_(result), input_(input), stopping_(stopping) {}

  absl::Status Run(Exploration* exploration) {
    const ClusterQuery& query = exploration->query;
    Cluster cluster;
    NodeId start;
    bool found_nearby = false;
    bool found_chain = query.to.empty();
    CCF_RETURN_IF_ERROR(Work(kClusterCopyMemory, [&](const Resources& resources) {
      CCF_ASSIGN_OR_RETURN(const Member member, FindMember(result_, query.id));
      start = member.id;
      cluster.component = member.component;
      cluster.size = member.component_size;
      CCF_ASSIGN_OR_RETURN(found_nearby, FindNearbyInCopy(start, resources, &cluster));
      if (found_chain) return absl::OkStatus();
      exploration->problem =
          FindEnds(query.from.empty() ? query.id : query.from, query.to, &cluster);
      if (!cluster.chain)
        return absl::IsNotFound(exploration->problem) ? absl::OkStatus() : exploration->problem;
      CCF_ASSIGN_OR_RETURN(found_chain, FindChainInCopy(resources, &*cluster.chain));
      return absl::OkStatus();
    }));
    const uint64_t whole_graph = UsefulQueryMemory(*input_.graph);
    if (!found_nearby) {
      CCF_RETURN_IF_ERROR(Work(whole_graph, [&](const Resources& resources) {
        CCF_ASSIGN_OR_RETURN(
            cluster.neighborhood,
            FindNeighborhood(*input_.graph, Scope::kWholeGraph, input_.filter, start, resources));
        return absl::OkStatus();
      }));
    }
    if (cluster.chain && !found_chain) {
      CCF_RETURN_IF_ERROR(Work(whole_graph, [&](const Resources& resources) {
        return FindChain(*input_.graph, input_.filter, resources, &*cluster.chain);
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

  // These two return false, having done nothing, if the component is too large to copy.
  absl::StatusOr<bool> FindNearbyInCopy(const NodeId& start, const Resources& resources,
                                        Cluster* cluster) const {
    CCF_ASSIGN_OR_RETURN(const auto copy,
                         CopyComponent(*input_.graph, result_, start, MaxSubgraphBytes(resources)));
    if (!copy) return false;
    CCF_ASSIGN_OR_RETURN(cluster->neighborhood,
                         FindNeighborhood(*copy, Scope::kComponent, input_.filter, start,
                                          BesideSubgraph(resources)));
    return true;
  }

  absl::StatusOr<bool> FindChainInCopy(const Resources& resources, Chain* chain) const {
    if (!chain->connected) return !input_.has_set_aside_edges;
    CCF_ASSIGN_OR_RETURN(const auto copy, CopyComponent(*input_.graph, result_, chain->from,
                                                        MaxSubgraphBytes(resources)));
    if (!copy) return false;
    CCF_RETURN_IF_ERROR(
        FindChain(*copy, input_.filter.WithoutRules(), BesideSubgraph(resources), chain));
    return true;
  }

  absl::Status FindEnds(const std::string& from, const std::string& to, Cluster* cluster) const {
    CCF_ASSIGN_OR_RETURN(const Member first, FindMember(result_, from));
    CCF_ASSIGN_OR_RETURN(const Member last, FindMember(result_, to));
    cluster->chain = {
        .from = first.id, .to = last.id, .connected = first.component == last.component};
    return absl::OkStatus();
  }

  static absl::Status FindChain(const EdgeSource& graph, const EdgeFilter& filter,
                                const Resources& resources, Chain* chain) {
    size_t bytes = 0;
    const auto keep = [&](const auto& edge, auto& list) {
      ++chain->length;
      if (list.size() == kMostChainLinks || bytes > Neighborhood::kMaxIdBytes)
        return absl::OkStatus();
      list.push_back(edge);
      bytes += IdSize(edge.source) + IdSize(edge.target);
      return absl::OkStatus();
    };
    if (!chain->connected) {
      return ExplainSeparation(
          graph, filter, chain->from, chain->to, resources,
          [&](const SetAsideEdge& edge) { return keep(edge, chain->set_aside); });
    }
    return ExplainConnection(graph, filter, chain->from, chain->to, resources,
                             [&](const Link& link) { return keep(link, chain->links); })
        .status();
  }

  const Backend& backend_;
  const ResultReader& result_;
  const JobInput& input_;
  const CancelCheck& stopping_;
};

absl::Status FindCluster(const Backend& backend, const Grant& grant, const CancelCheck& stopping,
                         Exploration* exploration) {
  CCF_ASSIGN_OR_RETURN(const auto result,
                       OpenVisibleResult(backend, grant, exploration->query.result, stopping));
  CCF_ASSIGN_OR_RETURN(const JobInput input, OpenJobInput(backend, result->job()));
  CCF_ASSIGN_OR_RETURN(const GraphInfo graph, backend.store->graphs().Get(input.graph_name));
  CCF_RETURN_IF_ERROR(ClusterSearch(backend, *result, input, stopping).Run(exploration));
  Cluster& cluster = *exploration->cluster;
  cluster.graph = graph.name;
  cluster.job = FormatJobId(result->job());
  cluster.revision = input.graph->number();
  cluster.stale = cluster.revision < graph.revision;
  cluster.weighted = graph.shape.weighted;
  cluster.rules = input.filter.rules;
  cluster.rules.apart = nullptr;
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Exploration> Explore(const Backend& backend, const Grant& grant,
                                    const ClusterQuery& query, const CancelCheck& stopping) {
  Exploration exploration{query};
  if (query.id.empty()) return exploration;
  absl::Status status = FindCluster(backend, grant, stopping, &exploration);
  if (absl::IsUnavailable(status)) return status;
  if (!status.ok()) exploration.problem = status;
  return exploration;
}

}  // namespace ccf::status
