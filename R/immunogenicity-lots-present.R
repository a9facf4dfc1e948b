format_limits <- function(gmr0) {
  format_interval(gmr0, 1 / gmr0, format_mean_ratio)
}

lots_fields <- function() {
  vocabulary <- immune_fields()
  vocabulary$gmr0 <- field("limits", format_limits)
  vocabulary$power <- field("joint power", format_power)
  vocabulary
}

#' @export
report.vaxpower_lots <- function(x) {
  row <- scenario_row(x, 1)
  x$lot_gmr <- x[["lot_gmr"]] %||% NA_character_
  x$lot_gmr[is.na(x$lot_gmr)] <- ""
  content <- scenario_report(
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
    inputs = assumed_inputs(
      x, c("lots", "lot_gmr", "gmr0", "sd_log", "log_base"), "gmr0"
    ),
    outputs = "n_lot",
    findings = c(
      Solved = if (row$solved_for == "gmr0") {
        paste("Narrowest limits with this power:", format_limits(row$gmr0))
      },
      `One pair` = paste(
        format_power(row$power_pair), "power for",
        if (row$gmr_max > 1) "the two lots furthest apart" else "any two lots"
      )
    ),
    vocabulary = lots_fields(),
    notes = true_null_note(1 / x$gmr_max - x$gmr0)
  )
  if (nrow(x) == 1) {
    names(content$details)[names(content$details) == "Power"] <- "Joint power"
    content$tables <- list(list2DF(list(
      ` ` = c("Evaluable", "To enrol"),
      Lot = format_count(c(row$n_lot, row$enrol_lot)),
      Total = format_count(c(row$n_total, row$enrol_total))
    )))
  }
  content
}

#' @export
paragraphs.vaxpower_lots <- function(x) {
  row_paragraphs(x, function(row) {
    c(
      sprintf(
        paste(
          "The %s lots will be declared consistent if, for every pair, the %s",
          "for the ratio of geometric means lies within %s. The intervals will",
          "come from an analysis of variance of the log values. All must pass,",
          "so none is adjusted for multiplicity."
        ),
        format_count(row$lots), interval_phrase(row), format_limits(row$gmr0)
      ),
      assumptions_sentence(row, c(
        if (row$gmr_max > 1) {
          paste(
            "true geometric means in the ratio", format_lot_means(row$lot_gmr)
          )
        } else {
          "equal true geometric means"
        },
        log_sd_phrase(row)
      )),
      lot_size_sentences(row)
    )
  })
}

# Lots are equal arms under another name.
lot_size_sentences <- function(row) {
  row$n_vaccine <- row$n_control <- row$n_lot
  row$enrol_vaccine <- row$enrol_control <- row$enrol_lot
  sentences <- c(
    sub(" power", " joint power", sized_power_sentence(row), fixed = TRUE),
    true_null_note(1 / row$gmr_max - row$gmr0),
    enrolment_sentence(row)
  )
  sub("per arm", "per lot", sentences, fixed = TRUE)
}
