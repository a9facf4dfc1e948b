# Where a simulated or averaged trial is not the one that its design states.

analysis_phrases <- c(
  split = "the split of cases between the arms",
  person_time = "the exact conditional test given person-time at risk",
  logrank = "the log-rank score test at the null ratio"
)

use_analysis <- function(analysis) {
  sprintf("Use `analysis = \"%s\"`.", analysis)
}

#' @param alpha Number, NA or NULL. The true type I error, if it was in doubt.
#' @param rule List from `design_rules()`.
#' @param analysis String.
#' @noRd
level_caution <- function(alpha, rule, analysis) {
  if (isTRUE(alpha > rule[["level"]] + level_tolerance)) {
    sprintf(
      "under this plan, %s has a one-sided type I error of about %s, and not the
       design's %s, because %s. %s",
      analysis_phrases[[analysis]], format_level(alpha, 3),
      format_number(rule$level, 3),
      if (analysis == "split") {
        "the vaccine arm is depleted faster under the null hypothesis"
      } else {
        "its normal approximation is poor with these cases"
      },
      use_analysis("person_time")
    )
  }
}

raw_split_caution <- function(depleted, rule, analysis) {
  own <- rule[["own_analysis"]]
  if (isTRUE(depleted) && analysis == "split" && !is.null(own)) {
    sprintf(
      "the design is stated on time at risk, but was run on the raw split of
       cases, which differs here because the cases deplete the arms. %s",
      use_analysis(own)
    )
  }
}

# Is the plan's trial the one whose power the design states?
is_as_designed <- function(x) {
  rule <- x$rule
  same_cases <- if (ends_by_follow_up(rule)) {
    abs(x$events_expected - rule$events) <= 1 + 0.02 * rule$events
  } else {
    x$max_duration == Inf || x$overall$p_incomplete < 0.005
  }
  same_cases && all(abs(counted_efficacy(x$plan) - rule$ve) < 1e-9) &&
    (x$futility || !has_futility_stops(x))
}

power_remedy <- function(x) {
  own <- x$rule[["own_analysis"]]
  if (x$overall$p_incomplete >= 0.005) {
    paste(
      format_power(x$overall$p_incomplete), "of trials never reach their",
      "cases. Raise the plan's `n_total` or `follow_up`."
    )
  } else if (!is.null(own) && own != x$analysis) {
    paste("The design states another test.", use_analysis(own))
  } else if (x$depleted && x$analysis == "split") {
    paste(
      "The cases deplete the arms, so their raw split misstates the effect.",
      use_analysis("person_time")
    )
  } else {
    "The design's figure is for another test, or is approximate. Rely on the
     simulation, and change the design's `events` to suit."
  }
}

power_caution <- function(x) {
  stated <- x$rule[["power"]]
  noise <- 2 * sqrt(stated * (1 - stated) / x$overall$nsim)
  if (isTRUE(abs(x$overall$power - stated) > power_tolerance + noise) &&
    is_as_designed(x)) {
    sprintf(
      "at the design's own efficacy the simulated power is %s, and not the %s
       that the design states. %s",
      format_power(x$overall$power), format_power(stated), power_remedy(x)
    )
  }
}

analysis_of <- function(x) {
  x[["analysis"]] %||% "split"
}

#' @export
own_cautions.vaxpower_trial_simulation <- function(x) {
  analysis <- analysis_of(x)
  c(level_caution(x[["alpha_true"]], x$rule, analysis), power_caution(x)) %||%
    raw_split_caution(x[["depleted"]], x$rule, analysis) %||% character()
}

rare_disease_caution <- function(rule) {
  if (isTRUE(rule[["share_ill"]] > 0.1)) {
    sprintf(
      "the assurance is for a rare disease, but %s of the design's participants
       are cases. Give `plan`, `duration` and `analysis = \"%s\"`.",
      format_percent(rule$share_ill, 0), rule$own_analysis
    )
  }
}

#' @export
own_cautions.vaxpower_assurance <- function(x) {
  analysis <- analysis_of(x$setting)
  found <- lapply(seq_along(x$rules), function(i) {
    rule <- x$rules[[i]]
    level_caution(x[["alpha_true"]][i], rule, analysis) %||%
      raw_split_caution(x[["depleted"]][i], rule, analysis) %||%
      if (is.null(x$setting[["plan"]])) rare_disease_caution(rule)
  })
  rows <- data.frame(design = seq_along(found))
  row_caution(rows, lengths(found), function(row) found[[row$design]])
}
