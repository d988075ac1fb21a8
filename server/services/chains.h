// Answers "why are these two together, or apart?", for the API and for the explorer.

#ifndef CCF_SERVER_SERVICES_CHAINS_H_
#define CCF_SERVER_SERVICES_CHAINS_H_

#include <cstdint>
#include <utility>

#include "absl/status/statusor.h"
#include "ccf/v1/result_service.pb.h"
#include "engine/queries/explain.h"
#include "engine/queries/lost_edges.h"
#include "engine/resources.h"
#include "engine/rules/list_set_aside.h"
#include "server/services/resolve.h"

namespace ccf {

void FillLink(const Link& link, const GraphShape& shape, v1::Link* wire);
void FillSetAsideEdge(const SetAsideEdge& edge, const Rules& rules, const GraphShape& shape,
                      v1::SetAsideEdge* wire);

// For one thread at a time.
class ChainSearch {
 public:
  // NOT_FOUND if the result lacks either node. The arguments must outlive the search.
  static absl::StatusOr<ChainSearch> Begin(const OpenResult& result, ResultInput* input,
                                           NodeId source, NodeId target);

  bool connected() const { return connected_; }

  // Gives the links of a shortest chain to one sink, or to the other the edges that rules have set
  // aside between the two.
  absl::Status Run(const Resources& resources, const LinkSink& links,
                   const SetAsideSink& set_aside);
  // The same if that takes no more than a small component, and no scan of much else. Returns false,
  // having given nothing, if it does.
  absl::StatusOr<bool> RunQuickly(const Resources& resources, const LinkSink& links);

  // Whether FindLosses() can find any.
  bool may_have_losses() const {
    return (!connected_ || source_ == target_) &&
           MayLoseEdges(input_.filter, input_.has_set_aside_edges);
  }
  // FindLostEdges() between the two, or around them if they are one.
  absl::StatusOr<std::vector<LostEdge>> FindLosses(const Resources& resources);

 private:
  ChainSearch(const OpenResult& result, ResultInput* input, NodeId source, NodeId target,
              bool connected)
      : result_(result),
        input_(*input),
        source_(std::move(source)),
        target_(std::move(target)),
        connected_(connected) {}

  absl::StatusOr<bool> RunInCopy(const Resources& resources, uint64_t max_scan_bytes,
                                 const LinkSink& links);
  absl::Status FindChain(const EdgeSource& graph, const EdgeFilter& filter,
                         const Resources& resources, const LinkSink& links) const;
  absl::StatusOr<bool> AreTogether(const Link& link) const;

  const OpenResult& result_;
  ResultInput& input_;
  NodeId source_;
  NodeId target_;
  bool connected_;
};

}  // namespace ccf

#endif  // CCF_SERVER_SERVICES_CHAINS_H_
