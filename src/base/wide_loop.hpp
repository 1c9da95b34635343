// Plain loops in the widest vectors that the machine has. Nothing is fused or reordered, so the bits are the same.
#pragma once

#include <cstddef>

namespace arealis {

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define AREALIS_WIDE [[gnu::target_clones("avx2", "default"), gnu::flatten]]
#define AREALIS_INDEPENDENT_TURNS _Pragma("GCC ivdep")
#else
#define AREALIS_WIDE
#define AREALIS_INDEPENDENT_TURNS
#endif

// No turn may read what another writes. `work` must capture by value, or the compiler will leave the loop scalar.
template <class Work>
AREALIS_WIDE void wide_loop(std::size_t turns, Work work) {
  AREALIS_INDEPENDENT_TURNS
  for (std::size_t turn = 0; turn < turns; ++turn) work(turn);
}

}  // namespace arealis
