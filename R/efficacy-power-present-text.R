#' @export
paragraphs.vaxpower_efficacy <- function(x) {
  row_paragraphs(x, function(row) {
    c(
      efficacy_test_sentence(row, efficacy_test(row)),
      if (!is.null(row[["min_estimate"]])) {
        sprintf(
          "Success also requires an estimated %s of at least %s.",
          if (has_active_control(row)) "relative efficacy" else "efficacy",
          format_percent(row$min_estimate)
        )
      },
      assumptions_sentence(row),
      size_sentences(row),
      enrolment_sentence(row)
    )
  })
}

# What a fixed design says of its end, its size and its power.
size_sentences <- function(row) {
  c(
    if (isTRUE(row[["first_cases"]])) {
      "Only a participant's first case counts."
    },
    if (ends_by_time(row)) {
      follow_up_sentences(row)
    } else {
      c(
        case_result_sentence(row), exact_test_sentence(row),
        if (uses_method(row, "exact")) fixed_size_sentence(row)
      )
    },
    stable_sentence(row)
  )
}

follow_up_sentences <- function(row) {
  c(
    "The trial will end after a fixed follow-up, however many cases it has.",
    sprintf(
      "With %s, it has %s, and about %s are expected.",
      participants_phrase(row), power_phrase(row),
      format_quantity(row$events_vaccine + row$events_control, "case")
    ),
    if (!is.null(row[["alpha_attained"]])) {
      sprintf(
        paste(
          "The power is summed over both arms' random counts. So is the",
          "one-sided type I error, which is %s at the assumed incidence."
        ),
        format_level(row$alpha_attained)
      )
    }
  )
}

# The size on which the power rests comes first.
case_result_sentence <- function(row) {
  power <- power_phrase(row)
  cases <- format_quantity(row$events, "case")
  by_cases <- is.null(row[["n_vaccine"]]) ||
    row$events == row$events_unrounded || uses_method(row, "exact")
  if (by_cases) {
    return(c(
      "The trial will run until it has its cases.",
      sprintf("With %s, the trial has %s.", cases, power),
      participants_sentence(row)
    ))
  }
  sprintf(
    "With %s, the trial has %s. It will run until it has %s.",
    participants_phrase(row), power, cases
  )
}

# Where the arms deplete, no one split is the rule.
exact_test_sentence <- function(row) {
  if (!uses_method(row, "exact")) {
    return(NULL)
  }
  by_risk <- high_risk_excess(row) > 0
  if (by_risk || isTRUE(row[["first_cases"]]) || depletion_excess(row) > 0) {
    return(paste0(capitalise(nominal_phrase(row, !by_risk)), "."))
  }
  sprintf(
    "At %s, %s; the attained one-sided type I error is %s.",
    format_quantity(row$events, "case"), split_rule_phrase(row),
    format_level(row$alpha_attained)
  )
}

fixed_size_sentence <- function(row) {
  if (!is.null(row[["power_unconditional"]])) {
    sprintf(
      "If it ended after a fixed follow-up instead, it would have %s power.",
      format_power(row$power_unconditional)
    )
  }
}

stable_sentence <- function(row) {
  dips <- stable_phrase(row)
  if (!is.null(dips)) paste0(dips, ".")
}
