# Where a simulated or averaged trial is not the one that its design states.

analysis_of <- function(x) {
  x[["analysis"]] %||% "split"
}

#' The caution for a true power, level or test that is not the design's
#' @param rule List from `design_rules()`.
#' @param analysis String.
#' @param depleted Flag or NULL. Are the cases over 2% of an arm?
#' @param alpha Number, NA or NULL. The true type I error, if it was in doubt.
#' @param compared Flag. Should the true power be the design's?
#' @param power Number or NULL. The true power, if it then is not.
#' @param setting String or NULL. Why that may be.
#' @noRd
analysis_caution <- function(rule, analysis, depleted, alpha, compared = FALSE,
                             power = NULL, setting = NULL) {
  raw_split <- isTRUE(depleted) && analysis == "split"
  own <- rule[["own_analysis"]]
  advice <- lapply(union(own, c("person_time", "logrank")), function(other) {
    list(analysis = other)
  })
  departure_caution(
    data.frame(design = 1), power, alpha %||% NA, rule[["power"]] %||% NA,
    rule[["level"]] %||% NA,
    setting = setting %||% if (raw_split) {
      "because the cases deplete the arms, and their raw split is tested"
    } else {
      paste("under this plan, by", analysis_phrases[[analysis]])
    },
    exact = FALSE, level_advice = advice,
    # In a rare disease another analysis would hide a lack of power, at best.
    power_advice = if (isTRUE(depleted)) advice
  ) %||% if (raw_split && !compared && !is.null(own)) {
    new_caution(
      "the design is stated on time at risk, but was run on the raw split of
       cases, which differs here because the cases deplete the arms.", advice
    )
  }
}

# Is the plan's trial, and its test, the one whose power the design states?
is_as_designed <- function(x) {
  rule <- x$rule
  same_cases <- if (ends_by_follow_up(rule)) {
    abs(x$events_expected - rule$events) <= 1 + 0.02 * rule$events
  } else {
    !has_dated_looks(x) &&
      (x$max_duration == Inf || x$overall$p_incomplete < 0.005)
  }
  same_test <- !rule$approximate || isTRUE(x[["depleted"]]) ||
    identical(rule[["own_analysis"]], analysis_of(x))
  same_cases && same_test &&
    all(abs(counted_efficacy(x$plan) - rule$ve) < 1e-9) &&
    (x$futility || !has_futility_stops(x))
}

#' @export
own_cautions.vaxpower_trial_simulation <- function(x) {
  overall <- x$overall
  # A design that gives its power as run has already said so.
  stated <- c(x$rule[["power"]], x$rule[["power_as_run"]])
  noise <- 2 * sqrt(stated * (1 - stated) / overall$nsim)
  compared <- length(stated) > 0 && is_as_designed(x)
  departs <- compared &&
    isTRUE(all(abs(overall$power - stated) > power_tolerance + noise))
  analysis_caution(
    x$rule, analysis_of(x), x[["depleted"]], x[["alpha_true"]], compared,
    if (departs) overall$power,
    if (departs && overall$p_incomplete >= 0.005) {
      paste(
        "under this plan, in which", format_power(overall$p_incomplete),
        "of trials never reach their cases"
      )
    }
  )
}

#' @export
own_cautions.vaxpower_assurance <- function(x) {
  found <- lapply(seq_along(x$rules), function(i) {
    rule <- x$rules[[i]]
    if (!is.null(x$setting[["plan"]])) {
      analysis_caution(
        rule, analysis_of(x$setting), x[["depleted"]][i], x[["alpha_true"]][i]
      )
    } else if (isTRUE(rule[["share_ill"]] > 0.1)) {
      new_caution(paste(
        "the assurance is for a rare disease, and ignores time at risk, but",
        format_percent(rule$share_ill, 0),
        "of the design's participants are cases."
      ))
    }
  })
  rows <- data.frame(design = seq_along(found))
  row_caution(rows, lengths(found), function(row) found[[row$design]])
}
