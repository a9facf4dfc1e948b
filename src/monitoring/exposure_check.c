#include "core/case_split.h"
#include "core/fields.h"

#include <Rmath.h>
#include <math.h>

/* How far a test is out if it takes the wrong exposure ratios. Under the null,
 * a case is in the vaccine arm with a share s, and the test assumes a share a.
 * Its statistic is then shifted towards success by the sum of a - s over the
 * root of the sum of a (1 - a), and a level's normal quantile with it. */

typedef struct {
  number_vector cases, assumed_ratios, ratios; /* for each group of cases */
  double ve0, level;
  double shift;
  double noise; /* its standard error, were the differences by chance */
  double alpha; /* the type I error of a test at the level */
  double assumed, ratio; /* the single ratios that give the same mean shares */
} exposure_check;

static status check_exposure(exposure_check *check) {
  double events = 0;
  double assumed = 0;
  double actual = 0;
  double variance = 0;
  double squares = 0;
  for (size_t k = 0; k < check->cases.length; k++) {
    const double cases = check->cases.values[k];
    const double ratio = check->ratios.values[k];
    const double a = vaccine_share(check->ve0, check->assumed_ratios.values[k]);
    const double s = isinf(ratio) ? 1 : vaccine_share(check->ve0, ratio);
    events += cases;
    assumed += cases * a;
    actual += cases * s;
    variance += cases * a * (1 - a);
    squares += cases * (a - s) * (a - s);
  }
  check->shift = (assumed - actual) / sqrt(variance);
  check->noise = sqrt(squares / variance);
  check->alpha =
      pnorm(qnorm(check->level, 0, 1, 1, 0) + check->shift, 0, 1, 1, 0);
  check->assumed = assumed / ((events - assumed) * (1 - check->ve0));
  check->ratio = actual / ((events - actual) * (1 - check->ve0));
  return STATUS_OK;
}

static const field inputs[] = {
    {FIELD(exposure_check, cases)},  {FIELD(exposure_check, assumed_ratios)},
    {FIELD(exposure_check, ratios)}, {FIELD(exposure_check, ve0)},
    {FIELD(exposure_check, level)},  {END_OF_FIELDS}};

static const field outputs[] = {
    {FIELD(exposure_check, shift)}, {FIELD(exposure_check, noise)},
    {FIELD(exposure_check, alpha)}, {FIELD(exposure_check, assumed)},
    {FIELD(exposure_check, ratio)}, {END_OF_FIELDS}};

ROW_ROUTINE(check_exposure, exposure_check, check_exposure, inputs, outputs);
