#include "report/review_page.h"

#include <algorithm>
#include <map>

#include "absl/strings/str_cat.h"
#include "base/coding.h"
#include "report/review_assets.h"
#include "report/style.h"
#include "report/table.h"

namespace ccf::report {
namespace {

Html Button(const char* action, const char* text, const char* key, const char* style = "plain") {
  return Html::Element("button", {{"data-action", action}, {"class", style}},
                       text + (*key != '\0' ? Html::Element("kbd", {}, key) : Html()));
}

// The value that most members have in a column. Of equally common ones, it is the first member's.
std::string UsualValue(const Review::Cluster& cluster, size_t column) {
  std::map<std::string, int> counts;
  for (const Review::Member& member : cluster.members) {
    if (!member.values.empty() && !member.values[column].empty()) ++counts[member.values[column]];
  }
  std::string usual;
  for (const Review::Member& member : cluster.members) {
    if (!member.values.empty() && counts[member.values[column]] > counts[usual])
      usual = member.values[column];
  }
  return usual;
}

Html RecordTable(const Review& review, const Review::Cluster& cluster) {
  std::vector<Table::Column> columns = {{"", "row"}, {"Person", "text person"}, {"Id", "text"}};
  std::vector<std::string> usual;
  for (const std::string& column : review.columns) {
    columns.push_back({column.c_str(), "text"});
    usual.push_back(UsualValue(cluster, usual.size()));
  }
  Table table(columns, Table::Narrow::kStack);
  for (size_t row = 0; row < cluster.members.size(); ++row) {
    const Review::Member& member = cluster.members[row];
    std::vector<Html> cells = {
        absl::StrCat(row + 1),
        Html::Element("button",
                      {{"data-cell", PercentEncode(member.csv_cell)}, {"class", "plain"}}),
        Name(member.id)};
    for (size_t column = 0; column < usual.size(); ++column) {
      const std::string value = member.values.empty() ? "" : member.values[column];
      if (value.empty()) {
        cells.emplace_back(member.values.empty() && column == 0 ? "(no record)" : kUnknown);
      } else {
        cells.push_back(value == usual[column] ? Name(value)
                                               : Html::Element("mark", {}, Name(value)));
      }
    }
    table.AddRow(cells);
  }
  return table.Draw();
}

// Its key is the same on any page that has just these members.
Html DrawCluster(const Review& review, const Review::Cluster& cluster) {
  std::string members = review.graph;
  std::vector<PictureNode> nodes;
  for (const Review::Member& member : cluster.members) {
    PutArray(member.id, &members);
    nodes.push_back({member.id});
  }
  const Html picture =
      Section(Width::kHalf, Name(cluster.name), cluster.figures, DrawGraph(nodes, cluster.edges));
  const Html records =
      Section(Width::kHalf, "Records", "Values that differ from the usual one are marked.",
              RecordTable(review, cluster));
  return Html::Element("article",
                       {{"data-key", absl::StrCat(absl::Hex(Checksum(members)))}, {"hidden", ""}},
                       picture + records);
}

}  // namespace

std::string RenderReview(const Review& review) {
  const Html controls = Button("same", "Same", "S", "") +
                        Button("different", "Different", "D", "") + Button("undo", "Undo", "U") +
                        Button("previous", "Previous", "←") + Button("next", "Next", "→") +
                        Html::Element("output", {{"aria-live", "polite"}});
  const Html saving =
      Button("together", "Save same.csv", "T") + Button("apart", "Save different.csv", "A");
  const Html help = Html::Element(
      "p", {},
      "If all the records are one person, say Same. If not, give each person a number, and say "
      "Different. Click a record's number to change it, or move with ↑ and ↓ and type it. Save "
      "both files when you stop.");
  Html clusters;
  for (const Review::Cluster& cluster : review.clusters) clusters += DrawCluster(review, cluster);
  const std::string title = "Review of " + review.graph;
  Html body = Html::Element("h1", {}, title) + Html::Element("p", {}, review.origin);
  if (review.clusters.empty()) {
    body += Html::Element("p", {{"class", "nothing"}}, "No cluster is left to review.");
  } else {
    body += help +
            Html::Element("noscript", {},
                          Html::Element("p", {{"class", "error"}}, "This page needs JavaScript.")) +
            Html::Element("div", {{"class", "controls"}}, controls) +
            Html::Element("main", {{"data-header", review.csv_header}}, clusters) +
            Html::Element("footer", {{"class", "controls"}}, saving);
  }
  return RenderPage(
      title,
      absl::StrCat(R"(<meta http-equiv="Content-Security-Policy" content=")",
                   PolicyFor(kReviewScript), "\"><style>", kExplorerStyle, kReviewStyle,
                   "</style><script type=\"module\">", kReviewScript, "</script>"),
      body);
}

}  // namespace ccf::report
