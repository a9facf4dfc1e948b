cohort_approach_labels <- c(
  coarse = "coarse", poisson = "Poisson", lognormal = "log-normal"
)

cohort_settings <- c(
  "nonresponse", "age_control", "age_vaccine", "ratio", "dropout",
  "unevaluable", "alpha", "sides", "power_target", "conf_level", "window",
  "offset"
)

cohort_fields <- function(x) {
  means_fields(
    response = field("endpoint", format_text),
    approach = field("approach", function(x) unname(cohort_approach_labels[x])),
    group = field(x[["by"]][1], format_text),
    age_control = field("trial age"), age_vaccine = field("older age"),
    window = field("window"), offset = field("offset"),
    version = field("version", format_count)
  )
}

#' Find what tells the rows of a result apart
#'
#' Bound results may differ in their windows or offsets, or only in their data.
#' @param x Result of `power_cohort()`.
#' @return A list: `x` as a data frame, and the `keys` that are needed beside
#'   the response, approach and group.
#' @noRd
cohort_layout <- function(x) {
  x <- as.data.frame(x)
  fit <- c("response", "approach", "group")
  repeats <- function(keys) {
    code <- row_codes(x, c(fit, keys))
    stats::ave(code, code, FUN = seq_along)
  }
  keys <- varying_columns(x, setdiff(cohort_settings, c("window", "offset")))
  level <- c("alpha", "sides")
  if (any(level %in% keys)) keys <- union(keys, level)
  for (key in c("window", "offset")) {
    if (sum(repeats(c(keys, key))) < sum(repeats(keys))) keys <- c(keys, key)
  }
  x$version <- repeats(keys)
  list(x = x, keys = c(keys, varying_columns(x, "version")))
}

# Numbers the distinct rows of some columns, in order of appearance.
row_codes <- function(x, columns) {
  codes <- lapply(intersect(columns, names(x)), function(name) {
    match(x[[name]], unique(x[[name]]))
  })
  key <- do.call(paste, codes)
  match(key, unique(key))
}

# "61 (18, 524)"
cohort_size_cells <- function(x) {
  limits <- sprintf(" (%s, %s)", format_count(x$lower), format_count(x$upper))
  paste0(format_count(x$n_vaccine), ifelse(is.na(x$lower), "", limits))
}

# "Poisson, season 2"
cohort_column_labels <- function(x) {
  labels <- capitalise(unname(cohort_approach_labels[x$approach]))
  grouped <- which(!is.na(x[["group"]]))
  labels[grouped] <- paste0(labels, ", ", x[["by"]], " ", x[["group"]])[grouped]
  labels
}

cohort_column_order <- function(x) {
  unique(cohort_column_labels(x)[order(row_codes(x, "approach"))])
}

