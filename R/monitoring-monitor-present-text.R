# A row lacks the figures that do not apply to it. sprintf() gives nothing for
# an absent figure, so a sentence or clause about one needs no test of its own.

#' @export
paragraphs.vaxpower_monitor <- function(x) {
  local_count_unit(x)
  rows <- as.data.frame(x)
  rows$strata <- strata_counts(x)
  rows$withdrew <- withdrew_cases(x)
  rows$traced <- ifelse(is_traced(x), traced_sentences(x), NA)
  rows$assumes <- c(rep(NA, nrow(x) - 1), attr(x, "origin")$assumes %||% NA)
  rows$exposure_ratio <- rows$ratio
  join_sentences(row_paragraphs(rows, function(row) {
    if (is_overrun(row)) overrun_sentences(row) else look_sentences(row)
  }))
}

look_sentences <- function(row) {
  tested <- efficacy_rows(row)
  c(
    sprintf(
      "Look %d%s took place at %s.", row$look,
      if (row$final) ", the final analysis," else "",
      format_quantity(row$events, "case")
    ),
    observed_cases_sentence(row),
    if (row$withdrew) {
      "A case counted at an earlier look had been withdrawn; the type I error
       spent then was not recovered."
    },
    if (tested) own_test_sentences(row),
    if (tested && moved_bounds(row)) planned_bound_sentence(row),
    row[["assumes"]], harm_check_sentences(row),
    paste0(capitalise(decision_phrase(row)), "."),
    if (tested) repeated_sentences(row),
    adjusted_sentence(row), stop_remarks(row),
    if (is_open(row)) {
      power <- format_power(row[["conditional_power"]])
      sprintf("At %s, the conditional power is %s.", assumed_phrase(row), power)
    },
    if (row$bound_lowered) {
      "The efficacy bound was lowered to hold the type I error."
    }
  )
}

overrun_sentences <- function(row) {
  cases <- format_quantity(row$events, "case")
  c(
    "With those that came in after the stop, there were", cases, "in all.",
    observed_cases_sentence(row),
    "The decision stands, and these data take the place of the last look's in
     the inference.",
    adjusted_sentence(row), row[["assumes"]]
  )
}

own_test_sentences <- function(row) {
  strata <- if (row$strata > 1) format_count(row$strata)
  null <- if (!row$final && !is.null(row[["ve0_interim"]])) {
    benefit_phrase(replace(row, "ve0", row$ve0_interim), "above")
  }
  arm <- arm_name("vaccine")
  futile <- if (!row$final) format_count(row[["futility_cases"]])
  paste0(
    "The exact conditional test",
    sprintf(", stratified over %s strata,", strata),
    " gave a nominal one-sided p-value of ", format_level(row$p_nominal),
    sprintf(" for %s", null),
    sprintf(", against a level of %s", format_level(row[["alpha_nominal"]])),
    if (is.null(row[["efficacy_cases"]])) {
      ". No split could succeed at this look"
    } else {
      most <- format_count(row$efficacy_cases)
      paste(". Success needed at most", most, "in", arm)
    },
    sprintf("; %s or more in %s meant futility", futile, arm), "."
  )
}

planned_bound_sentence <- function(row) {
  planned <- row[["efficacy_planned"]]
  if (!identical(planned, row[["efficacy_cases"]])) {
    paste0(
      "The efficacy bound was recomputed; in the design's table, ",
      if (is.null(planned)) "no split succeeds" else "success needs at most ",
      format_count(planned), "."
    )
  }
}

harm_check_sentences <- function(row) {
  p_value <- if (row$decision == "harm") format_level(row$p_harm_nominal)
  c(
    row[["traced"]],
    sprintf(
      "At this count, the bound for harm was %s or more in %s.",
      format_count(row[["harm_cases"]]), arm_name("vaccine")
    ),
    sprintf("The nominal one-sided p-value for harm was %s.", p_value)
  )
}

