#ifndef VAXPOWER_PROCEDURE_H
#define VAXPOWER_PROCEDURE_H

#include "core/fields.h"

/* Procedures for testing several hypotheses. Each gives a hypothesis a
 * `weight`, which is the share of its level at which it is tested. */

typedef enum {
  PROCEDURE_ALL,
  PROCEDURE_HIERARCHY,
  PROCEDURE_BONFERRONI,
  PROCEDURE_HOLM,
  PROCEDURE_HOCHBERG,
  PROCEDURE_GRAPH
} procedure_kind;

extern const char *const procedure_names[];

typedef struct {
  procedure_kind kind;
  size_t count, required;
  number_vector mandatory; /* 1 for each that must be rejected; may be empty */
  bool adjust;             /* for PROCEDURE_ALL, when some may fail */
  number_vector weights, transitions; /* a graph's, the second row by row */
} procedure;

bool is_mandatory(const procedure *plan, size_t hypothesis);

/* How many times its level the error of the trial's claim can be, if every test
 * is at that level. */
double error_multiple(const procedure *plan);

/* Whether weights pass from one hypothesis to another. If not, every test has
 * the one weight that greatest_weight() gives. */
bool passes_weights(const procedure *plan);
double greatest_weight(const procedure *plan);

typedef enum { UNTESTED, RETAINED, REJECTED } test_verdict;

/* `rejects` says whether a hypothesis falls at a share, from 0 to 1, of its
 * greatest weight. What falls at one share falls at any greater. */
typedef struct {
  bool (*rejects)(size_t hypothesis, double share, void *context);
  void *context;
} test_oracle;

/* The doubles that apply_procedure() needs as `room`. */
size_t procedure_room(const procedure *plan);

/* For any thread. */
void apply_procedure(const procedure *plan, test_oracle oracle, double *room,
                     test_verdict *verdicts);

/* Two shares this close, in proportion, differ only by rounding. */
#define SHARE_RESIDUE 1e-7

/* Every share at which a hypothesis may be tested, greatest first. It fails for
 * a graph with too many. For the main thread only. */
status possible_shares(const procedure *plan, size_t hypothesis,
                       number_vector *shares);

/* The chance that the trial succeeds, if its tests are independent, have these
 * powers and pass no weights. For the main thread only. */
double chance_of_success(const procedure *plan, const double *powers);

#endif
