// Makes ccf's input and takes its output apart.

#ifndef CCF_TESTS_E2E_OUTPUT_H_
#define CCF_TESTS_E2E_OUTPUT_H_

#include <gtest/gtest.h>

#include <string>

#include "tests/e2e/process.h"

namespace ccf {

// The value at a JSON pointer such as "/rounds/0/new_pairs", as compact JSON, or else what is
// wrong. A "*" in the pointer stands for every item of a list, and their values are joined by
// commas.
std::string JsonAt(const std::string& json, const std::string& pointer);

// The edges 0-1, 1-2 and so on, between so many nodes.
std::string Chain(int nodes);

// Returns `path`.
std::string WriteFile(const std::string& path, const std::string& contents);
std::string ReadFile(const std::string& path);
// Every file and folder under `directory`.
Strings ListTree(const std::string& directory);
// Whether a server whose data is under `directory` has a file in its scratch space.
bool HasSpillFile(const std::string& directory);

// Whether the process printed `out`, and exited with 0.
::testing::AssertionResult Printed(const Finished& finished, const std::string& out);
// Whether it exited with `status`, and standard error has `message` in it.
::testing::AssertionResult Failed(const Finished& finished, int status, const std::string& message);

}  // namespace ccf

#endif  // CCF_TESTS_E2E_OUTPUT_H_
