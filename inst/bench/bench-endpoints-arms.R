# Two vaccines at 1,000 cases, beside the multinomial summed in vectorised R.

arms_peer <- function(ve = c(0.45, 0.5), events = 1000, level = 0.0125) {
  first <- rep(0:events, (events + 1):1)
  second <- sequence((events + 1):1) - 1
  control <- events - first - second
  shares <- log(c(1 - ve, 1) / (1 + sum(1 - ve)))
  logs <- lfactorial(0:events)
  chance <- exp(
    logs[events + 1] - logs[first + 1] - logs[second + 1] - logs[control + 1] +
      first * shares[1] + second * shares[2] + control * shares[3]
  )
  passes <- function(cases) pbinom(cases, cases + control, 0.7 / 1.7) <= level
  sum(chance[passes(first) | passes(second)])
}
arms_call <- function(procedure) {
  function() {
    power_arms(c(0.45, 0.5), 0.3, events = 1000, procedure = procedure)
  }
}
stopifnot(abs(arms_call("bonferroni")()$overall$power - arms_peer()) < 1e-9)

# The peer gives the power alone. The package gives the family error too, and
# for Dunnett's procedure first finds the level.
do.call(rbind, lapply(c("bonferroni", "holm", "dunnett"), function(procedure) {
  versus(
    paste("Two vaccines at 1,000 cases,", procedure), "the multinomial in R",
    arms_call(procedure), arms_peer,
    target = 50
  )
}))
