# The tests of two proportions that designs can name.

# Those that give an interval, and so can test any bound.
seroresponse_tests <- c(
  wald = "Wald", farrington_manning = "Farrington-Manning",
  miettinen_nurminen = "Miettinen-Nurminen", fleiss = "Fleiss",
  chan_zhang = "Chan-Zhang"
)

test_labels <- c(
  seroresponse_tests,
  fisher = "Fisher", mcnemar = "McNemar", exact = "Exact McNemar"
)

# Each as it completes "using".
proportion_tests <- c(
  wald = "the Wald (unpooled z) test",
  farrington_manning = "the Farrington-Manning score test",
  miettinen_nurminen = "the Miettinen-Nurminen score test",
  fleiss = "the score (chi-squared) test with Yates's continuity correction",
  chan_zhang = "the Chan-Zhang exact unconditional test",
  fisher = "Fisher's exact test",
  mcnemar = "McNemar's test",
  exact = "McNemar's exact test"
)

paired_tests <- c("mcnemar", "exact")
exact_tests <- c("chan_zhang", "fisher", "exact")
tests_of_no_difference <- c("fisher", paired_tests)

#' Changes of `method` that should hold the level of a test of a difference
#' @param row List from `scenario_row()`.
#' @param bound Number. The null difference.
#' @noRd
level_holding_tests <- function(row, bound) {
  # Advice is tried when it is printed, and a larger Chan-Zhang search is slow.
  methods <- c(
    if (bound == 0) "fisher",
    if (max(row$n_vaccine, row$n_control) <= 1500) "chan_zhang",
    "farrington_manning", "fleiss"
  )
  lapply(setdiff(methods, row$method), function(name) list(method = name))
}

#' `stop_on_status()`, with the failures that designs of two proportions share
#' @inheritParams stop_on_status
#' @noRd
stop_on_proportion_status <- function(status, scenarios, ...) {
  by_score <- c(
    i = "For so large a trial use {.code method = \"farrington_manning\"}."
  )
  messages <- list(
    exact_arm_too_large = c(
      "The Chan-Zhang method allows at most {format_count(limit)} in an arm.",
      by_score
    ),
    exact_search_too_large = c(
      "The Chan-Zhang search stops at its limit of {format_count(limit)} in an
       arm, short of {.arg power}.",
      by_score,
      i = "Then give its {.arg n_vaccine} to the exact method for the power."
    ),
    too_many_to_sum = c(
      "A search by the true power stops at {format_count(limit)} participants
       with the outcome.",
      i = "For so large a trial use an approximate {.arg method}, with
           {.code sizing = \"formula\"}."
    ),
    no_variance = c(
      "The Wald {.arg method} gives no size when {.arg p_vaccine} and
       {.arg p_control} are each 0 or 1, because its interval has no width.",
      i = "Use {.val farrington_manning} or {.val chan_zhang}."
    ),
    undefined = c(
      "The true power cannot be summed for so large a trial.",
      i = "Use an approximate {.arg method}, with {.code sizing = \"formula\"}."
    )
  )
  arguments <- c(list(status, scenarios, ...), messages)
  do.call(stop_on_status, arguments, envir = parent.frame())
}
