#ifndef VAXPOWER_CLUSTER_H
#define VAXPOWER_CLUSTER_H

#include "core/status.h"

#include <stdbool.h>

/* A cluster-randomised trial with equal arms. Of `ve`, `clusters` and
 * `power_target` one is NaN, and is solved for; so is one of `cv` and `icc`,
 * and is unused. Hayes and Bennett (1999), International Journal of
 * Epidemiology 28, 319-326. */
typedef struct {
  double ve, ve0, level;
  double incidence; /* the control arm's risk or rate */
  bool is_risk, matched;
  double cluster_size, cv, icc;
  double clusters, power_target;
  double clusters_unrounded, power, design_effect;
  double events_vaccine, events_control;
} cluster_design;

status design_clusters(cluster_design *design);

#endif
