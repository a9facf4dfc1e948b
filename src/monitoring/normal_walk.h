#ifndef VAXPOWER_NORMAL_WALK_H
#define VAXPOWER_NORMAL_WALK_H

#include <stddef.h>

/* Recursive numerical integration for normal statistics with independent
 * increments: Armitage, McPherson and Rowe (1969); Jennison and Turnbull
 * (2000), chapter 19. At information `time`, Z sqrt(time) has mean drift * time
 * and variance `time`. For the main thread only. */

/* The trials still running at `time`, as a mass at each of some scores. */
typedef struct {
  double drift, time;
  size_t count;
  const double *score, *mass;
  struct grid_memory {
    double *values;
    size_t size;
  } held, spare;
} normal_walk;

typedef enum { BELOW = -1, ABOVE = 1 } bound_side;

normal_walk new_normal_walk(double drift);

/* The chance of reaching the look at `time` and lying beyond z there. */
double crossing_chance(const normal_walk *walk, double time, double z,
                       bound_side side);

/* The z beyond which that chance is `chance`. It is infinite on that side if
 * the chance is nil, and on the other if the running trials hold too little. */
double crossing_bound(const normal_walk *walk, double time, double chance,
                      bound_side side);

/* The region in which trials go on past a look. It is cut off this many
 * standard deviations below and above the mean. */
typedef struct {
  double lower, upper;
  double reach_below, reach_above;
} onward_region;

/* Moves to the look at `time`. `next_time` sets how fine the grid must be. */
void pass_look(normal_walk *walk, double time, double next_time,
               onward_region region);

/* A reach that keeps the digits of a later chance as small as this. */
double reach_for(double chance);

#endif
