#include "tests/client/formats/read_testing.h"

#include <gmock/gmock.h>

#include <fstream>
#include <iterator>
#include <map>

#include "absl/strings/str_join.h"
#include "base/text.h"
#include "client/formats/io/output_file.h"
#include "tests/testing.h"

namespace ccf {
namespace {

using testing::HasSubstr;
using testing::Not;

std::string IdText(const IdColumn& ids, size_t i) {
  return ids.type() == IdType::kInt ? std::to_string(ids.Int(i)) : std::string(ids.Text(i));
}

void Keep(const EdgeBlock& block, Loaded* loaded) {
  EXPECT_GT(block.size(), 0);
  EXPECT_LE(block.bytes(), kEdgeBlockBytes);
  loaded->kinds.push_back(block.kind);
  loaded->weights.insert(loaded->weights.end(), block.weights.begin(), block.weights.end());
  for (size_t i = 0; i < block.size(); ++i) {
    if (HoldsEdges(block.kind)) {
      loaded->edges.emplace_back(IdText(block.sources, i), IdText(block.targets, i));
    } else {
      loaded->nodes.push_back(IdText(block.sources, i));
    }
  }
}

}  // namespace

std::string Loaded::Text() const {
  if (!status.ok()) return std::string(status.message());
  std::vector<std::string> items;
  items.reserve(edges.size());
  for (const auto& [source, target] : edges)
    items.push_back(std::string(source).append("~").append(target));
  items.insert(items.end(), nodes.begin(), nodes.end());
  return absl::StrJoin(items, " ");
}

std::string Loaded::Components() const {
  if (!status.ok()) return std::string(status.message());
  std::map<std::string, std::string> parents;
  const auto root = [&](std::string id) {
    while (parents.try_emplace(id, id).first->second != id) id = parents[id] = parents[parents[id]];
    return id;
  };
  for (const std::string& node : nodes) root(node);
  for (const auto& [source, target] : edges) {
    const std::string a = root(source);
    const std::string b = root(target);
    parents[std::max(a, b)] = std::min(a, b);
  }
  std::map<std::string, std::string> members;
  for (const auto& [id, parent] : parents) {
    std::string& list = members[root(id)];
    list.append(list.empty() ? "" : ",").append(id);
  }
  return absl::StrJoin(members, " ",
                       [](std::string* out, const auto& entry) { *out += entry.second; });
}

Loaded LoadBy(const std::function<absl::StatusOr<ReadSummary>(const ReadCallbacks&)>& read) {
  Loaded loaded;
  ReadCallbacks callbacks;
  callbacks.add = [&](EdgeBlock& block) {
    Keep(block, &loaded);
    // The reader must make nothing of what it gets back.
    block.Clear(BlockKind::kRemoveNodes, IdType::kText);
    block.sources.AddText("left behind");
    return absl::OkStatus();
  };
  callbacks.start_over = [&] {
    loaded = {.notices = loaded.notices, .restarts = loaded.restarts + 1};
    return absl::OkStatus();
  };
  callbacks.notice = [&](const std::string& line) { loaded.notices += line + "\n"; };
  const absl::StatusOr<ReadSummary> summary = read(callbacks);
  loaded.status = summary.status();
  loaded.summary = summary.value_or(ReadSummary());
  return loaded;
}

Loaded Load(const ReadOptions& options) {
  return LoadBy([&](const ReadCallbacks& callbacks) { return ReadGraph(options, callbacks); });
}

Loaded LoadBytes(std::string_view bytes, ReadOptions options, const std::string& name) {
  const TempDirectory directory;
  SaveFile(directory / name, bytes);
  options.edge_paths = {directory / name};
  return Load(options);
}

void ExpectRead(std::initializer_list<ReadCase> cases) {
  for (const ReadCase& c : cases) {
    SCOPED_TRACE(Quote(c.input));
    const Loaded loaded = LoadBytes(c.input, c.options, c.name);
    EXPECT_EQ(loaded.Text(), c.result);
    if (c.said.empty()) {
      EXPECT_THAT(loaded.notices, Not(HasSubstr("warning")));
    } else {
      EXPECT_THAT(loaded.notices, HasSubstr(c.said));
    }
  }
}

void ExpectRefused(std::initializer_list<ReadCase> cases) {
  for (const ReadCase& c : cases) {
    SCOPED_TRACE(Quote(c.input));
    const Loaded loaded = LoadBytes(c.input, c.options, c.name);
    EXPECT_EQ(loaded.status.code(), absl::StatusCode::kInvalidArgument);
    EXPECT_THAT(loaded.Text(), HasSubstr(c.result));
    EXPECT_THAT(loaded.Text(), HasSubstr(c.said));
  }
}

void SaveFile(const std::string& path, std::string_view bytes) {
  std::filesystem::create_directories(std::filesystem::path(path).parent_path());
  std::ofstream(path, std::ios::binary) << bytes;
}

std::string FileBytes(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  return {std::istreambuf_iterator<char>(file), {}};
}

std::string Compressed(std::string_view bytes, const std::string& suffix) {
  const TempDirectory directory;
  const std::string path = directory / ("edges" + suffix);
  EXPECT_OK(WriteWholeFile(path, bytes));
  return FileBytes(path);
}

}  // namespace ccf
