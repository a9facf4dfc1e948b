#include "core/fields.h"
#include "core/rounding.h"
#include "core/solver.h"

#include <Rmath.h>
#include <math.h>

/* The interval that one arm expects: Clopper and Pearson's for a rate `p`, at
 * the expected count, or else the t interval for a geometric mean. The size or
 * its target is NaN. Clopper and Pearson (1934), Biometrika 26, 404-413. */
typedef struct {
  double p, sd_log, log_base, conf_level, sides, dropout, unevaluable;
  double width_target, fold_target, n_vaccine;
  double lower, upper, width, fold, p_as_narrow, enrol_vaccine;
} one_arm_precision;

/* Sets the interval, and gives the reciprocal of its extent, which rises with
 * the size as a power does. */
static double sharpness(const double size, void *context) {
  one_arm_precision *design = context;
  const double tail = (1 - design->conf_level) / design->sides;
  if (isnan(design->p)) {
    const double reach = qt(tail, size - 1, 0, 0) * design->sd_log *
                         log(design->log_base) / sqrt(size);
    design->fold = exp(reach);
    return 1 / reach;
  }
  const double count = size * design->p;
  const double others = size - count;
  /* A limit is within 1e-200 of the end if its count is this small. */
  const double least = -log10(tail) / 200;
  design->lower = count < least ? 0 : qbeta(tail, count, others + 1, 1, 0);
  design->upper = others < least ? 1 : 1 - qbeta(tail, others, count + 1, 1, 0);
  design->width = design->upper - design->lower;
  return 1 / design->width;
}

/* The chance that the trial's own interval is no wider. A rate's is symmetric
 * about half the size, and widest there; a mean's goes with the estimated SD.
 */
static double chance_as_narrow(const one_arm_precision *design) {
  const double size = design->n_vaccine;
  if (isnan(design->p)) {
    return pchisq(size - 1, size - 1, 1, 0);
  }
  const double rate = fmin(design->p, 1 - design->p);
  const double count = floor(size * rate + 1e-9);
  return fmin(pbinom(count, size, rate, 1, 0) +
                  pbinom(size - count - 1, size, rate, 0, 0),
              1);
}

static status design_precision(one_arm_precision *design) {
  const bool is_mean = isnan(design->p);
  design->lower = design->upper = design->width = design->fold = NAN;
  if (isnan(design->n_vaccine)) {
    const double extent =
        is_mean ? log(design->fold_target) : design->width_target;
    /* The normal interval's size. An exact one is wider by 1 / size. */
    const double z =
        qnorm((1 - design->conf_level) / design->sides, 0, 1, 0, 0);
    const double spread = is_mean ? design->sd_log * log(design->log_base)
                                  : 2 * sqrt(design->p * (1 - design->p));
    const double guess =
        R_pow_di(z * spread / extent, 2) + (is_mean ? 2 : 2 / extent - 2);
    const status found =
        solve_whole_size(sharpness, design, 1 / extent, is_mean ? 2 : 1, 1e9,
                         guess, &design->n_vaccine);
    if (found != STATUS_OK) {
      return found;
    }
  }
  sharpness(design->n_vaccine, design);
  design->p_as_narrow = chance_as_narrow(design);
  design->enrol_vaccine =
      enrolment(design->n_vaccine, design->dropout, design->unevaluable);
  return isinf(design->fold) ? STATUS_UNDEFINED : STATUS_OK;
}

static const field inputs[] = {
    {FIELD(one_arm_precision, p), OR_ELSE(NAN)},
    {FIELD(one_arm_precision, sd_log), OR_ELSE(NAN)},
    {FIELD(one_arm_precision, log_base), OR_ELSE(M_E)},
    {FIELD(one_arm_precision, width_target), OR_ELSE(NAN)},
    {FIELD(one_arm_precision, fold_target), OR_ELSE(NAN)},
    {FIELD(one_arm_precision, n_vaccine), OR_ELSE(NAN)},
    {FIELD(one_arm_precision, conf_level)},
    {FIELD(one_arm_precision, sides)},
    {FIELD(one_arm_precision, dropout), OR_ELSE(0)},
    {FIELD(one_arm_precision, unevaluable), OR_ELSE(0)},
    {END_OF_FIELDS}};

static const field outputs[] = {
    {FIELD(one_arm_precision, n_vaccine)},
    {FIELD(one_arm_precision, lower)},
    {FIELD(one_arm_precision, upper)},
    {FIELD(one_arm_precision, width)},
    {FIELD(one_arm_precision, fold)},
    {FIELD(one_arm_precision, p_as_narrow)},
    {FIELD_AS("n_total", one_arm_precision, n_vaccine)},
    {FIELD(one_arm_precision, enrol_vaccine)},
    {FIELD_AS("enrol_total", one_arm_precision, enrol_vaccine)},
    {END_OF_FIELDS}};

ROW_ROUTINE(precision_one_arm, one_arm_precision, design_precision, inputs,
            outputs);
