immune_fields <- function() {
  fields(
    method = field("method", function(x) unname(seroresponse_tests[x])),
    p_control = field("control response", format_percent),
    p_vaccine = field("vaccine response", format_percent),
    margin = field("margin", format_percent),
    gamma = field("Berger-Boos gamma", quiet = 0),
    n_stable = field("stable from", format_count),
    sd_log = field("log SD"),
    log_base = field("log base", format_log_base),
    gmr = field("true ratio", format_mean_ratio),
    gmr0 = field("null bound", format_mean_ratio),
    lots = field("lots", format_count),
    lot_gmr = field("lot means", format_lot_means),
    n_lot = field("evaluable per lot", format_count),
    power_pair = field("furthest pair", format_power)
  )
}

format_mean_ratio <- function(x) {
  format_number(x, 4)
}

format_log_base <- function(x) {
  ifelse(abs(x - exp(1)) < 1e-6, "e", format_number(x))
}

format_lot_means <- function(x) {
  vapply(x, function(text) {
    means <- lot_means(text)
    if (length(means) == 0) {
      return("equal")
    }
    paste(format_mean_ratio(means), collapse = " : ")
  }, "", USE.NAMES = FALSE)
}

#' The inputs to state as assumptions or show as columns
#' @param x Result table.
#' @param inputs Character vector of column names.
#' @param bound String. The column that the hypotheses state, if it is constant.
#' @noRd
assumed_inputs <- function(x, inputs, bound) {
  setdiff(
    unsolved_inputs(x, c(inputs, "dropout", "unevaluable")),
    if (length(unique(x[[bound]])) == 1) bound
  )
}

#' The line that states a solved effect or bound, or NULL
#' @param row List from `scenario_row()`.
#' @noRd
solved_finding <- function(row) {
  words <- c(
    margin = "Smallest margin", p_vaccine = "Lowest vaccine response",
    gmr = "Lowest true ratio", gmr0 = "Highest null bound"
  )
  name <- row$solved_for
  if (name %in% names(words)) {
    show <- immune_fields()[[name]]$format
    if (name == "margin") show <- format_points
    c(Solved = paste(words[[name]], "with this power:", show(row[[name]])))
  }
}

#' A caution if some scenario's truth lies in its null hypothesis, or NULL
#' @param excess Numeric vector. How far each truth is above its bound.
#' @noRd
true_null_note <- function(excess) {
  if (any(excess <= 1e-12)) {
    paste(
      "Caution: where the assumed truth does not clear its bound, the null",
      "hypothesis is true and the power shown is a type I error."
    )
  }
}

# "two-sided 95% confidence interval"
interval_phrase <- function(row) {
  level <- format_conf_level(1 - 2 * row$alpha / row$sides)
  paste("two-sided", level, "confidence interval")
}

#' "With 100 evaluable participants per arm, the trial has 90.1% power."
#' @param row List from `scenario_row()`.
#' @noRd
sized_power_sentence <- function(row) {
  sprintf(
    "With %s, the trial has %s.", participants_phrase(row), power_phrase(row)
  )
}

log_sd_phrase <- function(row) {
  base <- format_log_base(row$log_base)
  sprintf(
    "normally distributed %s values with a standard deviation of %s",
    if (base == "e") "natural log" else paste0("log", base),
    format_number(row$sd_log)
  )
}

#' @export
report.vaxpower_gmr <- function(x) {
  bound <- value_or_word(x$gmr0, format_mean_ratio, "null bound")
  scenario_report(
    x, "Immunogenicity trial, ratio of geometric means",
    details = c(
      Hypotheses = paste(
        "H0: ratio <=", bound, "against H1: ratio >", bound,
        if (all(x$gmr0 < 1)) "(non-inferiority)"
      ),
      Method = "Pooled t interval on the log scale"
    ),
    inputs = assumed_inputs(
      x, c("gmr", "gmr0", "sd_log", "log_base", "ratio"), "gmr0"
    ),
    outputs = NULL,
    findings = solved_finding(scenario_row(x, 1)),
    vocabulary = immune_fields(),
    notes = true_null_note(x$gmr - x$gmr0)
  )
}

#' @export
paragraphs.vaxpower_gmr <- function(x) {
  row_paragraphs(x, function(row) {
    c(
      sprintf(
        paste(
          "The trial will test the null hypothesis that the ratio of geometric",
          "means (vaccine over control) is at most %s against the alternative",
          "that it is greater, at a %s significance level. %s will be",
          "concluded if the lower limit of the %s, from a pooled t test of the",
          "log values, is above %s."
        ),
        format_mean_ratio(row$gmr0), format_alpha(row$alpha, row$sides),
        if (row$gmr0 < 1) "Non-inferiority" else "Superiority",
        interval_phrase(row), format_mean_ratio(row$gmr0)
      ),
      assumptions_sentence(row, c(
        paste("a true ratio of", format_mean_ratio(row$gmr)), log_sd_phrase(row)
      )),
      sized_power_sentence(row),
      true_null_note(row$gmr - row$gmr0),
      enrolment_sentence(row)
    )
  })
}
