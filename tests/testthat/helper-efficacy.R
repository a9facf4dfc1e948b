# The exact conditional test, written plainly from its definition.

plain_critical <- function(events, ve0, ratio = 1, level = 0.025,
                           min_estimate = -Inf) {
  odds <- ratio * (1 - ve0)
  cases <- 0:events
  estimate <- 1 - cases / ((events - cases) * ratio)
  succeeds <- stats::pbinom(cases, events, odds / (1 + odds)) <= level &
    estimate >= min_estimate - 1e-12
  sum(succeeds, na.rm = TRUE) - 1
}

plain_exact_power <- function(events, ve, ve0, ratio = 1, ...) {
  odds <- ratio * (1 - ve)
  critical <- vapply(events, plain_critical, 0, ve0, ratio, ...)
  stats::pbinom(critical, events, odds / (1 + odds))
}
