#ifndef VAXPOWER_GMR_H
#define VAXPOWER_GMR_H

#include "core/status.h"

/* Designs that compare geometric means by t intervals on the log scale. In each
 * one input is NaN, and is solved for. `sd` is of natural logs, and `level` is
 * one-sided. For the main thread only. */

typedef struct {
  double sd, gmr, gmr0, n_vaccine, ratio, level, power_target;
  double power, n_unrounded;
} gmr_design;

status design_gmr(gmr_design *design);

#define LOTS_LIMIT 20
#define LOT_SIZE_LIMIT 1e9

/* Every pair of lots must have its interval between gmr0 and 1 / gmr0. */
typedef struct {
  double sd, gmr0, n_lot, level, power_target;
  int lots;
  const double *lot_gmr; /* one for each lot, or NULL if they are equal */
  double power, power_pair, gmr_max;
} lots_design;

status design_lots(lots_design *design);

#endif
