monitor_fields <- function(x) {
  scale <- effect_scale(x)
  look_fields(
    cases_vaccine = field("vaccine", format_count),
    cases_control = field("control", format_count),
    decision = field("decision", format_text),
    p_nominal = field("nominal p-value", format_level),
    alpha_nominal = field("nominal level", format_level),
    harm_spent = field("false alarm", format_chance),
    efficacy_planned = field("table's bound", format_count),
    futility_planned = field("table's futility", format_count),
    harm_planned = field("table's harm", format_count),
    decision_planned = field("table's decision", format_text),
    estimate = field(scale$name, scale$format),
    interval = field("repeated interval", format_text),
    conf_level = field("its level", format_interval_level),
    p_value = field("repeated p-value", format_level),
    p_harm_nominal = field("nominal p for harm", format_level),
    conditional_power = field("conditional power", format_power),
    posterior = field("posterior", format_posterior),
    predictive = field("predictive", format_posterior),
    estimate_adjusted = field("median-unbiased", scale$format),
    interval_adjusted = field("adjusted interval", format_text),
    conf_level_adjusted = field("its level", format_interval_level),
    p_adjusted = field("adjusted p-value", format_level)
  )
}

# Harm reads better as a relative risk than as "efficacy of -800%".
effect_scale <- function(x) {
  if (!tests_harm(x) && !any(x$decision == "harm")) {
    # A look that may spend almost nothing has a lower limit of many digits.
    limit <- function(ve) {
      replace(format_efficacy(ve), which(ve > -Inf & ve < -100), "<-10,000%")
    }
    return(list(
      name = efficacy_word(x), format = format_efficacy,
      limits = function(lower, upper) format_interval(lower, upper, limit)
    ))
  }
  format <- function(ve) dash_missing(format_number(1 - ve, 3), ve)
  list(
    name = "relative risk", format = format,
    limits = function(lower, upper) format_interval(upper, lower, format)
  )
}

# To three figures of what it misses, so that 99.97% is not shown as 100%.
format_interval_level <- function(level) {
  text <- paste0(format_number(100 - signif(100 * (1 - level), 3), 12), "%")
  text[which(level > 1 - 1e-7)] <- ">99.99999%"
  dash_missing(text, level)
}

tests_harm <- function(x) {
  isTRUE(x[["tests_harm"]][1])
}

# Which rows tested efficacy, and not harm alone.
efficacy_rows <- function(x) {
  !tests_harm(x) & !column_or(x, "harm_only", FALSE)
}

is_overrun <- function(x) {
  column_or(x, "overrun", FALSE)
}

# Which rows had harm checked along the order of their cases.
is_traced <- function(x) {
  x$look %in% attr(x, "origin")$traced
}

traced_sentences <- function(x) {
  last <- max(attr(x, "origin")$planned_harm$events, 0)
  until <- paste(" up to case", format_count(last))
  sprintf(
    "Harm was checked at each case%s, by the numbers then at risk.",
    ifelse(x$events > last, until, "")
  )
}

strata_counts <- function(x) {
  attr(x, "origin")$strata$counts[x$look] %||% rep(1, nrow(x))
}

# A final look without success is a failure; nothing is left to be futile.
decision_word <- function(x, decision = x$decision) {
  decision[which(x$final & decision == "futility")] <- "failure"
  decision[which(x$final & decision == "continue")] <- "no alarm"
  decision
}

