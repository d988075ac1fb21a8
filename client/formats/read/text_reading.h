// The reading of a text file.

#ifndef CCF_CLIENT_FORMATS_READ_TEXT_READING_H_
#define CCF_CLIENT_FORMATS_READ_TEXT_READING_H_

#include "client/formats/io/text_input.h"
#include "client/formats/rows/reading.h"

namespace ccf {

class TextReading : public Reading {
 public:
  // `text` is what `file` holds, unpacked and decoded. It must outlive this.
  TextReading(const Reading& file, ByteSource* text, bool encoding_known)
      : Reading(file, text->name(), text->layers(), encoding_known), input_(text) {}

  TextInput& input() { return input_; }

 private:
  TextInput input_;
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_READ_TEXT_READING_H_
