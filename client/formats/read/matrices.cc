// Reads MatrixMarket and KONECT files: a banner, the sizes, and then a line for each edge.

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/ascii.h"
#include "base/status.h"
#include "client/formats/groups/keyed_records.h"
#include "client/formats/read/declared_graph.h"
#include "client/formats/read/numbers.h"
#include "client/formats/read/parsers.h"
#include "client/formats/read_plan.h"
#include "client/formats/reader.h"
#include "client/formats/rows/block_builder.h"

namespace ccf {
namespace {

// Replays a history of edges that are added and removed, as KONECT's dynamic graphs are given.
//
// It spills as groups do. Not thread-safe.
class EdgeEvents {
 public:
  EdgeEvents(const ReadOptions& options, bool directed)
      : records_(std::min(options.group_bytes, kSpecialFormatBytes), options.scratch_directory,
                 /*threads=*/0),
        directed_(directed),
        removal_(options.removal) {}

  absl::Status Add(Record<int64_t> edge, bool added, double time);

  // Adds each edge whose last event added it, and the nodes of the others. Of events at the same
  // time, the later in the file is the last.
  absl::Status Finish(BlockBuilder* blocks);

 private:
  KeyedRecords records_;
  bool directed_;
  bool removal_;
  uint64_t count_ = 0;
};

// The key and the payload of a record.
struct EdgeEnds {
  int64_t source;
  int64_t target;
};
struct EdgeEvent {
  double time;
  double weight;
  uint64_t number : 63;  // In the order of the file.
  uint64_t added : 1;
};

void KeepLatest(std::string_view payload, std::optional<EdgeEvent>* latest) {
  const auto order = [](EdgeEvent event) {
    return std::pair<double, uint64_t>(event.time, +event.number);
  };
  const auto event = Load<EdgeEvent>(payload.data());
  if (!*latest || order(event) > order(**latest)) *latest = event;
}

absl::Status EdgeEvents::Add(Record<int64_t> edge, bool added, double time) {
  if (!directed_ && edge.source > edge.target) std::swap(edge.source, edge.target);
  char record[KeyedRecord::kHeaderBytes + sizeof(EdgeEnds) + sizeof(EdgeEvent)];
  KeyedRecord::PutHeader(sizeof(EdgeEnds), sizeof(EdgeEvent), record);
  Store(EdgeEnds{edge.source, edge.target}, record + KeyedRecord::kHeaderBytes);
  Store(EdgeEvent{time, edge.weight, count_++, added}, std::end(record) - sizeof(EdgeEvent));
  return records_.Add({record, sizeof(record)});
}

absl::Status EdgeEvents::Finish(BlockBuilder* blocks) {
  std::optional<EdgeEvent> latest;
  const auto add_latest = [&](std::string_view key) {
    const auto ends = Load<EdgeEnds>(key.data());
    const EdgeEvent event = std::exchange(latest, std::nullopt).value_or(EdgeEvent());
    if (event.added != 0)
      return blocks->Add(RowKind::kEdge, Record<int64_t>{ends.source, ends.target, event.weight});
    if (removal_) return absl::OkStatus();
    CCF_RETURN_IF_ERROR(blocks->Add(RowKind::kNode, Record<int64_t>{ends.source}));
    return blocks->Add(RowKind::kNode, Record<int64_t>{ends.target});
  };
  return records_.Drain(
      [&](LoadedRecords& records, int /*worker*/, KeyedRecords::Deliver /*deliver*/) {
        return records.ForEachKey([&](auto events) {
          for (const auto event : events) KeepLatest(records[event].payload(), &latest);
          return add_latest(records[events[0]].key());
        });
      },
      [&](const KeyedRecords::LargeKey& edge) {
        CCF_RETURN_IF_ERROR(edge.for_each([&](std::string_view payload) {
          KeepLatest(payload, &latest);
          return absl::OkStatus();
        }));
        return add_latest(edge.key);
      });
}

// The first words of a comment, in lower case. Empty for any other line.
std::vector<std::string> BannerWords(std::string_view line) {
  constexpr size_t kMaxWords = 5;
  line = TrimBlanks(line.substr(0, 256));
  std::vector<std::string> words(kMaxWords);
  if (!line.starts_with('%')) return words;
  line.remove_prefix(std::min(line.find_first_not_of('%'), line.size()));
  for (std::string& word : words) word = absl::AsciiStrToLower(std::string(TakeWord(&line)));
  return words;
}

std::vector<std::string> BannerWords(const Head& head) {
  std::string_view text = head.text;
  text.remove_prefix(std::min(text.find_first_not_of(" \t\r\n"), text.size()));
  return BannerWords(TakeLine(&text));
}

// Returns the number of edges.
absl::StatusOr<int64_t> AddEdges(DeclaredGraph* graph) {
  for (int64_t edges = 0;; ++edges) {
    CCF_ASSIGN_OR_RETURN(const bool found, graph->NextContentLine());
    if (!found) return edges;
    CCF_RETURN_IF_ERROR(graph->AddEdge(graph->text()));
  }
}

// In a dynamic graph, a line is "source target sign time". +1 adds the edge, and -1 removes it.
absl::StatusOr<int64_t> AddKonectEdges(const std::vector<std::string>& banner, DeclaredGraph* graph,
                                       Reading* reading) {
  if (banner[1] != "dynamic") return AddEdges(graph);
  EdgeEvents events(reading->options(), /*directed=*/banner[0] != "sym");
  graph->Divert([&](const Record<int64_t>& edge) {
    std::string_view words = graph->text();
    TakeWord(&words);
    TakeWord(&words);
    const double sign = ParseWeight(TakeWord(&words), false).value_or(1);
    return events.Add(edge, sign > 0, ParseWeight(TakeWord(&words), false).value_or(0));
  });
  CCF_ASSIGN_OR_RETURN(const int64_t lines, AddEdges(graph));
  graph->Divert(nullptr);
  CCF_RETURN_IF_ERROR(events.Finish(&reading->pass().blocks));
  return lines;
}

}  // namespace

bool IsMatrixMarket(const Head& head, std::string_view extension) {
  if (BannerWords(head)[0] == "matrixmarket") return true;
  std::string_view text = head.text;
  const std::vector<int64_t> sizes = ParseCounts(TakeContentLine(&text), 3);
  return extension == ".mtx" && sizes.size() == 3 && sizes[0] == sizes[1];
}

absl::Status ReadMatrixMarket(TextReading* reading) {
  CCF_ASSIGN_OR_RETURN(const Head head, reading->input().PeekHead());
  if (BannerWords(head)[2] == "array") {
    return reading->Error(0, "this MatrixMarket file is a dense array, not a list of entries",
                          "Convert it: python -c \"from scipy import io, sparse; "
                          "io.mmwrite('edges.mtx', sparse.coo_matrix(io.mmread('FILE')))\"");
  }
  DeclaredGraph graph("MatrixMarket", reading);
  CCF_RETURN_IF_ERROR(graph.NextContentLine().status());
  const std::vector<int64_t> sizes = ParseCounts(graph.text(), 3);
  if (sizes.size() != 3) return graph.Unexpected("the numbers of rows, columns and entries");
  CCF_RETURN_IF_ERROR(graph.Declare(sizes[0], sizes[1] == sizes[0] ? 0 : sizes[1]));
  CCF_ASSIGN_OR_RETURN(const int64_t entries, AddEdges(&graph));
  CCF_RETURN_IF_ERROR(graph.CheckCount("entries", sizes[2], entries));
  return graph.AddNodes();
}

bool IsKonect(const Head& head, std::string_view /*extension*/) {
  const std::vector<std::string> words = BannerWords(head);
  return (words[0] == "sym" || words[0] == "asym" || words[0] == "bip") && words[2].empty();
}

absl::Status ReadKonect(TextReading* reading) {
  DeclaredGraph graph("KONECT", reading);
  CCF_ASSIGN_OR_RETURN(const Head head, reading->input().PeekHead());
  const std::vector<std::string> banner = BannerWords(head);
  const bool bipartite = banner[0] == "bip";
  // "% edges nodes nodes" may follow the banner.
  std::vector<int64_t> sizes;
  for (std::string_view rest = head.text; !rest.empty() && sizes.size() != 3;) {
    const std::string_view line = TrimBlanks(TakeLine(&rest));
    if (!line.empty() && !line.starts_with('%')) break;
    if (!line.empty()) sizes = ParseCounts(line.substr(1), 3);
  }
  if (sizes.size() != 3) {
    if (bipartite) {
      return reading->Error(
          0,
          "this KONECT graph is bipartite, so equal ids in its two columns are different nodes, "
          "but it does not declare its sizes",
          "Add \"% EDGES LEFT RIGHT\" as line 2, or pass --format table to take equal ids as one "
          "node.");
    }
    CCF_RETURN_IF_ERROR(graph.Declare(std::nullopt));
    return AddKonectEdges(banner, &graph, reading).status();
  }
  CCF_RETURN_IF_ERROR(bipartite ? graph.Declare(sizes[1], sizes[2])
                                : graph.Declare(std::max(sizes[1], sizes[2])));
  CCF_ASSIGN_OR_RETURN(const int64_t edges, AddKonectEdges(banner, &graph, reading));
  CCF_RETURN_IF_ERROR(graph.CheckCount("edges", sizes[0], edges));
  return graph.AddNodes();
}

}  // namespace ccf
