#' @export
paragraphs.vaxpower_design <- function(x) {
  check_design_rule(x, "x")
  row <- design_row(x)
  test <- efficacy_property(x$method, "test")
  parts <- list(
    c(
      efficacy_test_sentence(
        row, if (x$kind == "sequential") test else "the split of the cases"
      ),
      schedule_sentence(x$looks$events),
      paste0("The efficacy bound is set by ", efficacy_rule_phrase(x), "."),
      if (has_futility(x)) {
        paste0("The futility bound is set by ", futility_rule_phrase(x), ".")
      } else {
        "There is no futility bound."
      }
    ),
    bound_sentences(x$looks),
    c(
      assumptions_sentence(
        row, paste("a true efficacy of", format_percent(x$ve))
      ),
      sprintf(
        "With at most %s cases, the power is %s.",
        format_count(x$events), sub(" attained", "", power_finding(row))
      ),
      participants_sentence(row), enrolment_sentence(row),
      design_error_sentence(x), design_cautions(x)
    )
  )
  vapply(parts, paste, "", collapse = " ")
}

schedule_sentence <- function(events) {
  counts <- format_count(events)
  last <- length(events)
  if (last == 1) {
    sprintf("There will be one analysis, at %s cases.", counts)
  } else if (last <= 20) {
    sprintf("Analyses will take place at %s cases.", format_list(counts))
  } else {
    sprintf(
      "There will be %s from %s to %s cases.",
      if (all(diff(events) == 1)) {
        "an analysis at every case"
      } else {
        paste(format_count(last), "analyses")
      },
      counts[1], counts[last]
    )
  }
}

bound_sentences <- function(looks) {
  last <- nrow(looks)
  looks$futility_cases[last] <- NA
  splits <- function(cases, template) {
    used <- which(!is.na(cases))
    shown <- if (length(used) > 20) range(used) else used
    listed <- paste(
      format_count(cases[shown]), "of", format_count(looks$events[shown])
    )
    if (length(used) > 20) {
      sprintf(template, paste(
        "the look's bound, which runs from", listed[1], "to", listed[2]
      ))
    } else if (length(used) > 0) {
      sprintf(template, sub(" and ", " or ", format_list(listed)))
    }
  }
  c(
    splits(
      looks$efficacy_cases,
      "The trial succeeds if the cases in the vaccine arm do not exceed %s."
    ),
    splits(looks$futility_cases, "It is futile if they reach %s."),
    "A trial that has not succeeded by the last analysis fails."
  )
}

design_error_sentence <- function(x) {
  sprintf(
    "The case splits have an exact one-sided type I error of %s%s%s.",
    format_level(x$alpha_attained),
    if (has_futility(x) && !x$binding) ", ignoring futility stops" else "",
    if (x$method == "exact") {
      ""
    } else {
      paste(", and", format_power(exact_design_power(x)), "exact power")
    }
  )
}
