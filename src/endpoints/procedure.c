#include "endpoints/procedure.h"

#include "core/runtime.h"
#include "core/unfused.h"

#include <R_ext/Utils.h>
#include <string.h>

/* A graph's shares are found by trying every subset of its hypotheses. */
enum { SUBSET_LIMIT = 16, SHARE_LIMIT = 500 };

static const failure graph_too_large = {"graph_too_large", SUBSET_LIMIT};
static const failure too_many_shares = {"too_many_shares", SHARE_LIMIT};

const char *const procedure_names[] = {[PROCEDURE_ALL] = "all",
                                       [PROCEDURE_HIERARCHY] = "hierarchy",
                                       [PROCEDURE_BONFERRONI] = "bonferroni",
                                       [PROCEDURE_HOLM] = "holm",
                                       [PROCEDURE_HOCHBERG] = "hochberg",
                                       [PROCEDURE_GRAPH] = "graph",
                                       NULL};

bool passes_weights(const procedure *plan) {
  return plan->kind == PROCEDURE_GRAPH ||
         (plan->count > 1 &&
          (plan->kind == PROCEDURE_HOLM || plan->kind == PROCEDURE_HOCHBERG));
}

bool is_mandatory(const procedure *plan, const size_t hypothesis) {
  return plan->mandatory.length > 0 && plan->mandatory.values[hypothesis] > 0;
}

/* A claim that k of m hold is false only if m - k + 1 or more do not, and it
 * then needs one of any m - k + 1 of those to be rejected. If the k are named,
 * it needs the very one that does not hold. */
double error_multiple(const procedure *plan) {
  size_t named = 0;
  for (size_t i = 0; i < plan->count; i++) {
    named += is_mandatory(plan, i);
  }
  return named == plan->required ? 1
                                 : (double)(plan->count - plan->required + 1);
}

double greatest_weight(const procedure *plan) {
  if (plan->kind == PROCEDURE_BONFERRONI) {
    return 1 / (double)plan->count;
  }
  return plan->kind == PROCEDURE_ALL && plan->adjust ? 1 / error_multiple(plan)
                                                     : 1;
}

/* Tests every hypothesis at one share, and counts those that fall. */
static size_t test_each(const size_t count, const test_oracle oracle,
                        const double share, test_verdict *verdicts) {
  size_t rejected = 0;
  for (size_t i = 0; i < count; i++) {
    const bool falls = oracle.rejects(i, share, oracle.context);
    verdicts[i] = falls ? REJECTED : RETAINED;
    rejected += falls;
  }
  return rejected;
}

/* Holm and Hochberg both reject the k smallest p-values, where just k fall at
 * the share 1 / (m - k + 1). Holm climbs from the least share while the next
 * can be reached; Hochberg descends from the greatest. */
static void step_through(const size_t count, const bool climbs,
                         const test_oracle oracle, test_verdict *verdicts) {
  for (size_t k = climbs ? 1 : count; k >= 1 && k <= count;) {
    const size_t found =
        test_each(count, oracle, 1 / (double)(count - k + 1), verdicts);
    if (climbs ? found < k : found >= k) {
      return;
    }
    k = found + climbs;
  }
}

/* A graph's state is its weights and then its transitions, as one more row on
 * top of the matrix. Bretz, Maurer, Brannath and Posch (2009), algorithm 1. */
size_t procedure_room(const procedure *plan) {
  return plan->kind == PROCEDURE_GRAPH ? plan->count * (plan->count + 1) : 0;
}

static void start_graph(const procedure *plan, double *state) {
  const size_t count = plan->count;
  memcpy(state, plan->weights.values, count * sizeof(double));
  memcpy(state + count, plan->transitions.values,
         count * count * sizeof(double));
}

static void remove_from_graph(double *state, const size_t count,
                              const size_t gone) {
  double *onward = state + (gone + 1) * count;
  for (size_t from = 0; from <= count; from++) {
    double *row = state + from * count;
    const double inward = row[gone];
    if (inward == 0) {
      continue;
    }
    /* What would return to its source is shared among the rest. */
    const double kept = from == 0 ? 1 : 1 - inward * onward[from - 1];
    const double scale = kept > 0 ? 1 / kept : 0;
    for (size_t to = 0; to < count; to++) {
      row[to] = (row[to] + inward * onward[to]) * scale;
    }
    row[gone] = 0;
    if (from > 0) {
      row[from - 1] = 0;
    }
  }
  memset(onward, 0, count * sizeof(double));
}

