// Bearer tokens, and what each allows.

#ifndef CCF_SERVER_ACCESS_TOKENS_H_
#define CCF_SERVER_ACCESS_TOKENS_H_

#include <array>
#include <compare>
#include <memory>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/synchronization/mutex.h"

namespace ccf {

// Each may do all that the one before it may.
enum class Role { kReadOnly, kReadWrite, kAdmin };

// What a caller may do, and to which graphs.
struct Grant {
  Role role = Role::kAdmin;
  std::vector<std::string> prefixes = {""};

  auto operator<=>(const Grant&) const = default;

  bool Covers(std::string_view graph) const;
  bool Includes(const Grant& other) const;
  // These are PERMISSION_DENIED unless the grant is enough.
  absl::Status CheckRole(Role needed) const;
  absl::Status CheckGraph(std::string_view graph) const;
  absl::Status CheckAllGraphs() const;
};

// Keeps only digests, and no error quotes a token. Thread-safe.
class Tokens {
 public:
  // Lets everyone do everything.
  Tokens() = default;

  // Reads lines of `TOKEN ROLE PREFIX...`, where the prefix `*` is every graph. Errors name
  // `file_name` and the line.
  static absl::StatusOr<Tokens> Parse(std::string_view text, std::string_view file_name);

  // The grant for an `authorization` header, which lives as long as this. Else UNAUTHENTICATED.
  // The time that it takes does not depend on how near the token is to a right one.
  absl::StatusOr<const Grant*> Authenticate(std::string_view header) const;

  // Goes by `tokens` from now on.
  void Replace(const Tokens& tokens);

 private:
  using Digest = std::array<unsigned char, 32>;
  struct Entry {
    Digest digest;
    const Grant* grant;
  };

  static Digest DigestOf(std::string_view token);
  absl::Status AddLine(std::string_view line);
  const Grant* Find(const Digest& digest) const;

  std::unique_ptr<absl::Mutex> mutex_ = std::make_unique<absl::Mutex>();
  std::vector<Entry> entries_;
  std::set<Grant> grants_;  // All that there have been, since calls may still point to them.
  Grant everything_;
};

}  // namespace ccf

#endif  // CCF_SERVER_ACCESS_TOKENS_H_
