// The lines that SQL clients print around the rows of a result.

#ifndef CCF_CLIENT_FORMATS_DETECT_SQL_OUTPUT_H_
#define CCF_CLIENT_FORMATS_DETECT_SQL_OUTPUT_H_

#include <string_view>

namespace ccf {

// Whether `line` is like "----  ----", "-----+-----" or "|---|---|".
bool IsRuler(std::string_view line);

// Whether `line` is like "(2 rows)" or "2 rows in set (0.01 sec)".
bool IsFooter(std::string_view line);

// Whether `line` says that rows were left out, as Spark's "only showing top 20 rows" does.
bool IsTruncationNote(std::string_view line);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_DETECT_SQL_OUTPUT_H_
