// Times small calls beside heavy work, and prints the figures as JSON.
//
//   bench_contention ADDRESS GRAPH
//
// The graph must have a result. The heavy work is `ccf` jobs on it, and distant clients that look
// up many of its nodes.

#include <algorithm>
#include <atomic>
#include <future>
#include <string>
#include <vector>

#include "absl/strings/str_format.h"
#include "absl/time/clock.h"
#include "base/blocks/id_order.h"
#include "base/status.h"
#include "client/client.h"
#include "client/generate/random.h"
#include "tests/e2e/network.h"

namespace ccf {
namespace {

constexpr int kFarClients = 16;
constexpr size_t kFarIds = 20'000;
constexpr absl::Duration kRoundTrip = absl::Milliseconds(100);
constexpr absl::Duration kIdleTime = absl::Seconds(3);
constexpr absl::Duration kBusyTime = absl::Seconds(10);
// Between small calls, so that they are spread over the phases of the heavy work.
constexpr absl::Duration kPause = absl::Milliseconds(5);
constexpr size_t kSampleStride = 16;

struct Latencies {
  std::vector<double> lookups;
  std::vector<double> commits;
};

double Percentile(std::vector<double> seconds, size_t percent) {
  std::ranges::sort(seconds);
  return seconds[seconds.size() * percent / 100];
}

std::string ToJson(const std::vector<double>& idle, const std::vector<double>& busy) {
  return absl::StrFormat(R"({"idle": %.9f, "busy": %.9f, "busy_p99": %.9f})", Percentile(idle, 50),
                         Percentile(busy, 50), Percentile(busy, 99));
}

class Contention {
 public:
  Contention(std::string address, std::string graph)
      : address_(std::move(address)), graph_(std::move(graph)) {}

  absl::Status Run() {
    CCF_ASSIGN_OR_RETURN(const auto client, Client::Create({.address = address_}));
    CCF_RETURN_IF_ERROR(Sample(*client));
    CCF_ASSIGN_OR_RETURN(const Latencies idle, TimeSmallCalls(*client, kIdleTime));

    const SlowLink link(address_, {.round_trip = kRoundTrip});
    std::vector<std::future<absl::Status>> heavy;
    heavy.push_back(std::async(std::launch::async, [this] { return KeepAJobRunning(); }));
    for (int i = 0; i < kFarClients; ++i) {
      heavy.push_back(std::async(std::launch::async, [&, i] { return LookUpFromAfar(link, i); }));
    }
    absl::SleepFor(absl::Seconds(1));
    const absl::Time start = absl::Now();
    const int far_calls_before = far_calls_;
    const absl::StatusOr<Latencies> busy = TimeSmallCalls(*client, kBusyTime);
    const double far_rate =
        (far_calls_ - far_calls_before) / absl::ToDoubleSeconds(absl::Now() - start);
    stopping_ = true;
    for (auto& work : heavy) CCF_RETURN_IF_ERROR(work.get());
    CCF_RETURN_IF_ERROR(busy.status());
    absl::PrintF("{\"lookup\": %s, \"commit\": %s, \"far_calls_per_second\": %f}\n",
                 ToJson(idle.lookups, busy->lookups), ToJson(idle.commits, busy->commits),
                 far_rate);
    return absl::OkStatus();
  }

 private:
  absl::Status Sample(Client& client) {
    return client.StreamLabels(graph_, {}, [this](const LabelRows& rows) {
      if (nodes_.empty()) nodes_ = components_ = IdColumn(rows.nodes.type());
      for (size_t row = 0; row < rows.nodes.size(); row += kSampleStride) {
        nodes_.AddFrom(rows.nodes, row);
        components_.AddFrom(rows.components, row);
      }
      return absl::OkStatus();
    });
  }

  // Returns the seconds that it took, having checked the answer.
  absl::StatusOr<double> LookUp(Client& client, size_t count, generate::Random& random) const {
    std::vector<size_t> rows(count);
    IdColumn asked(nodes_.type());
    for (size_t& row : rows) asked.AddFrom(nodes_, row = random.Below(nodes_.size()));
    const absl::Time start = absl::Now();
    CCF_ASSIGN_OR_RETURN(const Lookup found, client.LookupNodes(graph_, asked));
    const double seconds = absl::ToDoubleSeconds(absl::Now() - start);
    for (size_t i = 0; i < count; ++i) {
      if (std::is_neq(CompareIds(found.components, i, components_, rows[i])))
        return absl::InternalError("a wrong lookup");
    }
    return seconds;
  }

  absl::StatusOr<Latencies> TimeSmallCalls(Client& client, absl::Duration time) const {
    CommitTarget target = {.graph = "one-edge-commits", .create_if_missing = v1::GraphSchema()};
    target.create_if_missing->set_id_type(v1::ID_TYPE_INT);
    EdgeBlock edge;
    edge.sources.AddInt(1);
    edge.targets.AddInt(2);
    generate::Random random(kFarClients);
    Latencies latencies;
    for (const absl::Time end = absl::Now() + time; absl::Now() < end;) {
      absl::SleepFor(kPause);
      CCF_ASSIGN_OR_RETURN(latencies.lookups.emplace_back(), LookUp(client, 1, random));
      absl::SleepFor(kPause);
      const absl::Time start = absl::Now();
      CCF_RETURN_IF_ERROR(client.Commit(target, edge).status());
      latencies.commits.push_back(absl::ToDoubleSeconds(absl::Now() - start));
    }
    return latencies;
  }

  absl::Status LookUpFromAfar(const SlowLink& link, int seed) {
    CCF_ASSIGN_OR_RETURN(const auto client, Client::Create({.address = link.address()}));
    for (generate::Random random(seed); !stopping_; ++far_calls_) {
      CCF_RETURN_IF_ERROR(LookUp(*client, kFarIds, random).status());
    }
    return absl::OkStatus();
  }

  absl::Status KeepAJobRunning() const {
    CCF_ASSIGN_OR_RETURN(const auto client, Client::Create({.address = address_}));
    v1::SubmitJobRequest request;
    request.set_graph(graph_);
    request.mutable_options()->set_algorithm(v1::ALGORITHM_CCF);
    // The labels must stay the same.
    CCF_ASSIGN_OR_RETURN(const std::vector<v1::Job> earlier, client->ListJobs());
    if (earlier.front().options().has_threshold()) {
      request.mutable_options()->set_threshold(earlier.front().options().threshold());
    }
    while (!stopping_) {
      CCF_ASSIGN_OR_RETURN(v1::Job job, client->SubmitJob(request));
      while (!HasEnded(job)) {
        if (stopping_) return client->CancelJob(job.id()).status();
        absl::SleepFor(absl::Milliseconds(20));
        CCF_ASSIGN_OR_RETURN(job, client->GetJob(job.id()));
      }
      CCF_RETURN_IF_ERROR(Outcome(job));
    }
    return absl::OkStatus();
  }

  const std::string address_;
  const std::string graph_;
  IdColumn nodes_;
  IdColumn components_;
  std::atomic<bool> stopping_ = false;
  std::atomic<int> far_calls_ = 0;
};

}  // namespace
}  // namespace ccf

int main(int argc, char** argv) {
  const absl::Status status = argc == 3 ? ccf::Contention(argv[1], argv[2]).Run()
                                        : absl::InvalidArgumentError("needs ADDRESS and GRAPH");
  if (!status.ok()) absl::FPrintF(stderr, "bench_contention: %s\n", status.ToString());
  return status.ok() ? 0 : 1;
}
