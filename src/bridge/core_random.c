/* Routines that let tests see the generator and the driver. */
#include "bridge/core_simulation.h"
#include "core/runtime.h"
#include "endpoints/normal_batch.h"

typedef struct {
  size_t bound;
  simulation_block block;
} draws_request;

static const field draws_fields[] = {
    {FIELD(draws_request, bound)},
    {LIST(draws_request, block, simulation_block_fields)},
    {END_OF_FIELDS}};

/* The smallest simulation. */
static void draw_each_kind(const void *model, const replicate_state *state) {
  const uint32_t bound = (uint32_t)((const draws_request *)model)->bound;
  const uint32_t whole = random_below(state->stream, bound);
  state->tallies[whole % 2]++;
  state->outputs[0] = whole;
  state->outputs[1] = random_uniform(state->stream);
  state->outputs[2] = random_normal(state->stream);
  state->outputs[3] = random_exponential(state->stream);
}

SEXP call_random_draws(SEXP inputs) {
  draws_request given;
  unpack(inputs, draws_fields, &given);
  const simulation task = {.model = &given,
                           .replicate = draw_each_kind,
                           .tally_count = 2,
                           .output_count = 4};
  return simulate_block(&task, given.block);
}

/* A double cannot hold 64 bits, so a word is its high half, then its low. */
static void put_word(double *halves, const size_t i, const uint64_t word) {
  halves[2 * i] = (double)(word >> 32);
  halves[2 * i + 1] = (double)(word & UINT32_MAX);
}

static random_stream stream_from(const double *halves) {
  random_stream stream;
  for (size_t i = 0; i < 4; i++) {
    stream.state[i] =
        (uint64_t)halves[2 * i] << 32 | (uint64_t)halves[2 * i + 1];
  }
  return stream;
}

/* Raw outputs from a given state. SplitMix64 starts from its first word. */
typedef struct {
  size_t count;
  number_vector state, xoshiro, split_mix;
} raw_words;

static const field words_inputs[] = {
    {FIELD(raw_words, count)}, {FIELD(raw_words, state)}, {END_OF_FIELDS}};

static const field words_outputs[] = {{FIELD(raw_words, xoshiro)},
                                      {FIELD(raw_words, split_mix)},
                                      {END_OF_FIELDS}};

SEXP call_random_words(SEXP inputs) {
  raw_words words;
  unpack(inputs, words_inputs, &words);
  random_stream stream = stream_from(words.state.values);
  uint64_t key = stream.state[0];
  const size_t length = 2 * words.count;
  double *halves = scratch(2 * length, sizeof(double));
  for (size_t i = 0; i < words.count; i++) {
    put_word(halves, i, random_bits(&stream));
    put_word(halves + length, i, split_mix(&key));
  }
  words.xoshiro = (number_vector){halves, length};
  words.split_mix = (number_vector){halves + length, length};
  return pack(words_outputs, &words);
}

/* Batches of `size` correlated normals, laid out by participant, variable and
 * batch. Given a `state`, every lane starts from it. */
typedef struct {
  size_t size, batches;
  double vector_bits, seed;
  number_vector factor, state, values;
} normal_batches;

static const field batch_inputs[] = {{FIELD(normal_batches, size)},
                                     {FIELD(normal_batches, batches)},
                                     {FIELD(normal_batches, vector_bits)},
                                     {FIELD(normal_batches, factor)},
                                     {FIELD(normal_batches, seed), OR_ELSE(0)},
                                     {FIELD(normal_batches, state), OR_ELSE(0)},
                                     {END_OF_FIELDS}};

static const field batch_outputs[] = {{FIELD(normal_batches, values)},
                                      {END_OF_FIELDS}};

SEXP call_normal_batches(SEXP inputs) {
  normal_batches given;
  unpack(inputs, batch_inputs, &given);
  random_stream stream = given.state.length > 0
                             ? stream_from(given.state.values)
                             : replicate_stream((int64_t)given.seed, 0);
  const size_t size = given.size;
  group_state *state =
      scratch(1, sizeof(group_state) + size * sizeof(result_totals));
  for (int i = 0; i < 4 * LANES; i++) {
    state->lanes[i / LANES][i % LANES] = stream.state[i / LANES];
  }
  if (given.state.length == 0) {
    start_lanes(state, &stream);
  }
  const group_law law = {size, size, given.factor.values,
                         scratch(size, sizeof(reading))};
  for (size_t k = 0; k < size; k++) {
    law.readings[k].variable = k;
  }
  batch_row *rows =
      scratch((given.batches + 1) * size + CHUNK_ROWS, sizeof(batch_row));
  for (size_t i = 0; i < given.batches; i++) {
    widest_batch_kernel(given.vector_bits)(&law, i + 1, state, rows + i * size);
  }
  given.values = (number_vector){rows->value, given.batches * size * BATCH};
  return pack(batch_outputs, &given);
}
