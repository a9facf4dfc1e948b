#ifndef VAXPOWER_PROPORTION_TEST_H
#define VAXPOWER_PROPORTION_TEST_H

#include "core/direction.h"
#include "core/two_counts.h"
#include "proportions/chan_zhang_region.h"

/* A one-sided test of two proportions: a scale, a null value, a direction and a
 * method. proportion_trial.h sizes a trial by it.
 *
 * To add a method, give it a name, a case in passes() and one in
 * limit_power(). Every design of two proportions can then take it. */

typedef enum {
  PROPORTION_WALD,
  PROPORTION_FARRINGTON_MANNING, /* the score test */
  PROPORTION_MIETTINEN_NURMINEN, /* with the variance times N / (N - 1) */
  PROPORTION_FLEISS,             /* with Yates's continuity correction */
  PROPORTION_CHAN_ZHANG,
  PROPORTION_FISHER,           /* for a null of no difference */
  PROPORTION_MODIFIED_POISSON, /* Wald's test of the log of the ratio */
  PROPORTION_MCNEMAR,          /* pairs, for a null of no difference */
  PROPORTION_MCNEMAR_EXACT
} proportion_method;

extern const char *const proportion_method_names[];

/* Members that are left at zero ask for nothing more. */
typedef struct {
  proportion_method method;
  contrast_scale scale;
  test_direction direction;
  double null;          /* of vaccine minus control, or vaccine over control */
  double level;         /* one-sided */
  double gamma;         /* for Chan-Zhang: see chan_zhang.h */
  bool equivalence;     /* a difference must be shown to be within -null too */
  bool bounds_estimate; /* a ratio's estimate must reach `estimate_bound` */
  double estimate_bound;
  bool at_null_only; /* Chan-Zhang decides by its p-value, not by its limit */
} proportion_test;

bool is_paired_test(proportion_method method);

/* Whether it is an exact test, which holds its level and has no formula. */
bool is_exact_test(proportion_method method);

/* How far two rates are beyond the null in the test's direction. */
double null_excess(const proportion_test *test, arm_rates rates);

/* The test at two whole arm sizes. For pairs, both are their number. */
typedef struct {
  proportion_test test;
  double n_vaccine, n_control;
  double critical; /* what a normal statistic must pass */
  /* For Chan-Zhang: by the count in the arm that is to be shown lower, the
   * fewest in the other arm that succeed. */
  const int *fewest;
} proportion_rule;

double critical_score(const proportion_test *test, double n_total);

/* For any thread, and any test but Chan-Zhang's, whose `fewest` it leaves NULL.
 */
proportion_rule new_proportion_rule(proportion_test test, double n_vaccine,
                                    double n_control);

/* For the main thread, and any test. A region is in scratch memory. */
status find_proportion_rule(proportion_test test, double n_vaccine,
                            double n_control, proportion_rule *rule);

/* The rule's whole Chan-Zhang region, as chan_zhang_region() is asked for it.
 * The arm that is to be shown higher stands for the vaccine. */
region_part whole_region(const proportion_rule *rule);

/* The part of it that holds the counts likely at either pair of rates. */
region_part likely_region(const proportion_rule *rule, arm_rates one,
                          arm_rates other);

/* Gives the rule that region or a part of it, in scratch memory. */
status find_region(region_part part, proportion_rule *rule);

/* Whether these counts succeed. For pairs, they are those who respond only with
 * the vaccine, and only without it. For any thread. */
bool proportion_rejects(const proportion_rule *rule, double x_vaccine,
                        double x_control);

/* The rule of two independent arms for the sums of two_counts.h, whose first
 * count is that of the arm to be shown lower. It refers to `rule`, may take
 * scratch memory, and leaves out the second limit of equivalence. */
count_test proportion_count_test(const proportion_rule *rule, count_law lower,
                                 count_law higher);

/* The chance of success, summed over two independent arms. NaN if a count is
 * beyond COUNT_SD_LIMIT. For the main thread only. */
double proportion_chance(const proportion_rule *rule, double p_vaccine,
                         double p_control);

/* McNemar's decision on the pairs that differ against and in favour of the
 * test's direction, and its chance when a share `discordant` differ. */
bool mcnemar_rejects(const proportion_rule *rule, double against,
                     double in_favour);
double paired_chance(const proportion_rule *rule, double difference,
                     double discordant);

#endif
