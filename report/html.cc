#include "report/html.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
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
  absl::StrAppend(&element.markup_, ">", content.markup_, "</", name, ">");
  return element;
}

std::string RenderPage(const std::string& title, const std::string& head, const Html& body) {
  return absl::StrCat(kHead, Html::Element("title", {}, title).markup(), "\n<style>", kStyleSheet,
                      "</style>\n", head, "\n</head>\n<body>", body.markup(), "</body>\n</html>\n");
}

}  // namespace ccf::report
