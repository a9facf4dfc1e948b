#' @export
report.vaxpower_cohort <- function(x) {
  layout <- cohort_layout(x)
  x <- layout$x
  groups <- unique(x[["group"]])
  shared <- setdiff(c("nonresponse", "ratio", "power_target"), layout$keys)
  details <- c(
    Premise = capitalise(cohort_premise(x)),
    Cohort = paste0(cohort_count_phrase(x), if (length(groups) > 1) {
      paste(" per", x$by[!is.na(x$by)][1])
    }),
    Windows = capitalise(cohort_windows_phrase(x)),
    Offset = cohort_offset_phrase(x),
    Level = if (!"alpha" %in% layout$keys) {
      level_detail(x$alpha[1], x$sides[1])
    },
    Sizing = if (all(column_or(x, "sizing") %in% "as_run")) "By the true power"
  )
  single <- nrow(x) == 1
  details["Assumptions"] <- capitalise(field_phrase(
    x, if (single) means_inputs else shared, cohort_fields(x)
  ))
  tables <- if (single) {
    details <- c(
      Endpoint = cohort_response_label(x), Approach = cohort_column_labels(x),
      details,
      Power = power_finding(x),
      `As run` = as_run_detail(x, isTRUE(x[["binary"]])),
      Interval = sprintf(
        "%s vaccinees (%s, from %s replicates; Monte Carlo errors %s and %s)",
        format_interval(x$lower, x$upper, format_count),
        format_percent(x$conf_level), format_count(x$nboot),
        format_number(x$lower_se, 2), format_number(x$upper_se, 2)
      )[!is.na(x$lower)]
    )
    list(arm_table(x))
  } else {
    sizes <- cohort_size_tables(x, layout$keys)
    caption <- paste0(
      cohort_size_label(x),
      if (any(x$nboot > 0)) paste0(" (", cohort_bootstrap_phrase(x), ")")
    )
    stats::setNames(sizes, c(caption, character(length(sizes) - 1)))
  }
  new_report("Trial size from a pilot cohort", details, tables, cohort_notes(x))
}

cohort_offset_phrase <- function(x) {
  x <- unique(x[which(x$offset > 0), c("response", "offset")])
  parts <- vapply(split(x$response, x$offset), format_list, "")
  paste(
    sprintf("%s added to %s before logs", names(parts), parts),
    collapse = "; "
  )
}

cohort_size_label <- function(x) {
  arm <- if (all(x$ratio == 1)) "per arm" else "in the vaccine arm"
  paste("Evaluable participants", arm)
}

# "80% bootstrap interval, 1,000 replicates"
cohort_bootstrap_phrase <- function(x) {
  levels <- unique(x$conf_level)
  paste(c(
    if (length(levels) == 1) format_percent(levels), "bootstrap interval,",
    count_range(x$nboot[x$nboot > 0]), "replicates"
  ), collapse = " ")
}

#' A note that lists endpoints, each with its count or range of counts
#' @param x Data frame.
#' @param counts Numeric vector, one for each row. Zeros are not listed.
#' @param template String for `sprintf()`.
#' @param by_approach Flag. List each approach separately?
#' @param format Function from one entry's counts to text.
#' @noRd
cohort_count_note <- function(x, counts, template, by_approach = TRUE,
                              format = count_range) {
  entry <- row_codes(x, c("response", if (by_approach) "approach"))
  shown <- which(counts > 0)
  items <- vapply(split(shown, entry[shown]), function(rows) {
    approach <- if (by_approach) cohort_approach_labels[[x$approach[rows[1]]]]
    sprintf(
      "%s (%s)", x$response[rows[1]],
      paste(c(approach, format(counts[rows])), collapse = ", ")
    )
  }, "")
  if (length(items) > 0) sprintf(template, format_list(items))
}

cohort_notes <- function(x) {
  ungrouped <- max(x[["rows_ungrouped"]], 0, na.rm = TRUE)
  floored <- x$approach == "poisson" & x$var_control == x$mean_control
  true_power <- x[["power_as_run"]]
  c(
    if (nrow(x) > 1) {
      cohort_count_note(
        x, true_power * (abs(true_power - x$power) > power_tolerance),
        "True power, where it is over 2 points from the formula's: %s.",
        format = function(powers) count_range(powers, format_power)
      )
    },
    cohort_count_note(
      x, x$rows_dropped, "Rows dropped for missing values: %s.", FALSE
    ),
    if (ungrouped > 0) {
      sprintf(
        "Rows dropped for a missing %s: %s.", x$by[!is.na(x$by)][1],
        format_count(ungrouped)
      )
    },
    cohort_count_note(
      x, x$nboot_failed,
      "Replicates that could not be fitted, and are left out: %s."
    ),
    cohort_count_note(
      x, x$nboot_infinite,
      "Replicates with no difference, which count as infinite: %s."
    ),
    if (any(floored)) {
      paste0(
        "Less variable than Poisson counts, so that curve takes the mean as ",
        "the variance and gives a larger size: ",
        format_list(unique(x$response[floored])), "."
      )
    },
    if (any(is.infinite(x$n_vaccine))) {
      "Inf: the means at the two ages are equal, or too close for any trial."
    }
  )
}

#' @export
own_cautions.vaxpower_cohort <- function(x) {
  reversed <- x$nboot_reversed / (x$nboot - x$nboot_failed)
  tried <- unique(x[["advice"]])
  # Bound tables were tried apart, and may be advised differently.
  tried <- if (length(tried) == 1 && !is.na(tried) &&
    !rlang::is_call(attr(x, "origin")$call, "rbind")) {
    unname(cohort_advice[tried])
  }
  offered <- function(...) tried %||% unname(cohort_advice[c(...)])
  name <- function(row) {
    if (nrow(x) > 1) {
      approach <- cohort_approach_labels[[row$approach]]
      sprintf("for %s (%s), ", row$response, approach)
    }
  }
  setting <- function(row) {
    paste0(name(row), if (isTRUE(row[["binary"]])) {
      "summed over every outcome"
    } else if (is.null(row[["power_as_run"]])) {
      "with variances estimated from normal responses"
    } else {
      "with responses resampled from the pilot cohort"
    })
  }
  impossible <- x[["binary"]] & pmax(x$mean_control, x$mean_vaccine) > 1
  c(
    new_caution(cohort_count_note(
      x, reversed * (reversed > (1 - x$conf_level) / 2),
      "the difference is reversed in so many replicates that even the upper
       limit may not be enough: %s.",
      format = function(shares) format_percent(max(shares), 0)
    )),
    means_cautions(
      x, setting,
      power_advice = offered("as_run", "logistic"),
      level_advice = offered("equal_arms"), tried = !is.null(tried)
    ),
    row_caution(x, impossible, function(row) {
      paste0(name(row), "the Poisson curve puts a proportion above 1.")
    }, offered("logistic"), !is.null(tried))
  )
}
