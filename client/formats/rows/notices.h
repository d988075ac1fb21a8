// What a read tells its user, short of an error.

#ifndef CCF_CLIENT_FORMATS_ROWS_NOTICES_H_
#define CCF_CLIENT_FORMATS_ROWS_NOTICES_H_

#include <cstdint>
#include <functional>
#include <set>
#include <string>
#include <string_view>
#include <utility>

namespace ccf {

// Says nothing twice, and does not flood the terminal. Not thread-safe.
class Notices {
 public:
  explicit Notices(std::function<void(const std::string&)> print) : print_(std::move(print)) {}

  // Prints `line`, unless something was printed for the same `key`.
  void Tell(const std::string& key, const std::string& line) { Print(&told_, key, line); }
  void Warn(const std::string& line) { Print(&warned_, line, "warning: " + line); }
  // Prints `line` however much came before.
  void Conclude(const std::string& line) const;

 private:
  void Print(std::set<std::string>* keys, const std::string& key, const std::string& line);

  std::function<void(const std::string&)> print_;
  std::set<std::string> told_;
  std::set<std::string> warned_;
};

// `text` as one word that is safe to paste into a shell, for advice.
std::string ShellWord(std::string_view text);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_ROWS_NOTICES_H_
