#' The vocabulary of these designs, with one's own fields laid over it
#' @inheritParams fields
#' @noRd
immune_fields <- function(...) {
  fields(
    method = field("method", function(x) unname(test_labels[x])),
    discordant = field("discordant", format_percent),
    p_control = field("control response", format_percent),
    p_vaccine = field("vaccine response", format_percent),
    margin = field("margin", format_percent),
    superiority = field("superiority by", format_percent),
    equivalence = field("equivalence", format_yes_no),
    gamma = field("Berger-Boos gamma", quiet = 0),
    n_stable = field("stable from", format_count),
    sd_log = field("log SD"),
    sd_log_control = field("control log SD"),
    direction = field("direction", format_text),
    log_base = field("log base", format_log_base),
    gmr = field("true ratio", format_mean_ratio),
    gmr0 = field("null bound", format_mean_ratio),
    min_estimate = field("least estimate", format_mean_ratio),
    paired = field("paired", format_yes_no),
    power_interval = field("interval alone", format_power),
    ...
  )
}

format_mean_ratio <- function(x) {
  format_number(x, 4)
}

format_log_base <- function(x) {
  ifelse(abs(x - exp(1)) < 1e-6, "e", format_number(x))
}

format_yes_no <- function(x) {
  ifelse(x %in% TRUE, "yes", "no")
}

#' Scenarios as plain data, with a solved bound rounded to its safe side
#'
#' Exact power is a step function, and a solved bound lies at the edge of a
#' step. Shown to the nearest four figures, it could be over the edge.
#' @param x Result table.
#' @param name String. The bound's column.
#' @param side Numeric vector. 1 to round a row up, -1 down, and 0 to leave it.
#' @noRd
with_safe_bound <- function(x, name, side) {
  x <- as.data.frame(x)
  rows <- which(side != 0 & x$solved_for == name & x[[name]] > 0)
  if (length(rows) > 0) {
    scale <- side[rows] * 10^(3 - floor(log10(x[[name]][rows])))
    x[[name]][rows] <- ceiling(signif(x[[name]][rows] * scale, 12)) / scale
  }
  x
}

#' The inputs to state as assumptions or show as columns
#' @param x Result table.
#' @param inputs Character vector of column names.
#' @param stated Character vector. Those that other lines state, if constant.
#' @noRd
assumed_inputs <- function(x, inputs, stated) {
  setdiff(
    unsolved_inputs(x, c(inputs, "dropout", "unevaluable")),
    setdiff(stated, varying_columns(x, stated))
  )
}

#' The report of an immunogenicity design
#' @inheritParams scenario_report
#' @inheritParams assumed_inputs
#' @param solved Character vector, named by unknown. What a solution is called.
#' @param ... Passed to `scenario_report()`.
#' @noRd
immune_report <- function(x, title, details, inputs, stated, vocabulary, solved,
                          findings = NULL, ...) {
  row <- scenario_row(x, 1)
  name <- row$solved_for
  scenario_report(
    x, title, details, assumed_inputs(x, inputs, stated), NULL,
    findings = c(
      Solved = if (name %in% names(solved)) {
        shown <- vocabulary[[name]]$format(row[[name]])
        paste(solved[[name]], "with this power:", shown)
      },
      findings
    ),
    vocabulary = vocabulary, ...,
    notes = if (nrow(x) > 1 && !all(is.na(x[["n_stable"]]))) {
      paste(
        "Stable from: the size of vaccine arm from which exact power met the",
        "target at every size checked."
      )
    }
  )
}

#' A caution if some scenario's truth lies in its null hypothesis, or NULL
#' @param x Result table.
#' @param excess Numeric vector. How far each truth is past its bound.
#' @noRd
true_null_caution <- function(x, excess) {
  row_caution(x, excess <= rate_residue, function(row) {
    "the assumed truth does not clear its bound, so the null hypothesis is
     true and the power shown is a type I error."
  })
}

# Releases before 0.3.0 had no direction.
is_lower <- function(x) {
  column_or(x, "direction") %in% "lower"
}

# The words that depend on the direction of one test.
direction_words <- function(lower) {
  words <- list(
    null = c("at most", "at least"), alternative = c("greater", "less"),
    limit = c("lower", "upper"), beyond = c("above", "below"),
    null_sign = c("<=", ">="), sign = c(">", "<"),
    worst = c("Lowest", "Highest"), best = c("Highest", "Lowest")
  )
  lapply(words, `[`, 1 + lower)
}

