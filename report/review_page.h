// The page on which a clerk judges clusters beside their records.

#ifndef CCF_REPORT_REVIEW_PAGE_H_
#define CCF_REPORT_REVIEW_PAGE_H_

#include <string>
#include <vector>

#include "report/graph_picture.h"

namespace ccf::report {

struct Review {
  struct Member {
    std::string id;
    std::string csv_cell;             // The id as the saved files are to have it.
    std::vector<std::string> values;  // One for each column, or none if it has no record.
  };
  struct Cluster {
    std::string name;
    std::string figures;  // Such as its size and density, as a sentence.
    std::vector<Member> members;
    std::vector<PictureEdge> edges;
  };

  std::string graph;
  std::string origin;      // Which result it is of, as a sentence.
  std::string csv_header;  // The first line of the saved files.
  std::vector<std::string> columns;
  std::vector<Cluster> clusters;
};

// A self-contained HTML page. It keeps the clerk's verdicts in the browser, and sends nothing.
std::string RenderReview(const Review& review);

}  // namespace ccf::report

#endif  // CCF_REPORT_REVIEW_PAGE_H_
