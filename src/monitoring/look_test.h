#ifndef VAXPOWER_LOOK_TEST_H
#define VAXPOWER_LOOK_TEST_H

#include "core/case_table.h"
#include "monitoring/harm_watch.h"
#include "monitoring/rule_bounds.h"

/* The decision at a look, for monitor() and for simulated trials. All of it may
 * be used inside run_without_r().
 *
 * A look is judged by the exact test of its own cumulative table. First the
 * design's recursion gives each look a critical split at the planned
 * allocation, from the totals alone. The table is then tested at
 *
 *   level = that split's tail
 *           + the error that the rule allows by then and has left unspent
 *           - what the earlier looks' own tests took above their tails,
 *
 * which gives back the same split if the table has the planned allocation. A
 * rule that names a level or a threshold is held to that too. A design by
 * normal theory, or for first cases, is its nominal levels, and uses them as
 * they are.
 */

typedef enum {
  DECIDE_NOTHING = -1,
  DECIDE_CONTINUE,
  DECIDE_EFFICACY,
  DECIDE_FUTILITY, /* also a final look without success */
  DECIDE_HARM
} look_decision;

/* A look at `events` cases, after one at `before` (0 for none). It is final if
 * it is the `last` or reaches the planned count. Within a joined harm rule's
 * counts it tests harm alone, unless it is the first to reach a planned count.
 */
scheduled_look usual_look(const monitored_design *design, double before,
                          double events, bool last);

/* What the totals alone say of a look. It is plain data, which may be kept. */
typedef struct {
  scheduled_look look;
  look_row allocated;    /* the bounds at the planned allocation */
  double tail;           /* of the critical split there; 0 if there is none */
  double level;          /* before what earlier looks took; NaN for no test */
  double futility_level; /* a p-value above this is futile; may be NaN */
} look_limits;

/* One for each look held, at the design's ratio. `events` must rise, and no
 * look's limits depend on a later look. */
look_limits *limits_at(const monitored_design *design, look_schedule held);

/* The same for one look, given its row from rule_bounds(). */
look_limits limits_of(const monitored_design *design, scheduled_look look,
                      const look_row *row);

/* A bound of NaN is no stop. */
typedef struct {
  look_decision decision;
  double efficacy_cases, futility_cases;
  double size;    /* the chance of `efficacy_cases` or fewer at `ve0` */
  double nominal; /* the level that the rule names, or else the size */
  bool allocated; /* are these the bounds at the planned allocation? */
  double taken;   /* above their tails, by this look and the earlier ones */
  bool lowered;   /* was the rule's own threshold tightened? */
} look_verdict;

/* `taken` is the last verdict's, or 0. The table has the look's total. */
look_verdict judge_look(const monitored_design *design,
                        const look_limits *limits, case_table table,
                        double taken, bool harmed);

/* The decision that some bounds give. */
look_decision decide_look(const monitored_design *design,
                          const scheduled_look *look, double cases,
                          double efficacy_cases, double futility_cases,
                          bool harmed);

/* Bytes of worker memory for trials of this many cases and strata. */
size_t look_test_memory(double events, size_t strata);

#endif
