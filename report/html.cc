#include "report/html.h"

#include <openssl/sha.h>

#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "report/style.h"

namespace ccf::report {
namespace {

constexpr char kHead[] = R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
)";

// Control characters are spelled out, so that they can be seen.
std::string Escape(std::string_view text) {
  std::string escaped;
  for (const unsigned char c : text) {
    if (c < ' ') {
      absl::StrAppendFormat(&escaped, "\\x%02x", c);
    } else if (c == '&' || c == '<' || c == '>' || c == '"' || c == '\'') {
      absl::StrAppendFormat(&escaped, "&#%d;", c);
    } else {
      escaped += c;
    }
  }
  return escaped;
}

}  // namespace

Attribute::Attribute(const char* name, double value)
    : name(name), value(absl::StrFormat("%.1f", value)) {}

Html::Html(const std::string& text) : markup_(Escape(text)) {}

Html Html::Element(const char* name, std::initializer_list<Attribute> attributes,
                   const Html& content) {
  Html element;
  absl::StrAppend(&element.markup_, "<", name);
  for (const Attribute& attribute : attributes) {
    absl::StrAppend(&element.markup_, " ", attribute.name, "=\"", Escape(attribute.value), "\"");
  }
  element.markup_ += ">";
  if (std::string_view(name) != "input")
    absl::StrAppend(&element.markup_, content.markup_, "</", name, ">");
  return element;
}

std::string RenderPage(const std::string& title, const std::string& head, const Html& body) {
  return absl::StrCat(kHead, Html::Element("title", {}, title).markup(), "\n<style>", kStyleSheet,
                      "</style>\n", head, "\n</head>\n<body>", body.markup(), "</body>\n</html>\n");
}

std::string RenderFile(const std::string& title, const Html& sections) {
  constexpr char kPolicy[] = R"(<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; style-src 'unsafe-inline'">)";
  return RenderPage(title, kPolicy,
                    Html::Element("h1", {}, title) + Html::Element("main", {}, sections));
}

std::string PolicyFor(std::string_view script) {
  std::string digest(SHA256_DIGEST_LENGTH, '\0');
  SHA256(reinterpret_cast<const unsigned char*>(script.data()), script.size(),
         reinterpret_cast<unsigned char*>(digest.data()));
  return absl::StrCat("default-src 'none'; script-src 'sha256-", absl::Base64Escape(digest),
                      "'; style-src 'unsafe-inline'");
}

std::string PercentEncode(std::string_view text) {
  std::string encoded;
  for (const unsigned char c : text) {
    if (absl::ascii_isalnum(c) || c == '-' || c == '.' || c == '_') {
      encoded += c;
    } else {
      absl::StrAppendFormat(&encoded, "%%%02X", c);
    }
  }
  return encoded;
}

std::string RestoreControls(std::string_view text) {
  std::vector<std::pair<std::string, std::string>> spellings;
  spellings.reserve(' ');
  for (char c = 0; c < ' '; ++c) spellings.emplace_back(Escape({&c, 1}), std::string(1, c));
  return absl::StrReplaceAll({text.data(), text.size()}, spellings);
}

}  // namespace ccf::report
