#include "core/runtime.h"
#include "monitoring/sequential_normal.h"

/* The inflation factor of a test with equally spaced looks and no futility. */
typedef struct {
  size_t looks;
  double power, alpha, sides;
  spending_curve curve;
  double inflation;
} inflation_question;

static status find_inflation(inflation_question *question) {
  const size_t looks = question->looks;
  double *timing = scratch(looks, sizeof(double));
  for (size_t k = 0; k < looks; k++) {
    timing[k] = (double)(k + 1) / (double)looks;
  }
  normal_test test = {.count = looks,
                      .information = timing,
                      .efficacy = {question->curve, timing},
                      .futility = {.curve.family = SPEND_NOTHING},
                      .two_sided = question->sides == 2,
                      .level = question->alpha / question->sides,
                      .type_two = 1 - question->power,
                      .looks = scratch(looks, sizeof(normal_look))};
  status found = tabulate_classical(&test);
  if (found == STATUS_OK) {
    found = solve_normal_drift(&test);
  }
  question->inflation = normal_inflation(&test);
  return found;
}

static const field inputs[] = {
    {FIELD(inflation_question, looks)},
    {FIELD(inflation_question, power)},
    {FIELD(inflation_question, alpha)},
    {FIELD(inflation_question, sides)},
    {GROUP(inflation_question, curve, spending_curve_fields)},
    {END_OF_FIELDS}};

static const field outputs[] = {{FIELD(inflation_question, inflation)},
                                {END_OF_FIELDS}};

ROW_ROUTINE(inflation_factor, inflation_question, find_inflation, inputs,
            outputs);
