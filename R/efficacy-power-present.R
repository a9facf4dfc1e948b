efficacy_fields <- function(...) {
  endings <- c(events = "At cases", follow_up = "At follow-up")
  fields(
    method = field("method", function(x) efficacy_property(x, "label")),
    min_estimate = field("least estimate", format_percent),
    dispersion = field("dispersion"),
    critical = field("critical", format_count),
    events_stable = field("stable from", format_count),
    n_stable = field("stable vaccine", format_count),
    ends = field("ends", function(x) format_text(endings[x])),
    first_cases = field("cases counted", function(x) {
      format_text(ifelse(x, "first", "all"))
    }, quiet = FALSE),
    power_unconditional = field("power, fixed follow-up", format_power),
    power_test = field("power of test", format_power),
    power_exact = field("exact power", format_power),
    person_time_vaccine = field("person-time vaccine", format_count),
    person_time_control = field("person-time control", format_count),
    ...
  )
}

#' The report of an efficacy or safety design with one analysis
#' @inheritParams scenario_report
#' @param solved Named string or NULL. The effect that was solved for.
#' @param ... Passed to `scenario_report()`.
#' @noRd
case_design_report <- function(x, title, details, inputs, solved, vocabulary,
                               ...) {
  row <- scenario_row(x, 1)
  cases <- paste0(case_noun(row), "s")
  by_time <- ends_by_time(x)
  if (all(by_time)) {
    x$events <- x$events_vaccine + x$events_control
    vocabulary$events <- field(paste("expected", cases), format_fixed)
  }
  details <- c(
    details,
    Ends = if (all(by_time)) {
      paste("After a fixed follow-up, with whatever", cases, "have come")
    } else if (!any(by_time)) {
      paste("When it has its", cases)
    },
    Counts = if (all(column_or(x, "first_cases", FALSE))) "First cases only",
    Sizing = if (all(x$sizing == "as_run")) {
      paste0("By the true power", if (any(x[["simulated"]])) ", simulated")
    }
  )
  # The ending, and which cases count, are inputs only where they vary.
  inputs <- union(
    setdiff(unsolved_inputs(x, inputs), "first_cases"),
    varying_columns(x, c("ends", "first_cases"))
  )
  scenario_report(
    x, title, details, inputs, ...,
    findings = c(
      solved, stats::setNames(cases_finding(row), capitalise(cases)),
      Stable = stable_phrase(row), alpha_finding(row)
    ),
    closing_findings = other_power_findings(row),
    exact = is_summed_exactly(row), vocabulary = vocabulary
  )
}

#' @export
report.vaxpower_efficacy <- function(x) {
  x <- with_true_figures(x)
  tests <- unique(efficacy_test(x))
  at_count <- !ends_by_time(x)
  case_design_report(
    x, "Vaccine efficacy trial, fixed design",
    details = c(
      Hypotheses = efficacy_hypotheses(x$ve0, x[["control"]]),
      Method = if (length(tests) == 1) capitalise(sub("^the ", "", tests))
    ),
    inputs = setdiff(efficacy_inputs, if (length(unique(x$ve0)) == 1) "ve0"),
    solved = detectable_efficacy(scenario_row(x, 1)),
    vocabulary = hypothesis_fields(x, efficacy_fields()),
    outputs = c(
      "events",
      if (length(unique(x$method)) == 1) c("critical", "events_stable"),
      if (is.null(x[["n_vaccine"]])) {
        c("person_time_vaccine", "person_time_control")
      }
    ),
    closing = c(
      "n_stable", "power_test",
      if (any(at_count & x$method == "exact")) "power_unconditional",
      if (any(at_count & x$method != "exact")) "power_exact"
    ),
    notes = c(
      if (nrow(x) > 1) efficacy_columns_note(x), high_risk_note(x),
      cox_risk_note(x),
      if (any(case_models(x) == "timed" & x$events_vaccine < 10)) {
        paste(
          "With so few cases in the vaccine arm, the Cox model's Wald test has",
          "less power than the score test, for which these figures are."
        )
      }
    )
  )
}

# Each row's analysis, as a protocol would name it.
efficacy_test <- function(x) {
  test <- efficacy_property(x[["method"]], "test")
  paste0(test, ifelse(is_on_person_time(x), ", given person-time at risk", ""))
}

# Only a safety design has an `aim`.
case_noun <- function(row) {
  if (is.null(row[["aim"]])) "case" else "event"
}

count_phrase <- function(row, count = row$events) {
  format_quantity(count, case_noun(row))
}

