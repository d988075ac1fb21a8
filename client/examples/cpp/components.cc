// Adds the pairs of words on standard input to a graph, runs a job, and prints the labels.
//
//   echo 'ann bob  bob cy  dee eve' | components 127.0.0.1:50051 people

#include <ccf/client/client.h>

#include <iostream>
#include <string>

namespace {

absl::Status Load(ccf::Client& client, const std::string& graph) {
  ccf::v1::GraphSchema schema;
  schema.set_id_type(ccf::v1::ID_TYPE_TEXT);
  const auto stream = client.StartCommit({.graph = graph, .create_if_missing = schema});

  ccf::EdgeBlock block;
  while (std::cin) {
    block.Clear(ccf::BlockKind::kAddEdges, ccf::IdType::kText);
    for (std::string a, b; block.bytes() < ccf::kEdgeBlockBytes && std::cin >> a >> b;) {
      block.sources.AddText(a);
      block.targets.AddText(b);
    }
    if (absl::Status status = stream->Write(block); !status.ok()) return status;
  }
  return stream->Commit().status();
}

absl::Status PrintRows(const ccf::LabelRows& rows) {
  for (size_t i = 0; i < rows.nodes.size(); ++i) {
    std::cout << rows.nodes.Text(i) << '\t' << rows.components.Text(i) << '\n';
  }
  return absl::OkStatus();
}

absl::Status Run(const std::string& address, const std::string& graph) {
  const auto created = ccf::Client::Create({.address = address});
  if (!created.ok()) return created.status();
  ccf::Client& client = **created;
  if (absl::Status status = Load(client, graph); !status.ok()) return status;

  ccf::v1::SubmitJobRequest request;
  request.set_graph(graph);
  absl::StatusOr<ccf::v1::Job> job = client.SubmitJob(request);
  if (job.ok()) job = client.WatchJob(job->id());
  if (!job.ok()) return job.status();
  if (absl::Status status = ccf::Outcome(*job); !status.ok()) return status;

  return client.StreamLabels(job->id(), {}, PrintRows);
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 3) {
    std::cerr << "usage: components HOST:PORT GRAPH <PAIRS\n";
    return 2;
  }
  const absl::Status status = Run(argv[1], argv[2]);
  if (!status.ok()) std::cerr << "components: " << status.message() << '\n';
  return status.ok() ? 0 : 1;
}
