// Builds HTML and SVG in such a way that text cannot turn into markup.

#ifndef CCF_REPORT_HTML_H_
#define CCF_REPORT_HTML_H_

#include <initializer_list>
#include <string>
#include <string_view>

namespace ccf::report {

struct Attribute {
  Attribute(const char* name, std::string_view value) : name(name), value(value) {}
  // A coordinate, to a tenth of a pixel.
  Attribute(const char* name, double value);

  const char* name;
  std::string value;
};

// A well-formed fragment. Every string that goes into one is escaped.
//   Html::Element("p", {{"class", "note"}}, "a < b")
class Html {
 public:
  Html() = default;
  // NOLINTBEGIN(google-explicit-constructor): text stands for itself among elements.
  Html(const std::string& text);
  Html(const char* text) : Html(std::string(text)) {}
  // NOLINTEND(google-explicit-constructor)

  static Html Element(const char* name, std::initializer_list<Attribute> attributes,
                      const Html& content = {});

  Html& operator+=(const Html& other) {
    markup_ += other.markup_;
    return *this;
  }
  friend Html operator+(Html left, const Html& right) {
    left += right;
    return left;
  }

  const std::string& markup() const { return markup_; }

 private:
  std::string markup_;
};

// A whole page with our style sheet. `head` is markup for its <head>, and never a user's text.
std::string RenderPage(const std::string& title, const std::string& head, const Html& body);

// A page to be saved as a file, with these sections in its <main>. It runs no script and loads
// nothing, and tells the browser to hold it to that.
std::string RenderFile(const std::string& title, const Html& sections);

// A Content-Security-Policy that lets a page run this script and no other, and load nothing.
std::string PolicyFor(std::string_view script);

// Leaves only letters, digits, and "-._" as they are.
std::string PercentEncode(std::string_view text);

// Pages spell control characters out, as in "\x0a". This turns those back, for a form's values.
std::string RestoreControls(std::string_view text);

}  // namespace ccf::report

#endif  // CCF_REPORT_HTML_H_
