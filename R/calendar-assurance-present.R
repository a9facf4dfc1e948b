#' A belief in words
#' @param belief List or NULL.
#' @param range Numeric vector: its lower limit, median and upper limit.
#' @param conf_level Number.
#' @param format Function from a vector to text.
#' @noRd
belief_phrase <- function(belief, range, conf_level, format) {
  count <- length(belief[["values"]])
  if (is.null(belief) || count == 1) {
    return(paste(format(range[2]), "for certain"))
  }
  source <- if (count > 1) {
    paste(format_count(count), "values")
  } else if (is.null(belief[["shapes"]])) {
    "a lognormal ratio"
  } else {
    shapes <- paste(format_number(belief$shapes, 7), collapse = ", ")
    paste0("a Beta(", shapes, ") share of cases")
  }
  sprintf(
    "a median of %s, with a %s interval of %s (from %s)", format(range[2]),
    format_percent(conf_level), format_interval(range[1], range[3], format),
    source
  )
}

efficacy_belief_phrase <- function(row, setting) {
  plan <- setting[["plan"]]
  paste0(
    belief_phrase(
      setting$efficacy, c(row$ve_lower, row$ve_median, row$ve_upper),
      setting$conf_level, format_efficacy
    ),
    if (!is.null(plan) && length(counted_efficacy(plan)) > 1) {
      " at its peak, changing in proportion to the plan's"
    }
  )
}

incidence_belief_phrase <- function(setting) {
  belief_phrase(
    setting$incidence, setting$incidence_range, setting$conf_level,
    function(x) format_number(x, 3)
  )
}

#' When the trial ends, and with what analysis
#' @param x Result of `assurance()`.
#' @noRd
assured_ending_phrase <- function(x) {
  setting <- x$setting
  rule <- x$rules[[1]]
  time <- if (!is.null(setting[["plan"]])) {
    length_phrase(setting$duration, setting$plan)
  } else if (ends_by_follow_up(rule)) {
    "the end of follow-up"
  } else {
    "the time planned to yield its cases"
  }
  ending <- if (!has_fixed_duration(setting)) {
    "when it has its cases, however long they take"
  } else if (is_monitored(rule)) {
    paste0(
      "at its last look or at ", time,
      ", if that is sooner, with a final analysis by the design's own rule"
    )
  } else {
    test <- if (analysis_of(setting) == "logrank") "one" else "an exact"
    sprintf("at %s, with %s test of all the cases by then", time, test)
  }
  test <- if (!is_plain_split(setting)) test_of_cases(setting)
  paste(c(ending, test), collapse = ", and uses ")
}

simulated_assurance_note <- function(setting) {
  if (!is.null(setting[["nsim"]])) {
    sprintf(
      "The assurance is from %s simulated trials (seed %.0f).",
      format_count(setting$nsim), setting$seed
    )
  }
}

assurance_fields <- function() {
  fields(
    ve = field("design efficacy", format_percent),
    power = field("power as designed", format_power),
    ve_median = field("median belief", format_efficacy),
    p_effective = field("above null bound", format_power),
    assurance = field("assurance", format_power),
    assurance_se = field("Monte Carlo error", format_power_error)
  )
}

assurance_inputs <- c("ve", "ve0", "alpha", "sides", "ratio")

#' @export
report.vaxpower_assurance <- function(x) {
  overall <- x$overall
  setting <- x$setting
  single <- nrow(overall) == 1
  details <- c(
    Hypotheses = efficacy_hypotheses(overall$ve0, x$rules[[1]][["control"]]),
    Design = if (single) rule_phrase(x$rules[[1]]),
    `Trial ends` = assured_ending_phrase(x),
    Efficacy = if (length(unique(overall$ve_median)) == 1) {
      efficacy_belief_phrase(overall[1, ], setting)
    },
    `Incidence multiple` = if (!is.null(setting$incidence)) {
      incidence_belief_phrase(setting)
    },
    if (single) {
      c(
        Power = paste(
          format_power(overall$power), "as designed, at an efficacy of",
          format_percent(overall$ve)
        ),
        `Above null bound` = paste(
          format_power(overall$p_effective), "of the belief about efficacy"
        ),
        Assurance = simulated_share(overall, "assurance")
      )
    }
  )
  columns <- c(
    varying_columns(overall, c(assurance_inputs, "ve_median")),
    "events", "power", "p_effective", "assurance", "assurance_se"
  )
  new_report(
    "Assurance: power averaged over what is uncertain",
    stats::setNames(capitalise(details), names(details)),
    list(if (!single) field_table(overall, columns, assurance_fields())),
    c(
      exact_analysis_note(x$rules, analysis_of(setting)),
      simulated_assurance_note(setting)
    )
  )
}

#' @export
paragraphs.vaxpower_assurance <- function(x) {
  setting <- x$setting
  designs <- vapply(seq_along(x$rules), function(i) {
    row <- x$overall[i, ]
    paste(c(
      sprintf(
        paste(
          "The design has %s. Given %s, it has %s power to reject the null",
          "hypothesis that %s."
        ),
        rule_phrase(x$rules[[i]]), effect_phrase(x$rules[[i]]),
        format_power(row$power),
        sub(",$", "", efficacy_null_phrase(x$rules[[i]]))
      ),
      exact_analysis_note(x$rules[i], analysis_of(setting)),
      sprintf("The trial ends %s.", assured_ending_phrase(x)),
      sprintf(
        "The belief about efficacy is %s.", efficacy_belief_phrase(row, setting)
      ),
      if (!is.null(setting$incidence)) {
        sprintf(
          "The belief about incidence, as a multiple of that planned, is %s.",
          incidence_belief_phrase(setting)
        )
      },
      sprintf(
        "The assurance, which is the overall chance of success, is %s.",
        simulated_share(row, "assurance")
      ),
      simulated_assurance_note(setting)
    ), collapse = " ")
  }, "")
  after_plan(setting[["plan"]], designs)
}
