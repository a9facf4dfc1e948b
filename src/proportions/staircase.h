#ifndef VAXPOWER_STAIRCASE_H
#define VAXPOWER_STAIRCASE_H

#include "proportions/proportion_score.h"

/* A set of two-by-two tables that holds, for each control count, every vaccine
 * count from some edge upward, where the edge never falls as the control count
 * rises. Its probability rises with the vaccine proportion and falls with the
 * control proportion. Memory is linear in the arm sizes, from scratch(). */

#define NEGLIGIBLE_TERM 1e-17

typedef struct {
  int size;
  double *up, *down; /* ratios of neighbouring binomial coefficients */
  double *terms;     /* workspace */
} binomial_arm;

typedef struct {
  binomial_arm vaccine, control;
  contrast_scale scale;
  /* Binomial terms below this share of the largest are left out. The terms are
   * log-concave, so each of the four tails lost holds at most this much. */
  double negligible;
  int *edge;
  /* A score tail finds each edge when it is first needed. */
  double null, score;
  int *found_in, generation;
  bool is_fixed;
} staircase;

staircase new_staircase(int n_vaccine, int n_control, contrast_scale scale);

/* Makes it the tables whose score at `null` is at least `score`, or tied. */
void set_score_tail(staircase *tables, double null, double score);

/* Makes it the tables at or above `edge`, which has n_control + 1 elements. */
void set_fixed_edge(staircase *tables, const int *edge);

double staircase_score(const staircase *tables, int x_vaccine, int x_control,
                       double null);

/* The lowest score at `null` among the tables at or above `edge`, with control
 * counts from `first` to `last`. Infinite if there are none. */
double lowest_score(const staircase *tables, const int *edge, int first,
                    int last, double null);

/* The fewest vaccine responders whose score at `null` is at least `score`, or
 * n_vaccine + 1. The search starts from `guess`. */
int score_edge(const staircase *tables, int x_control, double null,
               double score, int guess);

/* The probability at two proportions, and the most that it can be out by. */
typedef struct {
  double probability, error;
  double vaccine, control;
} staircase_mass;

staircase_mass staircase_probability(staircase *tables, double p_vaccine,
                                     double p_control);

/* The same, with another share of the largest term as negligible. */
staircase_mass staircase_within(staircase *tables, double p_vaccine,
                                double p_control, double negligible);

#endif
