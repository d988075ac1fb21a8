#include "tests/e2e/reliability/soak_clients.h"

#include <memory>
#include <random>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "base/byte_size.h"
#include "tests/e2e/network.h"
#include "tests/e2e/reliability/support.h"

namespace ccf {
namespace {

using SoakStep = std::function<absl::Status()>;

constexpr int kJobUsers = 32;
constexpr int kGraphsPerLargeOne = 8;
constexpr int kChainNodes = 100'000;
// Between the calls of a client that could otherwise take a core for itself. A sanitized call
// costs about ten times as much, and jobs get only the time that calls leave.
constexpr absl::Duration kPause = absl::Milliseconds(kSanitized ? 200 : 20);

std::shared_ptr<Client> Connected(const std::string& address) {
  std::shared_ptr<Client> client = Client::Create(Impatient(address)).value();
  EXPECT_OK(client->IsServing());
  return client;
}

absl::Status Verify(bool right, const char* what) {
  return right ? absl::OkStatus() : absl::InternalError(absl::StrCat("wrong ", what));
}

absl::StatusOr<std::string> RunJobOn(Client& client, const std::string& graph) {
  v1::SubmitJobRequest request;
  request.set_graph(graph);
  CCF_ASSIGN_OR_RETURN(const v1::Job submitted, client.SubmitJob(request));
  CCF_ASSIGN_OR_RETURN(const v1::Job job, client.WatchJob(submitted.id()));
  CCF_RETURN_IF_ERROR(Outcome(job));
  return job.id();
}

// Loads graphs of its own, runs jobs on them, and replaces them.
class JobUser {
 public:
  JobUser(const std::string& address, int number, size_t graphs)
      : number_(number), graphs_(graphs), random_(number), client_(Connected(address)) {}

  absl::Status operator()() {
    if (ledgers_.size() < graphs_) return Use(ledgers_.emplace_back(NewLedger()));
    Ledger& ledger = ledgers_[random_() % ledgers_.size()];
    if (random_() % 3 == 0) {
      CCF_RETURN_IF_ERROR(client_->DeleteGraph(ledger.graph()));
      ledger = NewLedger();
    }
    return Use(ledger);
  }

 private:
  Ledger NewLedger() {
    int edges = random_() % 16 == 0 ? 50'000 : 1 + random_() % 3'000;
    // The jobs of these want more memory than the server has.
    if (number_ == 0 && graphs_made_ % kGraphsPerLargeOne == 0)
      edges = kSanitized ? 100'000 : 1'000'000;
    return {absl::StrCat("user", number_, "-", ++graphs_made_), random_(), edges,
            number_ % 2 == 0 ? IdType::kInt : IdType::kText};
  }

