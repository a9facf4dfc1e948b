/* The body of a batch_kernel, compiled once for each instruction set. The file
 * that includes it first defines:
 *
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

#if WIDTH > 1
typedef double reals __attribute__((vector_size(8 * WIDTH)));
typedef uint64_t words __attribute__((vector_size(8 * WIDTH)));
#else
typedef double reals;
typedef uint64_t words;
#endif

typedef union {
  reals real;
  words bits;
  double each[WIDTH];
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
TARGET static inline reals load(const void *from) {
  reals x;
  memcpy(&x, from, sizeof x);
  return x;
}

TARGET static inline void store(void *to, const reals x) {
  memcpy(to, &x, sizeof x);
}

TARGET static inline words load_words(const void *from) {
  words x;
  memcpy(&x, from, sizeof x);
  return x;
}

TARGET static inline void store_words(void *to, const words x) {
  memcpy(to, &x, sizeof x);
}

typedef struct {
  words a, b, c, d;
} lane_states;

/* xoshiro256++, as in random_bits(). */
TARGET static inline words next_words(lane_states *s) {
  const words sum = s->a + s->d;
  const words bits = ROTATE(sum, 23) + s->a;
  const words shifted = s->b << 17;
  s->c ^= s->a;
  s->d ^= s->b;
  s->b ^= s->c;
  s->a ^= s->d;
  s->c ^= shifted;
  s->d = ROTATE(s->d, 45);
  return bits;
}

/* The same value as random_uniform() gives for these bits. */
TARGET static inline reals uniform_from(const words bits) {
  return AS_REALS((bits >> 12) | BITS_OF_ONE) - (1 - 0x1p-53);
}

/* -2 log(u). With u = m 2^e and m within a factor sqrt(2) of 1, log(m) is
 * 2 atanh(s) for s = (m - 1) / (m + 1). The first term left out of its series
 * is below 3e-17 of the sum. */
TARGET static inline reals squared_radius(const reals u) {
  const words moved = AS_WORDS(u) + (BITS_OF_ONE - BITS_OF_ROOT_HALF);
  const reals e = AS_REALS((moved >> 52) | BITS_OF_TWO_TO_52) - (0x1p52 + 1023);
  const reals m = AS_REALS((moved & FRACTION_BITS) + BITS_OF_ROOT_HALF);
  const reals s = (1.0 - m) / (1.0 + m);
  const reals s2 = s * s;
  const reals s4 = s2 * s2;
  const reals s8 = s4 * s4;
  const reals low = (4.0 + s2 * (4.0 / 3)) + s4 * (4.0 / 5 + s2 * (4.0 / 7));
  const reals middle =
      (4.0 / 9 + s2 * (4.0 / 11)) + s4 * (4.0 / 13 + s2 * (4.0 / 15));
  const reals high = 4.0 / 17 + s2 * (4.0 / 19);
  const double log_four = 1.3862943611198906;
  return s * (low + s8 * (middle + s8 * high)) - e * log_four;
}

/* sin(x) within pi / 4 of 0. The first term left out is below 5e-17. */
TARGET static inline reals sine(const reals x) {
  const reals x2 = x * x;
  const reals x4 = x2 * x2;
  const reals low =
      (1.0 - x2 * (1.0 / 6)) + x4 * (1.0 / 120 - x2 * (1.0 / 5040));
  const reals high = (1.0 / 362880 - x2 * (1.0 / 39916800)) +
                     x4 * (1.0 / 6227020800 - x2 * (1.0 / 1307674368000));
  return x * (low + (x4 * x4) * high);
}

/* Box and Muller (1958), which has no branch and no rejection. The top 52 of
 * the second draw's bits give an angle in one quarter of the circle, and its
 * last two choose the quarter. Three short loops overlap better than one. */
TARGET static void draw_rows(random_lanes *lanes, const size_t count,
                             batch_row *rows) {
  const double right_angle = 1.5707963267948966;
  for (int at = 0; at < LANES; at += WIDTH) {
    lane_states s = {
        load_words(lanes->state[0] + at), load_words(lanes->state[1] + at),
        load_words(lanes->state[2] + at), load_words(lanes->state[3] + at)};
    for (size_t k = 0; k < count; k++) {
      store(rows[k].value + at, uniform_from(next_words(&s)));
      store_words(rows[k].value + LANES + at, next_words(&s));
    }
    store_words(lanes->state[0] + at, s.a);
    store_words(lanes->state[1] + at, s.b);
    store_words(lanes->state[2] + at, s.c);
    store_words(lanes->state[3] + at, s.d);
  }
  for (size_t k = 0; k < count; k++) {
    for (int at = 0; at < LANES; at += WIDTH) {
      store(rows[k].value + at, squared_radius(load(rows[k].value + at)));
    }
  }
  for (size_t k = 0; k < count; k++) {
    for (int at = 0; at < LANES; at += WIDTH) {
      double *first = rows[k].value + at;
      const reals square = load(first);
      const words bits = load_words(first + LANES);
      const reals y =
          ROOT(square) * sine((uniform_from(bits) - 0.5) * right_angle);
      const reals x = ROOT(square - y * y);
      const words swap = (AS_WORDS(x) ^ AS_WORDS(y)) & (0 - ((bits >> 1) & 1));
      const words change = swap ^ (bits << 63);
      store_words(first, AS_WORDS(x) ^ change);
      store_words(first + LANES, AS_WORDS(y) ^ change);
    }
  }
}

/* From the last row up, so that each reads only rows not yet replaced. Rows go
 * in pairs, which share their loads and keep four sums in flight. */
TARGET static void correlate_rows(const double *factor, const size_t count,
                                  batch_row *rows) {
  for (int at = 0; at < LANES; at += WIDTH) {
    size_t left = count;
    for (; left >= 2; left -= 2) {
      const size_t k = left - 1;
      const double *lower = factor + k * (k + 1) / 2;
      const double *upper = lower - k;
      reals lower_first = lower[k] * load(rows[k].value + at);
      reals lower_second = lower[k] * load(rows[k].value + LANES + at);
      reals upper_first = {0};
      reals upper_second = {0};
      for (size_t j = 0; j < k; j++) {
        const reals first = load(rows[j].value + at);
        const reals second = load(rows[j].value + LANES + at);
        lower_first += lower[j] * first;
        lower_second += lower[j] * second;
        upper_first += upper[j] * first;
        upper_second += upper[j] * second;
      }
      store(rows[k].value + at, lower_first);
      store(rows[k].value + LANES + at, lower_second);
      store(rows[k - 1].value + at, upper_first);
      store(rows[k - 1].value + LANES + at, upper_second);
    }
    if (left == 1) {
      double *first = rows[0].value + at;
      store(first, factor[0] * load(first));
      store(first + LANES, factor[0] * load(first + LANES));
    }
  }
}

/* A value is below its cut if their difference has its sign bit set. */
TARGET static void add_rows(const batch_row *rows, const double *cuts,
                            const size_t count, lane_totals *totals) {
  for (size_t k = 0; k < count; k++) {
    const double cut = cuts[k];
    lane_totals *t = totals + k;
    for (int at = 0; at < LANES; at += WIDTH) {
      const reals x = load(rows[k].value + at);
      const reals y = load(rows[k].value + LANES + at);
      const words below = (AS_WORDS(x - cut) >> 63) + (AS_WORDS(y - cut) >> 63);
      store(t->sum + at, load(t->sum + at) + (x + y));
      store(t->squares + at, load(t->squares + at) + (x * x + y * y));
      store_words(t->below + at, load_words(t->below + at) + below);
    }
  }
}

#endif
