#ifndef VAXPOWER_DIFFERENCE_REGION_H
#define VAXPOWER_DIFFERENCE_REGION_H

#include "core/status.h"

#include <stdbool.h>

/* The two-by-two tables in which a test of vaccine minus control succeeds. */

typedef enum {
  DIFFERENCE_WALD,
  DIFFERENCE_FARRINGTON_MANNING, /* the score test */
  DIFFERENCE_MIETTINEN_NURMINEN, /* with the variance times N / (N - 1) */
  DIFFERENCE_FLEISS,             /* with a continuity correction */
  DIFFERENCE_CHAN_ZHANG
} difference_method;

extern const char *const difference_method_names[];

/* The lower limit must be above `null`. For equivalence, the upper limit must
 * be below -null too. The level is one-sided. */
typedef struct {
  difference_method method;
  double null, level, gamma;
  bool equivalence;
} difference_test;

/* What an approximate test's statistic must pass, and what is first taken from
 * the difference. */
double critical_score(const difference_test *test, double n_total);
double continuity_correction(const difference_test *test, double n_vaccine,
                             double n_control);

typedef struct {
  difference_test test;
  double n_vaccine, n_control, critical;
  const int *fewest; /* for Chan-Zhang, as chan_zhang_region() gives it */
} difference_region;

/* A Chan-Zhang region is in scratch memory, and needs the main thread. */
status find_difference_region(difference_test test, double n_vaccine,
                              double n_control, difference_region *region);

/* For any thread. */
bool difference_succeeds(const difference_region *region, double x_vaccine,
                         double x_control);

/* The chance of success, summed over both arms' counts. NaN if either is beyond
 * COUNT_SD_LIMIT. For the main thread only. */
double difference_chance(const difference_region *region, double p_vaccine,
                         double p_control);

#endif
