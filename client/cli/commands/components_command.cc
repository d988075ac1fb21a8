// ccf components: a result's components.

#include <optional>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/number_text.h"
#include "base/status.h"
#include "client/cli/commands/command.h"
#include "client/cli/nodes.h"
#include "client/cli/output/console.h"
#include "client/cli/output/json.h"

namespace ccf::cli {
namespace {

Json StatisticsJson(const v1::ComponentStatistics& statistics) {
  const v1::Link& link = statistics.weakest_link();
  const Json weakest = Json::Object({{"source", Json::Id(IdOf(link.source()))},
                                     {"target", Json::Id(IdOf(link.target()))},
                                     {"weight", link.weight()}});
  return Json::Object({{"component", Json::Id(IdOf(statistics.component().id()))},
                       {"size", statistics.component().size()},
                       {"edges", statistics.edge_count()},
                       {"density", statistics.density()},
                       {"max_degree", statistics.max_degree()},
                       {"bridges", statistics.bridge_count()},
                       {"weakest_link", statistics.has_weakest_link() ? weakest : Json()}});
}

// The last three are empty if there is no weakest link.
std::vector<std::string> StatisticsCells(const v1::ComponentStatistics& statistics) {
  const v1::Link& link = statistics.weakest_link();
  const bool has_link = statistics.has_weakest_link();
  return {IdCell(IdOf(statistics.component().id())),  absl::StrCat(statistics.component().size()),
          absl::StrCat(statistics.edge_count()),      FormatShort(statistics.density(), 4),
          absl::StrCat(statistics.max_degree()),      absl::StrCat(statistics.bridge_count()),
          has_link ? Json(link.weight()).text() : "", has_link ? IdCell(IdOf(link.source())) : "",
          has_link ? IdCell(IdOf(link.target())) : ""};
}

class ComponentsCommand final : public Command {
 public:
  Help help() const override {
    return {"components", "List the components with their sizes, largest first",
            "ccf components people --limit 10\nccf components job-12 --min-size 2 | wc -l\n"
            "ccf components people --stats --sort density --min-size 3 --limit 20"};
  }

  void Declare(Flags& flags) override {
    DeclareResult(flags, &result_);
    flags.Int({"--limit", "N", "Only the first so many"}, 1, INT64_MAX, &limit_);
    flags.Int({"--min-size", "N", "Only those with at least so many nodes"}, 1, INT64_MAX,
              &min_size_);
    flags.Switch("--stats", "Add edges, density, highest degree, bridges and the weakest link",
                 &stats_);
    DeclareSort(flags, "With --stats, put the most doubtful first by", &order_);
  }

  absl::Status Run(Session& session) override {
    if (order_ > v1::COMPONENT_ORDER_SIZE && !stats_)
      return UsageError("--sort needs the statistics\nAdd --stats.");
    CCF_ASSIGN_OR_RETURN(const auto result, OpenResult::Open(session, result_));
    if (stats_) return PrintStatistics(result, session.json());
    JsonList list("components");
    Rows rows("component\tsize");
    const auto print = [&](const v1::Component& component) {
      const NodeId id = IdOf(component.id());
      return Print(session.json() ? list.Add(Json::Object(
                                        {{"component", Json::Id(id)}, {"size", component.size()}}))
                                  : rows.Add({IdCell(id), absl::StrCat(component.size())}));
    };
    AnswerOrigin origin;
    CCF_RETURN_IF_ERROR(
        result.client->ListComponents(result.job, min_size_, limit_, print, &origin));
    const Json::Members others = result.ReportOrigin(origin);
    return session.json() ? Print(list.Finish(others)) : absl::OkStatus();
  }

 private:
  absl::Status PrintStatistics(const OpenResult& result, bool json) const {
    JsonList list("components");
    Rows rows("component\tsize\tedges\tdensity\tmax degree\tbridges\tweakest link\tbetween\tand");
    AnswerOrigin origin;
    const auto print = [&](const v1::StreamComponentStatisticsResponse& response) {
      origin = {response.job(), response.revision(), response.stale()};
      for (const v1::ComponentStatistics& one : response.components()) {
        CCF_RETURN_IF_ERROR(
            Print(json ? list.Add(StatisticsJson(one)) : rows.Add(StatisticsCells(one))));
      }
      return absl::OkStatus();
    };
    CCF_RETURN_IF_ERROR(
        result.client->StreamComponentStatistics(result.job, order_, min_size_, limit_, print));
    const Json::Members others = result.ReportOrigin(origin);
    return json ? Print(list.Finish(others)) : absl::OkStatus();
  }

  std::string result_;
  bool stats_ = false;
  v1::ComponentOrder order_ = v1::COMPONENT_ORDER_SIZE;
  int64_t limit_ = 0;
  int64_t min_size_ = 0;
};

}  // namespace

std::unique_ptr<Command> NewComponentsCommand() { return std::make_unique<ComponentsCommand>(); }

}  // namespace ccf::cli
