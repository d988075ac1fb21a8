#include "client/cli/input.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "base/error_reason.h"
#include "base/format.h"
#include "base/status.h"
#include "base/text.h"
#include "client/cli/cleanup.h"
#include "client/cli/group_input.h"
#include "client/cli/output/console.h"
#include "client/cli/output/events.h"
#include "client/cli/scratch_directory.h"
#include "proto/wire/names.h"
#include "proto/wire/rule_facts.h"
#include "proto/wire/wire.h"
#include "server/process.h"

namespace ccf::cli {
namespace {

// A parser that stores what `parse` makes of the text.
template <typename T>
Flags::Parser StoreParsed(absl::StatusOr<T> (*parse)(std::string_view), std::optional<T>* value) {
  return [parse, value](const std::string& text) {
    CCF_ASSIGN_OR_RETURN(*value, parse(text));
    return absl::OkStatus();
  };
}

// A parser for a list such as A,B.
Flags::Parser StoreList(std::vector<std::string>* list) {
  return [list](const std::string& text) {
    *list = absl::StrSplit(text, ',');
    return absl::OkStatus();
  };
}

void AddSharedKey(const std::string& columns, ReadOptions* options) {
  const size_t first = options->group_by.size();
  for (const absl::string_view column : absl::StrSplit(columns, ',')) {
    if (options->group_by.size() > first) options->shared_keys[options->group_by.size()] = first;
    options->group_by.push_back({std::string(column)});
  }
}

// csv and tsv are tables whose separator is known.
absl::Status SetFormat(const std::string& name, ReadOptions* options) {
  if (name != "csv" && name != "tsv") return StoreParsed(ParseInputFormat, &options->format)(name);
  options->format = InputFormat::kTable;
  if (!options->separator) options->separator = name == "csv" ? ',' : '\t';
  return absl::OkStatus();
}

void NoteHubRules(const v1::JobOptions& job, ReadOptions* options) {
  options->handles_hubs |= job.max_degree() > 0 || job.isolate_size() > 0 || HasRules(job.rules());
}

// Makes `options` read what the graph holds, unless they ask for something else.
absl::Status FollowGraph(const v1::Graph& graph, ReadOptions* options) {
  CCF_ASSIGN_OR_RETURN(const IdType id_type, FromWire(graph.id_type()));
  if (options->id_type.value_or(id_type) != id_type) {
    return absl::FailedPreconditionError(
        absl::StrCat("graph ", graph.name(), " has ", IdTypeName(graph.id_type()),
                     " ids, and that cannot change\nLeave out --ids, or load into a new graph."));
  }
  options->id_type = id_type;
  NoteHubRules(graph.settings().options(), options);
  if (options->removal || options->edge_paths.empty()) return absl::OkStatus();
  const bool has_column = !options->weight_column.empty();
  if (graph.times() ? options->times || !has_column
                    : !options->times && graph.weighted() == has_column &&
                          graph.distances() == options->distances)
    return absl::OkStatus();
  return absl::FailedPreconditionError(absl::StrCat(
      "graph ", graph.name(),
      graph.times()       ? " has a time on every edge\nName their column with --time."
      : graph.distances() ? " has a distance on every edge\nName their column with --distance."
      : graph.weighted()  ? " has a weight on every edge\nName their column with --weight."
                          : absl::StrCat(" has no weights, and that cannot change\nLeave out ",
                                        options->times       ? "--time"
                                         : options->distances ? "--distance"
                                                              : "--weight",
                                         ", or load a new graph.")));
}

// Says what became of the commit, between the error and its advice.
absl::Status WithOutcome(const absl::Status& status, const std::string& outcome) {
  const std::pair<std::string, std::string> parts =
      absl::StrSplit(status.message(), absl::MaxSplits('\n', 1));
  return {status.code(),
          absl::StrCat(parts.first, "\n", outcome, parts.second.empty() ? "" : " ", parts.second)};
}

void SendColumnsEvent(const ChosenColumns& chosen) {
  const auto list = [](const std::vector<size_t>& columns) {
    return Json::Array({columns.begin(), columns.end()});
  };
  SendEvent("columns", {{"file", chosen.file},
                        {"ids", Json::Array({list(chosen.left), list(chosen.right)})},
                        {"required", list(chosen.required)},
                        {"needed", list(chosen.needed)},
                        {"hex_ids", chosen.hex_ids}});
}

const char* NothingWasDone(const ReadOptions& options) {
  return options.removal ? "Nothing was removed." : "Nothing was loaded.";
}

// Sends what the reader finds. Its stream opens with the first block, which settles the id type.
class Upload {
 public:
  Upload(Client* client, CommitTarget target, bool temporary)
      : client_(client), target_(std::move(target)), temporary_(temporary) {}

