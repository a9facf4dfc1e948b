#' Summaries and tidy tables of a result
#'
#' Every result has these methods. `tidy()` and `glance()` are the generics that
#' broom uses, and `autoplot()` is ggplot2's: load one of those packages first.
#'
#' @param object,x A result from this package.
#' @param ... For `autoplot()`, passed to `plot()`. Otherwise ignored.
#' @return
#' * `summary()`: a list that prints the result's description, its main figures
#'   (as ranges, if it has several rows) or else its first table, and its
#'   cautions. It holds them as `title`, `details`, `figures`, `tables` and
#'   `cautions`.
#' * `tidy()`: a plain data frame of unrounded values, with a row for each
#'   scenario, look, endpoint, serotype or arm.
#' * `glance()`: a data frame of one row, with the values that hold for the
#'   whole result, and the numbers of `rows` in `tidy()` and of `cautions`.
#' * `autoplot()`: the same ggplot as `plot()`.
#' @examples
#' design <- design_sequential(0.6, 0.3, power = 0.9, timing = 0.5)
#' summary(design)
#' summary(power_efficacy(5:9 / 10, 0.3, power = 0.9, risk = 0.01))
#' @examplesIf requireNamespace("generics", quietly = TRUE)
#' generics::tidy(design)
#' generics::glance(design)
#' @concept core
#' @export
summary.vaxpower_result <- function(object, ...) {
  object <- check_findings(object, "object")
  content <- report(object)
  figures <- main_figures(whole_table(object))
  structure(
    list(
      title = content$title, details = content$details, figures = figures,
      tables = if (length(figures) == 0) utils::head(content$tables, 1),
      cautions = cautions(object)
    ),
    class = "vaxpower_summary"
  )
}

#' @rdname summary.vaxpower_result
#' @exportS3Method generics::tidy
tidy.vaxpower_result <- function(x, ...) {
  check_findings(x, "x")
  tables <- if (!is.data.frame(x)) Filter(is.data.frame, unclass(x))
  parts <- c("endpoints", "arms", "serotypes", "looks", "overall")
  if ("overall" %in% names(tables)) {
    tables[[intersect(parts, names(tables))[1]]]
  } else if (is_one_table(x)) {
    as.data.frame(x)
  } else if (length(tables) > 0) {
    labelled <- Map(data.frame, part = names(tables), tables)
    do.call(rbind.vaxpower_table, unname(labelled))
  } else {
    whole_table(x)
  }
}

#' @rdname summary.vaxpower_result
#' @exportS3Method generics::glance
glance.vaxpower_result <- function(x, ...) {
  rows <- nrow(tidy.vaxpower_result(x))
  shared <- Filter(function(column) {
    is.atomic(column) && length(unique(column)) == 1
  }, as.list(whole_table(x)))
  shared[c("rows", "cautions")] <- list(rows, length(all_cautions(x)))
  list2DF(lapply(shared, `[`, 1))
}

#' @rdname summary.vaxpower_result
#' @exportS3Method ggplot2::autoplot
autoplot.vaxpower_result <- function(object, ...) {
  plot(object, ...)
}

is_one_table <- function(x) {
  methods <- paste0("as.data.frame.", setdiff(class(x), "vaxpower_result"))
  any(vapply(methods, exists, NA, environment(is_one_table)))
}

# The values that describe a result as a whole, and not one of its parts.
whole_table <- function(x) {
  if (is.data.frame(x)) {
    return(as.data.frame(x))
  }
  single <- function(value) is.atomic(value) && length(value) == 1
  values <- Filter(single, unclass(x))
  values$format_version <- NULL
  x[["overall"]] %||% list2DF(values)
}

# The figures that people ask for first, each as a value or a range.
main_figures <- function(table) {
  vocabulary <- fields(
    assurance = field("assurance", format_power),
    n_lot = field("evaluable per lot", format_count),
    clusters = field("clusters per arm", format_count)
  )
  columns <- filled_columns(table, c(
    "power", "assurance",
    # The description of a single design already has these.
    if (nrow(table) > 1) c("alpha_attained", "events", "clusters"),
    "n_lot", if (is.null(table[["n_total"]])) "n_vaccine", "n_total",
    "enrol_total"
  ))
  columns <- Filter(function(name) is.numeric(table[[name]]), columns)
  if (!any(c("power", "assurance") %in% columns)) {
    return(character())
  }
  ranges <- lapply(table[columns], range, na.rm = TRUE)
  shown <- field_table(ranges, columns, vocabulary)
  values <- vapply(shown, function(ends) {
    paste(unique(ends), collapse = " to ")
  }, "")
  c(if (nrow(table) > 1) c(Rows = format_count(nrow(table))), values)
}

summary_report <- function(x) {
  extra <- x$figures[!names(x$figures) %in% names(x$details)]
  new_report(x$title, c(x$details, extra), x$tables, x$cautions)
}

#' @export
print.vaxpower_summary <- function(x, ...) {
  writeLines(console_lines(summary_report(x), 15, console_width()))
  invisible(x)
}

#' @exportS3Method knitr::knit_print
knit_print.vaxpower_summary <- function(x, ...) {
  knit_report(summary_report(x))
}
