#ifndef VAXPOWER_RANDOM_H
#define VAXPOWER_RANDOM_H

#include <stdint.h>

/* The package's generator: xoshiro256++ (Blackman and Vigna, 2021), started
 * from SplitMix64 (Steele, Lea and Flood, 2014). A stream holds all of its own
 * state and nothing here enters R, so every function is safe in a thread. */
typedef struct {
  uint64_t state[4];
} random_stream;

/* The next output of SplitMix64, which advances `state`. */
uint64_t split_mix(uint64_t *state);

/* The stream of one replicate, numbered from 0. Under one seed, no two of the
 * first 2^62 replicates start from the same state. */
random_stream replicate_stream(int64_t seed, uint64_t replicate);

static inline uint64_t rotate_left(const uint64_t x, const int places) {
  return (x << places) | (x >> (64 - places));
}

/* 64 random bits. This and the next two are inline, for loops that do little
 * but draw. */
static inline uint64_t random_bits(random_stream *stream) {
  uint64_t *s = stream->state;
  const uint64_t bits = rotate_left(s[0] + s[3], 23) + s[0];
  const uint64_t shifted = s[1] << 17;
  s[2] ^= s[0];
  s[3] ^= s[1];
  s[1] ^= s[2];
  s[0] ^= s[3];
  s[2] ^= shifted;
  s[3] = rotate_left(s[3], 45);
  return bits;
}

/* Uniform, strictly between 0 and 1: the midpoint of one of 2^52 equal cells,
 * which a double holds exactly. */
static inline double random_uniform(random_stream *stream) {
  return ((double)(random_bits(stream) >> 12) + 0.5) * 0x1p-52;
}

/* A whole number from 0 to bound - 1, where `bound` is at least 1. Lemire
 * (2019): multiply, and reject the few products that would bias. */
static inline uint32_t random_below(random_stream *stream,
                                    const uint32_t bound) {
  uint64_t product = (random_bits(stream) >> 32) * bound;
  if ((uint32_t)product < bound) {
    const uint32_t surplus = (0U - bound) % bound;
    while ((uint32_t)product < surplus) {
      product = (random_bits(stream) >> 32) * bound;
    }
  }
  return (uint32_t)(product >> 32);
}

/* Standard normal, and exponential with mean 1. Each inverts one uniform. */
double random_normal(random_stream *stream);
double random_exponential(random_stream *stream);

#endif