  absl::Status Use(Ledger& ledger) {
    CCF_RETURN_IF_ERROR(random_() % 4 == 0 ? ledger.CommitLittle(*client_)
                                           : ledger.Commit(*client_));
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
    std::vector<int64_t> probes(1'000);
    for (int64_t& node : probes) node = random_() % 100'000;
    CCF_RETURN_IF_ERROR(client_->LookupNodes(ledger.graph(), ledger.Ids(probes)).status());
    if (random_() % 10 == 0) return client_->CompactGraph(ledger.graph()).status();
    return absl::OkStatus();
  }

  int number_;
  size_t graphs_;
  std::mt19937 random_;
  std::shared_ptr<Client> client_;
  std::vector<Ledger> ledgers_;
  int graphs_made_ = 0;
};

// The next three read the graph "chain".

SoakStep LookUp(const std::string& address, int count) {
  IdColumn nodes;
  for (int i = 0; i < count; ++i) nodes.AddInt(kChainNodes - 1 - i);
  return [client = Connected(address), nodes] {
    absl::SleepFor(kPause);
    CCF_ASSIGN_OR_RETURN(const Lookup found, client->LookupNodes("chain", nodes));
    return Verify(found.component_sizes.back() == kChainNodes, "lookup");
  };
}

SoakStep Export(const std::string& address) {
  return [client = Connected(address)] {
    size_t count = 0;
    CCF_RETURN_IF_ERROR(client->StreamLabels("chain", {}, [&](const LabelRows& rows) {
      count += rows.nodes.size();
      return absl::OkStatus();
    }));
    return Verify(count == kChainNodes, "export");
  };
}

SoakStep Diff(const std::string& address, const std::string& job_with_two_nodes) {
  return [client = Connected(address), job_with_two_nodes] {
    absl::SleepFor(10 * kPause);
    int64_t added = 0;
    const auto count = [&](const v1::DiffResultsResponse& response) {
      for (const v1::ComponentChange& change : response.changes()) added += change.node_count();
      return absl::OkStatus();
    };
    CCF_RETURN_IF_ERROR(client->DiffResults(job_with_two_nodes, "chain", count));
    return Verify(added == kChainNodes - 2, "diff");
  };
}

SoakStep CommitTo(const std::string& address, const std::string& graph, int nodes) {
  return [client = Connected(address), graph, nodes] {
    absl::SleepFor(kPause);
    return LoadChain(*client, graph, nodes);
  };
}

// Removes enough for the server to compact the graph unasked, and waits until it has.
SoakStep AwaitCompaction(const std::string& address) {
  return [client = Connected(address)] {
    constexpr int kNodes = 2'000;
    CCF_RETURN_IF_ERROR(LoadChain(*client, "churn", kNodes));
    const EdgeBlock all = sample::ToBlock(sample::Chain(kNodes), BlockKind::kRemoveEdges);
    CCF_RETURN_IF_ERROR(client->Commit({.graph = "churn", .removal = true}, all).status());
    return Verify(Eventually([&] {
                    absl::SleepFor(kPause);
                    return client->GetGraph("churn").value().edge_count() == 0;
                  }),
                  "compaction");
  };
}

// Sweeps a chain whose every other link is weak, and reads all the labels.
SoakStep Sweep(const std::string& address, const std::string& graph) {
  const std::shared_ptr<Client> client = Connected(address);
  EdgeBlock chain = sample::ToBlock(sample::Chain(kChainNodes));
  for (size_t link = 0; link < chain.size(); ++link)
    chain.weights.push_back(link % 2 == 0 ? 0.9 : 0.5);
  v1::GraphSchema schema;
  schema.set_id_type(v1::ID_TYPE_INT);
  schema.set_weighted(true);
  EXPECT_OK(client->Commit({.graph = graph, .create_if_missing = schema}, chain));

  v1::SweepThresholdsRequest request;
  request.set_graph(graph);
  request.add_thresholds(0.4);
  request.add_thresholds(0.8);
  request.set_include_labels(true);
  return [client, request] {
    absl::SleepFor(10 * kPause);
    std::vector<int64_t> components;
    CCF_RETURN_IF_ERROR(
        client->SweepThresholds(request, [&](const v1::SweepThresholdsResponse& response) {
          for (const auto& row : response.summary().thresholds())
            components.push_back(row.component_count());
          return absl::OkStatus();
        }));
    return Verify(components == std::vector<int64_t>{1, kChainNodes / 2}, "sweep");
  };
}

void MakeLive(Client& client, const std::string& graph, v1::IdType id_type) {
  v1::GraphSchema schema;
  schema.set_id_type(id_type);
  EXPECT_OK(client.CreateGraph(graph, schema));
  v1::GraphSettings settings;
  settings.set_live(true);
  EXPECT_OK(client.ConfigureGraph(graph, settings));
}

// Grows chains of ten in the graph "live", from the node `first` on, and cuts each once it is
// whole. Every write must show in the next lookup.
SoakStep WriteAndLookUp(const std::string& address, int64_t first) {
  return [client = Connected(address), node = first]() mutable {
    absl::SleepFor(kPause);
    const int64_t place = ++node % 10;
    const bool cuts = place == 0;
    const sample::Edges link = {cuts ? std::pair(node - 5, node - 4) : std::pair(node - 1, node)};
    const EdgeBlock block =
        sample::ToBlock(link, cuts ? BlockKind::kRemoveEdges : BlockKind::kAddEdges);
    CCF_RETURN_IF_ERROR(client->Commit({.graph = "live", .removal = cuts}, block).status());
    CCF_ASSIGN_OR_RETURN(const Lookup found,
                         client->LookupNodes("live", block.targets, /*max_members=*/10));
    return Verify(std::ssize(found.members.at(0)) == (cuts ? 4 : place + 1), "live lookup");
  };
}

// Reads the feed of "live" to its end, from where it last left off.
SoakStep FollowFeed(const std::string& address) {
  const std::shared_ptr<Client> client = Connected(address);
  v1::StreamChangesRequest request;
  request.set_graph("live");
  request.set_from_revision(client->GetGraph("live").value().revision());
  return [client, request]() mutable {
    absl::SleepFor(kPause);
    const int64_t newest = client->GetGraph("live").value().revision();
    const auto take = [&](const v1::StreamChangesResponse& response) {
      const bool in_order =
          response.changes().empty() || response.previous_revision() >= request.from_revision();
      if (response.complete()) request.set_from_revision(response.revision());
      return Verify(in_order, "order of changes");
    };
    CCF_RETURN_IF_ERROR(client->StreamChanges(request, take));
    return Verify(request.from_revision() >= newest, "end of the feed");
  };
}

// Adds a person with two addresses to a graph of text ids, and erases one of those.
SoakStep AddAndErase(const std::string& address, const std::string& graph) {
  return [client = Connected(address), graph, person = 0]() mutable {
    absl::SleepFor(10 * kPause);
    EdgeBlock links{.sources = IdColumn(IdType::kText), .targets = IdColumn(IdType::kText)};
    for (const char* kind : {"kept", "erased"}) {
      links.sources.AddText(absl::StrCat("person-", person));
      links.targets.AddText(absl::StrCat(kind, "-", person));
    }
    ++person;
    v1::GraphSchema schema;
    schema.set_id_type(v1::ID_TYPE_TEXT);
    CCF_RETURN_IF_ERROR(
        client->Commit({.graph = graph, .create_if_missing = schema}, links).status());
    IdColumn erased(IdType::kText);
    erased.AddFrom(links.targets, 1);
    CCF_RETURN_IF_ERROR(client->EraseNodes(graph, erased, /*whole_components=*/false).status());
    CCF_ASSIGN_OR_RETURN(const Lookup found, client->LookupNodes(graph, links.targets));
    return Verify(found.component_sizes == std::vector<int64_t>{2, 0}, "erasure");
  };
}

// Opens more connections than the server takes. Once they have gone, a new client must get in.
SoakStep Flood(const std::string& address) {
  return [address] {
    {
      constexpr int kConnections = 400;
      const IdleConnections flood(address, kConnections);
      CCF_RETURN_IF_ERROR(
          Verify(Eventually([&] { return flood.CountOpen() < kConnections; }), "limit"));
      absl::SleepFor(absl::Milliseconds(500));
    }
    absl::SleepFor(absl::Milliseconds(500));
    CCF_ASSIGN_OR_RETURN(
        const auto newcomer,
        Client::Create({.address = address, .connect_patience = absl::Minutes(1)}));
    return newcomer->GetGraph("chain").status();
  };
}

}  // namespace

std::vector<SoakClient> MakeSoakClients(const SoakAddresses& addresses, size_t graphs_each) {
  const auto& [direct, far, narrow] = addresses;
  const std::shared_ptr<Client> client = Connected(direct);
  EXPECT_OK(LoadChain(*client, "chain", 2));
  const std::string first_job = RunJobOn(*client, "chain").value();
  EXPECT_OK(LoadChain(*client, "chain", kChainNodes));
  EXPECT_OK(RunJobOn(*client, "chain"));

  MakeLive(*client, "live", v1::ID_TYPE_INT);
  MakeLive(*client, "live-people", v1::ID_TYPE_TEXT);

  std::vector<SoakClient> clients = {
      {"small lookups", LookUp(direct, 1)},
      {"small commits", CommitTo(direct, "small", 2)},
      {"diffs", Diff(direct, first_job)},
      {"background compactions", AwaitCompaction(direct)},
      {"sweeps", Sweep(direct, "scored")},
      {"sweeps from afar", Sweep(far, "scored-afar")},
      {"live writes and lookups", WriteAndLookUp(direct, 0)},
      {"live writes and lookups", WriteAndLookUp(direct, 1'000'000)},
      {"live writes and lookups from afar", WriteAndLookUp(far, 2'000'000)},
      {"reads of the feed", FollowFeed(direct)},
      {"erasures", AddAndErase(direct, "people")},
      {"erasures in a live graph", AddAndErase(direct, "live-people")},
      {"floods", Flood(direct)},
      {"exports over a narrow link", Export(narrow)},
      {"commits over a narrow link", CommitTo(narrow, "narrow", kChainNodes)},
  };
  for (int i = 0; i < 4; ++i) clients.push_back({"large lookups from afar", LookUp(far, 20'000)});
  for (int i = 0; i < kJobUsers; ++i) {
    const bool is_far = i >= kJobUsers - 4;
    clients.push_back(
        {is_far ? "jobs from afar" : "jobs", JobUser(is_far ? far : direct, i, graphs_each)});
  }
  return clients;
}

}  // namespace ccf
