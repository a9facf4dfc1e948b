#ifndef VAXPOWER_CHAN_ZHANG_H
#define VAXPOWER_CHAN_ZHANG_H

#include "core/status.h"
#include "proportions/nuisance.h"

/* The exact unconditional test ordered by the score, and the limit that inverts
 * it. Chan and Zhang (1999), Biometrics 55, 1202-1209. For the main thread. */

/* The most participants in an arm. */
#define CHAN_ZHANG_LIMIT 100000

/* A range of the contrast this narrow, if its bound is still above the level,
 * holds a tie that puts the p-value there too. */
#define NARROWEST_CONTRAST 1e-13

/* The least that the level may be, less gamma. The narrowest range next to a
 * difference of -1 has a bound of its width times the larger arm, and that must
 * be within the level. */
#define CHAN_ZHANG_LEAST_LEVEL 1e-8

/* An arm is beyond CHAN_ZHANG_LIMIT. */
extern const failure exact_arm_too_large;

typedef struct {
  nuisance_search search;
  response_table table;
  double gamma; /* Berger and Boos (1994); 0 for none */
} chan_zhang_test;

chan_zhang_test new_chan_zhang_test(response_table table, contrast_scale scale,
                                    double gamma);

/* Changes the counts, keeping the arm sizes. */
void observe_table(chan_zhang_test *test, response_table table);

/* One-sided, against a contrast above `null`. */
double chan_zhang_p_value(chan_zhang_test *test, double null);

/* The least contrast whose p-value is above the one-sided level, rounded down
 * by 1e-8 at most (1e-10 of itself, for a ratio). */
double chan_zhang_lower(chan_zhang_test *test, double level);

/* Whether that limit is above `null`, given that it is at least `cleared`. */
bool chan_zhang_exceeds(chan_zhang_test *test, double level, double cleared,
                        double null);

#endif
