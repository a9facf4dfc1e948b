#include "endpoints/normal_batch.h"

#ifdef WIDE_BATCH_KERNELS
#include <immintrin.h>

#define KERNEL add_batches_avx2
#define WIDTH 4
#define TARGET __attribute__((target("avx2")))
#define ROOT(x) _mm256_sqrt_pd(x)
#include "endpoints/normal_batch_kernel.h"
#endif
