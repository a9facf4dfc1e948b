/* The portable kernel, and the choice among kernels. */
#ifdef __GNUC__
#define WIDTH 2
#else
#define WIDTH 1
#endif
#define KERNEL add_batches_portable
#define TARGET
#if WIDTH == 2 && defined(__SSE2__)
#include <emmintrin.h>
#define ROOT(x) _mm_sqrt_pd(x)
#endif
#include "endpoints/normal_batch_kernel.h"

batch_kernel *widest_batch_kernel(const double bits) {
#ifdef WIDE_BATCH_KERNELS
  if (bits >= 512 && __builtin_cpu_supports("avx512f")) {
    return add_batches_avx512;
  }
  if (bits >= 256 && __builtin_cpu_supports("avx2")) {
    return add_batches_avx2;
  }
#else
  (void)bits;
#endif
  return add_batches_portable;
}

group_law new_group_law(const size_t variables, const double *factor,
                        reading *readings) {
  bool equal = factor != NULL;
  for (size_t k = 2; equal && k < variables; k++) {
    const double *row = factor + k * (k + 1) / 2;
    for (size_t j = 0; j + 1 < k; j++) {
      equal = equal && fabs(row[j] - (row - k)[j]) <= 1e-15 * fabs(row[j]);
    }
  }
  return (group_law){variables, variables, factor, readings, equal};
}

void start_lanes(group_state *state, random_stream *stream) {
  for (int lane = 0; lane < LANES; lane++) {
    uint64_t key = random_bits(stream);
    for (int i = 0; i < 4; i++) {
      state->lanes[i][lane] = split_mix(&key);
    }
  }
}
