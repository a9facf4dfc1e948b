/* Each hypothesis's power by its single function's engine, and the trial's if
 * they are independent. */
#include "core/rounding.h"
#include "core/runtime.h"
#include "core/two_counts.h"
#include "endpoints/hypotheses.h"

#include <R_ext/Utils.h>

/* The most in an arm, for a row that measures each participant and for one
 * that counts cases. */
#define MEASURED_LIMIT 1e5
#define COUNTED_LIMIT 1e7

/* A true value this close to its null bound is on it. */
#define RESIDUE 1e-10

static const failure hopeless = {"hopeless", NAN};
static const failure out_of_range = {"out_of_range", NAN};

typedef struct {
  evaluable_sizes sizes;
  double minimum, maximum; /* the trial's sizes that this row allows */
  bool can_pass;           /* whether it is rejected once the trial is huge */
  double level, power_alone;
  /* Under the procedure, if no weights pass between independent hypotheses. */
  double power, power_tested;
  /* Of its real test at `level`. The last is NaN for a t test. */
  double power_unconditional, alpha_as_run, alpha_unconditional;
  double events_vaccine, events_control;
} endpoint_powers;

static const field endpoint_fields[] = {
    {FIELD_AS("n_vaccine", endpoint_powers, sizes.vaccine)},
    {FIELD_AS("n_control", endpoint_powers, sizes.control)},
    {FIELD(endpoint_powers, minimum)},
    {FIELD(endpoint_powers, maximum)},
    {FIELD(endpoint_powers, can_pass)},
    {FIELD(endpoint_powers, level)},
    {FIELD(endpoint_powers, power_alone)},
    {FIELD(endpoint_powers, power)},
    {FIELD(endpoint_powers, power_tested)},
    {FIELD(endpoint_powers, power_unconditional)},
    {FIELD(endpoint_powers, alpha_unconditional)},
    {FIELD(endpoint_powers, alpha_as_run)},
    {FIELD(endpoint_powers, events_vaccine)},
    {FIELD(endpoint_powers, events_control)},
    {END_OF_FIELDS}};

typedef struct {
  hypothesis_table table;
  double power_target; /* NaN if the table has a size */
  bool is_exact;       /* if not, a size is only wanted to start a search */
  /* `minimum` and `maximum` are the sizes that every row allows. */
  double n_vaccine, minimum, maximum, power, power_unconditional;
  double alpha_shared; /* the family's error, if the level is shared out */
  double alpha_as_run; /* that, or else the most for the trial's claim */
  double dropout, unevaluable; /* the least losses of any row */
  row_array endpoints;
  /* For the search: */
  double weight;  /* the share of its level that each row has */
  bool is_rough;  /* two proportions go by their formula, whatever the test */
  double *powers; /* by row */
  region_cache cache;
} marginal_powers;

static const field marginal_inputs[] = {
    {GROUP(marginal_powers, table, hypothesis_table_fields)},
    {FIELD(marginal_powers, power_target), OR_ELSE(NAN)},
    {FIELD(marginal_powers, is_exact)},
    {END_OF_FIELDS}};

static const field marginal_outputs[] = {
    {FIELD(marginal_powers, n_vaccine)},
    {FIELD(marginal_powers, minimum)},
    {FIELD(marginal_powers, maximum)},
    {FIELD(marginal_powers, power)},
    {FIELD(marginal_powers, power_unconditional)},
    {FIELD(marginal_powers, alpha_shared)},
    {FIELD(marginal_powers, alpha_as_run)},
    {FIELD(marginal_powers, dropout)},
    {FIELD(marginal_powers, unevaluable)},
    {ROWS(marginal_powers, endpoints, endpoint_powers, endpoint_fields)},
    {END_OF_FIELDS}};

