#ifndef VAXPOWER_HYPOTHESES_H
#define VAXPOWER_HYPOTHESES_H

#include "endpoints/trial.h"
#include "immunogenicity/gmr.h"
#include "immunogenicity/seroresponse.h"

/* A trial described by a table of hypotheses, each of which is one of the
 * package's single designs. For the main thread only. */

/* A row of the table. Only the design of its `type` is used. */
typedef struct {
  test_kind type;
  gmr_design means; /* its level, direction and losses serve every type */
  seroresponse_design response;
  size_t lots, first_lot; /* the second is a place in the table's `lot_gmr` */
  double p, p0;           /* for one arm */
  double ve, ve0, risk;
  double least_ve;   /* the least estimate that succeeds, or NaN */
  bool splits_cases; /* if not, efficacy is tested by `response.method` */
  case_nesting nesting;
  size_t arm;       /* its vaccine arm, from 0 */
  size_t variable;  /* the latent result that it reads */
  double evaluable; /* the share of participants who are measured */
  size_t pooled;    /* how many lots make up its vaccine arm */
} hypothesis;

/* One scenario: the table, and how it is tested. */
typedef struct {
  row_array hypotheses;
  number_vector lot_gmr;
  procedure procedure;
  double ratio;
  number_vector sizes; /* of the vaccine arm or a lot; one for each analysis */
  size_t variables;
  number_vector factor; /* of their correlation; empty if there is none */
} hypothesis_table;

extern const field hypothesis_table_fields[];

/* The participants who are evaluable for a hypothesis. `n_vaccine` is for the
 * vaccine arm or one lot, of those with the least losses. */
typedef struct {
  double lot, vaccine, control;
} evaluable_sizes;

const hypothesis *best_retained(const hypothesis_table *table);
double evaluable_share(const hypothesis_table *table, const hypothesis *row);
evaluable_sizes sizes_of(const hypothesis_table *table, const hypothesis *row,
                         double n_vaccine);

/* A row with a share of its level. */
hypothesis weighted_row(const hypothesis_table *table, size_t index,
                        double weight);
double level_of(const hypothesis *row);

/* Its design, as the engine of its type takes it. */
bool compares_proportions(const hypothesis *row);
proportion_trial proportions_of(const hypothesis_table *table,
                                const hypothesis *row, evaluable_sizes sizes);
split_test split_of(const hypothesis *row, evaluable_sizes sizes);
lots_design lots_of(const hypothesis_table *table, const hypothesis *row);

status plan_hypotheses(const hypothesis_table *table, endpoint_trial *trial);

#endif
