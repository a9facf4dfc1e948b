#include "core/case_table.h"

#include "core/case_split.h"
#include "core/convolution.h"
#include "core/runtime.h"
#include "core/solver.h"

#include <math.h>

/* Every estimate lies within this distance of 0 on the log scale. */
#define LOG_RATIO_RANGE 60.0

/* Chances below this share of the smallest tail wanted are dropped. */
#define NEGLIGIBLE_SHARE 1e-17
#define SMALLEST_TAIL 1e-280

case_counts table_totals(const case_table table) {
  case_counts totals = {0, 0, table.strata[0].exposure_ratio};
  for (size_t k = table.count; k-- > 0;) {
    const case_counts stratum = table.strata[k];
    totals.cases_vaccine += stratum.cases_vaccine;
    totals.cases_control += stratum.cases_control;
    if (cases_in(stratum) > 0) {
      totals.exposure_ratio = stratum.exposure_ratio;
    }
  }
  return totals;
}

bool has_one_ratio(const case_table table) {
  double first = NAN;
  for (size_t k = 0; k < table.count; k++) {
    if (cases_in(table.strata[k]) > 0) {
      if (isnan(first)) {
        first = table.strata[k].exposure_ratio;
      } else if (fabs(table.strata[k].exposure_ratio / first - 1) > 1e-13) {
        return false;
      }
    }
  }
  return true;
}

double expected_split(const case_table table, const double log_ratio) {
  const double inverse = exp(-log_ratio);
  double sum = 0;
  for (size_t k = 0; k < table.count; k++) {
    const case_counts stratum = table.strata[k];
    if (cases_in(stratum) > 0) {
      sum += cases_in(stratum) / (1 + inverse / stratum.exposure_ratio);
    }
  }
  return sum;
}

case_counts pooled_counts(const case_table table, const double ve) {
  case_counts totals = table_totals(table);
  if (!has_one_ratio(table)) {
    const double mean = expected_split(table, log1p(-ve));
    totals.exposure_ratio = mean / ((cases_in(totals) - mean) * (1 - ve));
  }
  return totals;
}

static double mean_at(const double log_ratio, void *table) {
  return expected_split(*(const case_table *)table, log_ratio);
}

static double log_ratio_for(case_table table, const double mean) {
  double log_ratio = NAN;
  find_root(mean_at, &table, mean, -LOG_RATIO_RANGE, LOG_RATIO_RANGE, 1e-13,
            &log_ratio);
  return log_ratio;
}

double efficacy_at_split(const case_table table, const double cases) {
  const case_counts totals = table_totals(table);
  const double controls = cases_in(totals) - cases;
  return cases > 0 && controls > 0 && !has_one_ratio(table)
             ? -expm1(log_ratio_for(table, cases))
             : 1 - cases / (controls * totals.exposure_ratio);
}

double table_efficacy(const case_table table) {
  return efficacy_at_split(table, table_totals(table).cases_vaccine);
}

/* By halves, so that the time hardly depends on the number of strata. */
/* NOLINTNEXTLINE(misc-no-recursion) */
static split_chances sum_of_strata(const case_table table,
                                   const double rate_ratio,
                                   const double negligible) {
  if (has_one_ratio(table)) {
    const case_counts totals = table_totals(table);
    const int trials = (int)cases_in(totals);
    double *chance = scratch((size_t)trials + 1, sizeof(double));
    const count_range kept = fill_binomial(
        chance, trials, totals.exposure_ratio * rate_ratio, negligible);
    return (split_chances){.first = kept.low,
                           .size = kept.high - kept.low + 1,
                           .chance = chance + kept.low};
  }
  const size_t half = table.count / 2;
  const split_chances left =
      sum_of_strata((case_table){table.strata, half}, rate_ratio, negligible);
  const split_chances right =
      sum_of_strata((case_table){table.strata + half, table.count - half},
                    rate_ratio, negligible);
  int start = 0;
  int end = left.size + right.size - 1;
  double *chance = scratch((size_t)end, sizeof(double));
  convolve(chance, left.chance, left.size, right.chance, right.size);
  while (chance[start] < negligible) {
    start++;
  }
  while (chance[end - 1] < negligible) {
    end--;
  }
  poll_interrupt();
  return (split_chances){.first = left.first + right.first + start,
                         .size = end - start,
                         .chance = chance + start};
}

split_chances split_chances_at(const case_table table, const double log_ratio,
                               const double level) {
  const double least = level > 0 ? fmax(fmin(level, 1), SMALLEST_TAIL) : 1;
  split_chances split =
      sum_of_strata(table, exp(log_ratio), NEGLIGIBLE_SHARE * least);
  split.table = table;
  split.log_ratio = log_ratio;
  return split;
}

/* If one arm has all the cases, half a case keeps the centre finite. */
split_chances centred_split_chances(const case_table table) {
  const case_counts totals = table_totals(table);
  const double mean =
      fmin(fmax(totals.cases_vaccine, 0.5), cases_in(totals) - 0.5);
  return split_chances_at(table, log_ratio_for(table, mean), 1e-3);
}

/* K(t) - K(s), for t = s + shift. */
static double log_scale(const split_chances *split, const double shift) {
  const double rate_ratio = exp(split->log_ratio);
  const double factor = exp(shift);
  double sum = 0;
  for (size_t k = 0; k < split->table.count; k++) {
    const case_counts stratum = split->table.strata[k];
    const double odds = stratum.exposure_ratio * rate_ratio;
    if (cases_in(stratum) > 0) {
      sum += cases_in(stratum) * log((1 + odds * factor) / (1 + odds));
    }
  }
  return sum;
}

/* The tail that reweighting shrinks is summed, so it keeps its digits. */
double split_chance(const split_chances *split, const double log_ratio,
                    const double cases, const bool at_most) {
  const double shift = log_ratio - split->log_ratio;
  const double scale = shift == 0 ? 0 : log_scale(split, shift);
  const bool lower = shift == 0 ? at_most : shift > 0;
  double tail = 0;
  for (int i = 0; i < split->size; i++) {
    const double count = split->first + i;
    if ((count <= cases) == lower) {
      tail += split->chance[i] * (shift == 0 ? 1 : exp(shift * count - scale));
    }
  }
  tail = fmin(tail, 1);
  return at_most == lower ? tail : 1 - tail;
}

double table_p_value(const case_table table, const double ve0) {
  const case_counts totals = table_totals(table);
  if (totals.cases_control == 0 || has_one_ratio(table)) {
    return split_tail(totals.cases_vaccine, cases_in(totals),
                      vaccine_share(ve0, totals.exposure_ratio), true);
  }
  const void *mark = scratch_mark();
  const split_chances split = centred_split_chances(table);
  const double p_value =
      split_chance(&split, log1p(-ve0), totals.cases_vaccine, true);
  scratch_release(mark);
  return p_value;
}

double critical_count(const split_chances *split, const double level,
                      const bool lower) {
  double count = lower ? -1 : cases_in(table_totals(split->table)) + 1;
  double tail = 0;
  for (int step = 0; step < split->size && level > 0; step++) {
    const int i = lower ? step : split->size - 1 - step;
    tail += split->chance[i];
    if (!within_level(tail, level)) {
      break;
    }
    count = split->first + i;
  }
  return count;
}
