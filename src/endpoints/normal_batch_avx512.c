#include "endpoints/normal_batch.h"

#ifdef WIDE_BATCH_KERNELS
#include <immintrin.h>

#define KERNEL add_batches_avx512
#define WIDTH 8
#define TARGET __attribute__((target("avx512f")))
#define ROOT(x) _mm512_sqrt_pd(x)
#include "endpoints/normal_batch_kernel.h"
#endif
