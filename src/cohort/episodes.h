#ifndef VAXPOWER_EPISODES_H
#define VAXPOWER_EPISODES_H

#include <stddef.h>

/* Runs among sorted times, where a run ends at a wait of more than `gap`. */
size_t count_visit_episodes(const double *times, size_t count, double gap);

#endif
