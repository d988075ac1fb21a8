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
       {"settings", graph.has_settings() ? SettingsFlags(graph.settings()) : Json()},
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

std::string SettingsFlags(const v1::GraphSettings& settings) {
  const v1::JobOptions& options = settings.options();
  std::vector<std::string> flags = {LabelingFlags(options)};
  const auto add = [&](bool given, const char* name, const absl::AlphaNum& value) {
    if (given) flags.push_back(absl::StrCat(name, value));
  };
  add(options.algorithm() != v1::ALGORITHM_UNSPECIFIED, "--algorithm ",
      AlgorithmName(options.algorithm()));
  add(options.engine() == v1::ENGINE_SPARK, "--engine spark", "");
  add(options.memory_bytes() > 0, "--job-memory ", options.memory_bytes());
  add(options.max_rounds() > 0, "--max-rounds ", options.max_rounds());
  add(options.max_spill_bytes() > 0, "--max-spill ", options.max_spill_bytes());
  add(options.full(), "--full", "");
  add(options.compress_every() > 0, "--compress-every ", options.compress_every());
  add(options.has_local_limit(), "--local-limit ", options.local_limit());
  add(settings.live(), "--live --change-retention ",
      ccf::FormatDuration(absl::Seconds(ToSeconds(settings.change_retention()))));
  for (const v1::Expiry& expiry : settings.expire()) {
    flags.push_back(absl::StrCat("--expire ", ShellWord(expiry.source()), "=",
                                 ccf::FormatDuration(FromWire(expiry.age()))));
  }
  add(settings.has_request_retention(), "--request-retention ",
      ccf::FormatDuration(FromWire(settings.request_retention())));
  std::erase(flags, "");
  return absl::StrJoin(flags, " ");
}

}  // namespace ccf::cli
