#include "core/random.h"

#include <Rmath.h>
#include <math.h>

#define SPLIT_MIX_STEP UINT64_C(0x9e3779b97f4a7c15)

uint64_t split_mix(uint64_t *state) {
  *state += SPLIT_MIX_STEP;
  uint64_t z = *state;
  z = (z ^ (z >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
  z = (z ^ (z >> 27)) * UINT64_C(0x94d049bb133111eb);
  return z ^ (z >> 31);
}

/* The scrambled seed starts one SplitMix64 sequence, of which each replicate
 * takes the next four outputs. */
random_stream replicate_stream(const int64_t seed, const uint64_t replicate) {
  uint64_t key = (uint64_t)seed;
  uint64_t position = split_mix(&key) + 4 * replicate * SPLIT_MIX_STEP;
  random_stream stream;
  for (int i = 0; i < 4; i++) {
    stream.state[i] = split_mix(&position);
  }
  return stream;
}

static uint64_t rotate_left(const uint64_t x, const int places) {
  return (x << places) | (x >> (64 - places));
}

uint64_t random_bits(random_stream *stream) {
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

/* The midpoint of one of 2^52 equal cells, which a double holds exactly. */
double random_uniform(random_stream *stream) {
  return ((double)(random_bits(stream) >> 12) + 0.5) * 0x1p-52;
}

/* Lemire (2019): multiply, and reject the few products that would bias. */
uint32_t random_below(random_stream *stream, const uint32_t bound) {
  uint64_t product = (random_bits(stream) >> 32) * bound;
  if ((uint32_t)product < bound) {
    const uint32_t surplus = (0U - bound) % bound;
    while ((uint32_t)product < surplus) {
      product = (random_bits(stream) >> 32) * bound;
    }
  }
  return (uint32_t)(product >> 32);
}

double random_normal(random_stream *stream) {
  return qnorm(random_uniform(stream), 0, 1, 1, 0);
}

double random_exponential(random_stream *stream) {
  return -log(random_uniform(stream));
}