  absl::StatusOr<Committed> Run(const ReadOptions& input) {
    const std::string nothing = NothingWasDone(input);
    const absl::StatusOr<ReadSummary> summary = ReadInput(input, Callbacks());
    CCF_RETURN_IF_ERROR(summary.status());
    if (summary->edges + summary->nodes == 0 && !input.id_type && !temporary_) {
      return absl::FailedPreconditionError(absl::StrCat(
          "the input has no ids to settle the id type of the new graph ", target_.graph, "\n",
          nothing, " To create it empty, pass --ids int or --ids text."));
    }

    if (summary->edges + summary->nodes == 0 && target_.mode == v1::WRITE_MODE_REPLACE) {
      return absl::FailedPreconditionError(
          absl::StrCat("the input is empty, so it would replace all of ", target_.graph,
                       " with nothing\n", nothing, " To start afresh, use `ccf drop`."));
    }
    progress_.Show("committing", 1);
    const auto deferral = DeferSignals();
    const absl::StatusOr<v1::Commit> commit = Stream(summary->id_type).Commit();
    if (commit.ok()) {
      if (commit->rows_differ()) {
        Note(absl::StrCat("warning: the request id ", Quote(target_.request_id),
                          " has made revision ", commit->revision(),
                          " with other rows, so these were not stored\nRepeat the command with a "
                          "new --request-id."));
      }
      const bool first = commit->revision() == 1 && !commit->replayed();
      return Committed{*commit,
                       summary->bad_lines,
                       {summary->id_type, summary->id_parts, summary->id_types},
                       first ? target_.create_if_missing : std::nullopt};
    }
    return WithOutcome(commit.status(),
                       absl::IsUnavailable(commit.status())
                           ? "The commit may have been made. To make it just once, repeat the "
                             "command with --request-id " +
                                 target_.request_id
                           : nothing);
  }

 private:
  ReadCallbacks Callbacks() {
    return {.add = [this](EdgeBlock& block) { return Stream(block.sources.type()).Write(block); },
            .start_over =
                [this] {
                  stream_.reset();
                  return absl::OkStatus();
                },
            .add_members =
                [this](const MemberBlock& block) {
                  return Stream(block.members.type()).WriteMembers(block);
                }};
  }

  CommitStream& Stream(IdType id_type) {
    if (stream_ == nullptr) {
      if (target_.create_if_missing) target_.create_if_missing->set_id_type(ToWire(id_type));
      stream_ = client_->StartCommit(target_);
    }
    return *stream_;
  }

