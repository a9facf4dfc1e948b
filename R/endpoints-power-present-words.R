#' Each hypothesis in words
#' @param table Data frame of hypotheses. An earlier release's lacks columns.
#' @return A list of character vectors: the `claim` and what is `assumed`, for a
#'   table; and the `null` hypothesis, its `test` and the `truth`, for a
#'   sentence.
#' @noRd
hypothesis_words <- function(table) {
  stack_columns(lapply(seq_len(nrow(table)), function(i) {
    row <- scenario_row(table, i)
    side <- direction_words(identical(row[["direction"]], "lower"))
    words <- switch(row$type,
      gmr = gmr_words(row, side),
      response = response_words(row, side),
      one_arm = one_arm_words(row, side),
      lots = lots_words(row),
      efficacy = efficacy_words(row)
    )
    if (!is.null(row[["min_estimate"]])) {
      format <- if (row$type == "gmr") format_mean_ratio else format_percent
      least <- format(row$min_estimate)
      words$claim <- paste0(words$claim, ", estimate >= ", least)
      words$test <- paste0(words$test, ", with an estimate of at least ", least)
    }
    words
  }))
}

# "log SD 1.2", or "log10 SDs 0.6 v 0.45"
log_sd_cell <- function(row) {
  sds <- format_number(c(row$sd_log, row[["sd_log_control"]]))
  paste0(
    "log", sub("^e$", "", format_log_base(row$log_base)),
    if (length(sds) > 1) " SDs " else " SD ", paste(sds, collapse = " v ")
  )
}

gmr_words <- function(row, side) {
  ratios <- format_mean_ratio(c(row$gmr0, row[["gmr"]]))
  ratio <- if (row$paired) "Paired GMR" else "GMR"
  test <- if (row$paired) "the paired" else "the pooled"
  if (!is.null(row[["sd_log_control"]])) test <- "Welch's"
  list(
    claim = paste(ratio, side$sign, ratios[1]),
    assumed = paste0("GMR ", ratios[2], ", ", log_sd_cell(row)),
    null = paste(
      "the geometric mean ratio", contrast_phrase("over", row$paired), "is",
      side$null, ratios[1]
    ),
    test = paste(test, "t test of log results"),
    truth = paste(
      "a ratio of", ratios[2], "and",
      log_sd_phrase(row, if (row$paired) "differences" else "results")
    )
  )
}

# The two arms, with a word such as "over" between them.
arm_contrast <- function(operation) {
  paste(arm_word("vaccine"), operation, arm_word("control"))
}

contrast_phrase <- function(operation, paired = FALSE) {
  arms <- sprintf("(%s)", arm_contrast(operation))
  if (paired) "within participants" else arms
}

response_words <- function(row, side) {
  bound <- 0 + response_sign(row) * response_bound(row)
  rates <- format_percent(c(row$p_vaccine, row$p_control))
  paired <- !is.null(row[["discordant"]])
  differing <- format_percent(row[["discordant"]])
  list(
    claim = if (row$equivalence) {
      paste("Difference within", format_percent(row$margin))
    } else {
      paste(
        if (paired) "Paired difference" else "Difference", side$sign,
        format_percent(bound)
      )
    },
    assumed = paste0(
      "Rates ", rates[1], " v ", rates[2],
      if (paired) paste0(", ", differing, " discordant")
    ),
    null = paste(
      "the difference in response rates", contrast_phrase("minus", paired),
      "is",
      if (row$equivalence) {
        paste(format_points(row$margin), "or more, either way")
      } else {
        paste(side$null, format_points(bound))
      }
    ),
    test = paste0(
      proportion_tests[[row$method]], if (row$equivalence) ", at each limit",
      if (row$gamma > 0) {
        paste(", with a Berger-Boos gamma of", format_number(row$gamma))
      }
    ),
    truth = if (paired) {
      sprintf(
        "a change in the rate from %s to %s, with %s of pairs discordant",
        rates[2], rates[1], differing
      )
    } else {
      paste("rates of", format_list(
        paste(rates, "in", arm_name(c("vaccine", "control")))
      ))
    }
  )
}

one_arm_words <- function(row, side) {
  rates <- format_percent(c(row$p0, row[["p"]]))
  list(
    claim = paste("Rate", side$sign, rates[1]),
    assumed = paste("Rate", rates[2]),
    null = paste(
      "the response rate in", arm_name("vaccine"), "is", side$null, rates[1]
    ),
    test = "the exact binomial (Clopper-Pearson) test",
    truth = paste("a rate of", rates[2])
  )
}

lots_words <- function(row) {
  limits <- format_interval(row$gmr0, 1 / row$gmr0, format_mean_ratio)
  equal <- length(unique(row$lot_gmr)) == 1
  means <- format_mean_ratio(row$lot_gmr)
  list(
    claim = paste(format_count(row$lots), "lots within", limits),
    assumed = paste0(
      if (equal) "Equal" else paste("Means", paste(means, collapse = ":")),
      ", ", log_sd_cell(row)
    ),
    null = sprintf(
      "some pair of the %s lots has a geometric mean ratio outside %s",
      format_count(row$lots), limits
    ),
    test = "t intervals for every pair, with the variance pooled over the lots",
    truth = paste0(
      if (equal) "equal lots",
      if (!equal) paste0("relative means of ", format_list(means), ","),
      " and ", log_sd_phrase(row, "results")
    )
  )
}

efficacy_words <- function(row) {
  risk <- format_percent(row$risk)
  tests <- c(exact = "the exact binomial test of the cases", proportion_tests)
  list(
    claim = if (is_ratio_bound(row)) {
      paste("Risk ratio <", format_margin(row$ve0))
    } else {
      paste("Efficacy >", format_percent(row$ve0))
    },
    assumed = paste0(
      if (has_active_control(row)) "Relative efficacy " else "Efficacy ",
      format_percent(row[["ve"]]), ", control risk ", risk
    ),
    null = sub(",$", "", efficacy_null_phrase(row)),
    test = paste0(tests[[row$method]], ", after a fixed follow-up"),
    truth = paste(
      effect_phrase(row), "and a risk of", risk, "in", arm_name("control")
    )
  )
}
