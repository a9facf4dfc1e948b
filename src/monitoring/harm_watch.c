#include "monitoring/harm_watch.h"

#include "core/case_split.h"
#include "core/runtime.h"

#include <math.h>

harm_watch new_harm_watch(const harm_settings *rule, const double most_events) {
  return (harm_watch){.rule = rule,
                      .all = new_split_walk(most_events, NEGLIGIBLE_MASS),
                      .running = new_split_walk(most_events, NEGLIGIBLE_MASS),
                      .bound = NAN};
}

static int least_harmful(const split_walk *all, const double nominal) {
  int count = all->high;
  double tail = 0;
  for (; count >= all->low; count--) {
    tail += all->mass[count];
    if (!within_level(tail, nominal)) {
      break;
    }
  }
  return count + 1;
}

bool watch_case(harm_watch *watch, const double ratio, const bool vaccine) {
  const harm_settings *rule = watch->rule;
  split_walk *running = &watch->running;
  const double events = watch->all.events + 1;
  const double share = isinf(ratio) ? 1 : vaccine_share(rule->ve0, ratio);
  advance_walk(&watch->all, events, share);
  advance_walk(running, events, share);
  watch->ratio = events == 1 || ratio == watch->ratio ? ratio : NAN;
  watch->cases += vaccine;
  double bound = events < rule->start
                     ? INFINITY
                     : (double)least_harmful(&watch->all, rule->nominal);
  while (running->low <= running->high && running->high >= bound) {
    const double spent = watch->spent + running->mass[running->high];
    if (!isnan(rule->alpha) && !within_level(spent, rule->alpha)) {
      bound = running->high + 1;
    } else {
      watch->spent = fmin(fmin(spent, rule->alpha), 1);
      running->high--;
    }
  }
  watch->bound = bound <= events ? bound : NAN;
  return watch->cases >= watch->bound;
}

harm_bounds harm_bounds_at(const harm_settings *rule, const double ratio,
                           const double events) {
  const size_t count =
      isnan(rule->events) ? 0 : (size_t)fmin(events, rule->events);
  double *cases = scratch(count, sizeof(double));
  double *spent = scratch(count, sizeof(double));
  harm_watch watch = new_harm_watch(rule, (double)count);
  for (size_t i = 0; i < count; i++) {
    watch_case(&watch, ratio, false);
    cases[i] = watch.bound;
    spent[i] = watch.spent;
  }
  return (harm_bounds){{cases, count}, {spent, count}};
}
