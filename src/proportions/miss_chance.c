#include "core/random.h"
#include "core/runtime.h"
#include "proportions/proportion_test.h"
#include "proportions/stratified_score.h"

#include <math.h>

/* One table's outcomes are summed. Those of strata are too many, and are drawn
 * from a fixed stream, on the main thread because the score takes scratch. */

/* With this many in every cell, or more strata than this, a score interval is
 * taken on trust. */
#define AMPLE_COUNT 30
#define MOST_STRATA 100

/* So many strata are drawn, in at most so many sets. */
#define STRATA_DRAWN 6e5
#define MOST_SETS 4e4
#define FIXED_SEED 1985

/* The observed score at a limit is known to better than this. */
#define SCORE_TIE 1e-7

/* The interval misses when a score test with the observed score rejects. */
static double summed_misses(const response_table observed,
                            const contrast_scale scale, const double limit) {
  const arm_rates rates = restricted_rates(observed, scale, limit);
  const double score = proportion_score(observed, scale, limit);
  const proportion_test test = {.method = PROPORTION_FARRINGTON_MANNING,
                                .scale = scale,
                                .direction = DIRECTION_LOWER,
                                .null = limit};
  const proportion_rule rule = {test, observed.n_vaccine, observed.n_control,
                                -score * (1 - SCORE_TIE), NULL};
  return proportion_chance(&rule, rates.vaccine, rates.control);
}

/* Each term becomes the chance of its count or more. */
static count_terms upper_tails(const double size, const double rate) {
  const count_terms tails = new_count_terms(binomial_count(size, rate), 1e-12);
  const double total = sum_of_terms(&tails);
  double sum = 0;
  for (long i = tails.size - 1; i >= 0; i--) {
    tails.terms[i] = sum += tails.terms[i] / total;
  }
  return tails;
}

static double draw_count(const count_terms *tails, random_stream *stream) {
  const double chance = random_uniform(stream);
  long low = 0;
  long high = tails->size - 1;
  while (low < high) {
    const long middle = (low + high + 1) / 2;
    if (tails->terms[middle] >= chance) {
      low = middle;
    } else {
      high = middle - 1;
    }
  }
  return tails->first + (double)low;
}

static double simulated_misses(const strata *observed, const double limit) {
  const size_t count = observed->count;
  response_table *tables = scratch(count, sizeof(response_table));
  count_terms *vaccine = scratch(count, sizeof(count_terms));
  count_terms *control = scratch(count, sizeof(count_terms));
  for (size_t i = 0; i < count; i++) {
    tables[i] = observed->tables[i];
    const arm_rates rates = restricted_rates(tables[i], observed->scale, limit);
    vaccine[i] = upper_tails(tables[i].n_vaccine, rates.vaccine);
    control[i] = upper_tails(tables[i].n_control, rates.control);
    if (!vaccine[i].terms || !control[i].terms) {
      return NAN;
    }
  }
  const strata drawn = {tables, count, observed->scale, observed->weights};
  const double seen = stratified_score(observed, limit);
  const long sets = (long)fmin(STRATA_DRAWN / (double)count, MOST_SETS);
  random_stream stream = replicate_stream(FIXED_SEED, 0);
  double misses = 0;
  for (long set = 0; set < sets; set++) {
    for (size_t i = 0; i < count; i++) {
      tables[i].x_vaccine = draw_count(vaccine + i, &stream);
      tables[i].x_control = draw_count(control + i, &stream);
    }
    misses += stratified_score(&drawn, limit) <= seen * (1 - SCORE_TIE);
  }
  return misses / (double)sets;
}

double miss_chance(const strata *observed, const double upper) {
  double smallest = INFINITY;
  for (size_t i = 0; i < observed->count; i++) {
    const response_table table = observed->tables[i];
    smallest =
        fmin(smallest,
             fmin(fmin(table.x_vaccine, table.n_vaccine - table.x_vaccine),
                  fmin(table.x_control, table.n_control - table.x_control)));
  }
  if (smallest >= AMPLE_COUNT || observed->count > MOST_STRATA) {
    return NAN;
  }
  if (upper == (observed->scale == CONTRAST_RATIO ? INFINITY : 1)) {
    return 0;
  }
  return observed->count == 1
             ? summed_misses(observed->tables[0], observed->scale, upper)
             : simulated_misses(observed, upper);
}
