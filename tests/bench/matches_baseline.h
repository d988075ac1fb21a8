// The baseline for scored pairs of text ids.

#ifndef CCF_TESTS_BENCH_MATCHES_BASELINE_H_
#define CCF_TESTS_BENCH_MATCHES_BASELINE_H_

#include <ostream>

// Reads a clean CSV file with a header and rows of `id,id,score`, and writes the labels as ccf
// does. Returns false if it cannot read the file.
bool SolveMatches(const char* path, double threshold, std::ostream& labels);

#endif  // CCF_TESTS_BENCH_MATCHES_BASELINE_H_