#' "H0: ratio <= 0.5 against H1: ratio > 0.5", in each direction that `x` has
#' @param x Result table.
#' @param subject,bound Strings.
#' @noRd
directed_hypotheses <- function(x, subject, bound) {
  words <- direction_words(unique(is_lower(x)))
  paste(
    "H0:", subject, words$null_sign, bound, "against H1:", subject, words$sign,
    bound,
    collapse = "; or "
  )
}

#' The sentence that states a one-sided test
#' @param row List from `scenario_row()`.
#' @param subject,bound Strings. What is tested, and its null value.
#' @param test String or NULL. It completes "using".
#' @noRd
null_sentence <- function(row, subject, bound, test = NULL) {
  words <- direction_words(is_lower(row))
  paste0(
    "The trial will test the null hypothesis that ", subject, " is ",
    words$null, " ", bound, " against the alternative that it is ",
    words$alternative, if (!is.null(test)) ", using ", test, ", at ",
    level_phrase(row), "."
  )
}

# "the lower limit of the interval is above 0.5"
limit_phrase <- function(row, interval, bound) {
  words <- direction_words(is_lower(row))
  paste("the", words$limit, "limit of the", interval, "is", words$beyond, bound)
}

# " of R21", or nothing.
of_vaccine <- function(preposition = "of") {
  paste(sprintf(" %s %s", preposition, given_word("arms")[1]), collapse = "")
}

#' From what size exact power holds: as far as it was checked, or else for good
#' @param row List from `scenario_row()`.
#' @param template String. A `sprintf()` format around the phrase.
#' @param always Flag. Say so even if that is the size found?
#' @noRd
stability_phrase <- function(row, template, always = FALSE) {
  dips <- row[["n_stable"]] > row$n_vaccine
  if (!isTRUE(dips | always)) {
    return(NULL)
  }
  from <- format_count(row$n_stable)
  arm <- paste("in", arm_name("vaccine"))
  sprintf(template, paste0(
    if (dips) "dips below the target at some larger sizes, and ",
    if (is.null(row[["n_checked"]])) {
      paste("holds at every size from", from)
    } else {
      sprintf(
        "holds from %s %s (checked up to %s)", from,
        if (is_one_arm(row)) "participants" else arm,
        format_count(row$n_checked)
      )
    }
  ))
}

# "two-sided 95% confidence interval"
interval_phrase <- function(row) {
  level <- format_conf_level(1 - 2 * row$alpha / row$sides)
  paste("two-sided", level, "confidence interval")
}

#' "With 100 evaluable participants per arm, the trial has 90.1% power."
#' @param row List from `scenario_row()`.
#' @param power String.
#' @noRd
sized_power_sentence <- function(row, power = power_phrase(row)) {
  sprintf("With %s, the trial has %s.", participants_phrase(row), power)
}

log_sd_phrase <- function(row, noun = "values") {
  base <- format_log_base(row$log_base)
  sds <- format_number(c(row$sd_log, row[["sd_log_control"]]))
  arms <- arm_name(c("vaccine", "control"))
  sprintf(
    "normally distributed %s %s with a standard deviation of %s",
    if (base == "e") "natural log" else paste0("log", base), noun,
    if (length(sds) > 1) format_list(paste(sds, "in", arms)) else sds
  )
}

# `size_plot()`, with the words and points of an immunogenicity design.
immune_power_plot <- function(x, inputs, size, solve,
                              vocabulary = immune_fields(), unnamed = NULL) {
  by_lot <- size == "n_lot"
  size_plot(
    x, inputs, size, function(grid) solve(spaced_rows(grid, 160)), vocabulary,
    paste0("Evaluable participants", if (by_lot) {
      " in each lot"
    } else if (!is_one_arm(x)) {
      " in the vaccine arm"
    }),
    if (by_lot) "Joint power against size" else "Power against size",
    unnamed = c(
      unnamed,
      if (identical(x[["p_vaccine"]], x[["p_control"]])) "p_vaccine",
      setdiff("gamma", restricting_gamma(x))
    ),
    least = 2
  )
}
