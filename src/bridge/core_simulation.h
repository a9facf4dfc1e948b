#ifndef VAXPOWER_CORE_SIMULATION_H
#define VAXPOWER_CORE_SIMULATION_H

#include "bridge/table.h"
#include "core/simulation.h"

/* Runs a block of replicates. Returns the list that run_simulation() expects,
 * which is not protected: a bridge ends with `return simulate_block(...)`. */
SEXP simulate_block(const simulation *task, simulation_block block);

#endif
