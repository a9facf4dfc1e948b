#include "endpoints/normal_batch.h"

#ifdef WIDE_BATCH_KERNELS
#include <immintrin.h>

#define WIDTH 4
#define TARGET __attribute__((target("avx2")))
#define ROOT(x) _mm256_sqrt_pd(x)
#include "endpoints/normal_batch_kernel.h"

const batch_kernel batch_kernel_avx2 = {draw_rows, correlate_rows, report_rows,
                                        add_rows};
#endif
