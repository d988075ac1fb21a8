#include "server/web/cluster.h"

#include <memory>
#include <utility>

#include "absl/strings/ascii.h"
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
constexpr size_t kMostChainLinks = 100;
constexpr size_t kMembersOnPage = 100;

struct Member {
  NodeId id;
  NodeId component;
  uint64_t component_size;
};

// What a text may stand for: itself, or an id whose control characters a page has spelled out, or
// either without the spaces that came along when it was pasted.
std::vector<NodeId> ReadingsOf(const std::string& text, IdType type) {
  if (type == IdType::kInt) {
    int64_t number = 0;
    return absl::SimpleAtoi(text, &number) ? std::vector<NodeId>{number} : std::vector<NodeId>{};
  }
  if (text.size() > 4 * kMaxIdBytes) return {};
  const std::string trimmed(absl::StripAsciiWhitespace(text));
  return {text, report::RestoreControls(text), trimmed, report::RestoreControls(trimmed)};
}

absl::StatusOr<Member> FindMember(const OpenResult& open, const std::string& text) {
  const ResultReader& result = *open.reader;
  std::vector<NodeId> readings = ReadingsOf(text, result.id_type());
  if (result.entities() != nullptr) {
    if (absl::StatusOr<NodeId> member =
            NodeOrMember(result, std::string(absl::StripAsciiWhitespace(text)));
        member.ok())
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
  ClusterSearch(ResultSearch* search, Exploration* exploration)
      : search_(*search),
        result_(search->result),
        input_(search->input),
        exploration_(*exploration),
        query_(exploration->query) {}

  absl::Status Run() {
    CCF_RETURN_IF_ERROR(FindCluster());
    if (cluster_.size == 1 && MayLoseEdges(input_.filter, input_.has_set_aside_edges)) {
      CCF_RETURN_IF_ERROR(search_.Work(input_.UsefulMemory(), [&](const Resources& resources) {
        CCF_ASSIGN_OR_RETURN(ChainSearch alone,
                             ChainSearch::Begin(result_, &input_, start_, start_));
        CCF_ASSIGN_OR_RETURN(cluster_.lost, alone.FindLosses(resources));
        return absl::OkStatus();
      }));
    }
    if (!query_.to.empty() || query_.last > 0) {
      exploration_.problem = FindChain();
      if (!absl::IsNotFound(exploration_.problem)) CCF_RETURN_IF_ERROR(exploration_.problem);
    }
    exploration_.cluster = std::move(cluster_);
    return absl::OkStatus();
  }

 private:
  absl::Status FindCluster() {
    bool found_nearby = false;
    CCF_RETURN_IF_ERROR(search_.Work(kClusterCopyMemory, [&](const Resources& resources) {
      CCF_ASSIGN_OR_RETURN(const Member member, FindMember(result_, query_.id));
      start_ = member.id;
      CCF_ASSIGN_OR_RETURN(cluster_.component, NameComponent(*result_.reader, member.component));
      cluster_.size = member.component_size;
      CCF_ASSIGN_OR_RETURN(found_nearby, FindNearbyInCopy(resources));
      return cluster_.size > cluster_.neighborhood.nodes.size() ? FindMembers(resources)
                                                                : absl::OkStatus();
    }));
    if (found_nearby) return absl::OkStatus();
    return search_.Work(input_.UsefulMemory(), [&](const Resources& resources) {
      CCF_ASSIGN_OR_RETURN(const Revision* const graph, input_.Graph());
      CCF_ASSIGN_OR_RETURN(
          cluster_.neighborhood,
          FindNeighborhood(*graph, Scope::kWholeGraph, input_.filter, start_, resources));
      return absl::OkStatus();
    });
  }

  absl::Status FindMembers(const Resources& resources) {
    MemberPage page;
    for (uint64_t number = 1; number <= query_.page && (number == 1 || page.resume_after);
         ++number) {
      if (resources.cancelled != nullptr && *resources.cancelled) return absl::CancelledError();
      cluster_.members_before += page.members.size();
      CCF_ASSIGN_OR_RETURN(page, result_.reader->Members(start_, page.resume_after,
                                                         {.rows = kMembersOnPage,
                                                          .id_bytes = Neighborhood::kMaxIdBytes}));
      cluster_.member_page = number;
    }
    cluster_.members = std::move(page.members);
    return absl::OkStatus();
  }

  // Returns false, having done nothing, if the component is too large to copy.
  absl::StatusOr<bool> FindNearbyInCopy(const Resources& resources) {
    const auto open = [this]() -> absl::StatusOr<const EdgeSource*> { return input_.Graph(); };
    CCF_ASSIGN_OR_RETURN(const auto copy,
                         CopyStrongestEdges(input_.shape, open, input_.filter, *result_.reader,
                                            start_, MaxSubgraphBytes(resources)));
    if (!copy) return false;
    CCF_ASSIGN_OR_RETURN(cluster_.neighborhood,
                         FindNeighborhood(copy->graph, Scope::kComponent, copy->filter, start_,
                                          BesideSubgraph(resources)));
    return true;
  }

  // `row` counts the picture's nodes from 1. If it is 0, the end is `text`.
  absl::StatusOr<NodeId> FindEnd(uint64_t row, const std::string& text) const {
    const IdColumn& nodes = cluster_.neighborhood.nodes;
    if (row > nodes.size())
      return absl::NotFoundError("the cluster has changed. Pick its members again");
    if (row > 0) return nodes.Id(row - 1);
    CCF_ASSIGN_OR_RETURN(const Member member, FindMember(result_, text));
    return member.id;
  }

  absl::Status FindChain() {
    std::optional<ChainSearch> search;
    Chain chain;
    const LinkSink links = [&](const Link& link) { return Keep(link, &chain, &chain.links); };
    bool done = false;
    CCF_RETURN_IF_ERROR(search_.Work(kClusterCopyMemory, [&](const Resources& resources) {
      CCF_ASSIGN_OR_RETURN(chain.from,
                           FindEnd(query_.first, query_.from.empty() ? query_.id : query_.from));
      CCF_ASSIGN_OR_RETURN(chain.to, FindEnd(query_.last, query_.to));
      CCF_ASSIGN_OR_RETURN(ChainSearch begun,
                           ChainSearch::Begin(result_, &input_, chain.from, chain.to));
      chain.connected = begun.connected();
      CCF_ASSIGN_OR_RETURN(done, search.emplace(std::move(begun)).RunQuickly(resources, links));
      return absl::OkStatus();
    }));
    const bool may_have_losses = !chain.connected && search->may_have_losses();
    if (!done || may_have_losses) {
      CCF_RETURN_IF_ERROR(search_.Work(input_.UsefulMemory(), [&](const Resources& resources) {
        CCF_RETURN_IF_ERROR(search->Run(resources, links, [&](const SetAsideEdge& edge) {
          return Keep(edge, &chain, &chain.set_aside);
        }));
        if (!may_have_losses || chain.length > 0) return absl::OkStatus();
        CCF_ASSIGN_OR_RETURN(chain.lost, search->FindLosses(resources));
        return absl::OkStatus();
      }));
    }
    cluster_.chain = std::move(chain);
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
  const ResultSearch& search_;
  const OpenResult& result_;
  ResultInput& input_;
  Exploration& exploration_;
  const ClusterQuery& query_;
  NodeId start_;
  Cluster cluster_;
  size_t chain_bytes_ = 0;
};

}  // namespace

absl::StatusOr<Exploration> Explore(const Backend& backend, const Grant& grant,
                                    const ClusterQuery& query, const CancelCheck& stopping) {
  Exploration exploration{query};
  if (query.id.empty()) return exploration;
  absl::Status status =
      ResultSearch::Run(backend, grant, query.result, stopping, [&](ResultSearch& search) {
        exploration.result = search.facts;
        return ClusterSearch(&search, &exploration).Run();
      });
  if (absl::IsUnavailable(status)) return status;
  if (!status.ok()) exploration.problem = status;
  return exploration;
}

}  // namespace ccf::status
