#ifndef VAXPOWER_NUISANCE_H
#define VAXPOWER_NUISANCE_H

#include "proportions/staircase.h"

#include <stddef.h>

/* Bounds on a staircase's probability over whole ranges of the control
 * proportion, the nuisance parameter, along the boundary of a null hypothesis.
 * For the main thread only. */

typedef struct {
  double low, high;
} proportion_range;

/* Ranges of the control proportion that no bound has yet cleared, as a run of
 * a search's pool. */
typedef struct {
  size_t start, end;
} open_ranges;

typedef struct {
  staircase tables;
  proportion_range vaccine, control; /* the proportions allowed */
  double level;
  double negligible;   /* the tails that the next sum will leave out */
  staircase_mass peak; /* the highest that the last sift met */
  proportion_range *pool;
  size_t capacity;
} nuisance_search;

/* A search over all proportions. */
nuisance_search new_nuisance_search(int n_vaccine, int n_control,
                                    contrast_scale scale);

/* Sets the level that probabilities are held to, and opens the whole range. */
open_ranges open_nuisance(nuisance_search *search, double level);

/* The parts of `ranges` in which the probability may exceed the level when the
 * contrast is at most `null`. Unless there are none, it does exceed it in each.
 * They overwrite whatever followed `ranges` in the pool. */
open_ranges sift_nuisance(nuisance_search *search, open_ranges ranges,
                          double null);

bool is_cleared(open_ranges ranges);

/* Whether the probability exceeds the level at the control proportion where the
 * last sift peaked. If not, it still may elsewhere. */
bool exceeds_at_peak(nuisance_search *search, double null);

/* The largest probability when the contrast is at most `null`, to 8 significant
 * digits if it is above 1e-280. */
double nuisance_supremum(nuisance_search *search, double null);

#endif
