#include "proportions/staircase.h"

#include "core/runtime.h"

#include <math.h>
#include <string.h>

/* Scores this close are tied. Rounding error is some hundred times smaller. */
#define SCORE_TIE 1e-10

static binomial_arm new_arm(const int size) {
  const size_t count = (size_t)size + 2;
  const binomial_arm arm = {size, scratch(count, sizeof(double)),
                            scratch(count, sizeof(double)),
                            scratch(count, sizeof(double))};
  for (int x = 0; x <= size; x++) {
    arm.up[x] = (size - x) / (x + 1.0);
    arm.down[x] = x / (size - x + 1.0);
  }
  return arm;
}

staircase new_staircase(const int n_vaccine, const int n_control,
                        const contrast_scale scale) {
  return (staircase){.vaccine = new_arm(n_vaccine),
                     .control = new_arm(n_control),
                     .scale = scale,
                     .negligible = NEGLIGIBLE_TERM,
                     .edge = scratch((size_t)n_control + 1, sizeof(int)),
                     .found_in = scratch((size_t)n_control + 1, sizeof(int))};
}

void set_score_tail(staircase *tables, const double null, const double score) {
  tables->null = null;
  tables->score = isinf(score) ? score : score - SCORE_TIE * (1 + fabs(score));
  tables->generation++;
  tables->is_fixed = false;
}

void set_fixed_edge(staircase *tables, const int *edge) {
  memcpy(tables->edge, edge, ((size_t)tables->control.size + 1) * sizeof(int));
  tables->is_fixed = true;
}

double staircase_score(const staircase *tables, const int x_vaccine,
                       const int x_control, const double null) {
  const response_table table = {x_vaccine, tables->vaccine.size, x_control,
                                tables->control.size};
  return proportion_score(table, tables->scale, null);
}

static int clamp_count(const int count, const int least, const int most) {
  return count < least ? least : (count > most ? most : count);
}

/* The edge, given that it is above `outside`. */
static int edge_above(const staircase *tables, const int x_control,
                      const double null, const double score, int outside,
                      int guess) {
  response_table table = {0, tables->vaccine.size, x_control,
                          tables->control.size};
  int inside = tables->vaccine.size + 1;
  for (int stride = 1; inside - outside > 1; stride += stride) {
    const int x = clamp_count(guess, outside + 1, inside - 1);
    table.x_vaccine = x;
    if (score_reaches(&table, tables->scale, null, score)) {
      inside = x;
      guess = x - clamp_count(stride, 1, (inside - outside) / 2);
    } else {
      outside = x;
      guess = x + clamp_count(stride, 1, (inside - outside) / 2);
    }
    stride = clamp_count(stride, 1, inside - outside);
  }
  return inside;
}

int score_edge(const staircase *tables, const int x_control, const double null,
               const double score, const int guess) {
  return edge_above(tables, x_control, null, score, -1, guess);
}

static void find_edges(staircase *tables, const count_window control) {
  int *edge = tables->edge;
  for (int x = control.first; x <= control.last; x++) {
    if (tables->found_in[x] != tables->generation) {
      const int before = x > control.first ? edge[x - 1] : 0;
      const int guess =
          x > control.first + 1 ? 2 * before - edge[x - 2] - 1 : edge[x];
      edge[x] =
          edge_above(tables, x, tables->null, tables->score, before - 1, guess);
      tables->found_in[x] = tables->generation;
    }
  }
}

/* Binomial terms relative to the largest, by recurrence from the mode. */
static count_window fill_terms(const binomial_arm *arm, const double proportion,
                               const double negligible) {
  const int mode =
      clamp_count((int)((arm->size + 1) * proportion), 0, arm->size);
  count_window window = {proportion, mode, mode};
  double *terms = arm->terms;
  terms[mode] = 1;
  const double odds = proportion / (1 - proportion);
  double term = 1;
  while (window.last < arm->size &&
         (term *= odds * arm->up[window.last]) > negligible) {
    terms[++window.last] = term;
  }
  const double inverse_odds = (1 - proportion) / proportion;
  term = 1;
  while (window.first > 0 &&
         (term *= inverse_odds * arm->down[window.first]) > negligible) {
    terms[--window.first] = term;
  }
  return window;
}

staircase_mass staircase_probability(staircase *tables, const double p_vaccine,
                                     const double p_control) {
  const count_window vaccine =
      fill_terms(&tables->vaccine, p_vaccine, tables->negligible);
  const count_window control =
      fill_terms(&tables->control, p_control, tables->negligible);
  if (!tables->is_fixed) {
    find_edges(tables, control);
  }
  double *at_least = tables->vaccine.terms;
  double vaccine_total = 0;
  at_least[vaccine.last + 1] = 0;
  for (int x = vaccine.last; x >= vaccine.first; x--) {
    vaccine_total += at_least[x];
    at_least[x] = vaccine_total;
  }
  double control_total = 0;
  double inside = 0;
  for (int x = control.first; x <= control.last; x++) {
    const double term = tables->control.terms[x];
    const int edge =
        clamp_count(tables->edge[x], vaccine.first, vaccine.last + 1);
    control_total += term;
    inside += term * at_least[edge];
  }
  const double probability = inside / (vaccine_total * control_total);
  return (staircase_mass){probability < 1 ? probability : 1, vaccine, control};
}