  Client* client_;
  CommitTarget target_;
  bool temporary_;
  std::unique_ptr<CommitStream> stream_;
  ProgressLine progress_;
};

}  // namespace

InputFlags::InputFlags(bool removal) : options{.removal = removal} {
  // More threads than this would only wait for the one that sends the blocks.
  constexpr int kMaxParserThreads = 4;
  // Every command is made at each start, and these read many files.
  static const int cores = DefaultThreads();
  static const uint64_t memory = DefaultMemory();
  options.threads = cores > 1 ? std::min(cores, kMaxParserThreads) : 0;
  options.decompressor_bytes = std::max(160 * kMiB, memory / 3);
  options.group_bytes = 128 * kMiB;
  options.scratch_directory = DefaultScratchParent();
}

void InputFlags::Declare(Flags& flags) {
  flags.Arguments("FILE", "Edge files, folders of part-* files, or - for standard input",
                  &options.edge_paths, /*required=*/false);
  flags.Group("Input (detected unless given)");
  flags.Choice({"--ids", "TYPE", "The type of the ids"}, {"int", "text", "typed"},
               [this](size_t i) {
                 constexpr std::optional<IdType> kTypes[] = {IdType::kInt, IdType::kText, {}};
                 options.id_type = kTypes[i];
                 options.typed_ids = !options.id_type;
               });
  DeclareNodeLists(flags);
  if (!options.removal) {
    flags.Text(
        {"--rank", "COLUMN", "The column of --nodes with a number or a time, for --label rank"},
        &options.rank_column);
    flags.Text(
        {"--previous", "LABELS", "An earlier run's labels, whose names or entity ids are to stay"},
        &options.previous_path);
  }
  flags.Option({"--apart", "FILE", "Pairs that must never be in one component; may be repeated"},
               [this](const std::string& path) {
                 verdict_paths.apart.push_back(path);
                 return absl::OkStatus();
               });
  flags.Option(
      {"--together", "FILE", "Pairs that must always be in one component; may be repeated"},
      [this](const std::string& path) {
        verdict_paths.together.push_back(path);
        return absl::OkStatus();
      });
  DeclareLayout(flags);
  DeclareMeaning(flags);
}

void InputFlags::DeclareMeaning(Flags& flags) {
  flags.Group("What the rows mean");
  if (!options.removal) {
    const auto declare = [&](const std::string& name, const char* help) {
      flags.Option({name, "COLUMN", help}, [this, name](const std::string& column) {
        weight_flags.insert(name);
        options.weight_column = column;
        options.distances |= name == "--distance";
        options.times |= name == "--time";
        return column.empty() && name != "--weight"
                   ? absl::InvalidArgumentError("expected a column")
                   : absl::OkStatus();
      });
    };
    declare("--weight", "The column of the weights, for --threshold");
    declare("--distance", "As --weight, but --threshold keeps the smaller ones");
    declare("--time", "As --weight, but a date or a time, and later is stronger");
  }
  flags.Option({"--where", "COLUMN=VALUE",
                "Other rows give nodes but no edges; also <, <=, >= and >; may be repeated"},
               [this](const std::string& text) {
                 CCF_ASSIGN_OR_RETURN(options.where.emplace_back(), ParseCondition(text));
                 return absl::OkStatus();
               });
  flags.Option({"--left", "A,B", "The columns that together make the first id"},
               StoreList(&options.left));
  flags.Option({"--right", "C,D", "The columns that together make the second id"},
               StoreList(&options.right));
  flags.Option({"--sources", "X,Y", "The two ids are from different tables, with these names"},
               StoreList(&options.sources));
  flags.Option({"--member", "COLUMNS", "The id in a table of groups, or a column of lists of ids"},
               StoreList(&options.member));
  flags.Option({"--group-by", "COLUMNS", "Rows that agree on these are connected; may be repeated"},
               [this](const std::string& text) {
                 return StoreList(&options.group_by.emplace_back())(text);
               });
  flags.Option({"--group-by-any", "A,B", "A value in any of these columns is one kind of key"},
               [this](const std::string& columns) {
                 AddSharedKey(columns, &options);
                 return absl::OkStatus();
               });
  flags.Switch("--ignore-case", "Keys compare without regard to letter case",
               [this] { options.ignore_case = true; });
  flags.Int({"--max-group", "N", "Groups with more members connect nothing"}, 1, INT64_MAX,
            [this](int64_t members) { options.max_group = members; });
}

void InputFlags::DeclareNodeLists(Flags& flags) {
  flags.Option({"--nodes", "FILE", "A list of nodes, one to a row; may be repeated"},
               [this](const std::string& path) {
                 options.node_paths.push_back(path);
                 return absl::OkStatus();
               });
  flags.Option({"--node-columns", "A,B", "The column of the id in --nodes, or those of its parts"},
               StoreList(&options.node_columns));
}

void InputFlags::DeclareLayout(Flags& flags) {
  flags.Option({"--columns", "A,B", "The columns of the ids, by name or by position from 1"},
               StoreList(&options.columns));
  DeclareText(flags);
}

void InputFlags::DeclareText(Flags& flags) {
  flags.Option(
      {"--null", "TEXT", "A text that stands for no id, such as NA or ''; may be repeated"},
      [this](const std::string& text) {
        options.nulls.push_back(text);
        return absl::OkStatus();
      });
  flags.Int({"--skip-lines", "N", "Lines to ignore at the top of each file"}, 0, INT64_MAX,
            [this](int64_t lines) { options.skip_lines = lines; });
  flags.Option({"--format", "NAME",
                "table, csv, tsv, jsonl, parquet, arrow, groups, adjlist, sif, ntriples, "
                "matrix-market, dimacs, metis or konect"},
               [this](const std::string& name) { return SetFormat(name, &options); });
  flags.Option({"--separator", "NAME", "space, tab, comma, semicolon, pipe or one character"},
               StoreParsed(ParseSeparator, &options.separator));
  flags.Switch("--header", "The first row names the columns", [this] { options.header = true; });
  flags.Switch("--no-header", "The first row is data", [this] { options.header = false; });
  flags.Text({"--encoding", "NAME", "The text encoding, such as windows-1252"}, &options.encoding);
  flags.Switch("--no-comments", "Lines that start with # or % are data",
               [this] { options.comments = false; });
  flags.Switch("--no-quotes", "Double quotes are part of the ids",
               [this] { options.quotes = false; });
  flags.Choice({"--bad-lines", "ACTION", "What to do at a line that cannot be read"},
               {"fail", "skip"}, [this](size_t i) { options.skip_bad_lines = i == 1; });
}

void InputFlags::ExpectJob(const v1::JobOptions& job) {
  options.has_threshold = job.has_threshold();
  if (job.has_threshold()) options.threshold = job.threshold();
  NoteHubRules(job, &options);
}

ReadOptions InputFlags::AllFiles() const {
  ReadOptions all = options;
  for (const Verdict verdict : kVerdicts)
    std::ranges::copy(verdict_paths[verdict], std::back_inserter(all.edge_paths));
  if (!entities_path.empty()) all.previous_path = entities_path;
  return all;
}

absl::Status InputFlags::Check() const {
  const ReadOptions all = AllFiles();
  if (all.edge_paths.empty() && options.node_paths.empty() && options.previous_path.empty()) {
    return UsageError("expected a FILE to read\nName one, or pass - for standard input.");
  }
  if (std::ranges::count(all.edge_paths, "-") + std::ranges::count(options.node_paths, "-") +
          (all.previous_path == "-") >
      1) {
    return UsageError("standard input can be read only once");
  }
  if (!options.columns.empty() && options.columns.size() != (all.edge_paths.empty() ? 1 : 2)) {
    return UsageError(all.edge_paths.empty()
                          ? "--columns: expected the one column of the --nodes file"
                          : "--columns: expected two columns, as in --columns 1,2");
  }
  if (weight_flags.size() > 1) {
    return UsageError(absl::StrCat(*weight_flags.rbegin(), " and ", *weight_flags.begin(),
                                   " both name the column for --threshold\nGive one."));
  }
  const absl::Status status = CheckReadOptions(all);
  return status.ok() ? status : UsageError(std::string(status.message()));
}

ReadOptions ForAnotherFile(const ReadOptions& input) {
  return {.takes_flags = false,
          .decompressor_bytes = input.decompressor_bytes,
          .group_bytes = input.group_bytes,
          .scratch_directory = input.scratch_directory,
          .threads = input.threads};
}

void DeclareRequestId(Flags& flags, std::string* request_id) {
  flags.Option({"--request-id", "TEXT", "Repeating the command with the same one does nothing new"},
               [request_id](const std::string& text) {
                 *request_id = text;
                 return CheckRequestId(text);
               });
}

const char* DescribeWeights(const v1::GraphSchema& schema) {
  if (schema.times()) return "a time on every edge";
  if (schema.distances()) return "a distance on every edge";
  return schema.weighted() ? "a weight on every edge" : "no weights";
}

std::string IdTypeName(v1::IdType type) { return type == v1::ID_TYPE_INT ? "int" : "text"; }

absl::Status AdviseOnNaming(const absl::Status& status) {
  if (ReasonOf(status) == kIdIsNotAnInt) {
    const absl::string_view problem = status.message().substr(0, status.message().find('\n'));
    return {
        status.code(),
        absl::StrCat(problem,
                     "\nThe graph cannot have that node. Fix the line, or pass --bad-lines skip.")};
  }
  if (ReasonOf(status) == kEdgeHasOneId) {
    return {status.code(), absl::StrCat(status.message(),
                                        "\nIf the file lists nodes, put --nodes before its name.")};
  }
  return status;
}

absl::StatusOr<ReadSummary> ReadInput(const ReadOptions& options, ReadCallbacks callbacks) {
  ProgressLine progress;
  int64_t edges = 0;
  callbacks.add = [&edges, add = callbacks.add](EdgeBlock& block) {
    if (HoldsEdges(block.kind)) edges += block.size();
    return add(block);
  };
  if (callbacks.start_over) {
    callbacks.start_over = [&edges, start_over = callbacks.start_over] {
      edges = 0;
      return start_over();
    };
  }
  callbacks.progress = [&](uint64_t bytes, uint64_t total) {
    progress.Update(
        absl::StrCat("reading: ", FormatCount(edges, "edge"), ", ", FormatByteSize(bytes)),
        total == 0 ? std::nullopt : std::optional(static_cast<double>(bytes) / total));
  };
  callbacks.notice = Note;
  callbacks.columns = SendColumnsEvent;
  absl::StatusOr<ReadSummary> summary = ReadGraph(options, callbacks);
  if (summary.ok()) return summary;
  return WithOutcome(options.removal ? AdviseOnNaming(summary.status()) : summary.status(),
                     NothingWasDone(options));
}

absl::StatusOr<Committed> CommitInput(Client& client, const Destination& destination,
                                      ReadOptions options) {
  const auto& [graph, request_id, temporary, live, answer, mode] = destination;
  CommitTarget commit{.graph = graph,
                      .request_id = request_id.empty() ? NewRequestId() : request_id,
                      .removal = options.removal,
                      .answer = answer,
                      .mode = mode};
  const absl::StatusOr<v1::Graph> existing = client.GetGraph(graph);
  if (absl::IsNotFound(existing.status()) && !options.removal) {
    v1::GraphSchema& schema = commit.create_if_missing.emplace();
    schema.set_weighted(!options.weight_column.empty());
    schema.set_distances(options.distances);
    schema.set_times(options.times);
    schema.set_live(live);
  } else {
    CCF_RETURN_IF_ERROR(existing.status());
    CCF_RETURN_IF_ERROR(FollowGraph(*existing, &options));
  }
  CCF_RETURN_IF_ERROR(DescribeGroups(existing.value_or(v1::Graph()), &options, &commit));
  return Upload(&client, std::move(commit), temporary).Run(options);
}

}  // namespace ccf::cli
