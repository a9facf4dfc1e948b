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

double random_normal(random_stream *stream) {
  return qnorm(random_uniform(stream), 0, 1, 1, 0);
}

double random_exponential(random_stream *stream) {
  return -log(random_uniform(stream));
}
