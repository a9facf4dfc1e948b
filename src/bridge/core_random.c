/* Routines that let tests see the generator and the driver. */
#include "bridge/core_simulation.h"
#include "core/runtime.h"
#include "endpoints/normal_batch.h"

#include <string.h>

/* The smallest simulation. */
static void draw_each_kind(const void *model, const replicate_state *state) {
  const uint32_t bound = *(const uint32_t *)model;
  const uint32_t whole = random_below(state->stream, bound);
  state->tallies[whole % 2]++;
  state->outputs[0] = whole;
  state->outputs[1] = random_uniform(state->stream);
  state->outputs[2] = random_normal(state->stream);
  state->outputs[3] = random_exponential(state->stream);
}

SEXP call_random_draws(SEXP inputs) {
  const uint32_t bound = (uint32_t)input_scalar(inputs, "bound");
  const simulation task = {.model = &bound,
                           .replicate = draw_each_kind,
                           .tally_count = 2,
                           .output_count = 4};
  return simulate_inputs(inputs, &task);
}

/* A double cannot hold 64 bits, so a word is its high half, then its low. */
static void put_word(double *halves, const R_xlen_t i, const uint64_t word) {
  halves[2 * i] = (double)(word >> 32);
  halves[2 * i + 1] = (double)(word & UINT32_MAX);
}

static random_stream read_stream(SEXP inputs) {
  const double *halves = input_doubles(inputs, "state").values;
  random_stream stream;
  for (size_t i = 0; i < 4; i++) {
    stream.state[i] =
        (uint64_t)halves[2 * i] << 32 | (uint64_t)halves[2 * i + 1];
  }
  return stream;
}

/* Raw outputs from a given state. SplitMix64 starts from its first word. */
SEXP call_random_words(SEXP inputs) {
  const R_xlen_t count = (R_xlen_t)input_scalar(inputs, "count");
  random_stream stream = read_stream(inputs);
  uint64_t key = stream.state[0];
  const char *names[] = {"xoshiro", "split_mix", ""};
  double *columns[LENGTH_OF(names)];
  SEXP result = PROTECT(new_columns(names, 2 * count, columns));
  for (R_xlen_t i = 0; i < count; i++) {
    put_word(columns[0], i, random_bits(&stream));
    put_word(columns[1], i, split_mix(&key));
  }
  UNPROTECT(1);
  return result;
}

/* Batches of `size` correlated normals, laid out by participant, variable and
 * batch. Given a `state`, every lane starts from it. */
SEXP call_normal_batches(SEXP inputs) {
  const size_t size = (size_t)input_scalar(inputs, "size");
  const size_t batches = (size_t)input_scalar(inputs, "batches");
  const double *factor = input_doubles(inputs, "factor").values;
  const batch_kernel *kernel =
      widest_batch_kernel(input_scalar(inputs, "vector_bits"));
  random_lanes lanes;
  if (input_element(inputs, "state") == R_NilValue) {
    random_stream stream =
        replicate_stream((int64_t)input_scalar(inputs, "seed"), 0);
    start_lanes(&lanes, &stream);
  } else {
    const random_stream stream = read_stream(inputs);
    for (int i = 0; i < 4 * LANES; i++) {
      lanes.state[i / LANES][i % LANES] = stream.state[i / LANES];
    }
  }
  batch_row *rows = scratch(size, sizeof(batch_row));
  const char *names[] = {"values", ""};
  double *values = NULL;
  SEXP result =
      PROTECT(new_columns(names, (R_xlen_t)(batches * size * BATCH), &values));
  for (size_t i = 0; i < batches; i++) {
    kernel->draw(&lanes, size, rows);
    kernel->correlate(factor, size, rows);
    memcpy(values + i * size * BATCH, rows, size * sizeof(batch_row));
  }
  UNPROTECT(1);
  return result;
}