static bool is_beyond_null(const hypothesis_table *table,
                           const hypothesis *row) {
  const gmr_design *means = &row->means;
  const double sign = direction_sign(means->direction);
  if (row->type == TEST_GMR) {
    return sign * log(means->gmr / fmax(means->gmr0, means->min_estimate)) >
           RESIDUE;
  }
  if (row->type == TEST_ONE_ARM) {
    return sign * (row->p - row->p0) > RESIDUE;
  }
  if (row->type == TEST_EFFICACY) {
    return row->ve - fmax(row->ve0, row->least_ve) > RESIDUE;
  }
  if (row->type == TEST_RESPONSE) {
    const double gain = row->response.p_vaccine - row->response.p_control;
    const proportion_test test = seroresponse_test(&row->response);
    return (test.equivalence ? -fabs(gain) : sign * gain) - sign * test.null >
           RESIDUE;
  }
  const double *gmr = lots_of(table, row).lot_gmr.values;
  double lowest = INFINITY;
  double highest = 0;
  for (size_t lot = 0; lot < row->lots; lot++) {
    lowest = fmin(lowest, gmr[lot]);
    highest = fmax(highest, gmr[lot]);
  }
  return log(lowest / highest / means->gmr0) > RESIDUE;
}

static bool rejects_in_the_limit(const size_t index, const double share,
                                 void *context) {
  const hypothesis_table *table = context;
  return share > 0 &&
         is_beyond_null(table, (hypothesis *)table->hypotheses.rows + index);
}

/* Sets the sizes allowed and who can pass, and says if enough can. */
static bool survey_rows(marginal_powers *trial) {
  hypothesis_table *table = &trial->table;
  const procedure *plan = &table->procedure;
  const hypothesis *rows = table->hypotheses.rows;
  endpoint_powers *endpoints = trial->endpoints.rows;
  test_verdict *verdicts = scratch(plan->count, sizeof(test_verdict));
  apply_procedure(plan, (test_oracle){rejects_in_the_limit, table},
                  scratch(procedure_room(plan), sizeof(double)), verdicts);
  trial->maximum = COUNTED_LIMIT;
  for (size_t i = 0; i < plan->count; i++) {
    const double share = evaluable_share(table, rows + i);
    const double limit =
        rows[i].type == TEST_EFFICACY ? COUNTED_LIMIT : MEASURED_LIMIT;
    /* Welch's test needs two controls as well as two vaccinees. */
    const double least = rows[i].means.sd_log_control > 0
                             ? fmax(round_down(table->ratio) + 1, 2)
                             : 2;
    endpoints[i].minimum = round_up(least / share);
    endpoints[i].maximum = round_down(
        round_down(limit * fmin(1 / (double)rows[i].pooled, table->ratio)) /
        share);
    trial->powers[i] = endpoints[i].can_pass = verdicts[i] == REJECTED;
    trial->minimum = fmax(trial->minimum, endpoints[i].minimum);
    trial->maximum = fmin(trial->maximum, endpoints[i].maximum);
  }
  return chance_of_success(plan, trial->powers) > 0;
}

/* The power that a row's single function states. */
static double stated_power(marginal_powers *trial, const hypothesis *row,
                           const evaluable_sizes sizes) {
  if (compares_proportions(row)) {
    const proportion_trial rates = proportions_of(&trial->table, row, sizes);
    return trial->is_rough ? proportion_formula(&rates)
                           : proportion_power(&rates, &trial->cache);
  }
  if (row->type == TEST_GMR) {
    return gmr_power(&row->means, sizes.vaccine, sizes.control);
  }
  if (row->type == TEST_LOTS) {
    const lots_design lots = lots_of(&trial->table, row);
    return lots_power(&lots, sizes.lot);
  }
  const split_test split = split_of(row, sizes);
  if (row->type == TEST_ONE_ARM) {
    return split_power(&split, sizes.vaccine);
  }
  const double risk = (1 - row->ve) * row->risk;
  return risk > 1 + RESIDUE
             ? NAN
             : split_rejection_chance(
                   &split, binomial_count(sizes.vaccine, fmin(risk, 1)),
                   binomial_count(sizes.control, row->risk));
}

