# Of the causes that move a row's figures, only the first is cautioned.
#' @export
own_cautions.vaxpower_safety <- function(x) {
  x <- safety_rows(x)
  # The event split treats a risk p as having the variance p, not p (1 - p).
  pooled <- column_or(x, "risk", 0) *
    (x$ratio * x$relative_risk + 1) / (x$ratio + 1)
  wasteful <- x$method == "exact" & pooled >= spare_share
  off <- departures_of(x, "as_run")$any > 0
  # A rate describes events that may recur, but most adverse events count once.
  depleted <- shortfall_of(x, "first_cases") > 0 & !off
  # Whoever gives participants may mean to follow them for a fixed time.
  may_end <- column_or(x, "size_given", "") == "n_vaccine" &
    !(ends_by_time(x) | wasteful | off | depleted)
  short <- departures_of(x, "unconditional")$short
  risk <- column_or(x, "events_control") / column_or(x, "n_control")
  c(
    true_null_caution(x, column_or(x, "margin") - (x$relative_risk - 1) * risk),
    row_caution(x, wasteful, common_event_caution),
    departure_caution(
      x, replace(x$power_as_run, wasteful, NA),
      replace(x$alpha_as_run, wasteful, NA),
      exact = ends_by_time(x),
      power_advice = function(row) {
        c(list(list(sizing = "as_run")), other_safety_tests(row))
      },
      level_advice = other_safety_tests
    ),
    row_caution(x, depleted, function(row) {
      new_caution(
        paste0(
          "the event is too common to be taken as Poisson, unless it can recur.
           If a participant can have it only once, then on the raw counts ",
          figures_phrase(row$power_depleted, row[["alpha_depleted"]], FALSE),
          "."
        ),
        with_true_sizing(other_safety_tests(row))
      )
    }),
    ending_caution(x, may_end * short)
  )
}

# The tests that could stand in for a row's own, as changes to its call.
other_safety_tests <- function(row) {
  if (!is.null(row[["margin"]])) {
    return(level_holding_tests(row, row$margin))
  }
  c(
    if (row$relative_risk0 == 1) list(list(method = "fisher")),
    list(
      list(method = "exact", ends = "follow_up"),
      list(method = "miettinen_nurminen")
    )
  )
}

with_true_sizing <- function(advice) {
  c(advice, lapply(advice, c, sizing = "as_run"))
}

common_event_caution <- function(row) {
  waits <- !ends_by_time(row)
  power <- if (waits) row[["power_as_run"]]
  alpha <- row[["alpha_as_run"]]
  alpha <- if (isTRUE(alpha > row$alpha / row$sides)) alpha
  figures <- figures_phrase(power, alpha, !waits)
  finding <- paste(c(
    "the event is too common to be taken as Poisson, so the test of the event
     split needs more participants than a test of two risks.",
    if (nzchar(figures)) paste0("As the trial will be run, ", figures, "."),
    if (!is.null(row[["power_fisher"]])) {
      sprintf(
        "With these participants and a fixed follow-up, Fisher's test has %s
         power and this one %s.",
        format_power(row$power_fisher), format_power(row$power_unconditional)
      )
    }
  ), collapse = " ")
  advice <- with_true_sizing(other_safety_tests(row))
  new_caution(finding, advice, power = power, alpha = alpha)
}
