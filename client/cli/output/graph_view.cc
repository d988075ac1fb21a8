#include "client/cli/output/graph_view.h"

#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/duration.h"
#include "client/cli/input.h"
#include "client/cli/output/job_view.h"
#include "proto/wire/job_facts.h"
#include "proto/wire/rule_facts.h"
#include "proto/wire/wire.h"

namespace ccf::cli {

Json GraphJson(const v1::Graph& graph) {
  const std::string& latest = graph.latest_result_job();
  return Json::Object(
      {{"graph", graph.name()},
       {"id_type", IdTypeName(graph.id_type())},
       {"weighted", graph.weighted()},
       {"distances", graph.distances()},
       {"times", graph.times()},
       {"revision", graph.revision()},
       {"edges", graph.edge_count()},
       {"memberships", graph.membership_count()},
       {"apart_pairs", graph.apart_pair_count()},
       {"together_pairs", graph.together_pair_count()},
       {"size_bytes", graph.size_bytes()},
       {"create_time", TimeJson(graph.create_time())},
       {"update_time", TimeJson(graph.update_time())},
       {"latest_result_job", latest.empty() ? Json() : latest},
       {"settings", graph.has_settings() ? SettingsFlags(graph.settings(), graph.times()) : Json()},
       {"live", graph.settings().live()},
       {"live_state", graph.settings().live() ? LiveStateName(graph) : Json()},
       {"live_error", graph.live_error().empty() ? Json() : graph.live_error()},
       {"oldest_feed_revision", graph.settings().live() ? graph.oldest_feed_revision() : Json()},
       {"erasing", graph.erasing()},
       {"erasure_deadline",
        graph.has_erasure_deadline() ? TimeJson(graph.erasure_deadline()) : Json()}});
}

const char* LiveStateName(const v1::Graph& graph) {
  if (graph.live_state() == v1::LIVE_STATE_FAILING) return "failing";
  return graph.live_state() == v1::LIVE_STATE_BUILDING ? "building" : "current";
}

}  // namespace ccf::cli
