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

/* What a given state leads to: `count` raw outputs, those of SplitMix64 from
 * its first word, and batches of `size` correlated normals, laid out by
 * participant, variable and batch. */
typedef struct {
  size_t count, size, batches;
  double vector_bits;
  number_vector state, factor, xoshiro, split_mix, normals;
} state_draws;

static const field state_inputs[] = {
    {FIELD(state_draws, state)},
    {FIELD(state_draws, count), OR_ELSE(0)},
    {FIELD(state_draws, size), OR_ELSE(0)},
    {FIELD(state_draws, batches), OR_ELSE(0)},
    {FIELD(state_draws, vector_bits), OR_ELSE(0)},
    {FIELD(state_draws, factor), OR_ELSE(0)},
    {END_OF_FIELDS}};

static const field state_outputs[] = {{FIELD(state_draws, xoshiro)},
                                      {FIELD(state_draws, split_mix)},
                                      {FIELD(state_draws, normals)},
                                      {END_OF_FIELDS}};

static number_vector draw_normals(const state_draws *given,
                                  random_stream stream) {
  const size_t size = given->size;
  group_state *state =
      scratch(1, sizeof(group_state) + size * sizeof(result_totals));
  start_lanes(state, &stream);
  const group_law law =
      new_group_law(size, given->factor.values, scratch(size, sizeof(reading)));
  for (size_t k = 0; k < size; k++) {
    law.readings[k].variable = k;
  }
  batch_kernel *kernel = widest_batch_kernel(given->vector_bits);
  batch_row *rows = scratch((given->batches + 1) * size, sizeof(batch_row));
  for (size_t i = 0; i < given->batches; i++) {
    kernel(&law, i + 1, state, rows + i * size);
  }
  return (number_vector){(const double *)rows, given->batches * size * BATCH};
}

SEXP call_random_words(SEXP inputs) {
  state_draws given;
  unpack(inputs, state_inputs, &given);
  random_stream stream;
  for (size_t i = 0; i < 4; i++) {
    const double *word = given.state.values + 2 * i;
    stream.state[i] = (uint64_t)word[0] << 32 | (uint64_t)word[1];
  }
  given.normals = draw_normals(&given, stream);
  uint64_t key = stream.state[0];
  const size_t length = 2 * given.count;
  double *halves = scratch(2 * length, sizeof(double));
  for (size_t i = 0; i < given.count; i++) {
    put_word(halves, i, random_bits(&stream));
    put_word(halves + length, i, split_mix(&key));
  }
  given.xoshiro = (number_vector){halves, length};
  given.split_mix = (number_vector){halves + length, length};
  return pack(state_outputs, &given);
}
