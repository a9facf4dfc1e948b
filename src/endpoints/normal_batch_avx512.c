#include "endpoints/normal_batch.h"

#ifdef WIDE_BATCH_KERNELS
#include <immintrin.h>

#define WIDTH 8
#define TARGET __attribute__((target("avx512f")))
#define ROOT(x) _mm512_sqrt_pd(x)
#include "endpoints/normal_batch_kernel.h"

const batch_kernel batch_kernel_avx512 = {draw_rows, correlate_rows,
                                          report_rows, add_rows};
#endif
