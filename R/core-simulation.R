#' Seeds, threads and workers
#'
#' Every simulation in the package runs through one driver, and takes `seed` and
#' `threads`. A result is the same for any number of threads or workers.
#'
#' @section Repeating a result:
#' Give `seed`, or call [set.seed()] first. With `seed`, R's random state is
#' left as it was. Without it, one seed is drawn from R's generator, and
#' [remake_call()] shows it.
#'
#' @section The generator:
#' R's generator is a single sequence that threads cannot share, so a result
#' drawn from it would depend on how the work was divided. Here each replicate
#' has its own stream of xoshiro256++ (Blackman and Vigna, 2021), whose state
#' SplitMix64 (Steele, Lea and Flood, 2014) derives from the seed and the
#' replicate's number. Raising the number of replicates adds new ones and keeps
#' the old. [RNGkind()] affects only the drawing of a seed.
#'
#' @section Threads and workers:
#' `threads` is capped by the number of processors, and by OpenMP's thread
#' limit. Where R was built without OpenMP, one thread runs. Set a default with
#' `options(vaxpower.threads = 2)`. Threads are safe in a forked process, such
#' as one from [parallel::mclapply()], whatever ran before the fork.
#'
#' If a [future::plan()] other than `sequential` is set, blocks of replicates go
#' to its workers through the future.apply package. Each worker needs vaxpower
#' installed, and runs `threads` threads (one, under a `multicore` plan).
#' Sending blocks takes a fraction of a second, so workers pay only in long
#' runs.
#'
#' A run of more than about two seconds shows a progress bar, except under
#' knitr. cli's options control it (see [cli::cli_progress_bar()]). Any run can
#' be interrupted. Workers that the interrupt does not reach finish the block in
#' hand, which is usually a few seconds' work, before they take another.
#'
#' @param nsim Whole number. How many studies to simulate.
#' @param seed Whole number, or `NULL` to draw one from R's generator. See
#'   [vaxpower_simulation].
#' @param threads Whole number, from 1 to 1024. The most threads to use. It
#'   never changes the result.
#' @references
#' Blackman D, Vigna S (2021). Scrambled linear pseudorandom number generators.
#' ACM Transactions on Mathematical Software 47(4), article 36.
#' \doi{10.1145/3460772}
#'
#' Steele GL, Lea D, Flood CH (2014). Fast splittable pseudorandom number
#' generators. Proceedings of OOPSLA 2014, 453-472.
#' \doi{10.1145/2660193.2660195}
#' @name vaxpower_simulation
NULL

#' Check the settings of a simulation, and draw a seed if there is none
#'
#' Call it after the other checks, so that a refused call draws nothing.
#' @param nsim,seed,threads Any objects: the user's arguments.
#' @param from,to Whole numbers. The limits on `nsim`.
#' @param arg String. The user's name for `nsim`.
#' @return A list of the doubles `nsim`, `seed` and `threads`.
#' @noRd
check_simulation <- function(nsim, seed, threads, from = 1, to = 1e8,
                             arg = caller_arg(nsim)) {
  largest <- .Machine$integer.max
  settings <- list(
    nsim = check_count(nsim, from, to, single = TRUE, arg = arg),
    threads = check_count(threads, to = 1024, single = TRUE),
    seed = check_count(seed, -largest, largest, single = TRUE, optional = TRUE)
  )
  settings$seed <- settings$seed %||% as.double(sample.int(largest, 1))
  lapply(settings, unname)
}

#' A recorded call with the seed that was used
#' @param call Call from `record_call()`.
#' @param settings List from `check_simulation()`.
#' @noRd
seeded_call <- function(call, settings) {
  call$seed <- settings$seed
  formal <- names(formals(get(as.character(call[[1]]), mode = "function")))
  call[c(1, 1 + order(match(names(call)[-1], formal)))]
}

