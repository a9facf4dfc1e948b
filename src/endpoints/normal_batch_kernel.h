/* The body of a batch_kernel, compiled once for each instruction set. The file
 * that includes it first defines:
 *
 *   KERNEL   its name
 *   WIDTH    doubles in a vector, a divisor of LANES
 *   TARGET   the attribute that enables the instruction set
 *   ROOT(x)  the square root of a vector, if there is an instruction for it
 */
#ifndef VAXPOWER_NORMAL_BATCH_KERNEL_H
#define VAXPOWER_NORMAL_BATCH_KERNEL_H

#include "core/unfused.h"
#include "endpoints/normal_batch.h"

#include <math.h>
#include <string.h>

/* AT_LEAST() sets all bits, which is -1, where x is at least the cut. */
#if WIDTH > 1
typedef double reals __attribute__((vector_size(8 * WIDTH)));
typedef uint64_t words __attribute__((vector_size(8 * WIDTH)));
#define AT_LEAST(x, cut) ((words)((x) >= (cut)))
#define UNROLLED _Pragma("GCC unroll 16")
#define INLINE TARGET static inline __attribute__((always_inline))
#else
typedef double reals;
typedef uint64_t words;
#define AT_LEAST(x, cut) (0 - (words)((x) >= (cut)))
#define UNROLLED
#define INLINE static inline
#endif

typedef union {
  reals real;
  words bits;
  double each[WIDTH];
  int64_t counts[WIDTH];
} vector_view;

#define AS_REALS(x) ((vector_view){.bits = (x)}.real)
#define AS_WORDS(x) ((vector_view){.real = (x)}.bits)
#define ROTATE(x, places) (((x) << (places)) | ((x) >> (64 - (places))))

#define BITS_OF_ONE UINT64_C(0x3ff0000000000000)
#define BITS_OF_ROOT_HALF UINT64_C(0x3fe6a09e667f3bcd)
#define BITS_OF_TWO_TO_52 UINT64_C(0x4330000000000000)
#define FRACTION_BITS UINT64_C(0x000fffffffffffff)

#ifndef ROOT
#define ROOT(x) root_of_each(x)
static inline reals root_of_each(const reals x) {
  vector_view view = {x};
  for (int i = 0; i < WIDTH; i++) {
    view.each[i] = sqrt(view.each[i]);
  }
  return view.real;
}
#endif

/* Memory from R is not aligned for vectors, so all access goes through these.
 */
INLINE reals load(const void *from) {
  reals x;
  memcpy(&x, from, sizeof x);
  return x;
}

INLINE void store(void *to, const reals x) {
  memcpy(to, &x, sizeof x);
}

/* xoshiro256++, as in random_bits(). */
INLINE words next_words(words s[4]) {
  const words sum = s[0] + s[3];
  const words bits = ROTATE(sum, 23) + s[0];
  const words shifted = s[1] << 17;
  s[2] ^= s[0];
  s[3] ^= s[1];
  s[1] ^= s[2];
  s[0] ^= s[3];
  s[2] ^= shifted;
  s[3] = ROTATE(s[3], 45);
  return bits;
}

/* Taylor series, shortened by Chebyshev economisation over the range used. The
 * first is 4 atanh(s) / s in powers of s^2, up to 0.02944, and errs by 2e-16 of
 * its value. The second is sin(x pi / 2) / x in powers of x^2, up to 1 / 4, and
 * errs by 4e-18. */
static const double atanh_terms[] = {4.000000000000001,   1.333333333331046,
                                     0.8000000012398325,  0.5714283196860455,
                                     0.44446873991136604, 0.36243718821237536,
                                     0.3367704364917294};
static const double sine_terms[] = {
    1.5707963267948966,    -0.6459640975062443,    0.07969262624604304,
    -0.004681754132341619, 0.00016044115074714992, -3.5986433706134926e-6,
    5.633936132273839e-8};

/* x times a series in x^2. Its even and odd terms make two short chains. */
INLINE reals odd_series(const reals x, const double terms[7]) {
  const reals x2 = x * x;
  const reals x4 = x2 * x2;
  const reals even =
      ((x4 * terms[6] + terms[4]) * x4 + terms[2]) * x4 + terms[0];
  const reals odd = (x4 * terms[5] + terms[3]) * x4 + terms[1];
  return (even + x2 * odd) * x;
}

