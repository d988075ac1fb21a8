// ccf edges: a graph's edges, in a form that loads back.

#include "base/duration.h"
#include "base/status.h"
#include "client/cli/commands/command.h"
#include "client/cli/nodes.h"
#include "client/cli/output/table_output.h"
#include "proto/wire/wire.h"

namespace ccf::cli {
namespace {

// Writes the responses of one ExportEdges call as one table.
class EdgeTable {
 public:
  explicit EdgeTable(TableOutput* output) : output_(*output) {}

  absl::Status Add(const v1::ExportEdgesResponse& response) {
    const v1::GraphSchema& schema = response.schema();
    if (!type_) CCF_RETURN_IF_ERROR(Start(schema));

    CCF_RETURN_IF_ERROR(
        FromWire(response.batch(), BlockKind::kAddEdges, *type_, schema.weighted(), &block_));
    CCF_RETURN_IF_ERROR(Write(block_.targets, schema.times()));

    // An edge from a node to itself declares the node, whatever its weight.
    CCF_RETURN_IF_ERROR(
        FromWire(response.batch(), BlockKind::kAddNodes, *type_, schema.weighted(), &block_));
    block_.weights.assign(schema.weighted() ? block_.size() : 0,
                          schema.distances() || schema.times() ? 0 : 1);
    return Write(block_.sources, schema.times());
  }

  absl::Status Commit() {
    return type_ ? output_.Commit() : absl::InternalError("the server sent no message");
  }

 private:
  absl::Status Write(const IdColumn& targets, bool has_times) {
    if (!has_times) return output_.Write({{&block_.sources, &targets}, block_.weights});
    IdColumn times(IdType::kText);
    for (const double weight : block_.weights) times.AddText(FormatTimeWeight(weight));
    return output_.Write({.ids = {&block_.sources, &targets, &times}});
  }

  absl::Status Start(const v1::GraphSchema& schema) {
    CCF_ASSIGN_OR_RETURN(type_, FromWire(schema.id_type()));
    std::vector<OutputColumn> columns = {{"source", OutputColumn::kSplitId, "source_"},
                                         {"target", OutputColumn::kSplitId, "target_"}};
    if (schema.times()) {
      columns.push_back({"time", OutputColumn::kText});
    } else if (schema.weighted()) {
      columns.push_back({schema.distances() ? "distance" : "weight", OutputColumn::kWeight});
    }
    return output_.Start({*type_}, columns);
  }

  TableOutput& output_;
  std::optional<IdType> type_;  // Set by the first response.
  EdgeBlock block_;
};

class EdgesCommand final : public Command {
 public:
  Help help() const override {
    return {"edges", "Write the edges of a graph, a result or one component",
            "ccf edges people -o edges.parquet\n"
            "ccf edges job-12 -o kept.csv\n"
            "ccf edges people --component ann@example.org"};
  }

  void Declare(Flags& flags) override {
    flags.Name("GRAPH|RESULT", "A graph's name, or a job's id for the edges that it kept",
               &source_);
    flags.Group("Edges");
    flags.Option({"--component", "NODE", "Only those of this node's component in the result"},
                 [this](const std::string& node) {
                   member_ = node;
                   return absl::OkStatus();
                 });
    output_.Declare(flags);
  }

  absl::Status Run(Session& session) override {
    CCF_RETURN_IF_ERROR(output_.Open(session.json()));
    std::optional<NodeId> member;
    if (member_) {
      CCF_ASSIGN_OR_RETURN(const auto result, OpenResult::Open(session, source_));
      CCF_ASSIGN_OR_RETURN(member, result.ParseNode(*member_));
    }
    CCF_ASSIGN_OR_RETURN(Client* const client, session.Connect());
    EdgeTable table(&output_);
    CCF_RETURN_IF_ERROR(client->ExportEdges(
        source_, member, [&](const auto& response) { return table.Add(response); }));
    return table.Commit();
  }

 private:
  std::string source_;
  std::optional<std::string> member_;
  TableOutput output_;
};

}  // namespace

std::unique_ptr<Command> NewEdgesCommand() { return std::make_unique<EdgesCommand>(); }

}  // namespace ccf::cli
