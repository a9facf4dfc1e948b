# What the benchmarks share. Each bench-*.R file ends in a data frame of rows
# from versus().

# Seconds for one call, from a batch long enough for the clock to resolve.
seconds_per_call <- function(task, least = 0.3) {
  calls <- 0
  start <- Sys.time()
  repeat {
    task()
    calls <- calls + 1
    elapsed <- as.numeric(Sys.time() - start, units = "secs")
    if (elapsed >= least) {
      return(elapsed / calls)
    }
  }
}

# Times two functions in turn and keeps each one's best round. `scale` is how
# many times more work `ours` does in a call than `peer` does.
versus <- function(task, peer_name, ours, peer, target, scale = 1, rounds = 3) {
  times <- replicate(rounds, c(seconds_per_call(ours), seconds_per_call(peer)))
  best <- apply(times, 1, min) * c(1, scale)
  data.frame(
    task = task, peer = peer_name, seconds = best[1], peer_seconds = best[2],
    ratio = best[2] / best[1], target = target
  )
}
