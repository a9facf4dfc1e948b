#ifndef VAXPOWER_PROPORTIONS_H
#define VAXPOWER_PROPORTIONS_H

#include "core/status.h"
#include "proportions/proportion_score.h"

/* The analysis of one two-by-two table. */
typedef struct {
  response_table table;
  contrast_scale scale;
  bool is_exact;             /* Chan-Zhang, or else Miettinen-Nurminen */
  double level, null, gamma; /* the level is one-sided */
} proportions_question;

/* The estimate is NaN for a ratio of 0 / 0. */
typedef struct {
  double estimate, lower, upper, p_value;
} proportions_result;

status compare_proportions(proportions_question question,
                           proportions_result *result);

#endif
