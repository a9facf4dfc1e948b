#include "core/rounding.h"
#include "core/runtime.h"
#include "core/two_counts.h"
#include "endpoints/hypotheses.h"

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
  /* Summed over both arms' counts, at `level`; NaN for a t test. */
  double power_unconditional, alpha_unconditional;
  double events_vaccine, events_control;
} endpoint_outlook;

static const field endpoint_fields[] = {
    {FIELD_AS("n_vaccine", endpoint_outlook, sizes.vaccine)},
    {FIELD_AS("n_control", endpoint_outlook, sizes.control)},
    {FIELD(endpoint_outlook, minimum)},
    {FIELD(endpoint_outlook, maximum)},
    {FIELD(endpoint_outlook, can_pass)},
    {FIELD(endpoint_outlook, level)},
    {FIELD(endpoint_outlook, power_alone)},
    {FIELD(endpoint_outlook, power)},
    {FIELD(endpoint_outlook, power_tested)},
    {FIELD(endpoint_outlook, power_unconditional)},
    {FIELD(endpoint_outlook, alpha_unconditional)},
    {FIELD(endpoint_outlook, events_vaccine)},
    {FIELD(endpoint_outlook, events_control)},
    {END_OF_FIELDS}};

const field outlook_inputs[] = {
    {GROUP(hypothesis_outlook, table, hypothesis_table_fields)},
    {FIELD(hypothesis_outlook, power_target), OR_ELSE(NAN)},
    {FIELD(hypothesis_outlook, is_exact)},
    {END_OF_FIELDS}};

const field outlook_outputs[] = {
    {FIELD(hypothesis_outlook, status)},
    {FIELD(hypothesis_outlook, n_vaccine)},
    {FIELD(hypothesis_outlook, minimum)},
    {FIELD(hypothesis_outlook, maximum)},
    {FIELD(hypothesis_outlook, power)},
    {FIELD(hypothesis_outlook, power_unconditional)},
    {FIELD(hypothesis_outlook, alpha_shared)},
    {FIELD(hypothesis_outlook, dropout)},
    {FIELD(hypothesis_outlook, unevaluable)},
    {ROWS(hypothesis_outlook, endpoints, endpoint_outlook, endpoint_fields)},
    {END_OF_FIELDS}};