static void follow_graph(const procedure *plan, const test_oracle oracle,
                         double *state, test_verdict *verdicts) {
  start_graph(plan, state);
  for (bool moved = true; moved;) {
    moved = false;
    for (size_t i = 0; i < plan->count; i++) {
      if (state[i] > 0) {
        const bool falls = oracle.rejects(i, state[i], oracle.context);
        verdicts[i] = falls ? REJECTED : RETAINED;
        if (falls) {
          remove_from_graph(state, plan->count, i);
          moved = true;
        }
      }
    }
  }
}

void apply_procedure(const procedure *plan, const test_oracle oracle,
                     double *room, test_verdict *verdicts) {
  const size_t count = plan->count;
  for (size_t i = 0; i < count; i++) {
    verdicts[i] = UNTESTED;
  }
  switch (plan->kind) {
  case PROCEDURE_HIERARCHY:
    for (size_t i = 0; i < count && (i == 0 || verdicts[i - 1] == REJECTED);
         i++) {
      verdicts[i] = oracle.rejects(i, 1, oracle.context) ? REJECTED : RETAINED;
    }
    break;
  case PROCEDURE_HOLM:
  case PROCEDURE_HOCHBERG:
    step_through(count, plan->kind == PROCEDURE_HOLM, oracle, verdicts);
    break;
  case PROCEDURE_GRAPH:
    follow_graph(plan, oracle, room, verdicts);
    break;
  default:
    test_each(count, oracle, 1, verdicts);
  }
}

typedef struct {
  size_t count, hypothesis;
  double *shares;
  size_t found;
} share_search;

/* Notes the hypothesis's share in this state, and in each that follows from
 * removing hypotheses from `next` on. Later states go after it in memory. */
static void collect_shares(share_search *search, double *state,
                           const size_t next) {
  const double share = state[search->hypothesis];
  bool known = share <= 0;
  for (size_t i = 0; i < search->found && !known; i++) {
    known = fabs(search->shares[i] - share) <= SHARE_RESIDUE * share;
  }
  if (!known && search->found <= SHARE_LIMIT) {
    search->shares[search->found++] = share;
  }
  const size_t room = search->count * (search->count + 1);
  for (size_t gone = next; gone < search->count; gone++) {
    if (gone != search->hypothesis) {
      memcpy(state + room, state, room * sizeof(double));
      remove_from_graph(state + room, search->count, gone);
      collect_shares(search, state + room, gone + 1);
    }
  }
}

status possible_shares(const procedure *plan, const size_t hypothesis,
                       number_vector *shares) {
  const size_t count = plan->count;
  if (plan->kind != PROCEDURE_GRAPH) {
    const size_t length = passes_weights(plan) ? count : 1;
    double *values = scratch(length, sizeof(double));
    for (size_t i = 0; i < length; i++) {
      values[i] = 1 / (double)(i + 1);
    }
    *shares = (number_vector){values, length};
    return STATUS_OK;
  }
  if (count > SUBSET_LIMIT) {
    return &graph_too_large;
  }
  share_search search = {count, hypothesis,
                         scratch(SHARE_LIMIT + 1, sizeof(double)), 0};
  double *states = scratch(count * procedure_room(plan), sizeof(double));
  start_graph(plan, states);
  collect_shares(&search, states, 0);
  poll_interrupt();
  revsort(search.shares, scratch(search.found, sizeof(int)), (int)search.found);
  *shares = (number_vector){search.shares, search.found};
  return search.found > SHARE_LIMIT ? &too_many_shares : STATUS_OK;
}

/* Those that must all pass multiply. The count of the others that pass is
 * Poisson-binomial, and its upper tail is built up one test at a time. */
double chance_of_success(const procedure *plan, const double *powers) {
  const void *mark = scratch_mark();
  double *at_least = scratch(plan->required + 1, sizeof(double));
  at_least[0] = 1;
  double product = 1;
  size_t wanted = plan->required;
  bool is_needed = false;
  for (size_t k = plan->count; k-- > 0;) {
    /* In a hierarchy, so is any that comes before one that is needed. */
    is_needed = is_mandatory(plan, k) || (plan->kind == PROCEDURE_HIERARCHY &&
                                          (is_needed || k < plan->required));
    if (is_needed) {
      product *= powers[k];
      wanted -= wanted > 0;
    }
    for (size_t j = wanted; j > 0 && !is_needed; j--) {
      at_least[j] += powers[k] * (at_least[j - 1] - at_least[j]);
    }
  }
  const double chance = product * at_least[wanted];
  scratch_release(mark);
  return chance;
}
