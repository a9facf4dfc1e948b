# Where a fixed efficacy design's stated figures are not those of the trial.

# From this risk, a test of Poisson cases wastes many participants.
wasteful_risk <- 0.25

ends_by_time <- function(x) {
  column_or(x, "ends", "events") == "follow_up"
}

# Smith's design has no `method`, and counts Poisson cases.
is_split_test <- function(x) {
  column_or(x, "method", "") == "exact"
}

case_models <- function(x) {
  efficacy_property(column_or(x, "method", "exact"), "model")
}

# Does the test allow for the person-time that first cases lose?
is_on_person_time <- function(x) {
  column_or(x, "first_cases", FALSE) & case_models(x) == "counted"
}

# A result saved before 0.3.0 has its true figures under other names.
with_true_figures <- function(x) {
  for (figure in c("power", "alpha")) {
    named <- function(suffix, ...) {
      column_or(x, paste0(figure, "_", suffix), ...)
    }
    x[[paste0(figure, "_as_run")]] <- named("as_run", ifelse(
      ends_by_time(x), named("unconditional", named("follow_up")),
      named("conditional")
    ))
  }
  x$sizing <- column_or(x, "sizing", default_sizing(x))
  x
}

# Are the true figures sums, with no approximation or simulation?
is_summed_exactly <- function(x) {
  ifelse(
    ends_by_time(x),
    !case_models(x) %in% c("timed", "recurrent") & !is_on_person_time(x),
    is.na(column_or(x, "power_conditional")) |
      (is.na(column_or(x, "n_vaccine")) & !is.null(x[["method"]]))
  )
}

# `departures()` for the figures whose columns end in `suffix`.
departures_of <- function(x, suffix) {
  departures(
    column_or(x, paste0("power_", suffix)),
    column_or(x, paste0("alpha_", suffix)), x$power, x$alpha / x$sides
  )
}

# Above zero where those figures are worse than stated.
shortfall_of <- function(x, suffix) {
  found <- departures_of(x, suffix)
  pmax(found$level, found$short)
}

#' @export
own_cautions.vaxpower_efficacy <- function(x) {
  x <- with_true_figures(as.data.frame(x))
  wasteful <- is_wasteful(x)
  tests <- function(row) if (!is.null(row[["method"]])) tests_that_hold(row)
  by_formula <- any(x$sizing == "formula")
  c(
    departure_caution(
      x,
      power = ifelse(wasteful, NA, x$power_as_run), setting = run_setting,
      exact = is_summed_exactly(x), level_advice = tests,
      power_advice = function(row) {
        if (by_formula) c(list(list(sizing = "as_run")), tests(row))
      }
    ),
    row_caution(x, wasteful * column_or(x, "risk"), waste_caution),
    ending_caution(x, ending_excess(x)), first_cases_caution(x)
  )
}

#' @export
own_cautions.vaxpower_active_control <- own_cautions.vaxpower_efficacy

# How the trial ends, and the whole arms if it is they that cost the power.
run_setting <- function(row) {
  if (ends_by_time(row)) {
    return("after the fixed follow-up")
  }
  rounded <- isTRUE(row[["n_control"]] * row$ratio > row[["n_vaccine"]] + 1e-6)
  paste0(
    "at ", count_phrase(row),
    if (rounded && !is.null(row[["min_estimate"]])) {
      paste(
        ", with efficacy estimated from arms of", format_count(row$n_vaccine),
        "and", format_count(row$n_control)
      )
    }
  )
}

# Advice that leads to an exact test of two risks, or nothing.
two_risk_tests <- function(row) {
  if (is.null(row[["n_vaccine"]]) || identical(row$size_given, "events")) {
    return(NULL)
  }
  # A larger search by Chan and Zhang's test is too slow to advise.
  small <- max(row$n_vaccine, row$n_control) <= 400
  methods <- c("fisher", "chan_zhang")[c(row$ve0 == 0, small)]
  lapply(methods, function(method) {
    list(method = method, ends = NULL, sizing = NULL)
  })
}

