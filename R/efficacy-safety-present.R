safety_inputs <- c(
  "method", "risk", "rate", "follow_up", "relative_risk", "relative_risk0",
  "margin", "ratio", "ends", "dropout", "unevaluable", "sizing"
)

#' Rows to present, with the columns that earlier releases lack
#' @param x Result of `power_safety()` for two arms.
#' @noRd
safety_rows <- function(x) {
  x <- as.data.frame(x)
  x$method <- column_or(x, "method", "exact")
  x[c("power_as_run", "alpha_as_run")] <- true_safety_figures(x)
  # For a rare event, a second error in the fourth decimal would only confuse.
  gap <- abs(x$alpha_as_run - column_or(x, "alpha_attained"))
  x$alpha_as_run[which(gap < 0.001 & !ends_by_time(x))] <- NA
  x$alpha_attained <- ifelse(ends_by_time(x), NA, x[["alpha_attained"]] %||% NA)
  x$summed <- x$method %in% exact_tests | column_or(x, "sizing", "") == "as_run"
  x
}

safety_fields <- function() {
  fields(
    relative_risk = field("relative risk", function(x) format_number(x, 4)),
    relative_risk0 = field("null relative risk"),
    margin = field("margin", format_percent),
    aim = field("aim", format_text),
    ends = field("ends at", function(x) sub("_", "-", format_text(x))),
    events = field("events", format_count),
    critical = field("critical", format_count),
    power_unconditional = field("fixed-size power", format_power)
  )
}

safety_hypotheses <- function(x) {
  on_difference <- !is.na(column_or(x, "margin"))
  if (all(on_difference)) {
    return(paste(
      "H0: risk with vaccine - control >=",
      value_or_word(x$margin, format_points, "the margin"),
      "against H1: it is less"
    ))
  }
  if (length(unique(x$aim)) > 1 || any(on_difference)) {
    return("One-sided, in the direction of each row's true relative risk")
  }
  bound <- value_or_word(x$relative_risk0, format_number, "null value")
  x$direction <- ifelse(x$aim == "detect", "higher", "lower")
  directed_hypotheses(x, "relative risk", bound)
}

# Where the arms deplete, no one split is the rule.
safety_rule <- function(row) {
  if (is_misled_by_depletion(row)) {
    return(paste0(
      "the null hypothesis is rejected if the one-sided p-value is at most ",
      format_number(row$alpha / row$sides, 4),
      ", given each arm's person-time at risk"
    ))
  }
  if (is.null(row[["critical"]])) {
    return("no split of so few rejects the null hypothesis")
  }
  sprintf(
    "the null hypothesis is rejected with %s or %s in %s",
    format_count(row$critical), if (row$aim == "detect") "more" else "fewer",
    arm_name("vaccine")
  )
}

stable_size_sentence <- function(row, ...) {
  stable <- stable_size_phrase(row, ...)
  sprintf("Power dips at some larger sizes, and is stable from %s.", stable)
}

safety_findings <- function(row) {
  found <- format_number(row$relative_risk, 4)
  solved <- if (row$aim == "detect") {
    c(Detectable = paste("Relative risk of", found))
  } else {
    c(Solved = paste("Highest true relative risk with this power:", found))
  }
  c(
    if (row$solved_for == "relative_risk") solved,
    if (ends_by_time(row)) {
      c(Ends = "After a fixed follow-up, whatever events have come")
    } else {
      c(Events = paste0(format_count(row$events), "; ", safety_rule(row)))
    },
    alpha_finding(row)
  )
}

