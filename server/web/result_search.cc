#include "server/web/result_search.h"

#include <atomic>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "base/byte_size.h"
#include "base/format.h"
#include "base/status.h"
#include "proto/wire/job_facts.h"
#include "proto/wire/names.h"
#include "server/jobs/scheduler.h"
#include "server/jobs/settings.h"
#include "storage/store.h"

namespace ccf::status {
namespace {

constexpr absl::Duration kSearchStartTimeout = absl::Seconds(3);
constexpr absl::Duration kSearchTimeout = absl::Minutes(1);

absl::StatusOr<ResultFacts> FactsOf(const Backend& backend, const std::string& name,
                                    const OpenResult& result, const ResultInput& input) {
  CCF_ASSIGN_OR_RETURN(const GraphInfo graph, backend.store->graphs().Get(result.graph));
  ResultFacts facts{.name = name,
                    .graph = graph.name,
                    .revision = result.reader->revision(),
                    .graph_revision = graph.revision,
                    .shape = graph.shape,
                    .has_together_pairs = input.verdicts.together > 0,
                    .rules = input.filter.rules};
  facts.rules.verdicts = {};
  const bool by_live_name = result.live != nullptr && !IsJobId(name);
  facts.stale = by_live_name ? result.stale : facts.revision < graph.revision;
  v1::JobOptions options = SettingsOf(graph).options();
  if (result.live == nullptr) {
    facts.job = FormatJobId(result.reader->job());
    CCF_ASSIGN_OR_RETURN(const v1::Job job, backend.scheduler->Get(facts.job));
    options = job.options();
  }
  facts.settings = LabelingFlags(options, graph.shape.times);
  for (const Verdict verdict : kVerdicts) {
    if (input.verdicts[verdict] == 0) continue;
    absl::StrAppend(&facts.settings, facts.settings.empty() ? "" : ", ",
                    FormatCount(input.verdicts[verdict], absl::StrCat(NameOf(verdict), " pair")));
  }
  return facts;
}

}  // namespace

Html DrawResultFacts(const ResultFacts& facts, const Links& links) {
  Html result = facts.job.empty() ? Html("live") : links.ToJob(facts.job);
  std::string detail = "of revision " + FormatCount(facts.revision);
  if (facts.stale) {
    result += Html::Element("span", {{"class", "badge stale"}}, "stale");
    detail += "; the graph is at " + FormatCount(facts.graph_revision);
  }
  return Fact("Graph", links.ToGraph(facts.graph)) + Fact("Result", result, detail) +
         Fact("Settings", facts.settings.empty() ? Html("none") : report::Name(facts.settings));
}

absl::Status ResultSearch::Run(const Backend& backend, const Grant& grant, const std::string& name,
                               const CancelCheck& stopping, User use) {
  const auto open = [&](const OpenResult& result) {
    CCF_ASSIGN_OR_RETURN(ResultInput input, result.Input(backend));
    CCF_ASSIGN_OR_RETURN(ResultFacts facts, FactsOf(backend, name, result, input));
    ResultSearch search{backend, stopping, result, std::move(input), std::move(facts)};
    return use(search);
  };
  v1::ResultRef reference;
  IsJobId(name) ? reference.set_job(name) : reference.set_graph(name);
  for (const bool allow_stale : {false, true}) {
    reference.set_allow_stale(allow_stale);
    absl::Status status =
        ReadResult(backend, grant, {absl::Now() + kSearchStartTimeout / 2, stopping},
                   {.name = reference, .keep = false}, open);
    if (!absl::IsDeadlineExceeded(status)) return status;
  }
  return absl::UnavailableError("the graph's index is not ready yet. Try again");
}

absl::Status ResultSearch::Work(uint64_t useful_memory, const ResourcePool::Work& work) const {
  const absl::Time begin = absl::Now();
  std::atomic<bool> started = false;
  const auto cancelled = [&] {
    return stopping() || absl::Now() - begin > (started ? kSearchTimeout : kSearchStartTimeout);
  };
  absl::Status status =
      backend.pool->RunForStream(useful_memory, cancelled, [&](const Resources& resources) {
        started = true;
        return work(resources);
      });
  if (!absl::IsCancelled(status)) return status;
  if (!started || stopping())
    return absl::UnavailableError("the server cannot spare the memory for this page. Try again");
  return absl::FailedPreconditionError(
      "the search took over a minute, and was given up. Use ccf components, members and explain, "
      "which "
      "have no such limit");
}

}  // namespace ccf::status
