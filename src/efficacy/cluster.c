#include "efficacy/cluster.h"

#include "core/rounding.h"
#include "core/solver.h"

#include <Rmath.h>
#include <math.h>

/* The variance of one cluster's observed risk or rate. */
static double cluster_variance(const cluster_design *design,
                               const double incidence) {
  const double within =
      incidence * (design->is_risk ? 1 - incidence : 1) / design->cluster_size;
  return isnan(design->icc)
             ? within + design->cv * design->cv * incidence * incidence
             : within * (1 + (design->cluster_size - 1) * design->icc);
}

/* Of the vaccine arm's incidence less 1 - ve0 times the control arm's. */
static double contrast_variance(const cluster_design *design) {
  const double null_ratio = 1 - design->ve0;
  return cluster_variance(design, (1 - design->ve) * design->incidence) +
         null_ratio * null_ratio * cluster_variance(design, design->incidence);
}

/* These clusters stand for the degrees of freedom that a t test spends. */
static double spare_clusters(const cluster_design *design) {
  return design->matched ? 2 : 1;
}

static double power_of_working(const double working_clusters, void *context) {
  const cluster_design *design = context;
  const double effect = (design->ve - design->ve0) * design->incidence;
  return pnorm(effect * sqrt(working_clusters / contrast_variance(design)),
               qnorm(design->level, 0, 1, 0, 0), 1, 1, 0);
}

static double power_at_efficacy(const double ve, void *context) {
  cluster_design design = *(const cluster_design *)context;
  design.ve = ve;
  return power_of_working(design.clusters - spare_clusters(&design), &design);
}

status design_clusters(cluster_design *design) {
  status found = STATUS_OK;
  design->clusters_unrounded = design->clusters;
  if (isnan(design->ve)) {
    found = solve_effect(power_at_efficacy, design, design->power_target,
                         design->ve0, 1, &design->ve);
  } else if (isnan(design->clusters)) {
    double working = NAN;
    found = solve_size(power_of_working, design, design->power_target, 1e-6, 10,
                       &working);
    design->clusters_unrounded = working + spare_clusters(design);
    design->clusters = round_up(design->clusters_unrounded);
  }
  if (found != STATUS_OK) {
    return found;
  }
  design->power = power_at_efficacy(design->ve, design);
  cluster_design unclustered = *design;
  unclustered.icc = 0;
  design->design_effect =
      contrast_variance(design) / contrast_variance(&unclustered);
  const double exposure = design->clusters * design->cluster_size;
  design->events_control = exposure * design->incidence;
  design->events_vaccine = design->events_control * (1 - design->ve);
  if (exposure > SIZE_LIMIT) {
    return STATUS_TOO_LARGE;
  }
  return isfinite(design->power + design->design_effect) ? STATUS_OK
                                                         : STATUS_UNDEFINED;
}
