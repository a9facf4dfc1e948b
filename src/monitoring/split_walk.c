#include "monitoring/split_walk.h"

#include "core/runtime.h"

#include <math.h>
#include <string.h>

enum { LOOKS_BETWEEN_POLLS = 64, CASES_BETWEEN_POLLS = 512 };

typedef struct {
  int low, high;
} count_range;

/* Binomial probabilities by recurrence from the mode, for the counts at which
 * they are not negligible. A share of 0 or 1 leaves only the mode. */
static count_range fill_binomial(double *mass, const int trials,
                                 const double share, const double negligible) {
  const double odds = share / (1 - share);
  const int mode = (int)fmin(trials, floor((trials + 1) * share));
  count_range range = {mode, mode};
  double total = mass[mode] = 1;
  for (; range.high < trials && mass[range.high] > negligible; range.high++) {
    const int x = range.high;
    total += mass[x + 1] = mass[x] * (odds * (trials - x) / (x + 1));
  }
  for (; range.low > 0 && mass[range.low] > negligible; range.low--) {
    const int x = range.low;
    total += mass[x - 1] = mass[x] * (x / (odds * (trials - x + 1)));
  }
  const double scale = 1 / total;
  for (int x = range.low; x <= range.high; x++) {
    mass[x] *= scale;
  }
  return range;
}

static void add_multiple(double *restrict sum, const double *restrict terms,
                         const double factor, const int count) {
#ifdef _OPENMP
#pragma omp simd
#endif
  for (int i = 0; i < count; i++) {
    sum[i] += factor * terms[i];
  }
}

/* Adds to `sum` the convolution of `terms` with no more `factors`. Four factors
 * are taken at a time, which quarters the stores. */
static void convolve(double *restrict sum, const double *restrict terms,
                     const int count, const double *restrict factors,
                     const int factor_count) {
  int j = 0;
  for (; j + 4 <= factor_count; j += 4) {
    const double *f = factors + j;
    double *out = sum + j;
    const double *end = terms + count;
    out[0] += f[0] * terms[0];
    out[1] += f[0] * terms[1] + f[1] * terms[0];
    out[2] += f[0] * terms[2] + f[1] * terms[1] + f[2] * terms[0];
#ifdef _OPENMP
#pragma omp simd
#endif
    for (int i = 3; i < count; i++) {
      out[i] += (f[0] * terms[i] + f[1] * terms[i - 1]) +
                (f[2] * terms[i - 2] + f[3] * terms[i - 3]);
    }
    out[count] += f[1] * end[-1] + f[2] * end[-2] + f[3] * end[-3];
    out[count + 1] += f[2] * end[-1] + f[3] * end[-2];
    out[count + 2] += f[3] * end[-1];
  }
  for (; j < factor_count; j++) {
    add_multiple(sum + j, terms, factors[j], count);
  }
}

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
      fill_binomial(walk->step, added, share, walk->negligible);
  const int held = walk->high - walk->low + 1;
  const int steps = step.high - step.low + 1;
  double *next = walk->spare;
  double *first = next + walk->low + step.low;
  memset(first, 0, (size_t)(held + steps - 1) * sizeof(double));

  /* The longer of the two goes in the inner loop. */
  const double *now = walk->mass + walk->low;
  const double *moves = walk->step + step.low;
  const bool few = held < steps;
  convolve(first, few ? moves : now, few ? steps : held, few ? now : moves,
           few ? held : steps);
  walk->spare = walk->mass;
  walk->mass = next;
  walk->low += step.low;
  walk->high += step.high;
  while (walk->low <= walk->high && next[walk->high] < walk->negligible) {
    walk->high--;
  }
  while (walk->low <= walk->high && next[walk->low] < walk->negligible) {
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

double walk_rule(split_walk walk, const split_rule *rule, const double share,
                 look_chances *chances) {
  walk.mass[0] = 1;
  double success = 0;
  for (size_t look = 0; look < rule->looks; look++) {
    advance_walk(&walk, rule->events[look], share);
    const double efficacy = stop_at_or_below(&walk, rule->efficacy[look]);
    const double futility = stop_at_or_above(&walk, futility_at(rule, look));
    success += efficacy;
    if (chances) {
      chances[look] = (look_chances){efficacy, futility, 0};
    }
  }
  /* Summed from the end, so that a small chance of going on keeps its digits.
   */
  double running = stop_at_or_above(&walk, 0);
  for (size_t look = rule->looks; chances && look-- > 0;) {
    chances[look].neither = fmin(running, 1);
    running += chances[look].efficacy + chances[look].futility;
  }
  return fmin(success, 1);
}

double stopping_chances(const split_rule *rule, const double share,
                        look_chances *chances) {
  const void *mark = scratch_mark();
  const double success =
      walk_rule(new_split_walk(rule->events[rule->looks - 1], NEGLIGIBLE_MASS),
                rule, share, chances);
  scratch_release(mark);
  return success;
}

void onward_chances(const split_rule *rule, const double share,
                    const double *cases, double *success) {
  const void *mark = scratch_mark();
  size_t first = 0;
  while (first < rule->looks && isnan(cases[first])) {
    success[first++] = NAN;
  }
  /* Backward from the last look: `value` is the chance for each count. */
  const split_walk memory = new_split_walk(rule->events[rule->looks - 1], 0);
  double *value = memory.spare;
  double *earlier = memory.mass;
  for (size_t look = rule->looks; look-- > first;) {
    success[look] = isnan(cases[look]) ? NAN : fmin(value[(int)cases[look]], 1);
    if (look == first) {
      break;
    }
    const int events = (int)rule->events[look];
    const int before = (int)rule->events[look - 1];
    const double efficacy = rule->efficacy[look];
    const double futility = futility_at(rule, look);
    for (int x = 0; x <= events; x++) {
      const bool lost = x >= futility || value[x] < NEGLIGIBLE_MASS;
      value[x] = x <= efficacy ? 1 : lost ? 0 : value[x];
    }
    const count_range step =
        fill_binomial(memory.step, events - before, share, NEGLIGIBLE_MASS);
    memset(earlier, 0, ((size_t)before + 1) * sizeof(double));
    for (int x = step.low; x <= step.high; x++) {
      add_multiple(earlier, value + x, memory.step[x], before + 1);
    }
    double *used = value;
    value = earlier;
    earlier = used;
    poll_interrupt();
  }
  scratch_release(mark);
}