/* A row's true type I error: its test's power at the null bound. */
static double true_error(marginal_powers *trial, hypothesis row) {
  const evaluable_sizes sizes = sizes_of(&trial->table, &row, trial->n_vaccine);
  if (compares_proportions(&row)) {
    const proportion_trial rates = proportions_of(&trial->table, &row, sizes);
    return summed_alpha(&rates, &trial->cache);
  }
  const bool is_plain =
      !(row.means.sd_log_control + row.means.min_estimate > 0);
  if (row.type == TEST_LOTS || (row.type == TEST_GMR && is_plain)) {
    return level_of(&row);
  }
  row.means.gmr = row.means.gmr0;
  row.p = row.p0;
  row.ve = row.ve0;
  return stated_power(trial, &row, sizes);
}

static double power_at_size(const double n_vaccine, void *context) {
  marginal_powers *trial = context;
  const hypothesis_table *table = &trial->table;
  for (size_t i = 0; i < table->hypotheses.count; i++) {
    const hypothesis row = weighted_row(table, i, trial->weight);
    trial->powers[i] =
        stated_power(trial, &row, sizes_of(table, &row, n_vaccine));
  }
  poll_interrupt();
  return chance_of_success(&table->procedure, trial->powers);
}

/* Whether any row states a power that is saw-toothed, and if so how many sizes
 * may lie between two of its peaks. One arm's critical count steps up once in
 * every 1 / p0, or 1 / (1 - p0). */
static double tooth_width(const hypothesis_table *table, const double size) {
  const hypothesis *rows = table->hypotheses.rows;
  const double usual = 10 + ceil(sqrt(size));
  double width = 0;
  for (size_t i = 0; i < table->hypotheses.count; i++) {
    const hypothesis *row = rows + i;
    if (row->type == TEST_ONE_ARM) {
      const double step =
          1 / fmin(row->p0, 1 - row->p0) / evaluable_share(table, row);
      width = fmax(width, usual + ceil(2 * step));
    } else if (compares_proportions(row) &&
               (row->response.sizing == SIZING_AS_RUN ||
                is_exact_test(row->response.method))) {
      width = fmax(width, usual);
    }
  }
  return width;
}

/* A rough size comes first. It treats a procedure that passes weights as if
 * they had all arrived, and may err high, so it has twice the room. A
 * saw-toothed power is then followed down, until a whole tooth falls short. */
static status solve_trial_size(marginal_powers *trial) {
  const procedure *plan = &trial->table.procedure;
  const double target = trial->power_target;
  const double least = trial->minimum;
  double *size = &trial->n_vaccine;
  trial->is_rough = true;
  if (passes_weights(plan)) {
    trial->weight = 1 / (double)(plan->count - plan->required + 1);
  }
  status found = solve_whole_size(power_at_size, trial, target, least,
                                  trial->maximum * (trial->is_exact ? 1 : 2),
                                  100 * least, size);
  if (found != STATUS_OK || !trial->is_exact ||
      tooth_width(&trial->table, *size) == 0) {
    return found;
  }
  trial->is_rough = false;
  found = solve_whole_size(power_at_size, trial, target, least, trial->maximum,
                           *size, size);
  /* Sizes from `tried` up to the least that is known to reach it fall short. */
  for (double tried = *size;
       found == STATUS_OK &&
       tried > fmax(*size - tooth_width(&trial->table, *size), least);) {
    tried--;
    *size = reaches(power_at_size(tried, trial), target) ? tried : *size;
  }
  return found;
}

/* An approximate test may hold the whole level and yet exceed a small share of
 * it. If the level is cut into so many equal parts, this sums the greatest so
 * many of the tests' errors. */