decision_phrase <- function(row) {
  onward <- paste(
    "the trial continues, to a final look planned at",
    format_count(row$events_planned), "cases"
  )
  when <- if (!is.null(row[["harm_at"]])) {
    paste(" at case", format_count(row$harm_at))
  } else if (!isTRUE(row$cases_vaccine >= row[["harm_cases"]])) {
    if (!is_overrun(row)) " earlier, whatever the order of the cases"
  }
  switch(decision_word(row),
    harm = paste0("the harm bound was reached", when, ": the trial stops"),
    `no alarm` = "the harm bound was not reached: monitoring for harm ends",
    efficacy = "the efficacy bound was reached: the trial succeeds",
    failure = paste(
      "the efficacy bound was not reached, so the trial fails and ends without",
      "success"
    ),
    futility = if (row$binding) {
      "the binding futility bound was reached: the trial stops"
    } else {
      "the futility bound was reached, which is not binding"
    },
    continue = if (tests_harm(row)) {
      "the harm bound was not reached: the trial continues"
    } else if (efficacy_rows(row)) {
      paste("no bound was reached:", onward)
    } else {
      paste(
        "the harm bound was not reached, and efficacy was not tested:", onward
      )
    }
  )
}

repeated_sentences <- function(row) {
  scale <- effect_scale(row)
  finite <- row$cases_control > 0
  level <- row[["conf_level"]]
  if (!is.null(level)) level <- format_interval_level(level)
  c(
    if (finite) {
      paste("Estimated", scale$name, "was", scale$format(row$estimate))
    } else {
      paste("There is no finite estimate of", scale$name)
    },
    sprintf(
      "(%s interval %s; repeated one-sided p-value %s).",
      paste(c(level, "repeated confidence"), collapse = " "),
      interval_words(scale, row$lower, row$upper), format_level(row$p_value)
    ),
    if (has_active_control(row) && finite && row$decision != "harm") {
      sprintf(
        "That is a ratio of %s, with an upper limit of %s against the margin of
         %s.",
        format_number(1 - row$estimate, 3), format_number(1 - row$lower, 4),
        format_margin(row$ve0)
      )
    },
    sprintf(
      "The posterior probability of %s was %s.", benefit_phrase(row, "above"),
      format_posterior(row$posterior)
    )
  )
}

adjusted_sentence <- function(row) {
  if (is.null(row[["p_adjusted"]])) {
    return(NULL)
  }
  scale <- effect_scale(row)
  estimate <- if (is.finite(row$estimate_adjusted)) {
    value <- scale$format(row$estimate_adjusted)
    paste("the median-unbiased estimate of", scale$name, "was", value)
  } else {
    paste("there is no finite estimate of", scale$name)
  }
  aim <- if (row$decision == "harm") "p-value for efficacy" else "p-value"
  sprintf(
    "Allowing for the stopping rule by the stage-wise ordering, %s (%s
     confidence interval %s; one-sided %s %s).",
    estimate, format_interval_level(row$conf_level_adjusted),
    interval_words(scale, row$lower_adjusted, row$upper_adjusted),
    if (tests_harm(row)) "p-value for harm" else aim,
    format_level(row$p_adjusted)
  )
}

interval_words <- function(scale, lower, upper) {
  text <- scale$limits(lower, upper)
  text <- sub("^-Inf.* to", "unbounded below, and up to", text)
  sub(" to Inf$", " and above", text)
}

assumed_phrase <- function(row) {
  observed <- paste("the", efficacy_word(row), "observed")
  if (isTRUE(row[["ve_observed"]])) observed else effect_phrase(row)
}

# What the report and the text both say of the figures at a stop.
stop_remarks <- function(row) {
  c(
    if (isTRUE(row[["every_case"]])) {
      "The adjusted figures allow for a check at every case."
    } else if (isFALSE(row[["every_case"]])) {
      "The adjusted figures allow only for the looks that were held."
    },
    if (!row$final && row$decision == "efficacy") {
      "After an early stop for efficacy, the plain estimate tends to be too
       high."
    },
    if (isTRUE(row[["p_adjusted"]] > row[["p_stagewise"]])) {
      sprintf(
        "The stage-wise p-value alone would be %s. The rule was not met, so the
         adjusted p-value is put just above the level, and the interval is
         widened to the null bound.", format_level(row$p_stagewise)
      )
    }
  )
}
