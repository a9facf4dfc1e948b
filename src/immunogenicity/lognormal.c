#include "core/fields.h"

#include <Rmath.h>
#include <math.h>

/* The share of a lognormal model that an assay reports at or above a threshold.
 * All but the moments are on the original scale, and NaN if there is none. */
typedef struct {
  double mean, variance, threshold;
  double lloq, below, uloq, dilution, anchor;
  double share;
} reported_share;

/* Forgives the rounding of a threshold that lies on the series. */
#define STEP_RESIDUE 1e-9

static status find_reported_share(reported_share *row) {
  double least = row->threshold; /* the least true result that is so reported */
  if (!isnan(row->dilution)) {
    const double steps = log(least / row->anchor) / log(row->dilution);
    least = row->anchor * pow(row->dilution, ceil(steps - STEP_RESIDUE));
  }
  least = fmin(fmax(least, row->lloq), row->uloq);
  row->share = plnorm(least, row->mean, sqrt(row->variance), 0, 0);
  if (row->threshold <= row->below || row->threshold > row->uloq) {
    row->share = row->threshold <= row->below;
  }
  return STATUS_OK;
}

static const field share_inputs[] = {
    {FIELD(reported_share, mean)},
    {FIELD(reported_share, variance)},
    {FIELD(reported_share, threshold)},
    {FIELD(reported_share, lloq), OR_ELSE(NAN)},
    {FIELD(reported_share, below), OR_ELSE(NAN)},
    {FIELD(reported_share, uloq), OR_ELSE(NAN)},
    {FIELD(reported_share, dilution), OR_ELSE(NAN)},
    {FIELD(reported_share, anchor), OR_ELSE(NAN)},
    {END_OF_FIELDS}};

static const field share_outputs[] = {{FIELD(reported_share, share)},
                                      {END_OF_FIELDS}};

ROW_ROUTINE(reported_share, reported_share, find_reported_share, share_inputs,
            share_outputs);
