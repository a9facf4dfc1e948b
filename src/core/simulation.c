#include "core/simulation.h"
#include "core/runtime.h"

#include <math.h>
#include <time.h>

#ifdef _OPENMP
#include <omp.h>
#endif

/* Spare elements that keep two threads' counts off one cache line. */
#define PADDING 32

/* Batches grow until each thread works this long between polls. Threads wait
 * for each other after every batch, so the growth is steep. */
#define BATCH_SECONDS 0.1
#define BATCH_GROWTH 64

/* Replicates that a thread takes at a time: few, so that threads end together.
 */
#define SHARE(count) (1 + (count) / 1024)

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
} block_run;

static size_t usable_threads(const simulation_block block) {
#ifdef _OPENMP
  const double most = fmin(omp_get_num_procs(), omp_get_thread_limit());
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
  for (size_t j = 0; j < task->output_count; j++) {
    state.outputs[j] = NAN;
  }
  task->replicate(task->model, &state);
  for (size_t j = 0; j < task->output_count; j++) {
    run->outputs[j * run->block.count + row] =
        isnan(state.outputs[j]) ? run->absent : state.outputs[j];
  }
}

static void run_batch(const block_run *run, const size_t from,
                      const size_t to) {
#ifdef _OPENMP
  const int threads = (int)run->block.threads;
  if (threads > 1) {
#pragma omp parallel for num_threads(threads)                                  \
    schedule(dynamic, SHARE(to - from))
    for (size_t row = from; row < to; row++) {
      run_one(run, omp_get_thread_num(), row);
    }
    return;
  }
#endif
  for (size_t row = from; row < to; row++) {
    run_one(run, 0, row);
  }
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
  block_run run = {task, block, new_states(task, block.threads), absent, NULL};
  run.outputs = outputs;
  size_t batch = block.threads;
  for (size_t done = 0; done < block.count;) {
    const size_t end = batch < block.count - done ? done + batch : block.count;
    const clock_t start = clock();
    run_batch(&run, done, end);
    const double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
    const double room =
        BATCH_SECONDS * (double)block.threads / fmax(seconds, 1e-6);
    batch = (end - done) * (size_t)fmax(1, fmin(room, BATCH_GROWTH));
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
