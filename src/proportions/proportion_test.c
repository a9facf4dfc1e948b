#include "proportions/proportion_test.h"

#include "core/runtime.h"
#include "proportions/chan_zhang.h"

#include <Rmath.h>
#include <math.h>

/* The Wald statistic of a log ratio falls back as the lower count x nears 0.
 * It stays near sqrt(x) or more, so from 16 no usual level is affected. */
#define LOG_WALD_TURNS_BELOW 16

/* With a margin it also turns near a risk of 1, where the variance vanishes.
 * Arms up to this size have every table tried. */
#define LOG_WALD_FULL_ARM 1000

/* A region need not judge the counts in a tail this small. */
#define UNJUDGED_TAIL 1e-10

/* An estimate exactly at its bound succeeds, whatever the rounding. */
#define ESTIMATE_TIE 1e-12

const char *const proportion_method_names[] = {
    [PROPORTION_WALD] = "wald",
    [PROPORTION_FARRINGTON_MANNING] = "farrington_manning",
    [PROPORTION_MIETTINEN_NURMINEN] = "miettinen_nurminen",
    [PROPORTION_FLEISS] = "fleiss",
    [PROPORTION_CHAN_ZHANG] = "chan_zhang",
    [PROPORTION_FISHER] = "fisher",
    [PROPORTION_MODIFIED_POISSON] = "modified_poisson",
    [PROPORTION_MCNEMAR] = "mcnemar",
    [PROPORTION_MCNEMAR_EXACT] = "exact",
    NULL};

bool is_paired_test(const proportion_method method) {
  return method == PROPORTION_MCNEMAR || method == PROPORTION_MCNEMAR_EXACT;
}

bool is_exact_test(const proportion_method method) {
  return method == PROPORTION_CHAN_ZHANG || method == PROPORTION_FISHER ||
         method == PROPORTION_MCNEMAR_EXACT;
}

double critical_score(const proportion_test *test, const double n_total) {
  const double z = qnorm(test->level, 0, 1, 0, 0);
  /* A search may try a real size below one in each arm. */
  const double total = fmax(n_total, 2);
  return test->method == PROPORTION_MIETTINEN_NURMINEN
             ? z * sqrt(total / (total - 1))
             : z;
}

proportion_rule new_proportion_rule(const proportion_test test,
                                    const double n_vaccine,
                                    const double n_control) {
  return (proportion_rule){test, n_vaccine, n_control,
                           critical_score(&test, n_vaccine + n_control), NULL};
}

/* The arm that is to be shown higher takes the vaccine's place. */
static response_table higher_first(const proportion_rule *rule,
                                   const double x_vaccine,
                                   const double x_control) {
  return rule->test.direction == DIRECTION_LOWER
             ? (response_table){x_control, rule->n_control, x_vaccine,
                                rule->n_vaccine}
             : (response_table){x_vaccine, rule->n_vaccine, x_control,
                                rule->n_control};
}

region_part whole_region(const proportion_rule *rule) {
  const proportion_test *test = &rule->test;
  const response_table arms = higher_first(rule, 0, 0);
  const int n_lower = (int)fmin(arms.n_control, CHAN_ZHANG_LIMIT + 1);
  return (region_part){.n_vaccine =
                           (int)fmin(arms.n_vaccine, CHAN_ZHANG_LIMIT + 1),
                       .n_control = n_lower,
                       .scale = test->scale,
                       .null = test->direction == DIRECTION_LOWER
                                   ? swap_contrast(test->scale, test->null)
                                   : test->null,
                       .level = test->level,
                       .gamma = test->gamma,
                       .last = n_lower,
                       .least_score = -INFINITY,
                       .at_null_only = test->at_null_only};
}

region_part likely_region(const proportion_rule *rule, const arm_rates one,
                          const arm_rates other) {
  region_part part = whole_region(rule);
  const bool is_lower = rule->test.direction == DIRECTION_LOWER;
  const double a = is_lower ? one.vaccine : one.control;
  const double b = is_lower ? other.vaccine : other.control;
  part.first = (int)qbinom(UNJUDGED_TAIL, part.n_control, fmin(a, b), 1, 0);
  part.last = (int)qbinom(UNJUDGED_TAIL, part.n_control, fmax(a, b), 0, 0);
  if (rule->test.equivalence) {
    /* The other limit is judged by the counts of those who did not respond. */
    part.first = imin2(part.first, part.n_control - part.last);
    part.last = part.n_control - part.first;
  }
  return part;
}

status find_region(const region_part part, proportion_rule *rule) {
  int *fewest = scratch((size_t)part.n_control + 1, sizeof(int));
  rule->fewest = fewest;
  return chan_zhang_region(part, fewest);
}

status find_proportion_rule(const proportion_test test, const double n_vaccine,
                            const double n_control, proportion_rule *rule) {
  *rule = new_proportion_rule(test, n_vaccine, n_control);
  return test.method == PROPORTION_CHAN_ZHANG
             ? find_region(whole_region(rule), rule)
             : STATUS_OK;
}

/* Decisions --------------------------------------------------------------- */

double null_excess(const proportion_test *test, const arm_rates rates) {
  return direction_sign(test->direction) *
         excess_over(rates, test->scale, test->null);
}

static bool score_passes(const proportion_test *test,
                         const response_table *table, const double critical) {
  return test->direction == DIRECTION_LOWER
             ? !score_reaches(table, test->scale, test->null, -critical)
             : score_reaches(table, test->scale, test->null, critical);
}

