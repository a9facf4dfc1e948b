#include "proportions/proportions.h"

#include "core/runtime.h"
#include "core/solver.h"
#include "proportions/chan_zhang.h"

#include <Rmath.h>
#include <math.h>

/* No limit of a ratio is this far from 1 on the log scale. */
#define LOG_RATIO_REACH 80

/* Miettinen and Nurminen (1985), Statistics in Medicine 4, 213-226. */
static double corrected_score(const proportions_question *question,
                              const double null) {
  const double total = question->table.n_vaccine + question->table.n_control;
  return proportion_score(question->table, question->scale, null) *
         sqrt((total - 1) / total);
}

static double score_at_difference(const double difference, void *context) {
  return corrected_score(context, difference);
}

static double score_at_log_ratio(const double log_ratio, void *context) {
  return corrected_score(context, exp(log_ratio));
}

static status score_lower(proportions_question *question, double *lower) {
  const response_table *table = &question->table;
  const double z = qnorm(question->level, 0, 1, 0, 0);
  if (question->scale == CONTRAST_DIFFERENCE) {
    *lower = -1;
    return table->x_vaccine == 0 && table->x_control == table->n_control
               ? STATUS_OK
               : find_root(score_at_difference, question, z, -1, 1, 0, lower);
  }
  double log_lower = -INFINITY;
  const status found =
      table->x_vaccine == 0
          ? STATUS_OK
          : find_root(score_at_log_ratio, question, z, -LOG_RATIO_REACH,
                      LOG_RATIO_REACH, 1e-15, &log_lower);
  *lower = exp(log_lower);
  return found;
}

/* The lower limit, and the p-value too unless `p_value` is NULL. */
static status analyse_side(proportions_question question, double *lower,
                           double *p_value) {
  if (!question.is_exact) {
    if (p_value) {
      *p_value = pnorm(corrected_score(&question, question.null), 0, 1, 0, 0);
    }
    return score_lower(&question, lower);
  }
  if (fmax(question.table.n_vaccine, question.table.n_control) >
      CHAN_ZHANG_LIMIT) {
    return STATUS_TOO_LARGE;
  }
  const void *mark = scratch_mark();
  chan_zhang_test test =
      new_chan_zhang_test(question.table, question.scale, question.gamma);
  if (p_value) {
    *p_value = chan_zhang_p_value(&test, question.null);
  }
  *lower = chan_zhang_lower(&test, question.level);
  scratch_release(mark);
  return isnan(*lower) ? STATUS_NOT_CONVERGED : STATUS_OK;
}

status compare_proportions(proportions_question question,
                           proportions_result *result) {
  const bool is_ratio = question.scale == CONTRAST_RATIO;
  const double vaccine = question.table.x_vaccine / question.table.n_vaccine;
  const double control = question.table.x_control / question.table.n_control;
  result->estimate = is_ratio ? vaccine / control : vaccine - control;
  status found = analyse_side(question, &result->lower, &result->p_value);
  if (found == STATUS_OK) {
    double swapped = 0;
    question.table = swap_arms(question.table);
    found = analyse_side(question, &swapped, NULL);
    result->upper = is_ratio ? 1 / swapped : 0 - swapped;
  }
  return found;
}
