#include "server/access/tokens.h"

#include <openssl/crypto.h>
#include <openssl/sha.h>

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "base/error_reason.h"
#include "base/text.h"
#include "proto/wire/names.h"

namespace ccf {
namespace {

constexpr std::array<std::string_view, 3> kRoleNames = {"read-only", "read-write", "admin"};
constexpr size_t kMinTokenBytes = 16;

std::string_view NameOf(Role role) { return kRoleNames[static_cast<size_t>(role)]; }

}  // namespace

bool Grant::Covers(std::string_view graph) const {
  return std::any_of(prefixes.begin(), prefixes.end(),
                     [graph](const std::string& prefix) { return graph.starts_with(prefix); });
}

bool Grant::Includes(const Grant& other) const {
  return role >= other.role &&
         std::ranges::all_of(other.prefixes, [this](const auto& prefix) { return Covers(prefix); });
}

absl::Status Grant::CheckRole(Role needed) const {
  if (role >= needed) return absl::OkStatus();
  return absl::PermissionDeniedError(
      absl::StrFormat("the token is %s, and this needs %s", NameOf(role), NameOf(needed)));
}

absl::Status Grant::CheckGraph(std::string_view graph) const {
  if (Covers(graph)) return absl::OkStatus();
  const std::string message =
      absl::StrFormat("the graph %s starts with none of the token's prefixes, such as %s",
                      Quote(graph), Quote(prefixes.front()));
  return WithReason(absl::PermissionDeniedError(message), kGraphOutsidePrefixes);
}

absl::Status Grant::CheckAllGraphs() const {
  if (Covers("")) return absl::OkStatus();
  return absl::PermissionDeniedError("this needs a token for all graphs");
}

absl::StatusOr<Tokens> Tokens::Parse(std::string_view text, std::string_view file_name) {
  Tokens tokens;
  int number = 0;
  for (const absl::string_view line :
       absl::StrSplit(absl::string_view(text.data(), text.size()), '\n')) {
    ++number;
    if (const absl::Status status = tokens.AddLine({line.data(), line.size()}); !status.ok()) {
      return absl::InvalidArgumentError(
          absl::StrFormat("%s:%d: %s", file_name, number, status.message()));
    }
  }
  if (!tokens.entries_.empty()) return tokens;
  return absl::InvalidArgumentError(
      absl::StrFormat("%s has no tokens. Write a line for each: TOKEN ROLE PREFIX...", file_name));
}

// The errors quote nothing, since any word may be a token in the wrong place.
absl::Status Tokens::AddLine(std::string_view line) {
  std::vector<std::string> words =
      absl::StrSplit(std::string(line), absl::ByAnyChar(" \t\r"), absl::SkipEmpty());
  const auto starts_comment = [](const std::string& word) { return word[0] == '#'; };
  words.erase(std::find_if(words.begin(), words.end(), starts_comment), words.end());
  if (words.empty()) return absl::OkStatus();
  if (words.size() < 3) {
    return absl::InvalidArgumentError("expected TOKEN ROLE PREFIX..., with * for all graphs");
  }

  const std::string& token = words[0];
  if (token.size() < kMinTokenBytes ||
      !std::all_of(token.begin(), token.end(), absl::ascii_isgraph)) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "a token needs at least %d characters, all ASCII. Make one with: openssl rand -hex 32",
        kMinTokenBytes));
  }
  const Digest digest = DigestOf(token);
  if (Find(digest) != nullptr) return absl::InvalidArgumentError("an earlier line has this token");

  const auto* role = std::find(kRoleNames.begin(), kRoleNames.end(), words[1]);
  if (role == kRoleNames.end()) {
    return absl::InvalidArgumentError("the role must be read-only, read-write or admin");
  }
  Grant grant{.role = static_cast<Role>(role - kRoleNames.begin()),
              .prefixes = {words.begin() + 2, words.end()}};
  for (std::string& prefix : grant.prefixes) {
    if (prefix.ends_with('*')) prefix.pop_back();
    if (!HasOnlyNameCharacters(prefix)) {
      return absl::InvalidArgumentError(
          "a prefix has only letters, digits, '.', '_' and '-'. Put spaces between prefixes");
    }
  }
  entries_.push_back({digest, &*grants_.insert(std::move(grant)).first});
  return absl::OkStatus();
}

absl::StatusOr<const Grant*> Tokens::Authenticate(std::string_view header) const {
  const absl::ReaderMutexLock lock(mutex_.get());
  if (entries_.empty()) return &everything_;
  constexpr absl::string_view kScheme = "Bearer ";
  if (!absl::StartsWithIgnoreCase({header.data(), header.size()}, kScheme)) {
    return absl::UnauthenticatedError(
        "this server needs a token, in the header \"authorization: Bearer TOKEN\"");
  }
  const Grant* grant = Find(DigestOf(header.substr(kScheme.size())));
  if (grant == nullptr) return absl::UnauthenticatedError("the server does not know this token");
  return grant;
}

void Tokens::Replace(const Tokens& tokens) {
  const absl::MutexLock lock(mutex_.get());
  entries_ = tokens.entries_;
  for (Entry& entry : entries_) entry.grant = &*grants_.insert(*entry.grant).first;
}

Tokens::Digest Tokens::DigestOf(std::string_view token) {
  Digest digest;
  SHA256(reinterpret_cast<const unsigned char*>(token.data()), token.size(), digest.data());
  return digest;
}

const Grant* Tokens::Find(const Digest& digest) const {
  const Grant* found = nullptr;
  for (const Entry& entry : entries_) {
    if (CRYPTO_memcmp(entry.digest.data(), digest.data(), digest.size()) == 0) found = entry.grant;
  }
  return found;
}

}  // namespace ccf
