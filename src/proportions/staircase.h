#ifndef VAXPOWER_STAIRCASE_H
#define VAXPOWER_STAIRCASE_H

#include "proportions/proportion_score.h"

/* A set of two-by-two tables that holds, for each control count, every vaccine
 * count from some edge upward, where the edge never falls as the control count
 * rises. Its probability rises with the vaccine proportion and falls with the
 * control proportion. Memory is linear in the arm sizes, from scratch().
 * The probability is the sum, over control counts x, of the binomial chance of
 * x times that of a vaccine count of at least edge[x]. */

typedef struct {
  int size;
  double *log_choose, *ratio; /* each coefficient's log, and the next over it */
} binomial_arm;

typedef struct {
  binomial_arm vaccine, control;
  contrast_scale scale;
  double *at_most; /* workspace */
  /* A score tail finds each edge when it is first needed. Until one is set,
   * `edge` is taken as it stands. */
  double null, score;
  int *edge, *found_in, generation;
} staircase;

staircase new_staircase(int n_vaccine, int n_control, contrast_scale scale);

/* Makes it the tables whose score at `null` is at least `score`, or tied. */
void set_score_tail(staircase *tables, double null, double score);

/* The lowest score at `null` among the tables at or above `edge`, with control
 * counts from `first` to `last`. Infinite if there are none. */
double lowest_score(const staircase *tables, const int *edge, int first,
                    int last, double null);

/* The fewest vaccine responders whose score at `null` is at least `score`, or
 * n_vaccine + 1. It is above `outside`, and the search starts from `guess`. */
int score_edge(const staircase *tables, int x_control, double null,
               double score, int outside, int guess);

/* The probability at two proportions, and the most that it can be out by. */
typedef struct {
  double probability, error;
  double vaccine, control;
} staircase_mass;

/* Tails of each arm whose chance is below `negligible` are left out. */
staircase_mass staircase_probability(staircase *tables, double p_vaccine,
                                     double p_control, double negligible);

#endif
