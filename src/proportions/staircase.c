#include "proportions/staircase.h"

#include "core/runtime.h"

#include <Rmath.h>
#include <math.h>

/* Scores this close are tied. Rounding error is some hundred times smaller. */
#define SCORE_TIE 1e-10

/* A recurrence cannot start from a term that underflows. */
#define LEAST_LOG_TERM (-700)

static binomial_arm new_arm(const int size) {
  const size_t count = (size_t)size + 2;
  const binomial_arm arm = {size, scratch(count, sizeof(double)),
                            scratch(count, sizeof(double))};
  /* The coefficient is kept as a fraction times a power of 2. */
  double fraction = 1;
  for (int x = 0, power = 0, rise = 0; x <= size; x++, power += rise) {
    arm.log_choose[x] = log(fraction) + power * M_LN2;
    arm.ratio[x] = (size - x) / (x + 1.0);
    fraction = frexp(fraction * arm.ratio[x], &rise);
  }
  return arm;
}

staircase new_staircase(const int n_vaccine, const int n_control,
                        const contrast_scale scale) {
  return (staircase){.vaccine = new_arm(n_vaccine),
                     .control = new_arm(n_control),
                     .scale = scale,
                     .at_most = scratch((size_t)n_vaccine + 2, sizeof(double)),
                     .edge = scratch((size_t)n_control + 1, sizeof(int)),
                     .found_in = scratch((size_t)n_control + 1, sizeof(int))};
}

void set_score_tail(staircase *tables, const double null, const double score) {
  tables->null = null;
  tables->score = isinf(score) ? score : score - SCORE_TIE * (1 + fabs(score));
  tables->generation++;
}

/* Rmath's imin2() is a call, too slow for the inner loops. */
static int lesser(const int a, const int b) {
  return a < b ? a : b;
}

static int clamp_count(const int count, const int least, const int most) {
  return count < least ? least : lesser(count, most);
}

/* The lesser of `lowest` and the scores of every `stride`th corner. */
static double lower_score(const staircase *tables, const int *edge,
                          const int first, const int last, const int stride,
                          const double null, double lowest) {
  for (int x = first; x <= last && edge[x] <= tables->vaccine.size;
       x += stride) {
    const response_table table = {edge[x], tables->vaccine.size, x,
                                  tables->control.size};
    const bool is_corner = x == last || edge[x + 1] > edge[x];
    if (is_corner && !score_reaches(&table, tables->scale, null, lowest)) {
      lowest = fmin(lowest, proportion_score(table, tables->scale, null));
    }
  }
  return lowest;
}

/* A sample gives a low score. Then a run of tables is passed over if it clears
 * that score even with its first vaccine count and its last control count. */
double lowest_score(const staircase *tables, const int *edge, const int first,
                    const int last, const double null) {
  enum { SAMPLE_STRIDE = 97, RUN = 16 };
  double lowest =
      lower_score(tables, edge, first, last, SAMPLE_STRIDE, null, INFINITY);
  for (int x = first; x <= last && edge[x] <= tables->vaccine.size; x += RUN) {
    const int end = lesser(x + RUN - 1, last);
    const response_table worst = {edge[x], tables->vaccine.size, end,
                                  tables->control.size};
    if (!score_reaches(&worst, tables->scale, null, lowest)) {
      lowest = lower_score(tables, edge, x, end, 1, null, lowest);
    }
  }
  return lowest;
}

int score_edge(const staircase *tables, const int x_control, const double null,
               const double score, int outside, int guess) {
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

/* Finds the edges that a score tail lacks from the control count `first` on,
 * until one passes `most`. Gives the last count whose edge does not. */
static int last_edge_within(staircase *tables, const int first, const int last,
                            const int most) {
  const int generation = tables->generation;
  int *edge = tables->edge;
  int *found_in = tables->found_in;
  int x = first;
  for (; x <= last; x++) {
    if (found_in[x] != generation) {
      const int before = x > first ? edge[x - 1] : 0;
      const int guess =
          x > first + 2 ? before + (before - edge[x - 3]) / 2 : edge[x];
      edge[x] =
          score_edge(tables, x, tables->null, tables->score, before - 1, guess);
      found_in[x] = generation;
    }
    if (edge[x] > most) {
      break;
    }
  }
  return x - 1;
}

/* The counts outside which each tail has a chance below exp(-rarity), by
 * Bernstein's inequality. Each term is the one before times `odds` times the
 * arm's ratio. The terms before the first sum to at most `lost`, since that
 * factor only falls. */
typedef struct {
  int first, last;
  double term, odds, lost;
} count_window;

static count_window new_window(const binomial_arm *arm, const double p,
                               const double q, const double rarity) {
  const int size = arm->size;
  const double reach =
      rarity / 3 + sqrt(rarity * (rarity / 9 + 2 * size * p * q));
  const double log_p = log(p);
  const double log_q = log(q);
  int x = clamp_count((int)(size * p - reach), 0, size) - 1;
  double log_term = -INFINITY;
  while (log_term < LEAST_LOG_TERM) {
    x++;
    log_term = arm->log_choose[x] + (x > 0 ? x * log_p : 0) +
               (x < size ? (size - x) * log_q : 0);
  }
  const double term = exp(log_term);
  const double odds = q > 0 ? p / q : 0;
  const double lost =
      x > 0 && q > 0 ? term / (odds * arm->ratio[x - 1] - 1) : 0;
  return (count_window){x, clamp_count((int)(size * p + reach), x, size), term,
                        odds, lost};
}

/* The vaccine arm is summed from the top, as its count of non-responders. Only
 * the corner in which the staircase meets both windows is visited. Taking two
 * terms at once halves the chain of products that wait for one another. */
staircase_mass staircase_probability(staircase *tables, const double p_vaccine,
                                     const double p_control,
                                     const double negligible) {
  const double rarity = -log(negligible);
  const int size = tables->vaccine.size;
  const count_window others =
      new_window(&tables->vaccine, 1 - p_vaccine, p_vaccine, rarity);
  const count_window control =
      new_window(&tables->control, p_control, 1 - p_control, rarity);
  const int last = last_edge_within(tables, control.first, control.last,
                                    size - others.first);
  const int *edge = tables->edge;
  const int most = lesser(size - edge[control.first], others.last);
  double *at_most = tables->at_most;
  const double *ratio = tables->vaccine.ratio;
  double term = others.term;
  double sum = 0;
  for (int x = others.first; x <= most; x += 2) {
    const double rise = others.odds * ratio[x];
    at_most[x] = sum + term;
    at_most[x + 1] = sum += term * (1 + rise);
    term *= rise * (others.odds * ratio[x + 1]);
  }
  ratio = tables->control.ratio;
  term = control.term;
  sum = 0;
  for (int x = control.first; x <= last; x += 2) {
    const double rise = control.odds * ratio[x];
    const double next =
        x < last ? at_most[lesser(size - edge[x + 1], most)] : 0;
    sum += term * (at_most[lesser(size - edge[x], most)] + rise * next);
    term *= rise * (control.odds * ratio[x + 1]);
  }
  const int far_tails = (most == others.last) + (last == control.last);
  return (staircase_mass){sum < 1 ? sum : 1,
                          others.lost + control.lost + far_tails * negligible,
                          p_vaccine, p_control};
}
