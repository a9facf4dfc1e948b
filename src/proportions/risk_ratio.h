#ifndef VAXPOWER_RISK_RATIO_H
#define VAXPOWER_RISK_RATIO_H

/* Two risks, observed or assumed, and the sizes of their arms. */
typedef struct {
  double p_vaccine, n_vaccine, p_control, n_control;
} two_risks;

/* The most likely control risk when the ratio is held at `null_ratio`. */
double restricted_control_risk(two_risks risks, double null_ratio);

/* The variance of p_vaccine - null_ratio * p_control, at the risks that are
 * most likely when their ratio is held at `null_ratio`.
 * Farrington and Manning (1990), Statistics in Medicine 9, 1447-1454. */
double restricted_ratio_variance(two_risks risks, double null_ratio);

/* The score statistic: positive if the ratio seems to be above `null_ratio`. */
double ratio_score(two_risks risks, double null_ratio);

#endif
