# Arranges the rows of a cohort result, for its tables and its plot.

cohort_approach_labels <- c(
  coarse = "coarse", poisson = "Poisson", lognormal = "log-normal",
  logistic = "logistic"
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
  keys <- varying_columns(x, c(
    "nonresponse", "age_control", "age_vaccine", "ratio", "dropout",
    "unevaluable", "alpha", "sides", "power_target", "conf_level", "sizing"
  ))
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
  key <- combined_codes(x[intersect(columns, names(x))])
  match(key, unique(key))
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
  limits <- sprintf(" (%s, %s)", format_count(x$lower), format_count(x$upper))
  cells[cbind(line, match(headers, columns))] <-
    paste0(format_count(x$n_vaccine), ifelse(is.na(x$lower), "", limits))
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