static bool is_beyond_null(const hypothesis_table *table,
                           const hypothesis *row) {
  const gmr_design *means = &row->means;
  if (row->type == TEST_GMR) {
    return log(means->gmr / fmax(means->gmr0, means->min_estimate)) > RESIDUE;
  }
  if (row->type == TEST_EFFICACY) {
    return row->ve - fmax(row->ve0, row->least_ve) > RESIDUE;
  }
  if (row->type == TEST_RESPONSE) {
    const double gain = row->response.p_vaccine - row->response.p_control;
    const difference_test test = seroresponse_test(&row->response);
    return (test.equivalence ? -fabs(gain) : gain) - test.null > RESIDUE;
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
static bool survey_rows(hypothesis_outlook *outlook) {
  hypothesis_table *table = &outlook->table;
  const procedure *plan = &table->procedure;
  const hypothesis *rows = table->hypotheses.rows;
  endpoint_outlook *endpoints = outlook->endpoints.rows;
  verdict *verdicts = scratch(plan->count, sizeof(verdict));
  apply_procedure(plan, (test_oracle){rejects_in_the_limit, table},
                  scratch(procedure_room(plan), sizeof(double)), verdicts);
  size_t passes = 0;
  outlook->minimum = 0;
  outlook->maximum = COUNTED_LIMIT;
  for (size_t i = 0; i < plan->count; i++) {
    const double share = evaluable_share(table, rows + i);
    const double limit =
        rows[i].type == TEST_EFFICACY ? COUNTED_LIMIT : MEASURED_LIMIT;
    endpoints[i].minimum = round_up(2 / share);
    endpoints[i].maximum = round_down(
        round_down(limit * fmin(1 / (double)rows[i].pooled, table->ratio)) /
        share);
    endpoints[i].can_pass = verdicts[i] == REJECTED;
    passes += endpoints[i].can_pass;
    outlook->minimum = fmax(outlook->minimum, endpoints[i].minimum);
    outlook->maximum = fmin(outlook->maximum, endpoints[i].maximum);
  }
  return passes >= plan->required;
}

static double efficacy_chance(const hypothesis *row,
                              const evaluable_sizes sizes, const double ve) {
  const split_test split = split_of(row, sizes);
  const double risk = (1 - ve) * row->risk;
  return risk > 1 + RESIDUE
             ? NAN
             : split_rejection_chance(
                   &split, binomial_count(sizes.vaccine, fmin(risk, 1)),
                   binomial_count(sizes.control, row->risk));
}

/* The power that the row's single function states, and that of its real test.
 */
typedef struct {
  double stated, summed, alpha;
} row_power;

typedef struct {
  hypothesis_outlook *outlook;
  double weight;
  bool is_rough; /* a score test stands in for Chan and Zhang's */
  bool wants_sums;
  region_cache cache;
  double *stated, *summed;
} power_search;

static row_power power_of(power_search *search, const size_t index,
                          const double weight, const double n_vaccine) {
  const hypothesis_table *table = &search->outlook->table;
  hypothesis row = weighted_row(table, index, weight);
  const evaluable_sizes sizes = sizes_of(table, &row, n_vaccine);
  if (row.type == TEST_RESPONSE) {
    seroresponse_design *design = &row.response;
    design->n_vaccine = sizes.vaccine;
    design->ratio = table->ratio * (double)row.pooled;
    if (search->is_rough && design->method == DIFFERENCE_CHAN_ZHANG) {
      design->method = DIFFERENCE_FARRINGTON_MANNING;
    }
    if (!search->wants_sums) {
      return (row_power){seroresponse_power(design, &search->cache), NAN, NAN};
    }
    (void)design_seroresponse(design, &search->cache);
    return (row_power){design->power, design->power_unconditional,
                       design->alpha_unconditional};
  }
  double power = NAN;
  if (row.type == TEST_GMR) {
    power = gmr_power(&row.means, sizes.vaccine, sizes.control);
  } else if (row.type == TEST_LOTS) {
    const lots_design lots = lots_of(table, &row);
    power = lots_power(&lots, sizes.lot);
  } else {
    power = efficacy_chance(&row, sizes, row.ve);
  }
  return (row_power){power, power, NAN};
}

static double chance_of_success(const procedure *plan, const double *powers) {
  const bool in_order = plan->kind == PROCEDURE_HIERARCHY;
  return chance_of_enough(powers, in_order ? plan->required : plan->count,
                          plan->required);
}

static double power_at_size(const double n_vaccine, void *context) {
  power_search *search = context;
  const procedure *plan = &search->outlook->table.procedure;
  for (size_t i = 0; i < plan->count; i++) {
    search->stated[i] = power_of(search, i, search->weight, n_vaccine).stated;
  }
  poll_interrupt();
  return chance_of_success(plan, search->stated);
}

static bool has_exact_response(const hypothesis_table *table) {
  const hypothesis *rows = table->hypotheses.rows;
  bool found = false;
  for (size_t i = 0; i < table->hypotheses.count; i++) {
    found = found || (rows[i].type == TEST_RESPONSE &&
                      rows[i].response.method == DIFFERENCE_CHAN_ZHANG);
  }
  return found;
}

/* A rough size comes first. It treats a procedure that passes weights as if
 * they had all arrived, and may err high, so it has twice the room. */
static status solve_trial_size(power_search search) {
  hypothesis_outlook *outlook = search.outlook;
  const procedure *plan = &outlook->table.procedure;
  const double target = outlook->power_target;
  const double least = outlook->minimum;
  double *size = &outlook->n_vaccine;
  search.is_rough = true;
  if (passes_weights(plan)) {
    search.weight = 1 / (double)(plan->count - plan->required + 1);
  }
  status found = solve_whole_size(
      power_at_size, &search, target, least,
      outlook->maximum * (outlook->is_exact ? 1 : 2), 100 * least, size);
  if (found != STATUS_OK || !outlook->is_exact ||
      !has_exact_response(&outlook->table)) {
    return found;
  }
  search.is_rough = false;
  found = solve_whole_size(power_at_size, &search, target, least,
                           outlook->maximum, *size, size);
  /* An exact test's power is saw-toothed, and a tooth is about this wide. */
  const double from = fmax(*size - 10 - ceil(sqrt(*size)), least);
  return found != STATUS_OK ? found
                            : scan_sizes(power_at_size, &search, target, true,
                                         from, *size, size);
}

/* An approximate test may hold the whole level and yet exceed a small share of
 * it. This sums the errors of tests that share the level equally. */
static double shared_error(power_search *search) {
  const hypothesis_table *table = &search->outlook->table;
  const procedure *plan = &table->procedure;
  const double count = (double)plan->count;
  const double weight = passes_weights(plan) ? 1 / count : search->weight;
  double sum = 0;
  for (size_t i = 0; i < plan->count && weight < 1; i++) {
    const hypothesis row = weighted_row(table, i, weight);
    const bool is_approximate = row.type == TEST_RESPONSE &&
                                row.response.method != DIFFERENCE_CHAN_ZHANG;
    sum += is_approximate
               ? power_of(search, i, weight, search->outlook->n_vaccine).alpha
               : level_of(&row);
  }
  return weight < 1 ? sum / (count * weight) : NAN;
}

static status describe_rows(power_search search) {
  hypothesis_outlook *outlook = search.outlook;
  const hypothesis_table *table = &outlook->table;
  const procedure *plan = &table->procedure;
  endpoint_outlook *endpoints = outlook->endpoints.rows;
  search.wants_sums = true;
  for (size_t i = 0; i < plan->count; i++) {
    const hypothesis row = weighted_row(table, i, search.weight);
    const row_power found =
        power_of(&search, i, search.weight, outlook->n_vaccine);
    endpoint_outlook *own = endpoints + i;
    own->sizes = sizes_of(table, &row, outlook->n_vaccine);
    own->level = level_of(&row);
    own->power_alone = search.stated[i] = found.stated;
    own->power_unconditional = search.summed[i] = found.summed;
    own->alpha_unconditional = row.type == TEST_EFFICACY
                                   ? efficacy_chance(&row, own->sizes, row.ve0)
                                   : found.alpha;
    own->power_tested =
        i > 0 && plan->kind == PROCEDURE_HIERARCHY ? own[-1].power : 1;
    own->power = own->power_tested * found.stated;
    own->events_vaccine = own->sizes.vaccine * (1 - row.ve) * row.risk;
    own->events_control = own->sizes.control * row.risk;
    if (isnan(found.stated)) {
      return STATUS_UNDEFINED;
    }
    poll_interrupt();
  }
  outlook->alpha_shared = shared_error(&search);
  outlook->power = chance_of_success(plan, search.stated);
  outlook->power_unconditional = chance_of_success(plan, search.summed);
  return STATUS_OK;
}

static status foresee(hypothesis_outlook *outlook) {
  const hypothesis_table *table = &outlook->table;
  const size_t count = table->hypotheses.count;
  const power_search search = {.outlook = outlook,
                               .weight = greatest_weight(&table->procedure),
                               .stated = scratch(count, sizeof(double)),
                               .summed = scratch(count, sizeof(double))};
  const bool can_succeed = survey_rows(outlook);
  const bool is_sized = table->sizes.length > 0;
  outlook->n_vaccine = is_sized ? table->sizes.values[0] : outlook->minimum;
  if (outlook->n_vaccine < outlook->minimum ||
      outlook->n_vaccine > outlook->maximum) {
    return &out_of_range;
  }
  if (is_sized) {
    return describe_rows(search);
  }
  return can_succeed ? solve_trial_size(search) : &hopeless;
}

void foresee_hypotheses(hypothesis_outlook *outlook) {
  const size_t count = outlook->table.hypotheses.count;
  const hypothesis *best = best_retained(&outlook->table);
  outlook->dropout = best->means.dropout;
  outlook->unevaluable = best->means.unevaluable;
  outlook->power = outlook->power_unconditional = outlook->alpha_shared = NAN;
  outlook->endpoints =
      (row_array){scratch(count, sizeof(endpoint_outlook)), count};
  outlook->status = foresee(outlook);
}