#' @export
report.vaxpower_monitor <- function(x) {
  latest <- scenario_row(x, nrow(x))
  shown <- shown_looks(x)
  table <- function(...) field_table(shown, c("look", ...), monitor_fields(x))
  rows <- function(table, wanted) if (any(wanted)) table[which(wanted), ]
  strata <- strata_counts(x)[nrow(x)]
  measures <- c(time_vaccine = "person-time", n_vaccine = "the arms' sizes")
  exposure <- c(measures[names(measures) %in% names(x)], "allocation")[[1]]
  new_report(
    if (tests_harm(x)) {
      "Monitoring of a vaccine trial for harm"
    } else if (any(x$final)) {
      "Final analysis of a monitored vaccine efficacy trial"
    } else {
      "Interim monitoring of a vaccine efficacy trial"
    },
    details = c(
      Hypotheses = if (tests_harm(x)) {
        harm_hypotheses(x$ve0)
      } else {
        efficacy_hypotheses(x$ve0, x[["control"]])
      },
      Exposure = paste0(
        format_ratio(latest$ratio), ", by ", exposure,
        if (strata > 1) paste(", over", format_count(strata), "strata")
      ),
      Decision = paste0(
        "At look ", format_count(latest$look - is_overrun(latest)), ", ",
        if (latest$final) "the final analysis, ", decision_phrase(latest)
      )
    ),
    tables = list(
      "Cases, and bounds on those in the vaccine arm" = table(
        "events", "cases_vaccine", "cases_control", "efficacy_cases",
        "futility_cases", "harm_cases",
        if (tests_harm(x)) "harm_spent" else "alpha_spent", "decision"
      ),
      "Where the design's table differs from those bounds" = rows(table(
        "efficacy_planned", "futility_planned", "harm_planned",
        "decision_planned"
      ), moved_bounds(x)),
      "The exact test of each look's own table" = table(
        "estimate", "p_nominal", "alpha_nominal", "p_harm_nominal"
      ),
      "Each stratum at the latest look, with exact 95% intervals" =
        stratum_estimates_table(x),
      "Inference that allows for repeated looks" = rows(table(
        "interval", "conf_level", "p_value", "conditional_power", "posterior",
        "predictive"
      ), !is_overrun(x)),
      "Inference that allows for the stopping rule" = rows(table(
        "estimate_adjusted", "interval_adjusted", "conf_level_adjusted",
        "p_adjusted"
      ), !is.na(x[["p_adjusted"]]))
    ),
    notes = setdiff(join_sentences(c(
      monitor_key(x), monitor_notes(x), attr(x, "origin")$assumes
    )), "")
  )
}

stratum_estimates_table <- function(x) {
  strata <- attr(x, "origin")$strata
  if (length(strata$counts) %in% x$look) {
    own <- strata$estimates
    scale <- effect_scale(x)
    list2DF(rlang::set_names(list(
      own$stratum, cases_over_exposure(own, "vaccine"),
      cases_over_exposure(own, "control"), scale$format(own$estimate),
      scale$limits(own$lower, own$upper)
    ), c("Stratum", "Vaccine", "Control", capitalise(scale$name), "Interval")))
  }
}

# The columns as they are shown, without what would say nothing.
shown_looks <- function(x) {
  shown <- as.list(x)
  shown$decision <- replace(decision_word(x), is_overrun(x), "overrun")
  limits <- effect_scale(x)$limits
  shown$interval <- limits(x$lower, x$upper)
  if (!is.null(x[["p_adjusted"]])) {
    shown$decision_planned <- decision_word(x, x$decision_planned)
    shown$interval_adjusted <- limits(x$lower_adjusted, x$upper_adjusted)
  }
  blank <- function(names, rows) {
    for (name in intersect(names, names(shown))) shown[[name]][rows] <<- NA
  }
  blank(c("futility_cases", "futility_planned"), x$final)
  # Once the trial has ended, these say no more than the decision does.
  blank(c("conditional_power", "predictive"), !is_open(x))
  blank(c("p_nominal", "p_value", "posterior"), !efficacy_rows(x))
  blank(
    c("alpha_nominal", "interval", "conf_level"),
    !efficacy_rows(x) & !tests_harm(x)
  )
  blank("p_harm_nominal", efficacy_rows(x) & x$decision != "harm")
  shown
}

is_open <- function(x) {
  !x$final & !x$decision %in% c("efficacy", "harm") & !is_overrun(x)
}

# The rows at which a bound of the design's table was recomputed as another.
moved_bounds <- function(x) {
  differs <- function(bound) {
    column_or(x, paste0(bound, "_planned"), -1) !=
      column_or(x, paste0(bound, "_cases"), -1)
  }
  !is.na(column_or(x, "decision_planned")) & !any(x[["on_person_time"]]) &
    (differs("efficacy") | differs("harm") | (differs("futility") & !x$final))
}

monitor_key <- function(x) {
  latest <- scenario_row(x, nrow(x))
  tested <- any(efficacy_rows(x))
  interim <- if (!all(x$final | is_overrun(x))) latest[["ve0_interim"]]
  paste(collapse = " ", c(
    if (tested) {
      sprintf(
        "The repeated p-value is one-sided, to be compared with %s.",
        format_number(latest$alpha_limit, 4)
      )
    },
    if (!tests_harm(x) && any(is_open(x))) {
      paste0("Conditional power assumes ", assumed_phrase(latest), ".")
    },
    if (tested) {
      sprintf(
        "The posterior probability is of %s, with a %s prior.",
        benefit_phrase(latest, "above"), prior_phrase(latest)
      )
    },
    if (latest$decision == "harm" && !tests_harm(x)) {
      "The adjusted p-value is for efficacy, and not for harm."
    },
    sprintf(
      "An interim look's nominal p-value and level are against the higher bound
       of %s.", format_percent(interim)
    ),
    stop_remarks(latest)
  ))
}