#' Endpoints and settings down the side; approaches and groups across the top
#' @param x,keys As from `cohort_layout()`.
#' @return A list of tables: one, or as many as it takes to fit 80 columns.
#' @noRd
cohort_size_tables <- function(x, keys) {
  x <- x[order(row_codes(x, "response")), ]
  line <- row_codes(x, c("response", keys))
  side <- field_table(
    x[!duplicated(line), ], c("response", keys), cohort_fields(x)
  )
  headers <- cohort_column_labels(x)
  columns <- cohort_column_order(x)
  cells <- matrix("-", max(line), length(columns))
  cells[cbind(line, match(headers, columns))] <- cohort_size_cells(x)
  cells <- stats::setNames(as.list(as.data.frame(cells)), columns)

  widths <- vapply(c(side, cells), function(text) max(text_width(text)), 0)
  words <- lapply(strsplit(names(widths), " "), text_width)
  widths <- pmax(widths, vapply(words, max, 0, 0))
  side_width <- sum(widths[seq_along(side)] + 1) - 1
  widths <- widths[-seq_along(side)]
  wide <- side_width + sum(widths + 1) > 80 && !is.null(x[["group"]])
  approach <- row_codes(x, "approach")[match(columns, headers)]
  unlist(lapply(split(seq_along(columns), approach * wide), function(block) {
    lapply(column_panels(c(side_width, widths[block]), 80, 1), function(panel) {
      list2DF(c(side, cells[block[panel[-1] - 1]]))
    })
  }), recursive = FALSE, use.names = FALSE)
}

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
      capitalise(format_alpha(x$alpha[1], x$sides[1]))
    }
  )
  single <- nrow(x) == 1
  details["Assumptions"] <- capitalise(field_phrase(
    x, c(if (single) means_inputs, shared), cohort_fields(x)
  ))
  tables <- if (single) {
    details <- c(
      Endpoint = cohort_response_label(x), Approach = cohort_column_labels(x),
      details,
      Power = power_finding(x), Interval = cohort_interval_finding(x)
    )
    list(arm_table(x))
  } else {
    sizes <- cohort_size_tables(x, layout$keys)
    stats::setNames(sizes, c(cohort_caption(x), character(length(sizes) - 1)))
  }
  new_report(
    "Trial size from a pilot cohort", details, tables,
    c(cohort_notes(x), small_means_note(x))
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
count_range <- function(counts) {
  paste(unique(format_count(range(counts))), collapse = " to ")
}

cohort_count_phrase <- function(x) {
  if (all(x$rows_used == x$children)) {
    return(paste(count_range(x$children), "children"))
  }
  sprintf(
    "%s rows from %s children", count_range(x$rows_used),
    count_range(x$children)
  )
}

# The completed years in the window of each arm, for the first row.
window_years <- function(x) {
  lapply(c(x$age_control[1], x$age_vaccine[1]), function(target) {
    c(max(ceiling(target - x$window[1]), 0), floor(target + x$window[1]))
  })
}

cohort_windows_phrase <- function(x) {
  x <- x[x$approach == "coarse", ]
  varying <- varying_columns(x, c("age_control", "age_vaccine", "window"))
  if (nrow(x) == 0 || length(varying) > 0) {
    return(NULL)
  }
  years <- window_years(x)
  shared <- max(years[[1]][1], years[[2]][1]) <=
    min(years[[1]][2], years[[2]][2])
  sprintf(
    "%s children aged %s and %s aged %s%s",
    count_range(x$children_control), count_range(years[[1]]),
    count_range(x$children_vaccine), count_range(years[[2]]),
    if (shared) " (the windows overlap, which dilutes the difference)" else ""
  )
}

cohort_offset_phrase <- function(x) {
  x <- unique(x[which(x$offset > 0), c("response", "offset")])
  parts <- vapply(split(x$response, x$offset), format_list, "")
  paste(
    sprintf("%s added to %s before logs", names(parts), parts),
    collapse = "; "
  )
}

cohort_response_label <- function(row) {
  if (row$approach == "lognormal") {
    logged_label(row$response, row$offset)
  } else {
    row$response
  }
}

cohort_size_label <- function(x) {
  paste(
    "Evaluable participants",
    if (all(x$ratio == 1)) "per arm" else "in the vaccine arm"
  )
}

# "80% bootstrap interval, 1,000 replicates"
cohort_bootstrap_phrase <- function(x) {
  levels <- unique(x$conf_level)
  paste(c(
    if (length(levels) == 1) format_percent(levels), "bootstrap interval,",
    count_range(x$nboot[x$nboot > 0]), "replicates"
  ), collapse = " ")
}

cohort_caption <- function(x) {
  paste0(
    cohort_size_label(x),
    if (any(x$nboot > 0)) paste0(" (", cohort_bootstrap_phrase(x), ")")
  )
}

cohort_interval_finding <- function(row) {
  if (is.na(row$lower)) {
    return(NULL)
  }
  sprintf(
    "%s vaccinees (%s, from %s replicates; Monte Carlo errors %s and %s)",
    format_interval(row$lower, row$upper, format_count),
    format_percent(row$conf_level), format_count(row$nboot),
    format_number(row$lower_se, 2), format_number(row$upper_se, 2)
  )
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
  reversed <- x$nboot_reversed / (x$nboot - x$nboot_failed)
  floored <- x$approach == "poisson" & x$var_control == x$mean_control
  floored <- x$response[floored]
  c(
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
    cohort_count_note(
      x, reversed * (reversed > (1 - x$conf_level) / 2),
      paste(
        "Caution: the difference is reversed in so many replicates that even",
        "the upper limit may not be enough: %s."
      ),
      format = function(shares) format_percent(max(shares), 0)
    ),
    if (length(floored) > 0) {
      paste0(
        "Less variable than Poisson counts, so that curve takes the mean as ",
        "the variance and gives a larger size: ", format_list(unique(floored)),
        "."
      )
    },
    if (any(is.infinite(x$n_vaccine))) {
      "Inf: the means at the two ages are equal, or too close for any trial."
    }
  )
}

#' @export
paragraphs.vaxpower_cohort <- function(x) {
  row_paragraphs(x, function(row) {
    c(
      means_test_sentence(row, paste("of", cohort_response_label(row))),
      cohort_source_sentences(row),
      means_design_sentences(row, cohort_interval_sentence(row))
    )
  })
}

cohort_source_sentences <- function(row) {
  group <- if (!is.null(row[["group"]])) paste(" in", row$by, row$group)
  dropped <- if (row$rows_dropped > 0) {
    sprintf(
      ", after %s dropped for missing values",
      counted_noun(row$rows_dropped, "row was", "rows were")
    )
  }
  c(
    paste0(
      "The effect is taken from a pilot cohort (", cohort_count_phrase(row),
      group, dropped, "), on the premise that ", cohort_premise(row), "."
    ),
    if (row$approach == "coarse") {
      sprintf(
        "Means and variances are those of the %s.",
        cohort_windows_phrase(list2DF(row))
      )
    } else {
      sprintf(
        "Means and variances come from a curve in age, fitted by %s.",
        age_curve_methods[[row$approach]]
      )
    }
  )
}

# "1 row", "2 rows"
counted_noun <- function(count, one, several = paste0(one, "s")) {
  paste(format_count(count), ifelse(count == 1, one, several))
}

cohort_interval_sentence <- function(row) {
  if (row$nboot == 0) {
    return(NULL)
  }
  if (is.null(row[["lower"]])) {
    return("No bootstrap replicate could be fitted, so there is no interval.")
  }
  limits <- sub("Inf", "infinity", format_count(c(row$lower, row$upper)))
  sprintf(
    paste(
      "The %s percentile bootstrap interval for the vaccine arm's size is %s",
      "to %s, from %s of the cohort%s."
    ),
    format_percent(row$conf_level), limits[1], limits[2],
    counted_noun(row$nboot, "resample"),
    if (row$nboot_failed > 0) {
      paste(", of which", format_count(row$nboot_failed), "could not be fitted")
    } else {
      ""
    }
  )
}