#' @export
report.vaxpower_safety <- function(x) {
  x <- safety_rows(x)
  # Only a formula leaves a choice of sizing to show.
  chosen <- x[["sizing"]][!x$method %in% exact_tests | !ends_by_time(x)]
  if (!"as_run" %in% chosen) x$sizing <- NULL
  row <- scenario_row(x, 1)
  waits <- !all(ends_by_time(x))
  fixed <- waits && !is.null(x[["power_unconditional"]])
  tests <- unname(safety_tests()[unique(x$method)])
  stated_once <- c("relative_risk0", "margin", "aim", "ends")
  content <- scenario_report(
    x, paste(
      "Safety trial:", if (is.null(row[["margin"]])) "relative" else "excess",
      "risk of an adverse event"
    ),
    details = c(
      Hypotheses = safety_hypotheses(x),
      Method = paste0(
        capitalise(sub("^the ", "", format_list(tests))),
        if (identical(unique(chosen), "as_run")) ", by true power"
      )
    ),
    inputs = c(
      setdiff(unsolved_inputs(x, safety_inputs), stated_once),
      varying_columns(x, stated_once)
    ),
    outputs = c("events", "critical"),
    closing = if (fixed) "power_unconditional",
    findings = safety_findings(row),
    closing_findings = c(
      `Stable from` = stable_size_phrase(row, "event", arm_name("vaccine")),
      `Fixed size` = if (fixed) {
        paste(format_power(row[["power_unconditional"]]), "power")
      }
    ),
    vocabulary = safety_fields(),
    notes = if (fixed) {
      "Power is for a trial that runs until it has its events. Fixed-size
       power is for one that stops at its participants, whatever events it has."
    } else if (waits) {
      "Power is for a trial that runs until it has its events."
    } else if (nrow(x) > 1) {
      "Each trial ends after a fixed follow-up; the events are those expected."
    }
  )
  if (nrow(x) == 1) content$tables[[1]][1, 1] <- "Expected events"
  content
}

safety_test_sentence <- function(row) {
  event <- outcome_word("the adverse event")
  given <- products(row)
  test <- safety_tests()[[row$method]]
  if (is.null(row[["margin"]])) {
    row$direction <- if (row$aim == "detect") "higher" else "lower"
    subject <- sprintf(
      "the relative risk of %s (%s over %s)", event, given[1], given[2]
    )
    return(null_sentence(row, subject, format_number(row$relative_risk0), test))
  }
  paste0(
    "The trial will test the null hypothesis that the risk of ", event,
    " with ", given[1], " exceeds that with ", given[2], " by at least ",
    format_points(row$margin), " against the alternative that the excess is ",
    "less, using ", test, ", at ", level_phrase(row), "."
  )
}

safety_size_sentences <- function(row) {
  if (ends_by_time(row)) {
    return(c(
      "The trial will end after a fixed follow-up, whatever events have come.",
      sprintf(
        "With %s, it has %s.", participants_phrase(row),
        summed_power_phrase(row)
      ),
      as_run_sentence(row)
    ))
  }
  c(
    sprintf(
      "The trial will run until it has %s, and has %s; %s.",
      format_quantity(row$events, "event"), power_phrase(row), safety_rule(row)
    ),
    participants_sentence(row),
    as_run_sentence(row, exact = FALSE),
    sprintf(
      "If it stops at those participants, whatever its events, power is %s.",
      format_power(row[["power_unconditional"]])
    )
  )
}

#' @export
paragraphs.vaxpower_safety <- function(x) {
  row_paragraphs(safety_rows(x), function(row) {
    assumptions <- assumptions_sentence(row, paste(
      "a true relative risk of", format_number(row$relative_risk, 4)
    ))
    c(
      safety_test_sentence(row),
      sub("(a rate of \\S+) case", "\\1 event", assumptions),
      safety_size_sentences(row),
      stable_size_sentence(row, "event", arm_name("vaccine")),
      enrolment_sentence(row)
    )
  })
}

#' @rdname plot.vaxpower_cluster
#' @export
plot.vaxpower_safety <- function(x, ...) {
  check_dots(...)
  x <- check_plottable(x)
  by_people <- !anyNA(column_or(x, "n_vaccine"))
  size <- if (by_people) "n_vaccine" else "events"
  solve <- function(grid) {
    # A Chan-Zhang region is costly, so its curve has fewer points.
    if ("chan_zhang" %in% grid[["method"]]) grid <- spaced_rows(grid, 20)
    .Call(C_power_safety, c(grid, keep_going = TRUE, with_truth = FALSE))
  }
  size_plot(
    x, c(safety_inputs, "aim"), size, solve, safety_fields(),
    if (by_people) vaccinees_label else "Events in both arms",
    unnamed = "aim"
  )
}
