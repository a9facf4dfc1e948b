#include "monitoring/split_walk.h"

#include "core/convolution.h"
#include "core/runtime.h"

#include <math.h>
#include <string.h>

enum { LOOKS_BETWEEN_POLLS = 64, CASES_BETWEEN_POLLS = 512 };

split_walk new_split_walk(const double most_events, const double negligible) {
  const size_t size = (size_t)most_events + 1;
  double *memory = scratch(3 * size, sizeof(double));
  memory[0] = 1;
  return (split_walk){.mass = memory,
                      .spare = memory + size,
                      .step = memory + 2 * size,
                      .negligible = negligible};
}

void advance_walk(split_walk *walk, const double events, const double share) {
  const int added = (int)events - walk->events;
  walk->events = (int)events;
  if (walk->low > walk->high) {
    return;
  }
  if (added >= CASES_BETWEEN_POLLS || walk->events % LOOKS_BETWEEN_POLLS == 0) {
    poll_interrupt();
  }
  const count_range step =
      fill_binomial(walk->step, added, share / (1 - share), walk->negligible);
  const int held = walk->high - walk->low + 1;
  const int steps = step.high - step.low + 1;
  double *next = walk->spare;
  double *first = next + walk->low + step.low;
  memset(first, 0, (size_t)(held + steps - 1) * sizeof(double));
  convolve(first, walk->mass + walk->low, held, walk->step + step.low, steps);
  walk->spare = walk->mass;
  walk->mass = next;
  walk->low += step.low;
  walk->high += step.high;
  trim_walk(walk);
}

void trim_walk(split_walk *walk) {
  while (walk->low <= walk->high && walk->mass[walk->high] < walk->negligible) {
    walk->high--;
  }
  while (walk->low <= walk->high && walk->mass[walk->low] < walk->negligible) {
    walk->low++;
  }
}

double stop_at_or_below(split_walk *walk, const double cases) {
  double stopped = 0;
  while (walk->low <= walk->high && walk->low <= cases) {
    stopped += walk->mass[walk->low++];
  }
  return fmin(stopped, 1);
}

double stop_at_or_above(split_walk *walk, const double cases) {
  double stopped = 0;
  while (walk->low <= walk->high && walk->high >= cases) {
    stopped += walk->mass[walk->high--];
  }
  return fmin(stopped, 1);
}

static double futility_at(const split_rule *rule, const size_t look) {
  return rule->futility ? rule->futility[look] : NAN;
}

double harm_bound(const split_rule *rule, const double events) {
  return events >= 1 && events <= (double)rule->harm.length
             ? rule->harm.values[(size_t)events - 1]
             : NAN;
}

const field split_table_fields[] = {
    {FIELD(split_table, events)},
    {FIELD(split_table, efficacy_cases), OR_ELSE(NAN)},
    {FIELD(split_table, futility_cases), OR_ELSE(NAN)},
    {FIELD(split_table, harm_cases), OR_ELSE(NAN)},
    {END_OF_FIELDS}};

split_rule split_rule_of(const split_table *table) {
  return (split_rule){table->events.length, table->events.values,
                      table->efficacy_cases.values,
                      table->futility_cases.values, table->harm_cases};
}

void stop_for_harm(split_walk *walk, const split_rule *rule,
                   const double look_events, harm_stops *stops) {
  const double chance = stop_at_or_above(walk, harm_bound(rule, walk->events));
  stops->chance += chance;
  stops->cases_saved += chance * (look_events - walk->events);
}

harm_stops advance_past_harm(split_walk *walk, const split_rule *rule,
                             const double events, const double share) {
  harm_stops stops = {0, 0};
  const int last = (int)fmin(events, (double)rule->harm.length);
  for (int count = walk->events + 1; count <= last; count++) {
    if (!isnan(harm_bound(rule, count))) {
      advance_walk(walk, count, share);
      stop_for_harm(walk, rule, events, &stops);
    }
  }
  if (walk->events < events) {
    advance_walk(walk, events, share);
  }
  return stops;
}

