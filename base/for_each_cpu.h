// CCF_FOR_EACH_CPU marks a function whose loops gain from a newer processor. It is compiled once
// for each generation, and the best copy is chosen as the program loads. That is too early for the
// sanitizers, which get only the plain one.

#ifndef CCF_BASE_FOR_EACH_CPU_H_
#define CCF_BASE_FOR_EACH_CPU_H_

#if defined(__x86_64__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__) && \
    !defined(__SANITIZE_ADDRESS__)
#define CCF_FOR_EACH_CPU \
  __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define CCF_FOR_EACH_CPU
#endif

#endif  // CCF_BASE_FOR_EACH_CPU_H_
