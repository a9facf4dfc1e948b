/* A quantile of each column of simulated draws, leaving out any NaN: the least
 * draw with that share at or below it. Its Monte Carlo error is half the
 * distance between the draws that lie one binomial standard deviation to either
 * side in rank, or NaN if that is not finite. */
#include "core/fields.h"
#include "core/runtime.h"

#include <R_ext/Utils.h>

typedef struct {
  number_vector draws, value, se;
  size_t nsim; /* the rows of `draws` */
  double probability;
} draw_quantiles;

/* Ranks are from 1, and are asked for in falling order. Only the first `*among`
 * draws are then left to be searched. */
static double ranked_draw(double *draws, const double rank, int *among) {
  const int place = (int)fmin(fmax(ceil(rank - 1e-9), 1), *among);
  if (place == 0) {
    return NAN;
  }
  rPsort(draws, *among, place - 1);
  *among = place;
  return draws[place - 1];
}

static status find_quantiles(draw_quantiles *row) {
  const size_t columns = row->draws.length / row->nsim;
  double *value = scratch(columns, sizeof(double));
  double *se = scratch(columns, sizeof(double));
  double *known = scratch(row->nsim, sizeof(double));
  const double *draw = row->draws.values;
  for (size_t k = 0; k < columns; k++) {
    int count = 0;
    for (size_t i = 0; i < row->nsim; i++, draw++) {
      known[count] = *draw;
      count += !isnan(*draw);
    }
    const double rank = count * row->probability;
    const double spread = sqrt(rank * (1 - row->probability));
    const double above = ranked_draw(known, rank + spread, &count);
    value[k] = ranked_draw(known, rank, &count);
    const double error =
        (above - ranked_draw(known, rank - spread, &count)) / 2;
    se[k] = isfinite(error) ? error : NAN;
  }
  row->value = (number_vector){value, columns};
  row->se = (number_vector){se, columns};
  return STATUS_OK;
}

static const field inputs[] = {{FIELD(draw_quantiles, draws)},
                               {FIELD(draw_quantiles, nsim)},
                               {FIELD(draw_quantiles, probability)},
                               {END_OF_FIELDS}};

static const field outputs[] = {{FIELD(draw_quantiles, value)},
                                {FIELD(draw_quantiles, se)},
                                {END_OF_FIELDS}};

ROW_ROUTINE(draw_quantiles, draw_quantiles, find_quantiles, inputs, outputs);