/* Summed from the end, so that a small chance of going on keeps its digits. */
void finish_chances(split_walk *walk, const size_t looks,
                    look_chances *chances) {
  double running = stop_at_or_above(walk, 0);
  for (size_t look = looks; look-- > 0;) {
    look_chances *at = chances + look;
    at->neither = fmin(running, 1);
    running += at->efficacy + at->futility + at->harm.chance;
  }
}

static double walk_from(split_walk *walk, const split_rule *rule,
                        const size_t first, const double share,
                        look_chances *chances) {
  double success = 0;
  for (size_t look = first; look < rule->looks; look++) {
    const harm_stops harm =
        advance_past_harm(walk, rule, rule->events[look], share);
    const double efficacy = stop_at_or_below(walk, rule->efficacy[look]);
    const double futility = stop_at_or_above(walk, futility_at(rule, look));
    success += efficacy;
    if (chances) {
      chances[look] = (look_chances){efficacy, futility, 0, harm};
    }
  }
  return fmin(success, 1);
}

double chance_after(split_walk *walk, const split_rule *rule,
                    const double share, const size_t look, const double cases) {
  walk->events = (int)rule->events[look];
  walk->low = walk->high = (int)cases;
  walk->mass[walk->low] = 1;
  return walk_from(walk, rule, look + 1, share, NULL);
}

double stopping_chances(const split_rule *rule, const double share,
                        look_chances *chances) {
  const void *mark = scratch_mark();
  split_walk walk =
      new_split_walk(rule->events[rule->looks - 1], NEGLIGIBLE_MASS);
  const double success = walk_from(&walk, rule, 0, share, chances);
  if (chances) {
    finish_chances(&walk, rule->looks, chances);
  }
  scratch_release(mark);
  return success;
}

/* Turns the chance of success for each split of `events` cases, held in `mass`,
 * into that for each split of `before` cases. */
static void step_back(split_walk *memory, const int events, const int before,
                      const double share) {
  const count_range step = fill_binomial(memory->step, events - before,
                                         share / (1 - share), NEGLIGIBLE_MASS);
  double *earlier = memory->spare;
  memset(earlier, 0, ((size_t)before + 1) * sizeof(double));
  for (int x = step.low; x <= step.high; x++) {
    convolve(earlier, memory->mass + x, before + 1, memory->step + x, 1);
  }
  memory->spare = memory->mass;
  memory->mass = earlier;
  poll_interrupt();
}

static void apply_bounds(double *value, const int events, const double efficacy,
                         const double stop) {
  for (int x = 0; x <= events; x++) {
    const bool lost = x >= stop || value[x] < NEGLIGIBLE_MASS;
    value[x] = x <= efficacy ? 1 : lost ? 0 : value[x];
  }
}

void onward_chances(const split_rule *rule, const double share,
                    const double *cases, double *success) {
  const void *mark = scratch_mark();
  size_t first = 0;
  while (first < rule->looks && isnan(cases[first])) {
    success[first++] = NAN;
  }
  split_walk value = new_split_walk(rule->events[rule->looks - 1], 0);
  value.mass[0] = 0;
  for (size_t look = rule->looks; look-- > first;) {
    success[look] =
        isnan(cases[look]) ? NAN : fmin(value.mass[(int)cases[look]], 1);
    if (look == first) {
      break;
    }
    int events = (int)rule->events[look];
    const int before = (int)rule->events[look - 1];
    apply_bounds(value.mass, events, rule->efficacy[look],
                 fmin(futility_at(rule, look), harm_bound(rule, events)));
    for (int count = events - 1; count > before; count--) {
      if (!isnan(harm_bound(rule, count))) {
        step_back(&value, events, count, share);
        apply_bounds(value.mass, count, NAN, harm_bound(rule, count));
        events = count;
      }
    }
    step_back(&value, events, before, share);
  }
  scratch_release(mark);
}