static double shared_error(marginal_powers *trial) {
  const hypothesis_table *table = &trial->table;
  const procedure *plan = &table->procedure;
  const double weight =
      passes_weights(plan) ? 1 / (double)plan->count : trial->weight;
  double *errors = scratch(plan->count, sizeof(double));
  for (size_t i = 0; i < plan->count && weight < 1; i++) {
    const hypothesis row = weighted_row(table, i, weight);
    const bool is_approximate =
        row.means.sd_log_control > 0 ||
        (compares_proportions(&row) && !is_exact_test(row.response.method));
    errors[i] = is_approximate ? true_error(trial, row) : level_of(&row);
  }
  R_rsort(errors, (int)plan->count);
  double sum = 0;
  for (size_t i = 1; i <= (size_t)round(1 / weight); i++) {
    sum += errors[plan->count - i];
  }
  return weight < 1 ? sum : NAN;
}

static status describe_rows(marginal_powers *trial) {
  const hypothesis_table *table = &trial->table;
  const procedure *plan = &table->procedure;
  endpoint_powers *endpoints = trial->endpoints.rows;
  double *true_powers = scratch(plan->count, sizeof(double));
  double greatest = 0;
  for (size_t i = 0; i < plan->count; i++) {
    const hypothesis row = weighted_row(table, i, trial->weight);
    endpoint_powers *own = endpoints + i;
    own->sizes = sizes_of(table, &row, trial->n_vaccine);
    own->level = level_of(&row);
    own->alpha_as_run = true_error(trial, row);
    own->alpha_unconditional =
        row.type == TEST_GMR || row.type == TEST_LOTS ? NAN : own->alpha_as_run;
    greatest = fmax(greatest, own->alpha_as_run);
    own->power_alone = stated_power(trial, &row, own->sizes);
    if (isnan(own->power_alone)) {
      return STATUS_UNDEFINED;
    }
    true_powers[i] = trial->powers[i] = own->power_alone;
    if (compares_proportions(&row)) {
      const proportion_trial rates = proportions_of(table, &row, own->sizes);
      true_powers[i] = summed_power(&rates, &trial->cache);
    }
    own->power_unconditional = true_powers[i];
    own->power_tested =
        i > 0 && plan->kind == PROCEDURE_HIERARCHY ? own[-1].power : 1;
    own->power = own->power_tested * own->power_alone;
    own->events_vaccine = own->sizes.vaccine * (1 - row.ve) * row.risk;
    own->events_control = own->sizes.control * row.risk;
    poll_interrupt();
  }
  trial->alpha_shared = shared_error(trial);
  trial->alpha_as_run =
      isnan(trial->alpha_shared)
          ? fmin(greatest *
                     (plan->kind == PROCEDURE_ALL ? error_multiple(plan) : 1),
                 1)
          : trial->alpha_shared;
  trial->power = chance_of_success(plan, trial->powers);
  trial->power_unconditional = chance_of_success(plan, true_powers);
  return STATUS_OK;
}

static status solve_trial(marginal_powers *trial) {
  const hypothesis_table *table = &trial->table;
  const size_t count = table->hypotheses.count;
  const hypothesis *best = best_retained(table);
  trial->dropout = best->means.dropout;
  trial->unevaluable = best->means.unevaluable;
  trial->endpoints =
      (row_array){scratch(count, sizeof(endpoint_powers)), count};
  trial->powers = scratch(count, sizeof(double));
  trial->weight = greatest_weight(&table->procedure);
  const bool can_succeed = survey_rows(trial);
  const bool is_sized = table->sizes.length > 0;
  trial->n_vaccine = is_sized ? table->sizes.values[0] : trial->minimum;
  if (trial->n_vaccine < trial->minimum || trial->n_vaccine > trial->maximum) {
    return &out_of_range;
  }
  if (is_sized) {
    return describe_rows(trial);
  }
  return can_succeed ? solve_trial_size(trial) : &hopeless;
}

ROW_ROUTINE(marginal_powers, marginal_powers, solve_trial, marginal_inputs,
            marginal_outputs);
