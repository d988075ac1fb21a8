#include "client/formats/read/notices.h"

namespace ccf {

void Notices::Conclude(const std::string& line) const {
  if (print_) print_(line);
}

void Notices::Print(std::set<std::string>* keys, const std::string& key, const std::string& line) {
  constexpr size_t kMaxLines = 20;
  if (keys->size() > kMaxLines || !keys->insert(key).second) return;
  Conclude(keys->size() <= kMaxLines ? line : "warning: more messages like those are left out");
}

}  // namespace ccf
