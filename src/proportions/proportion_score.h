#ifndef VAXPOWER_PROPORTION_SCORE_H
#define VAXPOWER_PROPORTION_SCORE_H

#include <stdbool.h>

/* Score statistics for two proportions, on either scale. */

typedef enum { CONTRAST_DIFFERENCE, CONTRAST_RATIO } contrast_scale;

/* Responders, observed or expected, and the sizes of their arms. */
typedef struct {
  double x_vaccine, n_vaccine, x_control, n_control;
} response_table;

response_table swap_arms(response_table table);

/* A contrast with the arms swapped. */
double swap_contrast(contrast_scale scale, double contrast);

typedef struct {
  double vaccine, control;
} arm_rates;

arm_rates observed_rates(response_table table);

/* The score's numerator, vaccine - control - null or vaccine - null * control,
 * and its variance at these proportions and arm sizes. */
double excess_over(arm_rates rates, contrast_scale scale, double null);
double excess_variance(arm_rates rates, double n_vaccine, double n_control,
                       contrast_scale scale, double null);

/* The most likely proportions at `null`, and that variance at them.
 * Farrington and Manning (1990), Statistics in Medicine 9, 1447-1454. */
arm_rates restricted_rates(response_table table, contrast_scale scale,
                           double null);
double restricted_variance(response_table table, contrast_scale scale,
                           double null);

/* Positive if the contrast seems to be above `null`, and 0 where it would be
 * 0 / 0. It rises with x_vaccine, and falls with x_control and with `null`. */
double proportion_score(response_table table, contrast_scale scale,
                        double null);

/* Whether the score is at least `score`: quicker than finding it. The two may
 * disagree by rounding, so a loop must not need them to agree exactly. */
bool score_reaches(const response_table *table, contrast_scale scale,
                   double null, double score);

#endif
