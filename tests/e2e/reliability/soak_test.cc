// Many kinds of client on one real server at its smallest memory. None may starve, and the server
// must end as it began.

#include <atomic>
#include <iostream>
#include <list>
#include <map>
#include <thread>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "base/byte_size.h"
#include "tests/e2e/network.h"
#include "tests/e2e/reliability/soak_clients.h"
#include "tests/e2e/reliability/support.h"

namespace ccf {
namespace {

constexpr uint64_t kMemory = 128 * kMiB;

struct Footprint {
  explicit Footprint(const Service& service)
      : threads(CountInProc(service, "task")),
        descriptors(CountInProc(service, "fd")),
        disk_bytes(service.daemon.Metric("ccf_disk_store_bytes") +
                   service.daemon.Metric("ccf_disk_scratch_bytes")),
        resident_bytes(service.daemon.Metric("ccf_memory_resident_bytes")),
        peak_resident_bytes(service.daemon.Metric("ccf_memory_peak_resident_bytes")) {}

  static int CountInProc(const Service& service, const char* list) {
    const std::filesystem::directory_iterator entries(
        absl::StrCat("/proc/", service.daemon.pid(), "/", list));
    return std::distance(begin(entries), end(entries));
  }

  // gRPC's pools grow on demand with the cores, and the store keeps a few files.
  bool IsBackAt(const Footprint& start) const {
    const int spare_threads = 4 + std::thread::hardware_concurrency();
    return threads <= start.threads + spare_threads && descriptors <= start.descriptors + 4 &&
           disk_bytes <= start.disk_bytes + 4 * kMiB;
  }

  std::string ToString() const {
    return absl::StrCat(threads, " threads, ", descriptors, " descriptors, ",
                        FormatByteSize(disk_bytes), " on disk, ", FormatByteSize(resident_bytes),
                        " resident, peak ", FormatByteSize(peak_resident_bytes));
  }

  int threads;
  int descriptors;
  uint64_t disk_bytes;
  uint64_t resident_bytes;
  uint64_t peak_resident_bytes;
};

// Takes a client's steps on a thread of its own, until it is destroyed or one fails.
class Runner {
 public:
  explicit Runner(SoakClient client)
      : client_(std::move(client)), thread_([this](const std::stop_token& stop) { Run(stop); }) {}

  const std::string& kind() const { return client_.kind; }
  int steps() const { return steps_; }
  absl::Duration longest_step() const { return absl::Seconds(longest_seconds_.load()); }
  void Stop() { thread_.request_stop(); }

 private:
  void Run(const std::stop_token& stop) {
    for (; !stop.stop_requested(); ++steps_) {
      const absl::Time start = absl::Now();
      ASSERT_OK(client_.step()) << client_.kind;
      longest_seconds_ = absl::ToDoubleSeconds(std::max(longest_step(), absl::Now() - start));
    }
  }

  SoakClient client_;
  std::atomic<int> steps_ = 0;
  std::atomic<double> longest_seconds_ = 0;
  std::jthread thread_;
};

// Waits until every client has taken another step, while all the others go on.
void ExpectProgress(const std::list<Runner>& runners) {
  std::vector<std::pair<const Runner*, int>> before;
  for (const Runner& runner : runners) before.emplace_back(&runner, runner.steps());
  for (const auto& [runner, steps] : before) {
    const auto has_moved = [runner = runner, steps = steps] {
      return runner->steps() > steps || testing::Test::HasFailure();
    };
    // Jobs run at a low priority, so on a busy machine they take minutes.
    EXPECT_TRUE(Eventually(has_moved) || Eventually(has_moved)) << runner->kind() << " starve";
  }
}

void PrintSteps(const std::list<Runner>& runners) {
  std::map<std::string, std::pair<int, absl::Duration>> by_kind;
  for (const Runner& runner : runners) {
    auto& [steps, longest] = by_kind[runner.kind()];
    steps += runner.steps();
    longest = std::max(longest, runner.longest_step());
  }
  for (const auto& [kind, sum] : by_kind) {
    std::cout << kind << ": " << sum.first << " steps, the longest "
              << absl::Trunc(sum.second, absl::Milliseconds(1)) << "\n";
  }
}

void Soak(const std::string& address) {
  const SlowLink far(address, {.round_trip = absl::Milliseconds(100)});
  const SlowLink narrow(address, {.bytes_per_second = 500'000});
  const absl::Time deadline = absl::Now() + absl::Minutes(IsLongRun() ? 10 : 0);
  std::list<Runner> runners;
  for (SoakClient& client :
       MakeSoakClients({address, far.address(), narrow.address()}, IsLongRun() ? 32 : 2)) {
    runners.emplace_back(std::move(client));
  }
  for (int round = 0; (round < 2 || absl::Now() < deadline) && !testing::Test::HasFailure();
       ++round) {
    ExpectProgress(runners);
  }
  for (Runner& runner : runners) runner.Stop();
  PrintSteps(runners);
}

void DeleteAllGraphs(Client& client) {
  ASSERT_OK_AND_ASSIGN(const std::vector<v1::Graph> graphs, client.ListGraphs());
  std::cout << graphs.size() << " graphs were left\n";
  for (const v1::Graph& graph : graphs) EXPECT_OK(client.DeleteGraph(graph.name()));
}

TEST(SoakTest, AllWorkGoesOnWithinTheMemoryAndEverythingIsGivenBack) {
  const TempDirectory directory;
  const Strings flags = {"--memory", FormatByteSize(kMemory), "--upkeep-interval", "1s"};
  ASSERT_OK_AND_ASSIGN(const auto service, Service::Start(directory.path(), flags));
  Ledger first("first", 1, 1'000);
  ASSERT_OK(first.Commit(*service->client));
  ASSERT_OK(first.CheckEdges(*service->client));
  const Footprint before(*service);

  Soak(service->daemon.address());
  DeleteAllGraphs(*service->client);
  EXPECT_TRUE(Eventually([&] { return Footprint(*service).IsBackAt(before); }));
  const Footprint after(*service);
  const auto jobs = [&](const char* state) {
    return service->daemon.Metric(absl::StrCat("ccf_jobs_ended_total{state=\"", state, "\"}"));
  };
  std::cout << "before: " << before.ToString() << "\nafter:  " << after.ToString() << "\n"
            << jobs("succeeded") << " jobs succeeded and " << jobs("cancelled")
            << " were cancelled\n";
  EXPECT_EQ(jobs("failed"), 0);
  EXPECT_GT(service->daemon.Metric("ccf_connections_refused_total"), 0);
  EXPECT_EQ(service->daemon.Metric("ccf_graphs"), 0);
  if (!kSanitized) {
    EXPECT_LE(after.peak_resident_bytes, kMemory);
  }
}

}  // namespace
}  // namespace ccf
