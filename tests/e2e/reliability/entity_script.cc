#include "tests/e2e/reliability/entity_script.h"

#include <string_view>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/status.h"
#include "tests/e2e/process.h"
#include "tests/testing.h"

namespace ccf {
namespace {

constexpr int kScriptSteps = 9;

// Each letter is an id.
IdColumn Letters(std::string_view letters) {
  IdColumn ids(IdType::kText);
  for (const char letter : letters) ids.AddText({&letter, 1});
  return ids;
}

EdgeBlock LetterPairs(std::string_view sources, std::string_view targets) {
  EdgeBlock block;
  block.sources = Letters(sources);
  block.targets = Letters(targets);
  return block;
}

}  // namespace

bool EntityScript::done() const { return step_ == kScriptSteps; }

absl::Status EntityScript::Step(Client& client, const std::function<bool()>& give_up) {
  CCF_RETURN_IF_ERROR(Take(step_, client, give_up));
  ++step_;
  return absl::OkStatus();
}

absl::Status EntityScript::Finish(Client& client) {
  while (!done()) CCF_RETURN_IF_ERROR(Step(client));
  return absl::OkStatus();
}

absl::Status EntityScript::Take(int step, Client& client,
                                const std::function<bool()>& give_up) const {
  v1::GraphSettings settings;
  settings.set_live(live_);
  settings.mutable_options()->set_label(v1::LABEL_ENTITY);
  const auto rows = [](const Client::EntityRows& take) {
    return take(Letters("abcdefgh"), Letters("AACCEEGG"));
  };
  switch (step) {
    case 0:
      return Write(client, LetterPairs("aceg", "bdfh"), v1::WRITE_MODE_UPDATE);
    case 1:
      return client.ImportEntities(graph_, /*replace=*/true, rows).status();
    case 2:
      return client.ConfigureGraph(graph_, settings).status();
    case 3:
      return client.AddTogetherPairs(graph_, LetterPairs("b", "c")).status();
    case 5:
      return Write(client, LetterPairs("acef", "bdfx"), v1::WRITE_MODE_REPLACE);
    case 6:
      return WriteGroup(client);
    case 7:
      return client.EraseNodes(graph_, Letters("e"), false, absl::Hours(1)).status();
    default:
      return live_ ? absl::OkStatus() : RunJob(client, give_up);
  }
}

absl::Status EntityScript::Write(Client& client, const EdgeBlock& edges, v1::WriteMode mode) const {
  CommitTarget target{.graph = graph_, .request_id = absl::StrCat("step-", step_), .mode = mode};
  target.create_if_missing.emplace().set_id_type(v1::ID_TYPE_TEXT);
  return client.Commit(target, edges).status();
}

// A live graph keeps no groups, and gets an edge in its place.
absl::Status EntityScript::WriteGroup(Client& client) const {
  if (live_) return Write(client, LetterPairs("x", "y"), v1::WRITE_MODE_ADD);
  const auto stream =
      client.StartCommit({.graph = graph_, .request_id = "group", .groups = v1::GroupOptions()});
  CCF_RETURN_IF_ERROR(stream->WriteMembers({Letters("exy"), {{1, 2}, {1, 2}, {1, 2}}}));
  return stream->Commit().status();
}

absl::Status EntityScript::RunJob(Client& client, const std::function<bool()>& give_up) const {
  v1::SubmitJobRequest request;
  request.set_graph(graph_);
  CCF_ASSIGN_OR_RETURN(const v1::Job job, client.SubmitJob(request));
  bool succeeded = false;
  EXPECT_TRUE(Eventually([&] {
    const absl::StatusOr<v1::Job> now = client.GetJob(job.id());
    succeeded = now.ok() && now->state() == v1::JOB_STATE_SUCCEEDED;
    return succeeded || (give_up && give_up());
  }));
  return succeeded ? absl::OkStatus() : absl::UnavailableError("the job has not succeeded");
}

absl::Status EntityScript::Check(Client& client) const {
  std::string said;
  CCF_RETURN_IF_ERROR(client.StreamLabels(graph_, {}, [&](const LabelRows& rows) {
    for (size_t i = 0; i < rows.nodes.size(); ++i)
      said.append(rows.nodes.Text(i)).append(rows.components.Text(i)).append(" ");
    return absl::OkStatus();
  }));
  CCF_ASSIGN_OR_RETURN(const auto resolved, client.ResolveEntities(graph_, {"C", "G", "E"}));
  absl::StrAppend(&said, absl::StrJoin(resolved.entities(), ","));
  CCF_RETURN_IF_ERROR(client.StreamTogetherPairs(graph_, [&](const auto& response) {
    if (response.has_firsts()) said += " together";
    return absl::OkStatus();
  }));
  CCF_ASSIGN_OR_RETURN(const v1::Graph graph, client.GetGraph(graph_));
  if (graph.has_erasure_deadline()) said += " due";
  return said == "aA bA cA dA fE xE yE A,,E together due" ? absl::OkStatus()
                                                          : absl::InternalError(said);
}

}  // namespace ccf
