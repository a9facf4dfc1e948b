# The protocol text of a cohort result, and the phrases that its report shares.

#' @export
paragraphs.vaxpower_cohort <- function(x) {
  row_paragraphs(x, function(row) {
    c(
      means_test_sentence(row, paste(
        if (isTRUE(row[["binary"]])) "proportion with" else "mean of",
        cohort_response_label(row, outcome_word(row$response))
      )),
      cohort_source_sentences(row),
      means_design_sentences(row, cohort_interval_sentence(row))
    )
  })
}

cohort_source_sentences <- function(row) {
  group <- if (!is.null(row[["group"]])) paste(" in", row$by, row$group)
  dropped <- if (row$rows_dropped > 0) {
    paste(
      ", after", format_quantity(row$rows_dropped, "row"),
      if (row$rows_dropped == 1) "was" else "were", "dropped for missing values"
    )
  }
  c(
    paste0(
      "The effect is taken from a pilot cohort (", cohort_count_phrase(row),
      group, dropped, "), on the premise that ", cohort_premise(row), "."
    ),
    paste0("Means and variances ", if (row$approach == "coarse") {
      paste("are those of the", cohort_windows_phrase(list2DF(row)))
    } else {
      paste(
        "come from a curve in age, fitted by", age_curve_methods[[row$approach]]
      )
    }, ".")
  )
}

cohort_interval_sentence <- function(row) {
  if (row$nboot == 0) {
    return(NULL)
  }
  if (is.null(row[["lower"]])) {
    return("No bootstrap replicate could be fitted, so there is no interval.")
  }
  limits <- sub("Inf", "infinity", format_count(c(row$lower, row$upper)))
  paste0(
    "The ", format_percent(row$conf_level), " percentile bootstrap interval ",
    "for the size of ", arm_name("vaccine"), " is ", limits[1], " to ",
    limits[2], ", from ", format_quantity(row$nboot, "resample"),
    " of the cohort", if (row$nboot_failed > 0) {
      paste(", of which", format_count(row$nboot_failed), "could not be fitted")
    }, "."
  )
}

cohort_premise <- function(x) {
  if (length(varying_columns(x, c("age_control", "age_vaccine"))) > 0) {
    return("vaccinees respond like unvaccinated children of the older age")
  }
  sprintf(
    "vaccinated %s-year-olds respond like unvaccinated %s-year-olds",
    format_number(x$age_control[1]), format_number(x$age_vaccine[1])
  )
}

# "23", or "18 to 23"
count_range <- function(counts, format = format_count) {
  paste(unique(format(range(counts))), collapse = " to ")
}

cohort_count_phrase <- function(x) {
  rows <- if (any(x$rows_used != x$children)) {
    paste(count_range(x$rows_used), "rows from ")
  }
  paste0(rows, count_range(x$children), " children")
}

cohort_windows_phrase <- function(x) {
  x <- x[x$approach == "coarse", ]
  varying <- varying_columns(x, c("age_control", "age_vaccine", "window"))
  if (nrow(x) == 0 || length(varying) > 0) {
    return(NULL)
  }
  # The completed years in each arm's window.
  ages <- c(x$age_control[1], x$age_vaccine[1])
  from <- pmax(ceiling(ages - x$window[1]), 0)
  to <- floor(ages + x$window[1])
  shared <- max(from) <= min(to)
  sprintf(
    "%s children aged %s and %s aged %s%s",
    count_range(x$children_control), count_range(c(from[1], to[1])),
    count_range(x$children_vaccine), count_range(c(from[2], to[2])),
    if (shared) " (the windows overlap, which dilutes the difference)" else ""
  )
}

cohort_response_label <- function(row, name = row$response) {
  logged <- row$approach == "lognormal"
  if (logged) paste0("log(", offset_label(name, row$offset), ")") else name
}
