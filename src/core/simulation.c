#include "core/simulation.h"
#include "core/runtime.h"

#include <math.h>
#include <stdatomic.h>
#include <time.h>

#ifdef _OPENMP
#include <omp.h>
#ifndef _WIN32
#include <pthread.h>
#endif
#endif

enum { THREAD_LIMIT = 1024 };

/* Spare elements that keep two threads' counts off one cache line. */
#define PADDING 32

/* Batches grow until each thread works this long between polls. Threads wait
 * for each other after every batch, so the growth is steep. */
#define BATCH_SECONDS 0.1
#define BATCH_GROWTH 64

/* Threads take a batch in this many small shares, and so end together. */
#define BATCH_SHARES 1024

const field simulation_block_fields[] = {{FIELD(simulation_block, seed)},
                                         {FIELD(simulation_block, first)},
                                         {FIELD(simulation_block, count)},
                                         {FIELD(simulation_block, threads)},
                                         {END_OF_FIELDS}};

typedef struct {
  const simulation *task;
  simulation_block block;
  const replicate_state *states; /* one for each thread */
  double absent;
  double *outputs;
  /* The replicates of the batch in hand, which threads take in turn. */
  size_t end, share;
  atomic_size_t next;
  atomic_int joined; /* how many threads have begun */
} block_run;

static size_t usable_threads(const simulation_block block) {
#ifdef _OPENMP
  const double most =
      fmin(fmin(omp_get_num_procs(), omp_get_thread_limit()), THREAD_LIMIT);
#else
  const double most = 1;
#endif
  return (size_t)fmax(
      1, fmin(fmin((double)block.threads, (double)block.count), most));
}

static void run_one(const block_run *run, const int thread, const size_t row) {
  const simulation *task = run->task;
  random_stream stream =
      replicate_stream((int64_t)run->block.seed, run->block.first + row);
  replicate_state state = run->states[thread];
  state.stream = &stream;
  state.number = run->block.first + row;
  for (size_t j = 0; j < task->output_count; j++) {
    state.outputs[j] = NAN;
  }
  task->replicate(task->model, &state);
  for (size_t j = 0; j < task->output_count; j++) {
    run->outputs[j * run->block.count + row] =
        isnan(state.outputs[j]) ? run->absent : state.outputs[j];
  }
}

static void *work_on_batch(void *context) {
  block_run *run = context;
  const size_t end = run->end;
  const size_t share = run->share;
  const int thread = atomic_fetch_add(&run->joined, 1);
  for (size_t first = 0; (first = atomic_fetch_add(&run->next, share)) < end;) {
    for (size_t row = first; row < first + share && row < end; row++) {
      run_one(run, thread, row);
    }
  }
  return NULL;
}

/* GNU OpenMP keeps a pool of workers, which a fork inherits without the workers
 * themselves and would wait for for ever. A new pool for each batch is safe,
 * but its threads spin at each barrier, often on the core that the other needs.
 * So wherever there are forks, plain threads join the main one. */
static void run_batch(block_run *run, const size_t from, const size_t to) {
  run->end = to;
  run->share = 1 + (to - from) / BATCH_SHARES;
  run->next = from;
  run->joined = 0;
#if !defined(_OPENMP)
  work_on_batch(run);
#elif defined(_WIN32)
#pragma omp parallel num_threads(run->block.threads)
  work_on_batch(run);
#else
  pthread_t others[THREAD_LIMIT];
  size_t started = 0;
  while (started + 1 < run->block.threads &&
         pthread_create(others + started, NULL, work_on_batch, run) == 0) {
    started++;
  }
  work_on_batch(run);
  while (started > 0) {
    pthread_join(others[--started], NULL);
  }
#endif
}

/* The seconds that each thread has worked. clock() sums all threads' processor
 * time, except on Windows, where it is elapsed time. Elapsed time would not do
 * everywhere: on a busy machine, waiting would keep the batches small. */
static double seconds_since(const clock_t start, const size_t threads) {
#ifdef _WIN32
  const double clocks = 1;
  (void)threads;
#else
  const double clocks = (double)threads;
#endif
  return (double)(clock() - start) / CLOCKS_PER_SEC / clocks;
}

static replicate_state *new_states(const simulation *task,
                                   const size_t threads) {
  replicate_state *states = scratch(threads, sizeof(replicate_state));
  for (size_t i = 0; i < threads; i++) {
    states[i].workspace =
        task->new_workspace ? task->new_workspace(task->model) : NULL;
    states[i].tallies = scratch(task->tally_count + PADDING, sizeof(int64_t));
    states[i].outputs = scratch(task->output_count + PADDING, sizeof(double));
  }
  return states;
}

void run_replicates(const simulation *task, simulation_block block,
                    const double absent, double *tallies, double *outputs) {
  const void *mark = scratch_mark();
  block.threads = usable_threads(block);
  block_run run = {.task = task, .block = block, .absent = absent};
  run.states = new_states(task, block.threads);
  run.outputs = outputs;
  size_t batch = block.threads;
  for (size_t done = 0; done < block.count;) {
    const size_t end = batch < block.count - done ? done + batch : block.count;
    const clock_t start = clock();
    run_batch(&run, done, end);
    const double seconds = fmax(seconds_since(start, block.threads), 1e-6);
    const double growth = fmax(1, fmin(BATCH_SECONDS / seconds, BATCH_GROWTH));
    batch = (size_t)ceil((double)(end - done) * growth);
    done = end;
    poll_interrupt();
  }
  for (size_t j = 0; j < task->tally_count; j++) {
    int64_t sum = 0;
    for (size_t i = 0; i < block.threads; i++) {
      sum += run.states[i].tallies[j];
    }
    tallies[j] = (double)sum;
  }
  scratch_release(mark);
}

double share_error(const double share, const double nsim) {
  return sqrt(share * (1 - share) / nsim);
}