#' Run all the replicates of a simulation
#'
#' They run in blocks, here or on a future plan's workers. Each block is one
#' call of `kernel`, so work out costly tables first and pass them in `inputs`.
#' Two runs with the same settings use common random numbers.
#' @param kernel Function defined at the top level of the package, so that it
#'   travels to workers without data: `function(inputs) .Call(C_name, inputs)`.
#'   See src/core/simulation.h for the routine.
#' @param inputs Named list of plain data. The name `block` is taken.
#' @param settings List from `check_simulation()`.
#' @param label String. The name of the progress bar.
#' @param progress Function from `new_progress()`, if several runs share a bar.
#' @return A list: `tallies`, a double vector summed over the replicates, and
#'   `outputs`, a double matrix with a row for each replicate, in order.
#' @noRd
run_simulation <- function(kernel, inputs, settings, label = "Simulating",
                           progress = NULL) {
  nsim <- settings$nsim
  pool <- simulation_pool(settings)
  progress <- progress %||% new_progress(label, nsim)
  size <- pool$first_size
  done <- 0
  tallies <- 0
  outputs <- list()
  while (done < nsim) {
    count <- min(size, nsim - done)
    edges <- unique(done + floor(count * (0:pool$workers) / pool$workers))
    blocks <- lapply(seq_along(edges[-1]), function(i) {
      c(inputs, list(block = list(
        seed = settings$seed, first = edges[i], count = diff(edges)[i],
        threads = pool$threads
      )))
    })
    start <- proc.time()[["elapsed"]]
    for (part in pool$map(blocks, kernel)) {
      tallies <- tallies + part$tallies
      if (length(part$outputs) > 0) outputs <- c(outputs, list(part$outputs))
    }
    seconds <- max(proc.time()[["elapsed"]] - start, 0.001)
    size <- ceiling(size * min(max(pool$seconds / seconds, 1), 32))
    done <- done + count
    progress(count)
  }
  list(
    tallies = tallies,
    outputs = do.call(rbind, outputs) %||% matrix(0, nsim, 0)
  )
}

#' Start a progress bar
#' @param label String.
#' @param total Whole number of replicates, or NA if it is not known.
#' @param env The frame whose end closes the bar.
#' @return A function that adds a count of replicates, which may be 0.
#' @noRd
new_progress <- function(label, total = NA, env = parent.frame()) {
  # knitr would copy every state of the bar into the document.
  if (isTRUE(getOption("knitr.in.progress"))) {
    return(function(count) NULL)
  }
  format <- if (is.na(total)) "{cli::pb_spin} {cli::pb_name}{cli::pb_elapsed}"
  id <- cli::cli_progress_bar(
    label,
    total = total, format = format, .envir = env
  )
  function(count) cli::cli_progress_update(inc = count, id = id, .envir = env)
}

# Counts of replicates as shares of `nsim`, and their Monte Carlo errors.
share_columns <- function(name, count, nsim) {
  share <- count / nsim
  error <- sqrt(share * (1 - share) / nsim)
  stats::setNames(list(share, error), paste0(name, c("", "_se")))
}

#' Simulated powers as text
#'
#' If every study passes, or none does, the standard error is 0 and says
#' nothing. The exact one-sided 95% limit is then shown.
#' @param x Numeric vector.
#' @param nsim Whole number, or 0 if nothing was simulated.
#' @noRd
format_simulated_power <- function(x, nsim) {
  text <- format_power(x)
  if (nsim > 0) {
    limit <- min(floor(1000 * 0.05^(1 / nsim) + 1e-9), 999) / 1000
    text[which(x == 1)] <- paste0(">", format_percent(limit, 1))
    text[which(x == 0)] <- paste0("<", format_percent(1 - limit, 1))
  }
  text
}

format_power_error <- function(x) {
  format_percent(replace(x, x == 0, NA), 2)
}

#' Where blocks run
#' @param settings List from `check_simulation()`.
#' @return A list: `map`, which works as lapply(); `workers` and the `threads`
#'   of each; the replicates in the first round of blocks, `first_size`; and the
#'   `seconds` that later rounds should take.
#' @noRd
simulation_pool <- function(settings) {
  plan <- if (isNamespaceLoaded("future")) future::plan()
  if (is.null(plan) || inherits(plan, c("sequential", "uniprocess"))) {
    return(list(
      map = lapply, workers = 1, threads = settings$threads,
      first_size = 256 * settings$threads, seconds = 0.5
    ))
  }
  require_package("future.apply", "simulate under a future plan")
  workers <- max(1, min(future::nbrOfWorkers(), 256))
  list(
    map = map_on_workers, workers = workers,
    threads = if (inherits(plan, "multicore")) 1 else settings$threads,
    first_size = 5000 * workers, seconds = 5
  )
}

# Neither the blocks nor future's own plans draw from R's generator. Another
# package's plan might, and withr can undo that.
map_on_workers <- function(blocks, kernel) {
  if (requireNamespace("withr", quietly = TRUE)) withr::local_preserve_seed()
  future.apply::future_lapply(
    blocks, run_on_worker, kernel,
    future.seed = NULL, future.globals = FALSE, future.packages = "vaxpower"
  )
}

# Ctrl-C at a terminal reaches local workers too. One that dropped its block
# would never reply, and the plan would wait for it for ever.
run_on_worker <- function(block, kernel) {
  tryCatch(kernel(block), interrupt = function(condition) {
    abort_vaxpower("A worker was interrupted.")
  })
}
