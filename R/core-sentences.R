# Sentences that several kinds of result share.

#' Is the control arm given a licensed vaccine?
#' @param x Data frame or list, which may lack `control`.
#' @noRd
has_active_control <- function(x) {
  control <- .subset2(x, "control")
  length(control) > 0 && all(control %in% "active")
}

format_margin <- function(ve0) {
  format_number(1 - ve0)
}

#' Fields for `ve` and `ve0`, to lay over a topic's vocabulary
#'
#' Against an active control, `ve0` is shown as the margin on the ratio.
#' @inheritParams has_active_control
#' @param vocabulary List from `fields()`.
#' @noRd
hypothesis_fields <- function(x, vocabulary = fields()) {
  if (has_active_control(x)) {
    vocabulary$ve$label <- "relative efficacy"
    vocabulary$ve0 <- field("ratio margin", format_margin)
    vocabulary$risk$label <- "comparator risk"
    vocabulary$rate$label <- "comparator rate"
  }
  vocabulary
}

# "vaccine efficacy" or "relative efficacy"
efficacy_noun <- function(x) {
  if (has_active_control(x)) "relative efficacy" else "vaccine efficacy"
}

#' "H0: VE <= 30% against H1: VE > 30%"
#' @param ve0 Numeric vector. If it varies, the bound is not given a value.
#' @param control Character vector or NULL.
#' @noRd
efficacy_hypotheses <- function(ve0, control = NULL) {
  hypotheses <- if (has_active_control(list(control = control))) {
    bound <- value_or_word(ve0, format_margin, "margin")
    paste0(
      "H0: RR >= ", bound, " against H1: RR < ", bound,
      ", new vaccine over comparator"
    )
  } else {
    bound <- value_or_word(ve0, format_percent, "null bound")
    paste0("H0: VE <= ", bound, " against H1: VE > ", bound)
  }
  paste0(hypotheses, if (all(ve0 < 0)) " (non-inferiority)")
}

detectable_efficacy <- function(row) {
  if (row$solved_for == "ve") {
    noun <- if (has_active_control(row)) "Relative efficacy" else "Efficacy"
    c(Detectable = paste(noun, "of", format_percent(row$ve)))
  }
}

#' "a true efficacy of 60%", or the same against an active control
#' @param row List with `ve` and perhaps `control`.
#' @noRd
effect_phrase <- function(row) {
  ve <- row[["ve"]]
  if (!has_active_control(row)) {
    return(paste("a true efficacy of", format_percent(ve)))
  }
  sprintf(
    "a true relative efficacy of %s (a ratio of %s)", format_percent(ve),
    format_number(1 - ve, 4)
  )
}

#' The null hypothesis, as it completes "the null hypothesis that"
#' @param row List with `ve0` and perhaps `control`.
#' @noRd
efficacy_null_phrase <- function(row) {
  if (!has_active_control(row)) {
    return(paste("vaccine efficacy is at most", format_percent(row$ve0)))
  }
  paste0(
    "the ratio of incidence with the new vaccine to that with the active ",
    "comparator is at least ", format_margin(row$ve0),
    if (row$ve0 < 0) ", the margin,"
  )
}

#' The hypotheses, test and level of an efficacy trial
#' @param row List with `ve0`, `alpha`, `sides` and perhaps `control`.
#' @param test String that completes "using".
#' @noRd
efficacy_test_sentence <- function(row, test) {
  active <- has_active_control(row)
  paste0(
    "The trial will test the null hypothesis that ",
    efficacy_null_phrase(row),
    " against the alternative that it is ", if (active) "less" else "greater",
    if (row$ve0 < 0) " (non-inferiority)" else if (active) " (superiority)",
    ", using ", test, ", at a ", format_alpha(row$alpha, row$sides),
    " significance level.",
    if (active) {
      paste(
        " The control arm receives the comparator, and relative efficacy is",
        "one minus that ratio."
      )
    }
  )
}

#' The assumed effect, incidence and allocation
#' @param row List from `scenario_row()`.
#' @param effect Character vector that states the assumed effect.
#' @noRd
assumptions_sentence <- function(row, effect = effect_phrase(row)) {
  stated <- function(name, template, format = format_number) {
    if (isTRUE(row[[name]] > 0)) sprintf(template, format(row[[name]]))
  }
  duration <- function(x) format_quantity(x, "time unit", format_number)
  arms <- if (has_active_control(row)) {
    "the new vaccine and the comparator"
  } else {
    "vaccine and control"
  }
  paste0("The calculation assumes ", format_list(c(
    effect,
    stated("risk", "a risk of %s in the control arm", format_percent),
    stated("rate", "a control rate of %s per unit of person-time", function(x) {
      format_quantity(x, "case", format_number)
    }),
    stated("accrual", "uniform entry over %s", duration),
    stated("follow_up", paste(
      "follow-up of %s",
      if (isTRUE(row[["accrual"]] > 0)) "from the last entry" else "per person"
    ), duration),
    stated("loss_rate", "a loss rate of %s per unit of person-time"),
    stated("dispersion", "a dispersion of %s"),
    stated("ratio", paste("%s allocation to", arms), format_ratio)
  )), ".")
}

#' Who is expected to yield the cases, or NULL without incidence
#' @param row List from `scenario_row()`.
#' @noRd
participants_sentence <- function(row) {
  source <- if (!is.null(row[["n_vaccine"]])) {
    participants_phrase(row)
  } else if (!is.null(row[["person_time_vaccine"]])) {
    sprintf(
      "%s units of person-time in the vaccine arm and %s in the control arm",
      format_count(row$person_time_vaccine),
      format_count(row$person_time_control)
    )
  }
  if (!is.null(source)) paste0("This corresponds to ", source, ".")
}

#' "91.5% power (target 90%)"
#' @param row List from `scenario_row()`.
#' @param noun String, such as "joint power".
#' @noRd
power_phrase <- function(row, noun = "power") {
  paste0(
    format_power(row$power), " ", noun,
    if (!is.null(row[["power_target"]])) {
      paste0(" (target ", format_percent(row$power_target), ")")
    }
  )
}

#' The allowance for dropout, or NULL if there are no participants
#' @param row List from `scenario_row()`.
#' @param enrolled String. Who is enrolled, if not a vaccine and a control arm.
#' @noRd
enrolment_sentence <- function(row, enrolled = NULL) {
  if (is.null(enrolled) && is.null(row[["enrol_total"]])) {
    return(NULL)
  }
  losses <- c(
    if (isTRUE(row[["dropout"]] > 0)) {
      paste(format_percent(row[["dropout"]]), "dropout")
    },
    if (isTRUE(row[["unevaluable"]] > 0)) {
      paste(format_percent(row[["unevaluable"]]), "unevaluable")
    }
  )
  if (length(losses) == 0) {
    return(if (isTRUE(row[["loss_rate"]] > 0)) {
      "These numbers allow for loss to follow-up at that rate."
    } else {
      "No allowance is made for dropout."
    })
  }
  sprintf(
    "Allowing for %s, the trial will enrol %s.",
    format_list(losses),
    enrolled %||% participants_phrase(row, "enrol", "participants")
  )
}
