// How a command declares its arguments and flags.

#ifndef CCF_CLIENT_CLI_FLAGS_H_
#define CCF_CLIENT_CLI_FLAGS_H_

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/status.h"

namespace ccf::cli {

// An error in the command line itself, for which ccf exits with status 2.
absl::Status UsageError(const std::string& message);
bool IsUsageError(const absl::Status& status);

// A flag as --help shows it, such as {"-o,--output", "FILE", "Where to write"}.
struct Flag {
  std::string names;
  std::string value_name;
  std::string help;
};

// Each method binds a flag to a variable, which must outlive the parse, and keeps its value if the
// flag is not given.
class Flags {
 public:
  using Parser = std::function<absl::Status(const std::string&)>;

  virtual ~Flags() = default;

  // Positional arguments, in order. `name` is in capitals. A list must not be empty if `required`.
  virtual void Argument(const std::string& name, const std::string& help, Parser parse,
                        bool required) = 0;
  virtual void Arguments(const std::string& name, const std::string& help,
                         std::vector<std::string>* values, bool required = true) = 0;

  // The heading under which --help lists the flags that follow.
  virtual void Group(const std::string& heading) = 0;
  // A flag without a value.
  virtual void Switch(const std::string& names, const std::string& help,
                      std::function<void()> set) = 0;
  // A flag with a value. `parse` is called for each use, and its error becomes a usage error.
  virtual void Option(const Flag& flag, Parser parse) = 0;

  void Argument(const std::string& name, const std::string& help, std::string* value,
                bool required = true);
  // An argument that is a job's id, or has the form of a graph's name.
  void Name(const std::string& name, const std::string& help, std::string* value,
            bool required = true);
  void Switch(const std::string& names, const std::string& help, bool* value);
  void Text(const Flag& flag, std::string* value);
  // These two refuse values outside [min, max].
  void Int(const Flag& flag, int64_t min, int64_t max, std::function<void(int64_t)> set);
  void Int(const Flag& flag, int64_t min, int64_t max, int64_t* value);
  // A finite number.
  void Number(const Flag& flag, std::function<void(double)> set);
  // A size of at least `min` bytes, such as 256MiB.
  void Size(const Flag& flag, uint64_t min, std::function<void(uint64_t)> set);
  // One of `names`, which the help goes on to list. `set` gets its position.
  void Choice(const Flag& flag, const std::vector<std::string>& names,
              std::function<void(size_t)> set);
};

}  // namespace ccf::cli

#endif  // CCF_CLIENT_CLI_FLAGS_H_
