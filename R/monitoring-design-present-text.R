#' @export
paragraphs.vaxpower_design <- function(x) {
  x <- check_design(x, "x")
  row <- design_row(x)
  test <- stated_test(x)
  rules <- rule_phrases(x)
  text <- join_sentences(list(
    c(
      efficacy_test_sentence(row, design_test_phrase(x)),
      schedule_sentence(x$looks$events),
      "The trial is driven by cases: it continues until it stops at a bound or
       has its final count, however long that takes.",
      sprintf("The %s bound is set by %s.", names(rules), rules),
      if (!has_futility(x)) "There is no futility bound."
    ),
    c(
      switch(test,
        log_rank = z_sentences(x),
        split = split_sentences(x$looks),
        level_sentences(x)
      ),
      # Splits allow for a least estimate, but levels and z bounds do not.
      if (!is.null(x[["min_estimate"]]) && test != "split") {
        paste0("At any analysis, it also needs ", least_estimate_phrase(x), ".")
      },
      "A trial that has not succeeded by the last analysis fails.",
      if (nrow(x$looks) > 1) {
        "The estimate from a trial that stops early for efficacy tends to be too
         high, so the stage-wise median-unbiased estimate, confidence interval
         and p-value will be reported beside it."
      }
    ),
    if (!is.null(x[["harm"]])) harm_sentences(x),
    c(
      assumptions_sentence(row),
      sprintf(
        "With at most %s cases, the power is %s%s.", format_count(x$events),
        sub(" attained", "", power_finding(row)),
        if (!is.null(x[["harm"]])) ", allowing for stops for harm" else ""
      ),
      sprintf("The %s.", dips_phrase(x)),
      participants_sentence(row), enrolment_sentence(row),
      sprintf("The one-sided type I error is %s.", design_error_phrase(x)),
      as_run_sentence(stated_row(x), FALSE),
      sprintf("%s.", exact_test_phrase(x))
    )
  ))
  # Nothing else states a table's bounds, if they are too many to list.
  if (x$kind == "custom" && nrow(x$looks) > most_listed_looks) {
    text <- with_table(text, bounds_tables(x)[[1]])
  }
  text
}

# A paragraph for each part that has sentences, without the source's indents.
join_sentences <- function(parts) {
  text <- vapply(parts[lengths(parts) > 0], paste, "", collapse = " ")
  gsub("\n +", " ", text)
}

design_test_phrase <- function(x) {
  test <- if (stated_test(x) == "person_time") {
    "the exact conditional binomial test given each arm's person-time at risk"
  } else if (x$kind == "sequential") {
    efficacy_property(x$method, "test")
  } else {
    "the split of the cases"
  }
  if (is_sized_as_run(x)) {
    test <- sub("sized by .*", "sized by its power as run", test)
  }
  paste0(test, if (has_first_cases(x)) ", counting only first cases")
}

schedule_sentence <- function(events) {
  counts <- format_count(events)
  last <- length(events)
  if (last == 1) {
    sprintf("There will be one analysis, at %s cases.", counts)
  } else if (last <= most_listed_looks) {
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

#' A sentence that lists a bound at each look that has one, or NULL
#' @param opening String. The sentence up to the list.
#' @param bounds Numeric vector, NA at a look without a bound.
#' @param events Numeric vector, or NULL. The looks' counts, which follow a
#'   split as in "6 of 32", and another bound as in "2.796 at 75 cases".
#' @param format Function that words a bound, or NULL for a split.
#' @noRd
bounds_sentence <- function(opening, bounds, events = NULL, format = NULL) {
  used <- which(!is.na(bounds))
  many <- length(used) > most_listed_looks
  if (many) used <- range(used)
  words <- if (is.null(format)) {
    paste(format_count(bounds[used]), "of", format_count(events[used]))
  } else if (is.null(events)) {
    format(bounds[used])
  } else {
    paste(format(bounds[used]), "at", format_quantity(events[used], "case"))
  }
  if (many) {
    ends <- paste(words, collapse = " to ")
    sprintf("%s the look's bound, which runs from %s.", opening, ends)
  } else if (length(used) > 0) {
    paste0(opening, " ", sub(" and ", " or ", format_list(words)), ".")
  }
}

interim_only <- function(bounds) {
  replace(bounds, length(bounds), NA)
}

split_sentences <- function(looks) {
  c(
    bounds_sentence(paste(
      "The trial succeeds if the cases in", arm_name("vaccine"), "do not exceed"
    ), looks$efficacy_cases, looks$events),
    bounds_sentence(
      "It is futile if they reach", interim_only(looks$futility_cases),
      looks$events
    )
  )
}

level_sentences <- function(x) {
  c(
    "The bounds are set at the allocation ratio, and then applied as nominal
     levels.",
    bounds_sentence(
      "The trial succeeds if the one-sided p-value is within the nominal
       level:", x$looks$alpha_nominal, x$looks$events, format_success_level
    ),
    if (!is.null(x[["ve0_interim"]])) {
      sprintf(
        "For success at an interim analysis, the p-value is that of the test of
         %s.", benefit_phrase(replace(x, "ve0", x$ve0_interim))
      )
    },
    bounds_sentence(
      "It is futile if the p-value is at least", futility_levels(x),
      x$looks$events, format_futility_level
    )
  )
}

z_sentences <- function(x) {
  looks <- x$looks
  z <- look_fields()$z_efficacy$format
  scale <- observed_scale(x)
  c(
    bounds_sentence(
      "The trial succeeds if the z statistic is at least",
      looks$z_efficacy, looks$events, z
    ),
    bounds_sentence(
      "The one-sided nominal level is then", looks$alpha_nominal,
      format = format_level
    ),
    bounds_sentence(
      paste("The observed", scale$word, "at the bound is about"),
      as.double(looks[["ve_at_z"]]),
      format = scale$format
    ),
    bounds_sentence(
      "The trial is futile if z is at most",
      interim_only(looks$z_futility), looks$events, z
    )
  )
}

design_error_phrase <- function(x) {
  test <- stated_test(x)
  ignored <- c(
    if (has_futility(x) && !x$binding) "futility",
    if (!is.null(x[["harm"]])) "harm"
  )
  paste0(
    format_level(stated_error(x)),
    switch(test,
      log_rank = " by normal theory",
      person_time = " given person-time",
      rare = " for a rare disease",
      split = " (exact)"
    ),
    if (length(ignored) > 0) paste(", ignoring", format_list(ignored), "stops"),
    if (length(ignored) > 0 && test %in% c("rare", "split")) {
      paste(", and", format_level(x$alpha_obeyed), "if they are obeyed")
    }
  )
}

# What a normal-theory design's levels give with the exact test; else NULL.
exact_test_phrase <- function(x) {
  if (is_normal_theory(x)) {
    power <- switch(exact_form(x),
      person_time = x$analyses$power_person_time,
      rare = x$analyses$power_split,
      split = final_value(x$looks$power_exact)
    )
    paste0(
      "If the exact conditional test",
      if (states_person_time(x)) " given person-time",
      " is used at the same nominal levels instead, the power is ",
      format_power(power), if (!states_person_time(x)) {
        paste(
          ", and its case splits have an exact one-sided type I error of",
          format_level(x$alpha_attained)
        )
      }
    )
  }
}
