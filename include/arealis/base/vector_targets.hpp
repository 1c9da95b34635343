// Comes before Highway's headers. On x86-64 the kernels are built twice, plain and for AVX2 with fused multiply-add, so
// that all recent machines give the same bits.
#pragma once

#define HWY_DISABLED_TARGETS \
  (HWY_SSSE3 | HWY_SSE4 | HWY_AVX3 | HWY_AVX3_DL | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128)
