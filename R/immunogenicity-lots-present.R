format_limits <- function(gmr0) {
  format_interval(gmr0, 1 / gmr0, format_mean_ratio)
}

lots_fields <- function() {
  immune_fields(
    gmr0 = field("limits", format_limits),
    power = field("joint power", format_power),
    lots = field("lots", format_count),
    lot_means = field("lot means", format_text),
    n_lot = field("evaluable per lot", format_count)
  )
}

# The numbers in one `lot_gmr`, which is all that version 0.1.0 saved of them.
lot_values <- function(label) {
  if (!is.na(label)) as.double(strsplit(label, ", ", fixed = TRUE)[[1]])
}

# The scenarios as plain data, with `lot_gmr` as it is shown.
labelled_lots <- function(x) {
  x <- as.data.frame(x)
  x$lot_gmr <- column_or(x, "lot_gmr")
  x$lot_means <- "equal"
  for (label in unique(stats::na.omit(x$lot_gmr))) {
    shown <- paste(format_mean_ratio(lot_values(label)), collapse = " : ")
    x$lot_means[x$lot_gmr %in% label] <- shown
  }
  x
}

#' @export
report.vaxpower_lots <- function(x) {
  row <- scenario_row(x, 1)
  x <- labelled_lots(x)
  content <- immune_report(
    x, "Lot consistency trial",
    details = c(
      Success = paste(
        "Every pairwise ratio of geometric means has its interval within",
        value_or_word(x$gmr0, format_limits, "the limits")
      ),
      Method = paste0(
        "Analysis of variance on the log scale",
        if (length(varying_columns(x, c("alpha", "sides"))) == 0) {
          paste0(", ", interval_phrase(row), "s")
        }
      )
    ),
    inputs = c("lots", "lot_means", "gmr0", "sd_log", "log_base"),
    stated = "gmr0", vocabulary = lots_fields(),
    solved = c(gmr0 = "Narrowest limits"),
    findings = c(`One pair` = paste(
      format_power(row$power_pair), "power for",
      if (row$gmr_max > 1) "the two lots furthest apart" else "any two lots"
    ))
  )
  names(content$details)[names(content$details) == "Power"] <- "Joint power"
  content
}

#' @export
own_cautions.vaxpower_lots <- function(x) {
  true_null_caution(x, -log(x$gmr_max * x$gmr0))
}

#' @export
paragraphs.vaxpower_lots <- function(x) {
  row_paragraphs(labelled_lots(x), function(row) {
    c(
      sprintf(
        paste(
          "The %s lots%s will be declared consistent if, for every pair, the",
          "%s for the ratio of geometric means%s lies within %s. The intervals",
          "will come from an analysis of variance of the log values. All must",
          "pass, so none is adjusted for multiplicity."
        ),
        format_count(row$lots), of_vaccine(), interval_phrase(row),
        of_outcome(), format_limits(row$gmr0)
      ),
      assumptions_sentence(row, c(
        if (row$gmr_max > 1) {
          paste("true geometric means in the ratio", row$lot_means)
        } else {
          "equal true geometric means"
        },
        log_sd_phrase(row)
      )),
      sized_power_sentence(row, power_phrase(row, "joint power")),
      as_run_sentence(row),
      enrolment_sentence(row)
    )
  })
}

#' @rdname plot.vaxpower_seroresponse
#' @export
plot.vaxpower_lots <- function(x, ...) {
  check_dots(...)
  x <- labelled_lots(check_plottable(x))
  numbers <- c("lots", "gmr0", "sd_log", "log_base", "alpha", "sides")
  solve <- function(grid) {
    means <- list(lot_gmr = lot_values(grid$lot_gmr[1]))
    # The curve is smooth, and each point is a double integral.
    .Call(C_power_lots, c(spaced_rows(grid, 30)[c(numbers, "n_lot")], means))
  }
  inputs <- c("lots", "lot_means", numbers, "lot_gmr")
  immune_power_plot(x, inputs, "n_lot", solve, lots_fields(), "lot_gmr")
}
