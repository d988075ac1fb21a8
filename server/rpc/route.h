// Ties a method of the API to its handler.

#ifndef CCF_SERVER_RPC_ROUTE_H_
#define CCF_SERVER_RPC_ROUTE_H_

#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "base/status.h"
#include "server/rpc/call.h"

namespace ccf {

struct Route {
  std::string method;  // Such as "GetGraph".
  Role role;           // The least that may call it. The handler checks the graph.
  std::function<absl::Status(Call&)> handler;
};

struct ServiceRoutes {
  std::string service;  // Such as "ccf.v1.GraphService".
  std::vector<Route> routes;
};

// Each Handle() makes a route's handler from a function of one shape, which gets `context` first.
// The context must outlive the handler.

// The function does its own receiving and sending.
template <typename Context>
auto Handle(const Context& context, absl::Status (*function)(const Context&, Call&)) {
  return [&context, function](Call& call) { return function(context, call); };
}

// The function takes one request, and sets or sends its responses. `work_bytes` is as for
// Receive().
template <typename Context, typename Request>
auto Handle(const Context& context, absl::Status (*function)(const Context&, Call&, const Request&),
            uint64_t work_bytes = 0) {
  return [&context, function, work_bytes](Call& call) {
    Request request;
    CCF_RETURN_IF_ERROR(call.Receive(&request, work_bytes));
    return function(context, call, request);
  };
}

// The function takes one request, and returns the response.
template <typename Context, typename Request, typename Response>
auto Handle(const Context& context,
            absl::StatusOr<Response> (*function)(const Context&, Call&, const Request&),
            uint64_t work_bytes = 0) {
  return [&context, function, work_bytes](Call& call) {
    Request request;
    CCF_RETURN_IF_ERROR(call.Receive(&request, work_bytes));
    CCF_ASSIGN_OR_RETURN(const Response response, function(context, call, request));
    return call.SetResponse(response);
  };
}

}  // namespace ccf

#endif  // CCF_SERVER_RPC_ROUTE_H_
