#ifndef VAXPOWER_CLUSTER_H
#define VAXPOWER_CLUSTER_H

#include <stdbool.h>

/* A cluster-randomised trial. One of `risk` and `rate` is NaN, and so is one of
 * `cv` and `icc`. */
typedef struct {
  double ve, ve0, coverage, level;
  double risk, rate, cv, icc;
  double cluster_size, cv_size;
  double clusters, clusters_control;
  bool matched;
} cluster_trial;

/* An arm's mean risk or rate, and the variance of its clusters' true ones. */
typedef struct {
  double mean, between;
  double within; /* for one person, or one unit of person-time */
} cluster_arm;

/* The control arm is one with an efficacy of 0. */
cluster_arm arm_with_efficacy(const cluster_trial *trial, double ve);

/* The vaccine arm's incidence over the control arm's, under the null. */
double null_cluster_ratio(const cluster_trial *trial);

/* How the t test of cluster summaries behaves, allowing for their skewness and
 * for its degrees of freedom. `kurtosis` is the excess of the arms' difference:
 * the larger it is, the rougher are the other two. */
typedef struct {
  double power, alpha, kurtosis;
} cluster_test;

cluster_test assess_cluster_test(const cluster_trial *trial);

/* The test's figures as the trial is run: simulated where the approximation is
 * in doubt, in `nsim` trials, and NaN if neither will serve. */
typedef struct {
  double power, alpha, nsim;
} cluster_truth;

/* `effort` is the share of the usual trials to run. The stream is fixed, so a
 * trial always has the same figures. For the main thread only. */
cluster_truth find_cluster_truth(const cluster_trial *trial, double effort,
                                 bool with_level);

#endif
