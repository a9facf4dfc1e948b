efficacy_inputs <- c(
  "method", "ve", "ve0", "min_estimate", "risk", "rate", "follow_up", "accrual",
  "loss_rate", "dispersion", "ratio", "dropout", "unevaluable"
)

efficacy_fields <- function(...) {
  fields(
    method = field("method", function(x) efficacy_property(x, "label")),
    min_estimate = field("least estimate", format_percent),
    dispersion = field("dispersion"),
    critical = field("critical", format_count),
    events_stable = field("stable from", format_count),
    power_exact = field("exact power", format_power),
    person_time_vaccine = field("person-time vaccine", format_count),
    person_time_control = field("person-time control", format_count),
    ...
  )
}

#' @export
report.vaxpower_efficacy <- function(x) {
  methods <- unique(x$method)
  several <- length(methods) > 1
  outputs <- c(
    "events", if (!several) c("critical", "events_stable"),
    if (is.null(x[["n_vaccine"]])) {
      c("person_time_vaccine", "person_time_control")
    }
  )
  scenario_report(
    x, "Vaccine efficacy trial, fixed design",
    details = c(
      Hypotheses = efficacy_hypotheses(x$ve0),
      Method = if (!several) {
        capitalise(sub("^(the|a) ", "", efficacy_property(methods, "test")))
      }
    ),
    inputs = setdiff(
      unsolved_inputs(x, efficacy_inputs), if (length(unique(x$ve0)) == 1) "ve0"
    ),
    outputs = outputs,
    closing = if (any(methods != "exact")) "power_exact",
    findings = efficacy_findings(scenario_row(x, 1)),
    closing_findings = exact_power_finding(scenario_row(x, 1)),
    vocabulary = efficacy_fields(),
    notes = c(
      if (nrow(x) > 1 && identical(methods, "exact")) exact_columns_note(x),
      shortfall_note(x)
    )
  )
}

efficacy_findings <- function(row) {
  c(
    detectable_efficacy(row),
    Cases = paste0(
      format_count(row$events),
      if (row$method == "exact") paste0("; ", success_phrase(row))
    ),
    Stable = if (isTRUE(row[["events_stable"]] > row$events)) {
      paste(
        "Power dips below the target at some larger counts, and holds from",
        format_count(row$events_stable), "cases"
      )
    },
    alpha_finding(row)
  )
}

exact_power_finding <- function(row) {
  if (!identical(row[["method"]], "exact") && !is.null(row[["power_exact"]])) {
    c(`Exact test` = paste(
      format_power(row$power_exact), "power on the same cases"
    ))
  }
}

success_phrase <- function(row) {
  if (is.null(row[["critical"]])) {
    "no split of so few can succeed"
  } else if (row$critical == 0) {
    "the trial succeeds if none is in the vaccine arm"
  } else {
    paste(
      "the trial succeeds if", format_count(row$critical),
      "or fewer are in the vaccine arm"
    )
  }
}

exact_columns_note <- function(x) {
  paste(c(
    "Critical: the most vaccine-arm cases with which the trial succeeds.",
    if (!is.null(x[["events_stable"]])) {
      "Stable from: the count from which power never falls below the target."
    }
  ), collapse = " ")
}

# Rows whose exact power is over five points short. The exact test is no
# yardstick for a binary outcome that is common.
short_rows <- function(x) {
  claimed <- x[["power_target"]] %||% x$power
  claimed[is.na(claimed)] <- x$power[is.na(claimed)]
  binary <- efficacy_property(x[["method"]] %||% "exact", "needs") == "risk"
  common <- binary & x$events_control > 0.1 * (x[["n_control"]] %||% Inf)
  which(x$power_exact < claimed - 0.05 & !common)
}

shortfall_note <- function(x) {
  short <- short_rows(x)
  if (length(short) == 0) {
    return(NULL)
  }
  worst <- short[which.min(x$power_exact[short])]
  sprintf(
    paste(
      "Caution: the approximation flatters the design (%s). The exact test",
      "falls well short: on %s cases it has only %s power. Size the trial by",
      "the exact method if that will be the analysis."
    ),
    format_list(efficacy_property(unique(x$method[short]), "label")),
    format_count(x$events[worst]), format_power(x$power_exact[worst])
  )
}

#' @export
paragraphs.vaxpower_efficacy <- function(x) {
  row_paragraphs(x, function(row) {
    c(
      efficacy_test_sentence(row, efficacy_property(row$method, "test")),
      if (!is.null(row[["min_estimate"]])) {
        sprintf(
          "Success also requires an estimated efficacy of at least %s.",
          format_percent(row$min_estimate)
        )
      },
      assumptions_sentence(
        row, paste("a true efficacy of", format_percent(row$ve))
      ),
      case_result_sentence(row),
      exact_test_sentence(row),
      enrolment_sentence(row)
    )
  })
}

# The size on which the power rests comes first.
case_result_sentence <- function(row) {
  power <- power_phrase(row)
  cases <- format_quantity(row$events, "case")
  by_cases <- is.null(row[["n_vaccine"]]) ||
    row$events == row$events_unrounded || identical(row[["method"]], "exact")
  if (by_cases) {
    return(c(
      sprintf("With %s, the trial has %s.", cases, power),
      participants_sentence(row)
    ))
  }
  sprintf(
    "With %s, the trial has %s. If it runs to a case count, that is %s.",
    participants_phrase(row), power, cases
  )
}

exact_test_sentence <- function(row) {
  if (identical(row[["method"]], "exact")) {
    sprintf(
      "At %s, %s; the attained one-sided type I error is %s.",
      format_quantity(row$events, "case"), success_phrase(row),
      format_level(row$alpha_attained)
    )
  } else if (length(short_rows(row)) > 0) {
    sprintf(
      "The exact conditional test would have only %s power on these cases.",
      format_power(row$power_exact)
    )
  }
}
