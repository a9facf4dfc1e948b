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

#' Plot an immunogenicity design
#'
#' Draws power against size, with a curve for each scenario and a point for each
#' design. Exact Chan-Zhang power is drawn at up to 160 sizes, so it shows its
#' teeth in full only for a small trial.
#'
#' @param x Result of [power_seroresponse()], [power_gmr()] or [power_lots()].
#' @param ... Must be empty.
#' @return A ggplot.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' plot(power_seroresponse(c(0.7, 0.8, 0.9), margin = 0.1, power = 0.9))
#' plot(power_gmr(1.1, gmr = c(0.9, 1), gmr0 = 2 / 3, power = 0.9))
#' plot(power_lots(c(0.3, 0.4), power = 0.9, log_base = 10))
#' @export
plot.vaxpower_seroresponse <- function(x, ...) {
  check_dots(...)
  check_plottable(x)
  inputs <- c("method", "p_control", "p_vaccine", "margin", "gamma", "ratio")
  immune_power_plot(x, inputs, "n_vaccine", function(grid) {
    if (grid$method[1] == "chan_zhang") {
      # Each point is a whole enumeration, which is slow in a large trial.
      arm <- max(grid$n_vaccine) / min(grid$ratio[1], 1)
      effort <- arm * if (isTRUE(grid$gamma[1] > 0)) 20 else 1
      grid <- spaced_rows(grid, max(2e5 %/% effort, 5))
    }
    solve_seroresponse(grid)
  })
}

#' @rdname plot.vaxpower_seroresponse
#' @export
plot.vaxpower_gmr <- function(x, ...) {
  check_dots(...)
  check_plottable(x)
  inputs <- c("gmr", "gmr0", "sd_log", "log_base", "ratio")
  immune_power_plot(x, inputs, "n_vaccine", function(grid) {
    .Call(C_power_gmr, grid)
  })
}

#' @rdname plot.vaxpower_seroresponse
#' @export
plot.vaxpower_lots <- function(x, ...) {
  check_dots(...)
  check_plottable(x)
  inputs <- c("lots", "lot_gmr", "gmr0", "sd_log", "log_base")
  immune_power_plot(x, inputs, "n_lot", solve_lots, lots_fields())
}

#' Power at sizes around those of each scenario
#' @param x Result table.
#' @param inputs Character vector. The columns that define a curve.
#' @param size String. The column that holds the size.
#' @param solve Function from one curve's scenarios to columns from C.
#' @param vocabulary List from `fields()`.
#' @noRd
immune_power_plot <- function(x, inputs, size, solve,
                              vocabulary = immune_fields()) {
  inputs <- intersect(c(inputs, "alpha", "sides"), names(x))
  settings <- as.data.frame(x)[inputs]
  unnamed <- c(
    if (identical(x[["p_vaccine"]], x[["p_control"]])) "p_vaccine",
    setdiff("gamma", restricting_gamma(x))
  )
  labels <- scenario_labels(x, setdiff(inputs, unnamed), vocabulary)
  grids <- size_grid(settings, x[[size]], labels, least = 2)
  grids[[size]] <- grids$size
  curves <- lapply(split(grids, grids$scenario), function(grid) {
    grid <- spaced_rows(grid, 160)
    design <- solve(grid)
    data.frame(
      scenario = grid$scenario[1], size = design[[size]], power = design$power
    )[which(design$status == 0), ]
  })
  power_curve_plot(
    do.call(rbind, curves),
    data.frame(size = x[[size]], power = x$power, scenario = labels),
    x[["power_target"]],
    paste(
      "Evaluable participants in",
      if (size == "n_lot") "each lot" else "the vaccine arm"
    ),
    if (size == "n_lot") "Joint power against size" else "Power against size"
  )
}

# At most `count` rows of a data frame, evenly spaced.
spaced_rows <- function(grid, count) {
  grid[round(seq(1, nrow(grid), length.out = min(count, nrow(grid)))), ]
}
