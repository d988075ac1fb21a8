// Many clients on one real server at its smallest memory, which must end as it began.

#include <iostream>
#include <random>
#include <thread>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "base/byte_size.h"
#include "tests/e2e/reliability/support.h"

namespace ccf {
namespace {

constexpr int kClients = 32;
constexpr int kGraphsPerLargeOne = 8;
constexpr uint64_t kMemory = 128 * kMiB;

struct Footprint {
  explicit Footprint(const Service& service)
      : threads(CountInProc(service, "task")),
        descriptors(CountInProc(service, "fd")),
        disk_bytes(service.Metric("ccf_disk_store_bytes") +
                   service.Metric("ccf_disk_scratch_bytes")),
        resident_bytes(service.Metric("ccf_memory_resident_bytes")),
        peak_resident_bytes(service.Metric("ccf_memory_peak_resident_bytes")) {}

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

// One client, with graphs of its own.
class User {
 public:
  User(const std::string& address, int number) : number_(number), random_(number) {
    client_ = Client::Create(Impatient(address)).value();
  }

  // Creates the graphs, goes on using them until `deadline`, and drops them.
  absl::Status Run(int graphs, absl::Time deadline) {
    for (int i = 0; i < graphs; ++i) {
      CCF_RETURN_IF_ERROR(Use(ledgers_.emplace_back(NewLedger())));
    }
    while (absl::Now() < deadline) {
      Ledger& ledger = ledgers_[random_() % ledgers_.size()];
      if (random_() % 3 == 0) {
        CCF_RETURN_IF_ERROR(client_->DeleteGraph(ledger.graph()));
        ledger = NewLedger();
      }
      CCF_RETURN_IF_ERROR(Use(ledger));
    }
    for (const Ledger& ledger : ledgers_) CCF_RETURN_IF_ERROR(client_->DeleteGraph(ledger.graph()));
    return absl::OkStatus();
  }

 private:
  Ledger NewLedger() {
    int edges = random_() % 16 == 0 ? 50'000 : 1 + random_() % 3'000;
    // The jobs of these want more memory than the server has.
    if (number_ == 0 && graphs_made_ % kGraphsPerLargeOne == 0) edges = 1'000'000;
    return {absl::StrCat("user", number_, "-", ++graphs_made_), random_(), edges};
  }

  absl::Status Use(Ledger& ledger) {
    CCF_RETURN_IF_ERROR(ledger.Commit(*client_));
    v1::JobOptions options;
    options.set_algorithm(static_cast<v1::Algorithm>(random_() % v1::Algorithm_ARRAYSIZE));
    if (number_ == 0) {
      options.set_algorithm(v1::ALGORITHM_CCF);
    } else if (random_() % 2 == 0) {
      options.set_memory_bytes(kMiB);
    }
    CCF_ASSIGN_OR_RETURN(const std::string id, ledger.Submit(*client_, options));
    if (random_() % 5 == 0) {
      absl::SleepFor(absl::Milliseconds(random_() % 300));
      CCF_RETURN_IF_ERROR(client_->CancelJob(id).status());
      CCF_ASSIGN_OR_RETURN(const v1::Job job, client_->WatchJob(id));
      if (job.state() == v1::JOB_STATE_CANCELLED) return absl::OkStatus();
    }
    CCF_RETURN_IF_ERROR(ledger.CheckJob(*client_, id));
    const EdgeBlock probes = sample::ToBlock(sample::RandomEdges(random_(), 1'000, 100'000));
    CCF_RETURN_IF_ERROR(client_->LookupNodes(ledger.graph(), probes.sources).status());
    if (random_() % 10 == 0) return client_->CompactGraph(ledger.graph()).status();
    return absl::OkStatus();
  }

  const int number_;
  std::mt19937 random_;
  std::unique_ptr<Client> client_;
  std::vector<Ledger> ledgers_;
  int graphs_made_ = 0;
};

TEST(SoakTest, MemoryStaysBoundedAndEverythingIsGivenBack) {
  const TempDirectory directory;
  ASSERT_OK_AND_ASSIGN(const auto service,
                       Service::Start(directory.path(), {"--memory", FormatByteSize(kMemory)}));
  const std::string address = service->daemon.address();
  ASSERT_OK(User(address, kClients).Run(1, absl::InfinitePast()));
  const Footprint before(*service);

  const int graphs_each = IsLongRun() ? 32 : 3;
  const absl::Time deadline = absl::Now() + (IsLongRun() ? absl::Minutes(10) : absl::Seconds(3));
  std::vector<std::jthread> clients(kClients);
  for (int i = 0; i < kClients; ++i) {
    clients[i] = std::jthread([&, i] { EXPECT_OK(User(address, i).Run(graphs_each, deadline)); });
  }
  clients.clear();

  EXPECT_TRUE(Eventually([&] { return Footprint(*service).IsBackAt(before); }));
  const Footprint after(*service);
  const auto jobs = [&](const char* state) {
    return service->Metric(absl::StrCat("ccf_jobs_ended_total{state=\"", state, "\"}"));
  };
  std::cout << "before: " << before.ToString() << "\nafter:  " << after.ToString() << "\n"
            << jobs("succeeded") << " jobs succeeded and " << jobs("cancelled")
            << " were cancelled\n";
  EXPECT_EQ(jobs("failed"), 0);
  EXPECT_EQ(service->Metric("ccf_graphs"), 0);
  if (!kSanitized) {
    EXPECT_LE(after.peak_resident_bytes, kMemory);
  }
}

}  // namespace
}  // namespace ccf
