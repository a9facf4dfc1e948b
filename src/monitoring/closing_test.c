#include "monitoring/closing_test.h"

#include "core/runtime.h"

/* Adds a case, and returns the chance of success at any look that it brings. */
static double add_case(split_walk *walk, const split_rule *rule,
                       const double share, const bool futility, size_t *look) {
  advance_walk(walk, walk->events + 1, share);
  if (walk->events < rule->events[*look]) {
    return 0;
  }
  const double success = stop_at_or_below(walk, rule->efficacy[*look]);
  if (futility && rule->futility) {
    stop_at_or_above(walk, rule->futility[*look]);
  }
  ++*look;
  return success;
}

static double largest_split(const split_walk *null, double spent,
                            const double level) {
  int cases = null->low;
  while (cases <= null->high &&
         within_level(spent + null->mass[cases], level)) {
    spent += null->mass[cases++];
  }
  return cases > null->low ? cases - 1 : -1;
}

void closing_bounds(const split_rule *rule, const split_test *test,
                    const bool binding, double *bounds) {
  const int last = (int)rule->events[rule->looks - 1];
  bounds[0] = -1;
  if (rule->looks == 1) {
    for (int events = 1; events < last; events++) {
      bounds[events] = split_critical(test, events);
      poll_interrupt();
    }
    return;
  }
  split_walk null = new_split_walk(last, NEGLIGIBLE_MASS);
  size_t look = 0;
  double spent = 0;
  for (int events = 1; events < last; events++) {
    spent += add_case(&null, rule, test->null_share, binding, &look);
    bounds[events] = largest_split(&null, spent, test->level);
  }
}

void closing_power(const split_rule *rule, const double *bounds,
                   const double share, double *power) {
  const void *mark = scratch_mark();
  const int last = (int)rule->events[rule->looks - 1];
  split_walk walk = new_split_walk(last, NEGLIGIBLE_MASS);
  size_t look = 0;
  double stopped = power[0] = 0;
  for (int events = 1; events <= last; events++) {
    stopped += add_case(&walk, rule, share, true, &look);
    split_walk closed = walk;
    power[events] =
        stopped +
        (events < last ? stop_at_or_below(&closed, bounds[events]) : 0);
  }
  scratch_release(mark);
}
