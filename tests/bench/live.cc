// The clients of an identity service, for the benchmark of live graphs.
//
//   bench_live ADDRESS GRAPH FILE WRITERS SECONDS [probe]
//
// FILE has the graph's scored pairs. The writers make one-edge commits as fast as they can. With
// "probe", one more client times writes and lookups beside them. It prints the figures as JSON.

#include <algorithm>
#include <atomic>
#include <fstream>
#include <future>
#include <string>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "absl/time/clock.h"
#include "base/blocks/id_order.h"
#include "base/status.h"
#include "client/client.h"
#include "client/generate/random.h"

namespace ccf {
namespace {

constexpr size_t kKnownIds = 2'000'000;
constexpr int kMaxMembers = 1000;
constexpr absl::Duration kProbePause = absl::Milliseconds(2);

IdColumn ReadIds(const std::string& path) {
  IdColumn ids(IdType::kText);
  std::ifstream file(path);
  std::string line;
  std::getline(file, line);
  while (ids.size() < kKnownIds && std::getline(file, line))
    ids.AddText(line.substr(0, line.find(',')));
  return ids;
}

// Of 100 writes, 93 link a new record to a known one, 2 link two known ones, and 5 remove the
// writer's last link again.
class Writer {
 public:
  Writer(Client* client, std::string graph, const IdColumn* known, uint64_t seed)
      : client_(*client), graph_(std::move(graph)), known_(*known), random_(seed) {}

  uint64_t bytes() const { return bytes_; }

  absl::Status Write() {
    const uint64_t kind = random_.Below(100);
    if (kind >= 5 || edge_.weights.empty()) return Link(kind < 7 ? KnownId() : NewId()).status();
    edge_.kind = BlockKind::kRemoveEdges;
    edge_.weights.clear();
    return Commit().status();
  }

  absl::Status LinkAndLookUp() {
    const std::string id = NewId();
    CCF_ASSIGN_OR_RETURN(const v1::Commit commit, Link(id));
    CCF_ASSIGN_OR_RETURN(const Lookup found,
                         client_.LookupNodes(graph_, ColumnOf(id), kMaxMembers));
    const bool listed =
        found.component_sizes[0] > kMaxMembers || FindRow(found.members[0], edge_.targets, 0);
    return listed && found.revision >= commit.revision()
               ? absl::OkStatus()
               : absl::InternalError("a lookup missed the write before it");
  }

  absl::Status LookUp() {
    CCF_ASSIGN_OR_RETURN(const Lookup found, client_.LookupNodes(graph_, ColumnOf(KnownId())));
    return found.component_sizes[0] > 0 ? absl::OkStatus()
                                        : absl::InternalError("a lookup missed a node");
  }

 private:
  std::string KnownId() { return std::string(known_.Text(random_.Below(known_.size()))); }
  std::string NewId() {
    return absl::StrFormat("%08x-%04x-4%03x-8%03x-%012x", random_.Below(1ULL << 32),
                           random_.Below(1 << 16), random_.Below(1 << 12), random_.Below(1 << 12),
                           random_.Below(1ULL << 48));
  }

  absl::StatusOr<v1::Commit> Link(const std::string& id) {
    edge_ = {BlockKind::kAddEdges, ColumnOf(id), ColumnOf(KnownId()), {0.95}};
    return Commit();
  }

  absl::StatusOr<v1::Commit> Commit() {
    bytes_ += edge_.bytes();
    return client_.Commit({.graph = graph_, .removal = IsRemoval(edge_.kind)}, edge_);
  }

  Client& client_;
  const std::string graph_;
  const IdColumn& known_;
  generate::Random random_;
  EdgeBlock edge_;
  uint64_t bytes_ = 0;
};

absl::Status Probe(Writer writer, absl::Time end) {
  std::vector<double> seconds[2];
  while (absl::Now() < end) {
    for (const bool writes : {false, true}) {
      absl::SleepFor(kProbePause);
      const absl::Time start = absl::Now();
      CCF_RETURN_IF_ERROR(writes ? writer.LinkAndLookUp() : writer.LookUp());
      seconds[writes].push_back(absl::ToDoubleSeconds(absl::Now() - start));
    }
  }
  for (const bool writes : {false, true}) {
    std::vector<double>& all = seconds[writes];
    std::ranges::sort(all);
    absl::PrintF(R"("%s": {"median": %f, "p99": %f, "max": %f}, )",
                 writes ? "write_and_lookup" : "lookup", all[all.size() / 2],
                 all[all.size() * 99 / 100], all.back());
  }
  return absl::OkStatus();
}

absl::Status Run(const std::vector<std::string>& args) {
  int writers = 0;
  double seconds = 0;
  if (args.size() < 5 || !absl::SimpleAtoi(args[3], &writers) ||
      !absl::SimpleAtod(args[4], &seconds))
    return absl::InvalidArgumentError("the usage is at the top of tests/bench/live.cc");
  CCF_ASSIGN_OR_RETURN(const auto client,
                       Client::Create({.address = args[0], .timeout = absl::Minutes(10)}));
  CCF_ASSIGN_OR_RETURN(const v1::Graph graph, client->GetGraph(args[1]));
  const IdColumn known = ReadIds(args[2]);
  // A later run on the same graph draws other ids.
  const auto make_writer = [&](int number) {
    return Writer(client.get(), args[1], &known, graph.revision() * 1000 + number);
  };

  std::atomic<uint64_t> commits = 0;
  std::atomic<uint64_t> bytes = 0;
  const absl::Time start = absl::Now();
  const absl::Time end = start + absl::Seconds(seconds);
  const auto write = [&](int number) -> absl::Status {
    Writer writer = make_writer(number);
    for (; absl::Now() < end; ++commits) CCF_RETURN_IF_ERROR(writer.Write());
    bytes += writer.bytes();
    return absl::OkStatus();
  };
  std::vector<std::future<absl::Status>> running;
  running.reserve(writers);
  for (int number = 0; number < writers; ++number)
    running.push_back(std::async(std::launch::async, write, number));
  absl::PrintF("{");
  absl::Status status = args.size() > 5 ? Probe(make_writer(writers), end) : absl::OkStatus();
  for (auto& writer : running) status.Update(writer.get());
  absl::PrintF(R"("commits": %d, "per_second": %f, "bytes": %d})"
               "\n",
               commits.load(), commits / absl::ToDoubleSeconds(absl::Now() - start), bytes.load());
  return status;
}

}  // namespace
}  // namespace ccf

int main(int argc, char** argv) {
  const absl::Status status = ccf::Run({argv + 1, argv + argc});
  if (!status.ok()) absl::FPrintF(stderr, "bench_live: %s\n", status.ToString());
  return status.ok() ? 0 : 1;
}
