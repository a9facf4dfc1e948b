#ifndef VAXPOWER_PLANNED_TEST_H
#define VAXPOWER_PLANNED_TEST_H

#include "core/case_split.h"
#include "endpoints/participants.h"
#include "endpoints/procedure.h"
#include "proportions/proportion_test.h"

/* One hypothesis's real test at one size, ready to judge simulated studies. */

typedef enum {
  TEST_GMR,
  TEST_RESPONSE,
  TEST_LOTS,
  TEST_EFFICACY,
  TEST_ONE_ARM,
  TEST_SKIPPED /* never rejects */
} test_kind;

typedef struct {
  size_t parent; /* the test whose cases include its own, or else itself */
  size_t depth;  /* how many others' cases include them */
  size_t same_controls; /* the first test that counts its controls' cases */
} case_nesting;

typedef struct {
  test_kind kind;
  double level; /* the greatest at which it is tested, one-sided */
  test_direction direction;
  /* Its totals are in `groups` slots from this one: the vaccine arm and any
   * control, or each lot. An efficacy test's responders are its cases. Pairs
   * have a slot for those who respond only with the vaccine, and one for all
   * but those who respond only without it. */
  size_t slot, groups;
  double size[ARM_COUNT]; /* of the first group, and of each other */

  /* A t test. The rule's standard error is unused: each study has its own. */
  t_rule rule;
  double scale;         /* the natural logs in one simulated unit */
  double control_scale; /* the same in the controls, for Welch's; else 0 */
  double log_means[LOTS_LIMIT]; /* each group's true mean */

  /* A test of two proportions, or NULL. Chan and Zhang's has a region for each
   * share of the level that it may be given, and the others have one. */
  const proportion_rule *regions;
  size_t region_count;

  /* The exact binomial test, of a case split or of one arm's failures. */
  split_test split;

  /* The cases of an efficacy endpoint. */
  double risk[ARM_COUNT];
  case_nesting nesting;
} planned_test;

/* Whether the test rejects at a share of its level. `p_value` must start as
 * NaN, and keeps what is worked out for one study. For any thread. */
bool test_rejects(const planned_test *test, const result_totals *slots,
                  double share, double *p_value);

/* Chan-Zhang regions are slow to find, and each block of replicates needs them.
 * So a first pass finds them, and R gives them back to every block, which asks
 * for the same regions in the same order. */
typedef struct {
  number_vector given; /* empty in the first pass */
  size_t length;       /* of those asked for so far */
  struct region_set *newest;
} region_store;

/* These are for the main thread. The first sets a test's `regions`. */
status plan_proportions(planned_test *test, proportion_test rule,
                        number_vector shares, region_store *store);
number_vector stored_regions(const region_store *store);

#endif
