// Draws tables, and the cards that hold them.

#ifndef CCF_REPORT_TABLE_H_
#define CCF_REPORT_TABLE_H_

#include <string>
#include <vector>

#include "report/html.h"

namespace ccf::report {

// Stands in for a figure that is not known.
inline constexpr char kUnknown[] = "–";

class Table {
 public:
  struct Column {
    const char* heading;
    // "number", "text", or "fill" to take the spare width. More classes may follow: a narrow
    // window leaves out a "minor" column, and a "wrap" column may take several lines.
    const char* style = "number";
  };

  // What a narrow window does with rows that do not fit: scroll sideways, or set each row's cells
  // in several lines, under their own headings.
  enum class Narrow { kScroll, kStack };

  explicit Table(std::vector<Column> columns, Narrow narrow = Narrow::kScroll);

  void AddRow(const std::vector<Html>& cells);
  Html Draw() const;

 private:
  std::vector<Column> columns_;
  Narrow narrow_;
  Html rows_;
};

// A user's text in UTF-8, in full and on as many lines as it takes. It cannot change the direction
// of its row.
Html Name(const std::string& name);

enum class Width { kHalf, kFull };

// A card in a page's <main>. `explanation` may be empty.
Html Section(Width width, const Html& title, const std::string& explanation, const Html& content);

Html Fact(const char* name, const Html& value, const Html& detail = {});
Html Facts(const Html& facts);

}  // namespace ccf::report

#endif  // CCF_REPORT_TABLE_H_
