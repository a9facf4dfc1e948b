#' @export
paragraphs.vaxpower_efficacy <- function(x) {
  row_paragraphs(with_true_figures(x), function(row) {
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
      size_sentences(row, nrow(x) == 1),
      enrolment_sentence(row)
    )
  })
}

#' What a fixed design says of its end, its size and its power
#' @param row List from `scenario_row()`.
#' @param alone Flag. If it is the only row, any caution gives its true figures.
#' @noRd
size_sentences <- function(row, alone) {
  cautioned <- alone & (departures_of(row, "as_run")$any > 0 | is_wasteful(row))
  by_split <- is_split_test(row) & !ends_by_time(row)
  by_formula <- row$sizing == "formula" && !is_split_test(row)
  power <- power_phrase(row, paste0("power", if (by_formula) " by the formula"))
  c(
    if (isTRUE(row[["first_cases"]])) {
      "Only a participant's first case counts."
    },
    ending_sentences(row, power, by_formula),
    if (by_split) split_sentence(row),
    if (row$sizing == "as_run") {
      true_power_sentence(row)
    } else if (!cautioned) {
      as_run_sentence(row, is_summed_exactly(row))
    },
    if (by_split && (!alone || ending_excess(row) <= 0)) {
      sprintf(
        "If it ended after a fixed follow-up instead, it would have %s power.",
        format_power(row[["power_unconditional"]])
      )
    },
    if (!cautioned) sprintf("%s.", stable_phrase(row))
  )
}

# The size on which the power rests comes first: a formula's participants.
ending_sentences <- function(row, power, by_formula) {
  cases <- count_phrase(row)
  if (ends_by_time(row)) {
    expected <- row$events_vaccine + row$events_control
    c(
      sprintf(
        "The trial will end after a fixed follow-up, however many %ss it has.",
        case_noun(row)
      ),
      sprintf(
        "With %s, it has %s, and about %s %s expected.",
        participants_phrase(row), power, count_phrase(row, expected),
        if (round(expected) == 1) "is" else "are"
      )
    )
  } else if (by_formula && !is.null(row[["n_vaccine"]]) &&
    row$events != row$events_unrounded) {
    sprintf(
      "With %s, the trial has %s. It will run until it has %s.",
      participants_phrase(row), power, cases
    )
  } else {
    c(
      sprintf("The trial will run until it has %s, for %s.", cases, power),
      participants_sentence(row)
    )
  }
}

split_sentence <- function(row) {
  rule <- split_rule(row)
  if (!has_one_split(row)) {
    return(paste0(capitalise(rule), "."))
  }
  paste0(
    "At ", count_phrase(row), ", ", rule,
    if (row$sizing == "formula") {
      paste(
        "; the attained one-sided type I error is",
        format_level(row$alpha_attained)
      )
    }, "."
  )
}

true_power_sentence <- function(row) {
  exact <- is_summed_exactly(row)
  level <- format_level(row[["alpha_attained"]])
  paste0(
    "The power is ",
    if (isTRUE(row[["simulated"]])) {
      "found by simulating the trial"
    } else if (exact) {
      "summed over every outcome"
    } else {
      "computed for the trial as it will be run"
    },
    sprintf(
      ", and so is the one-sided type I error, which is %s%s",
      if (exact) level else sub("^(\\d)", "about \\1", level),
      if (is.null(row[["n_vaccine"]])) "" else " at the assumed incidence"
    ), "."
  )
}