cases_finding <- function(row) {
  paste(c(
    if (ends_by_time(row)) {
      paste(format_fixed(row$events_vaccine + row$events_control), "expected")
    } else {
      c(format_count(row$events), if (is_split_test(row)) split_rule(row))
    },
    sprintf(
      "with no vaccine the trial would see %s",
      format_count(row[["events_unvaccinated"]])
    )
  ), collapse = "; ")
}

# The size after the last dip in power, if there is one.
stable_size_phrase <- function(row, noun, vaccine_arm = "a vaccine arm") {
  if (isTRUE(row[["events_stable"]] > row$events)) {
    format_quantity(row$events_stable, noun)
  } else if (isTRUE(row[["n_stable"]] > row[["n_vaccine"]])) {
    paste(format_count(row$n_stable), "in", vaccine_arm)
  }
}

stable_phrase <- function(row) {
  sprintf(
    "Power dips below the target at some larger %s, and holds from %s",
    if (ends_by_time(row)) "sizes" else "counts",
    stable_size_phrase(row, case_noun(row), arm_name("vaccine"))
  )
}

other_power_findings <- function(row) {
  at_count <- !ends_by_time(row)
  summed <- !is.null(row[["power_unconditional"]])
  c(
    `Fixed follow-up` = if (at_count && summed) {
      paste0(
        format_power(row$power_unconditional), " power",
        sprintf(
          " and a type I error of %s",
          format_level(row[["alpha_unconditional"]])
        ), ", if it ends then instead"
      )
    },
    `Test alone` = if (!is.null(row[["power_test"]])) {
      paste(format_power(row$power_test), "power by the p-value at the null")
    },
    `Exact test` = if (at_count && !is_split_test(row) &&
      !is.null(row[["power_exact"]])) {
      paste(format_power(row$power_exact), "power on the same cases")
    }
  )
}

# Where the arms deplete, no one split is the rule.
has_one_split <- function(row) {
  !is_on_person_time(row) && depletion_excess(row) <= 0
}

split_rule <- function(row) {
  for_safety <- !is.null(row[["aim"]])
  opening <- paste(
    if (for_safety) "the null hypothesis is rejected" else "the trial succeeds",
    "if"
  )
  if (!has_one_split(row)) {
    paste0(
      opening, " the one-sided p-value is at most ",
      format_number(row$alpha / row$sides, 4),
      if (for_safety || is_on_person_time(row)) {
        ", given each arm's person-time at risk"
      }
    )
  } else if (is.null(row[["critical"]])) {
    verdict <- if (for_safety) "rejects the null hypothesis" else "can succeed"
    paste("no split of so few", verdict)
  } else if (row$critical == 0) {
    paste(opening, "none is in", arm_name("vaccine"))
  } else {
    side <- if (identical(row[["aim"]], "detect")) "or more" else "or fewer"
    paste(
      opening, format_count(row$critical), side, "are in", arm_name("vaccine")
    )
  }
}

efficacy_columns_note <- function(x) {
  notes <- c(
    critical =
      "Critical: the most vaccine-arm cases with which the trial succeeds.",
    events_stable =
      "Stable from: the count from which power never falls below the target.",
    n_stable = paste(
      "Stable vaccine: the size of that arm from which power stays at the",
      "target."
    ),
    power_test = "Power of test: by the p-value at the null, not the interval."
  )
  hidden <- if (any(x$method != "exact")) c("critical", "events_stable")
  shown <- filled_columns(x, setdiff(names(notes), hidden))
  if (length(shown) > 0) paste(notes[shown], collapse = " ")
}

# Sized by its true power, the case split is rightly stated but still wasteful.
high_risk_note <- function(x) {
  wasteful <- x$method == "exact" & x$sizing == "as_run" &
    column_or(x, "risk", 0) >= wasteful_risk
  if (any(wasteful) && !"none" %in% efficacy_property(x$method, "sizes")) {
    paste(
      "At so high a risk the case split is conservative. An exact test of two",
      "risks (Fisher's, or Chan and Zhang's) may need fewer participants."
    )
  }
}

# With `risk`, a Cox method takes one efficacy for both the hazard and the risk.
cox_risk_note <- function(x) {
  risk <- ifelse(case_models(x) == "timed", column_or(x, "risk"), NA)
  assumed <- (1 - x$ve) * risk
  by_hazard <- -expm1((1 - x$ve) * log1p(-risk))
  gap <- abs(by_hazard / assumed - 1)
  if (any(gap > 0.05, na.rm = TRUE)) {
    worst <- which.max(gap)
    paste0(
      "At a risk of ", format_percent(risk[worst]), ", a hazard ratio is not ",
      "a risk ratio. The expected cases assume a risk of ",
      format_percent(assumed[worst], 1), " in the vaccine arm, and ",
      "proportional hazards give ", format_percent(by_hazard[worst], 1),
      ". A rate and a follow-up describe such a trial better."
    )
  }
}
