// Writes numbers for people, without rounding them into something else.

#ifndef CCF_BASE_NUMBER_TEXT_H_
#define CCF_BASE_NUMBER_TEXT_H_

#include <string>

namespace ccf {

// The shortest text that reads back as `value`.
std::string FormatExact(double value);

// `value` to `digits` significant digits, or to more if it would look rounder than it is. With 3,
// 0.123456 is 0.123, but 0.99996 is neither 1 nor 1.00.
std::string FormatShort(double value, int digits = 3);

// A share with so many decimals, or with more if it would pass for 0 or for `whole`.
std::string FormatShare(double share, int decimals = 4, double whole = 1);

}  // namespace ccf

#endif  // CCF_BASE_NUMBER_TEXT_H_
