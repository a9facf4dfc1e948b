# Sentences that several kinds of result share.

#' "H0: VE <= 30% against H1: VE > 30%"
#' @param ve0 Numeric vector. If it varies, the bound is not given a value.
#' @noRd
efficacy_hypotheses <- function(ve0) {
  bound <- value_or_word(ve0, format_percent, "null bound")
  paste0(
    "H0: VE <= ", bound, " against H1: VE > ", bound,
    if (all(ve0 < 0)) " (non-inferiority)"
  )
}

detectable_efficacy <- function(row) {
  if (row$solved_for == "ve") {
    c(Detectable = paste("Efficacy of", format_percent(row$ve)))
  }
}

#' The hypotheses, test and level of an efficacy trial
#' @param row List with `ve0`, `alpha` and `sides`.
#' @param test String that completes "using".
#' @noRd
efficacy_test_sentence <- function(row, test) {
  sprintf(
    paste(
      "The trial will test the null hypothesis that vaccine efficacy is at",
      "most %s against the alternative that it is greater%s, using %s, at a %s",
      "significance level."
    ),
    format_percent(row$ve0), if (row$ve0 < 0) " (non-inferiority)" else "",
    test, format_alpha(row$alpha, row$sides)
  )
}

#' The assumed effect, incidence and allocation
#' @param row List from `scenario_row()`.
#' @param effect Character vector that states the assumed effect.
#' @noRd
assumptions_sentence <- function(row, effect) {
  stated <- function(name, template, format = format_number) {
    if (isTRUE(row[[name]] > 0)) sprintf(template, format(row[[name]]))
  }
  duration <- function(x) format_quantity(x, "time unit", format_number)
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
    stated("ratio", "%s allocation to vaccine and control", format_ratio)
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
#' @noRd
power_phrase <- function(row) {
  paste0(
    format_power(row$power), " power",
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
    return("No allowance is made for dropout.")
  }
  sprintf(
    "Allowing for %s, the trial will enrol %s.",
    format_list(losses),
    enrolled %||% participants_phrase(row, "enrol", "participants")
  )
}
