// ccf generate

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "client/cli/commands/command.h"
#include "client/formats/io/output_file.h"
#include "client/formats/write/cells.h"
#include "client/generate/plan.h"

namespace ccf::cli {
namespace {

class GenerateCommand final : public Command {
 public:
  Help help() const override {
    return {"generate", "Write a seeded, reproducible graph as an edge list",
            "ccf generate random --nodes 1000 --edges 5000 --seed 7\n"
            "ccf generate rmat --size 10M --degree 5 -o edges.txt\n"
            "ccf generate clusters --nodes 1000 --clusters 20 --bridges 10 --id-style uuid\n"
            "ccf generate chain --nodes 500 | ccf run - --ids text --algorithm ccf"};
  }

  void Declare(Flags& flags) override {
    flags.Argument("SHAPE", generate::kShapeChoices, &shape_);
    DeclareSize(flags);
    flags.Group("Output");
    flags.Text({"-o,--output", "FILE", "Where to write; the name chooses CSV and compression"},
               &path_);
    flags.Choice({"--id-style", "STYLE", "Numbers from 0, 63-bit hashes or 36 characters"},
                 {"dense", "sparse", "uuid"},
                 [this](size_t i) { format_.id_style = static_cast<generate::IdStyle>(i); });
    flags.Text({"--prefix", "TEXT", "Text to put before every id"}, &format_.prefix);
  }

  absl::Status Run(Session& session) override {
    const TableFormat table = TableFormatOf(path_);
    if (session.json() || table == TableFormat::kJsonLines || IsColumnar(table)) {
      return UsageError("generate writes TSV or CSV, not JSON, Parquet or Arrow");
    }
    if (table == TableFormat::kCsv) format_.separator = ',';
    const absl::StatusOr<generate::GraphSpec> spec = Plan();
    if (!spec.ok()) return UsageError(absl::StrCat(spec.status().message()));

    CCF_ASSIGN_OR_RETURN(const auto file, OutputFile::Create(path_));
    CCF_RETURN_IF_ERROR(generate::WriteEdgeList(
        *spec, format_, [&](std::string_view lines) { return file->Write(lines); }));
    return file->Commit();
  }

 private:
  void DeclareSize(Flags& flags) {
    const auto count = [&](const Flag& flag, std::optional<uint64_t>* value) {
      flags.Int(flag, 0, INT64_MAX, [value](int64_t number) { *value = number; });
    };
    flags.Group("Graph");
    count({"--nodes", "N", "The number of nodes"}, &request_.nodes);
    count({"--edges", "N", "The number of edges"}, &request_.edges);
    flags.Size({"--size", "SIZE", "The size of the file, in place of those two"}, 1,
               [this](uint64_t bytes) { request_.bytes = bytes; });
    flags.Number({"--degree", "X", "Edges for each node (default: 5)"},
                 [this](double degree) { request_.degree = degree; });
    count({"--clusters", "N", "The number of clusters (default: one for 100 nodes)"},
          &request_.clusters);
    count({"--bridges", "N", "Edges between clusters (default: one for two clusters)"},
          &request_.bridges);
    flags.Int({"--seed", "N", "The same seed gives the same graph (default: 1)"}, 0, INT64_MAX,
              [this](int64_t seed) { request_.seed = seed; });
  }

  absl::StatusOr<generate::GraphSpec> Plan() {
    CCF_ASSIGN_OR_RETURN(request_.shape, generate::ParseShape(shape_));
    return generate::PlanGraph(request_, format_);
  }

  std::string shape_;
  generate::GraphRequest request_;
  generate::LineFormat format_;
  std::string path_ = "-";
};

}  // namespace

std::unique_ptr<Command> NewGenerateCommand() { return std::make_unique<GenerateCommand>(); }

}  // namespace ccf::cli