/* Box and Muller (1958), which has no branch and no rejection. The first draw,
 * u, gives the radius sqrt(-2 log(u)). With u = m 2^e and m within a factor
 * sqrt(2) of 1, log(m) is 2 atanh(-s) for s = (1 - m) / (1 + m). The top 52 of
 * the second's bits give an angle in one quarter of the circle, and its last
 * two choose the quarter. */
typedef struct {
  reals s, shift; /* the shift is e log(4) */
  words bits;
  reals square, sine, radius, cosine;
} polar_point;

INLINE void start_point(polar_point *point, words state[4]) {
  /* The same value as random_uniform() gives for these bits. */
  const reals u =
      AS_REALS((next_words(state) >> 12) | BITS_OF_ONE) - (1 - 0x1p-53);
  const words moved = AS_WORDS(u) + (BITS_OF_ONE - BITS_OF_ROOT_HALF);
  const reals e = AS_REALS((moved >> 52) | BITS_OF_TWO_TO_52) - (0x1p52 + 1023);
  const reals m = AS_REALS((moved & FRACTION_BITS) + BITS_OF_ROOT_HALF);
  const double log_four = 1.3862943611198906;
  point->s = (1.0 - m) / (1.0 + m);
  point->shift = e * log_four;
  point->bits = next_words(state);
}

INLINE void sum_series(polar_point *point) {
  const reals angle = AS_REALS((point->bits >> 12) | BITS_OF_ONE) - 1.5;
  point->sine = odd_series(angle, sine_terms);
  point->square = odd_series(point->s, atanh_terms) - point->shift;
}

INLINE void take_roots(polar_point *point) {
  point->radius = ROOT(point->square);
  point->cosine = ROOT(1.0 - point->sine * point->sine);
}

INLINE void finish_point(const polar_point *point, double *first) {
  const words bits = point->bits;
  const words x = AS_WORDS(point->radius * point->cosine);
  const words y = AS_WORDS(point->radius * point->sine);
  const words change = ((x ^ y) & (0 - ((bits >> 1) & 1))) ^ (bits << 63);
  store(first, AS_REALS(x ^ change));
  store(first + LANES, AS_REALS(y ^ change));
}

/* A row is PARTS vectors, and its lanes HALF as many. */
enum { PARTS = BATCH / WIDTH, HALF = PARTS / 2 };

/* Independent standard normals. Each step works LAG rows behind the last, so
 * that none waits for another and the slow roots overlap the generator. A row
 * number before the first wraps round to beyond the last. */
#define LAG ((size_t)WIDTH)
#define RING (4 * LAG)

INLINE void draw_rows(words state[HALF][4], const size_t count,
                      batch_row *rows) {
  polar_point points[RING][HALF];
  for (size_t k = 0; k < count + 3 * LAG; k++) {
    const size_t done = k - 3 * LAG;
    for (size_t i = 0; i < HALF && done < count; i++) {
      finish_point(points[done % RING] + i, rows[done].value + i * WIDTH);
    }
    for (size_t i = 0; i < HALF && k - 2 * LAG < count; i++) {
      take_roots(points[(k - 2 * LAG) % RING] + i);
    }
    for (size_t i = 0; i < HALF && k - LAG < count; i++) {
      sum_series(points[(k - LAG) % RING] + i);
    }
    for (size_t i = 0; i < HALF && k < count; i++) {
      start_point(points[k % RING] + i, state[i]);
    }
  }
}

/* Variable k of a batch: that row of the factor, times the normals. */
INLINE void correlate(const double *factor, const size_t k,
                      const batch_row *normals, reals x[PARTS]) {
  const double *weights = factor ? factor + k * (k + 1) / 2 : NULL;
  UNROLLED for (size_t i = 0; i < PARTS; i++) {
    x[i] = load(normals[k].value + i * WIDTH);
    x[i] = weights ? weights[k] * x[i] : x[i];
  }
  for (size_t j = 0; weights && j < k; j++) {
    UNROLLED for (size_t i = 0; i < PARTS; i++) {
      x[i] += weights[j] * load(normals[j].value + i * WIDTH);
    }
  }
}

/* The same for every variable, where the normals lie, if the factor has equal
 * columns. Each row's sum then starts as the row before did. */
