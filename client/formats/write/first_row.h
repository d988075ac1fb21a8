// Keeps the first row of a TSV file from being misread.

#ifndef CCF_CLIENT_FORMATS_WRITE_FIRST_ROW_H_
#define CCF_CLIENT_FORMATS_WRITE_FIRST_ROW_H_

#include <string>

namespace ccf {

// TSV has no header, so its first row could be taken for one, or for the start of another format.
// If so, this puts quotes around the first id. `tsv` is whole rows of two ids and perhaps a weight.
void ProtectFirstRow(std::string* tsv);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_WRITE_FIRST_ROW_H_