/* The tests that compare an estimate with its standard error. */
static bool estimate_passes(const proportion_rule *rule,
                            const response_table *table) {
  const proportion_test *test = &rule->test;
  const arm_rates rates = observed_rates(*table);
  const double excess = null_excess(test, rates);
  if (test->method == PROPORTION_WALD) {
    const double variance = excess_variance(
        rates, table->n_vaccine, table->n_control, test->scale, test->null);
    return excess > rule->critical * sqrt(variance);
  }
  if (test->method == PROPORTION_FLEISS) {
    const double corrected =
        excess - (1 / table->n_vaccine + 1 / table->n_control) / 2;
    return corrected > 0 &&
           score_passes(test, table, rule->critical * (excess / corrected));
  }
  /* An arm with no cases leaves the log ratio's statistic undefined, and so
   * does a variance of 0. */
  const double variance = (1 - rates.vaccine) / table->x_vaccine +
                          (1 - rates.control) / table->x_control;
  return excess > 0 && variance > 0 &&
         fabs(log(rates.vaccine / (test->null * rates.control))) >
             rule->critical * sqrt(variance);
}

/* One limit's decision. */
static bool passes(const proportion_rule *rule, const double x_vaccine,
                   const double x_control) {
  const proportion_test *test = &rule->test;
  const response_table table = {x_vaccine, rule->n_vaccine, x_control,
                                rule->n_control};
  if (test->bounds_estimate) {
    const double bound = test->estimate_bound * x_control * rule->n_vaccine;
    if (direction_sign(test->direction) *
            (bound - x_vaccine * rule->n_control) >
        ESTIMATE_TIE * bound) {
      return false;
    }
  }
  const response_table arms = higher_first(rule, x_vaccine, x_control);
  switch (test->method) {
  case PROPORTION_FARRINGTON_MANNING:
  case PROPORTION_MIETTINEN_NURMINEN:
    return score_passes(test, &table, rule->critical);
  case PROPORTION_CHAN_ZHANG:
    return arms.x_vaccine >= rule->fewest[(size_t)arms.x_control];
  case PROPORTION_FISHER:
    return fisher_rejects(arms.x_control, arms.n_control, arms.x_vaccine,
                          arms.n_vaccine, test->level);
  case PROPORTION_MCNEMAR:
  case PROPORTION_MCNEMAR_EXACT:
    return mcnemar_rejects(rule, arms.x_control, arms.x_vaccine);
  default:
    return estimate_passes(rule, &table);
  }
}

/* The other limit of equivalence is this one for those who did not respond. */
bool proportion_rejects(const proportion_rule *rule, const double x_vaccine,
                        const double x_control) {
  return passes(rule, x_vaccine, x_control) &&
         (!rule->test.equivalence || passes(rule, rule->n_vaccine - x_vaccine,
                                            rule->n_control - x_control));
}

/* Sums -------------------------------------------------------------------- */

static double first_limit_passes(const double x_lower, const double x_higher,
                                 const void *context) {
  const proportion_rule *rule = context;
  return rule->test.direction == DIRECTION_LOWER
             ? passes(rule, x_lower, x_higher)
             : passes(rule, x_higher, x_lower);
}

static double only_first_limit_passes(const double x_lower,
                                      const double x_higher, const void *rule) {
  const response_table arms = higher_first(rule, 0, 0);
  return !first_limit_passes(arms.n_control - x_lower,
                             arms.n_vaccine - x_higher, rule) &&
         first_limit_passes(x_lower, x_higher, rule);
}

count_test proportion_count_test(const proportion_rule *rule,
                                 const count_law lower,
                                 const count_law higher) {
  const proportion_test *test = &rule->test;
  const bool is_lower = test->direction == DIRECTION_LOWER;
  const response_table arms = higher_first(rule, 0, 0);
  const double n_lower = arms.n_control;
  if (test->method == PROPORTION_FISHER) {
    const double odds =
        test->estimate_bound * rule->n_vaccine / rule->n_control;
    const fisher_test fisher = {
        n_lower, arms.n_vaccine, test->level,
        test->bounds_estimate ? (is_lower ? odds : 1) / (1 + odds) : 1};
    return fisher_count_test(&fisher, lower, higher);
  }
  count_test made = {.rejects = first_limit_passes, .context = rule};
  const bool has_margin = null_excess(test, (arm_rates){1, 1}) > 0;
  if (test->method == PROPORTION_MODIFIED_POISSON) {
    made.irregular_below = has_margin && n_lower <= LOG_WALD_FULL_ARM
                               ? INFINITY
                               : LOG_WALD_TURNS_BELOW;
  } else if (test->method == PROPORTION_WALD && has_margin) {
    /* Within z^2 / 2 counts of a rate of 0 or 1, the standard error can shrink
     * faster than the estimate moves. */
    const double turn = ceil(rule->critical * rule->critical / 2) + 1;
    made.irregular_below = test->equivalence ? turn : 0;
    made.irregular_from = fmax(n_lower + 1 - turn, 1);
  }
  return made;
}

double proportion_chance(const proportion_rule *rule, const double p_vaccine,
                         const double p_control) {
  const bool is_lower = rule->test.direction == DIRECTION_LOWER;
  const count_law vaccine = binomial_count(rule->n_vaccine, p_vaccine);
  const count_law control = binomial_count(rule->n_control, p_control);
  if (is_too_wide(vaccine) || is_too_wide(control)) {
    return NAN;
  }
  const count_law lower = is_lower ? vaccine : control;
  const count_law higher = is_lower ? control : vaccine;
  const void *mark = scratch_mark();
  count_test test = proportion_count_test(rule, lower, higher);
  double chance = rejection_chance(&test, lower, higher);
  if (rule->test.equivalence) {
    /* Few in the lower arm pass the first limit, and fewer fail the other. */
    test.rejects = only_first_limit_passes;
    chance = fmax(chance - rejection_chance(&test, lower, higher), 0);
  }
  scratch_release(mark);
  return chance;
}