# Advice that keeps the trial, and changes its test to one that holds the level.
# No other test takes recurrent cases, entry or loss, but a random total smooths
# away the peaks of error at some counts.
tests_that_hold <- function(row) {
  if (any(names(model_arguments) %in% names(row))) {
    smoothed <- list(list(ends = "follow_up", sizing = "as_run"))
    return(if (!ends_by_time(row)) smoothed)
  }
  model <- case_models(row)
  followed <- !is.null(row[["follow_up"]])
  exact <- list(method = "exact")
  if (ends_by_time(row)) exact$ends <- "follow_up"
  common <- column_or(row, "risk", 0) >= wasteful_risk
  c(
    if (model == "binary" || common) two_risk_tests(row),
    if (model == "counted" || !followed) list(exact),
    if (followed) list(c(exact, first_cases = TRUE))
  )
}

# The split of a common disease has more power than its formula says.
is_wasteful <- function(x) {
  is_split_test(x) & x$sizing == "formula" &
    column_or(x, "risk", 0) >= wasteful_risk &
    column_or(x, "power_as_run", 1) > x$power & shortfall_of(x, "as_run") <= 0
}

waste_caution <- function(row) {
  figures <- figures_phrase(row[["power_as_run"]], NULL, is_summed_exactly(row))
  new_caution(
    paste0(
      "at a risk of ", format_percent(row$risk), " cases are not Poisson, so ",
      "the case split is conservative and wastes participants",
      if (nzchar(figures)) paste0(": ", figures), "."
    ),
    c(two_risk_tests(row), list(list(sizing = "as_run"))),
    power = row[["power_as_run"]]
  )
}

# Whoever gives participants and no ending may mean a fixed follow-up.
ending_excess <- function(x) {
  in_doubt <- column_or(x, "size_given", "") == "n_vaccine" &
    !column_or(x, "ends_given", FALSE) & !ends_by_time(x) & !is_wasteful(x) &
    departures_of(x, "as_run")$any <= 0
  in_doubt * departures_of(x, "unconditional")$short
}

ending_caution <- function(x, excess) {
  row_caution(x, excess, function(row) {
    sprintf(
      "the stated %s power needs the trial to run until it has %s. If it ends
       after a fixed follow-up of these participants, %s.",
      format_power(row$power), count_phrase(row),
      figures_phrase(row$power_unconditional, NULL, !is_on_person_time(row))
    )
  }, advice = list(list(ends = "follow_up")))
}

# Above zero where counting first cases only would make the figures worse, and
# the call has not said which cases count. An approximation that fails about as
# badly in any case has its own caution.
depletion_excess <- function(x) {
  excess <- shortfall_of(x, "first_cases")
  own <- shortfall_of(x, "as_run")
  excess * (own <= 0 | excess > own + 0.5) *
    !column_or(x, "first_cases_given", FALSE)
}

first_cases_caution <- function(x) {
  row_caution(x, depletion_excess(x), function(row) {
    figures <- figures_phrase(
      row[["power_first_cases"]], row[["alpha_first_cases"]], FALSE
    )
    change <- list(first_cases = TRUE)
    doubt <- "these figures count every episode, and keep cases at risk. If only
              first cases count, the arms deplete"
    if (!is.null(row[["risk"]])) {
      rate <- signif(-log1p(-unique(x$risk)), 4)
      change <- c(list(risk = NULL, rate = rate, follow_up = 1), change)
      doubt <- "the margin holds for a ratio of risks. If it is meant for a
                ratio of rates, the arms deplete unequally"
    }
    others <- list(NULL, list(sizing = "as_run"))
    if (!is.null(row[["method"]])) others[[3]] <- list(method = "exact")
    new_caution(
      paste0(doubt, ", and on the raw counts ", figures, "."),
      lapply(others, function(other) c(change, other))
    )
  })
}
