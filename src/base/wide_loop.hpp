// Plain loops in the widest vectors that the machine has. Nothing is fused or reordered, so the bits are the same.
#pragma once

#include <cstddef>

namespace arealis {

// No turn may read what another writes. `work` must capture by value, or the compiler will leave the loop scalar.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
template <class Work>
[[gnu::target_clones("avx2", "default")]] void wide_loop(std::size_t turns, Work work) {
#pragma GCC ivdep
  for (std::size_t turn = 0; turn < turns; ++turn) work(turn);
}
#else
template <class Work>
void wide_loop(std::size_t turns, Work work) {
  for (std::size_t turn = 0; turn < turns; ++turn) work(turn);
}
#endif

}  // namespace arealis
