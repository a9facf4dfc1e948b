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

/* 64 random bits. */
uint64_t random_bits(random_stream *stream);

/* Uniform, strictly between 0 and 1. */
double random_uniform(random_stream *stream);

/* A whole number from 0 to bound - 1, without bias. `bound` is at least 1. */
uint32_t random_below(random_stream *stream, uint32_t bound);

/* Standard normal, and exponential with mean 1. Each inverts one uniform. */
double random_normal(random_stream *stream);
double random_exponential(random_stream *stream);

#endif