INLINE void correlate_equally(const group_law *law, batch_row *rows) {
  const size_t count = law->variables;
  const double *shared = law->factor + count * (count - 1) / 2;
  reals before[PARTS] = {0};
  for (size_t k = 0, diagonal = 0; k < count; k++, diagonal += k + 1) {
    const double own = law->factor[diagonal];
    const double passed_on = shared[k];
    UNROLLED for (size_t i = 0; i < PARTS; i++) {
      const reals normal = load(rows[k].value + i * WIDTH);
      store(rows[k].value + i * WIDTH, before[i] + own * normal);
      before[i] += passed_on * normal;
    }
  }
}

/* `value` where the mask is set, and elsewhere x. */
INLINE reals replace(const reals x, const words mask, const double value) {
  const reals zero = {0};
  return AS_REALS((AS_WORDS(x) & ~mask) | (AS_WORDS(zero + value) & mask));
}

INLINE reals report(const assay_scale *assay, const reals result) {
  /* Adding this leaves no bits for a fraction, and so rounds to the nearest. */
  const double rounder = 0x1.8p52;
  reals read = result;
  if (assay->step > 0) {
    const reals steps = (result - assay->origin) / assay->step - 0.5;
    read = ((steps + rounder) - rounder) * assay->step + assay->origin;
  }
  read = replace(read, AT_LEAST(result, assay->upper), assay->upper);
  return replace(read, ~AT_LEAST(result, assay->lower), assay->below);
}

/* Adds one reading of some batches to its totals, lane by lane. */
INLINE void add_reading(const group_law *law, const reading own,
                        const batch_row *normals, const size_t batches,
                        result_totals *totals, batch_row *last) {
  vector_view sum[HALF] = {0};
  vector_view squares[HALF] = {0};
  vector_view responders = {0};
  const double *factor = law->has_equal_columns ? NULL : law->factor;
  reals x[PARTS] = {0};
  for (size_t batch = 0; batch < batches; batch++) {
    correlate(factor, own.variable, normals + batch * law->variables, x);
    UNROLLED for (size_t i = 0; i < PARTS; i++) {
      x[i] = own.assay ? report(own.assay, x[i]) : x[i];
      responders.bits -= AT_LEAST(x[i], own.cut);
    }
    UNROLLED for (size_t i = 0; i < HALF; i++) {
      sum[i].real += x[i] + x[HALF + i];
      squares[i].real += x[i] * x[i] + x[HALF + i] * x[HALF + i];
    }
  }
  UNROLLED for (size_t i = 0; i < PARTS; i++) {
    store(last->value + i * WIDTH, x[i]);
  }
  result_totals added = *totals;
  int64_t count = 0;
  UNROLLED for (size_t lane = 0; lane < LANES; lane++) {
    added.sum += sum[lane / WIDTH].each[lane % WIDTH];
    added.squares += squares[lane / WIDTH].each[lane % WIDTH];
    count += lane < WIDTH ? responders.counts[lane] : 0;
  }
  added.responders += (double)count;
  *totals = added;
}

TARGET void KERNEL(const group_law *law, const size_t batches,
                   group_state *state, batch_row *rows) {
  const size_t most = 1 + CHUNK_ROWS / law->variables;
  batch_row *normals = rows + law->reading_count;
  words lanes[HALF][4];
  UNROLLED for (size_t i = 0; i < (size_t)4 * HALF; i++) {
    lanes[i / 4][i % 4] = AS_WORDS(load(state->lanes[i % 4] + i / 4 * WIDTH));
  }
  while (state->batches < batches) {
    const size_t left = batches - state->batches;
    const size_t count = left < most ? left : most;
    draw_rows(lanes, count * law->variables, normals);
    for (size_t i = 0; law->has_equal_columns && i < count; i++) {
      correlate_equally(law, normals + i * law->variables);
    }
    for (size_t i = 0; i < law->reading_count; i++) {
      add_reading(law, law->readings[i], normals, count, state->totals + i,
                  rows + i);
    }
    state->batches += count;
  }
  UNROLLED for (size_t i = 0; i < (size_t)4 * HALF; i++) {
    store(state->lanes[i % 4] + i / 4 * WIDTH, AS_REALS(lanes[i / 4][i % 4]));
  }
}

#endif
