proportion_fields <- function() {
  immune_fields(
    scale = field("scale", format_text),
    strata = field("strata", format_count),
    weights = field("weights", function(x) format_text(stratum_weights[x])),
    conf_level = field("confidence level", format_conf_level),
    null = field("null", format_text),
    vaccine = field("vaccine", format_text),
    control = field("control", format_text),
    estimate = field("estimate", format_text),
    interval = field("interval", format_text)
  )
}

#' Decimal places of a percentage that show one participant
#' @param x Result table, or one row as a list.
#' @param least Whole number.
#' @noRd
percent_decimals <- function(x, least) {
  largest <- max(x[["n_vaccine"]], x[["n_control"]], 1, na.rm = TRUE)
  max(least, ceiling(log10(largest)) - 2)
}

#' Differences in percentage points, and ratios as they are
#' @param values Numeric vector, one for each row of `x`.
#' @param x Result table, or one row as a list.
#' @noRd
format_contrast <- function(values, x) {
  ifelse(
    x$scale == "ratio", format_mean_ratio(values),
    format_fixed(100 * values, percent_decimals(x, 2))
  )
}

contrast_interval <- function(x) {
  format_interval(x$lower, x$upper, function(limit) format_contrast(limit, x))
}

null_phrase <- function(row) {
  (if (row$scale == "ratio") format_mean_ratio else format_points)(row$null)
}

# Responders over participants, as in "36/154".
responders_of <- function(x, arm) {
  paste0(
    format_count(x[[paste0("x_", arm)]]), "/",
    format_count(x[[paste0("n_", arm)]])
  )
}

#' "the Chan-Zhang method", with any Berger-Boos restriction
#' @param label String.
#' @param row List from `scenario_row()`.
#' @noRd
proportion_method_phrase <- function(label, row) {
  paste0("the ", label, " method", if (isTRUE(row[["gamma"]] > 0)) {
    paste(" with a Berger-Boos gamma of", format_number(row$gamma))
  })
}

# The name of the `gamma` column if it is worth showing, or else NULL.
restricting_gamma <- function(x) {
  if (any(x[["gamma"]] > 0, na.rm = TRUE)) "gamma"
}

contrast_name <- function(scale) {
  sprintf(
    "%s (%s %s %s)", scale, arm_word("vaccine"),
    if (scale == "ratio") "over" else "minus", arm_word("control")
  )
}

#' @export
report.vaxpower_proportions <- function(x) {
  shown <- utils::modifyList(as.list(x), list(
    vaccine = responders_of(x, "vaccine"),
    control = responders_of(x, "control"),
    null = format_number(x$null * ifelse(x$scale == "ratio", 1, 100)),
    estimate = format_contrast(x$estimate, x),
    interval = contrast_interval(x)
  ))
  varying <- varying_columns(x, c(
    "method", "scale", "conf_level", restricting_gamma(x), "null", "strata",
    "weights"
  ))
  if ("scale" %in% varying) varying <- union(varying, "null")
  first <- scenario_row(x, 1)
  method <- field_phrase(
    first, c("method", setdiff("gamma", varying)), proportion_fields()
  )
  details <- c(
    Estimate = capitalise(contrast_name(first$scale)),
    Method = sub("^method ", "", method),
    Interval = paste(format_conf_level(first$conf_level), "two-sided"),
    `P-value` = paste("One-sided, for a value above", null_phrase(first))
  )[!c("scale", "method", "conf_level", "null") %in% varying]
  pooling <- if (!any(c("strata", "weights") %in% varying)) strata_phrase(first)
  new_report(
    "Comparison of two proportions", c(details, Strata = pooling),
    list(field_table(
      shown,
      c("vaccine", "control", varying, "estimate", "interval", "p_value"),
      proportion_fields()
    )),
    notes = c(
      if (any(x$scale == "difference")) "Differences are in percentage points.",
      if ("null" %in% varying) "P-values are one-sided, for a higher value.",
      if (!is.null(x[["strata"]])) {
        "Counts are summed over strata; the estimate is weighted."
      },
      if (any(rejects_inside_interval(x), na.rm = TRUE)) decide_by_interval_note
    )
  )
}

# "3 strata with equal weights", or NULL for one table.
strata_phrase <- function(row) {
  if (!is.null(row[["strata"]])) {
    empty <- format_count(row$strata_empty)
    paste0(
      format_strata(row$strata), " with ", stratum_weights[[row$weights]],
      " weights",
      if (empty != "0") paste(", leaving out", empty, "with an empty arm")
    )
  }
}

format_strata <- function(count) {
  paste(format_count(count), if (count == 1) "stratum" else "strata")
}

#' @export
own_cautions.vaxpower_proportions <- function(x) {
  level <- (1 - x$conf_level) / 2
  missing_often <- departures(NULL, x[["miss_chance"]], NA, level)$level
  sparse <- 5 - x[["mantel_fleiss"]]
  c(
    row_caution(x, missing_often, function(row) {
      new_caution(sprintf(
        "with counts this small, the Miettinen-Nurminen interval can miss on
         one side with a chance of %s%s, not the stated %s.",
        if (isTRUE(row[["strata"]] > 1)) "about " else "",
        format_level(row$miss_chance),
        format_number((1 - row$conf_level) / 2, 4)
      ), list(list(method = "chan_zhang")), alpha = row$miss_chance)
    }),
    row_caution(x, sparse * (missing_often <= 0), function(row) {
      sprintf(
        "the strata are too sparse to trust the normal approximation: the
         Mantel-Fleiss criterion is %s, and should be at least 5.",
        format_number(row$mantel_fleiss, 3)
      )
    }),
    row_caution(x, x[["strata_missing"]], function(row) {
      sprintf(
        "the analysis leaves out %s with a missing count.",
        format_strata(row$strata_missing)
      )
    })
  )
}

# Rows whose p-value rejects a null that their interval holds.
rejects_inside_interval <- function(x) {
  x$p_value < (1 - x$conf_level) / 2 & x$lower < x$null - 1e-7
}

decide_by_interval_note <- paste(
  "An exact p-value can be within the level while the interval holds the null,",
  "because a lower null is not rejected. Decide by the interval."
)

#' @export
paragraphs.vaxpower_proportions <- function(x) {
  row_paragraphs(x, function(row) {
    if (is.null(row[["lower"]])) {
      return("A count is missing, so the arms were not compared.")
    }
    c(
      sprintf(
        "%s numbered %s in %s and %s in %s.",
        if (nzchar(of_outcome())) {
          paste0("Participants", of_outcome("with"))
        } else {
          "Responders"
        },
        responder_phrase(row, "vaccine"), arm_name("vaccine"),
        responder_phrase(row, "control"), arm_name("control")
      ),
      sprintf(
        "The %s%s %s (%s confidence interval %s, by %s).",
        if (is.null(row[["strata"]])) "" else "stratified ",
        contrast_name(row$scale), contrast_estimate_phrase(row),
        format_conf_level(row$conf_level),
        sub("Inf", "infinity", contrast_interval(row), fixed = TRUE),
        proportion_method_phrase(test_labels[[row$method]], row)
      ),
      sprintf("The analysis pooled %s.", strata_phrase(row)),
      sprintf(
        "The one-sided p-value against a %s of at most %s was %s.",
        row$scale, null_phrase(row), format_level(row$p_value)
      ),
      if (rejects_inside_interval(row)) decide_by_interval_note
    )
  })
}

responder_phrase <- function(row, arm) {
  count <- row[[paste0("x_", arm)]]
  size <- row[[paste0("n_", arm)]]
  sprintf(
    "%s of %s (%s)", format_count(count), format_count(size),
    format_percent(count / size, percent_decimals(row, 1))
  )
}

contrast_estimate_phrase <- function(row) {
  if (!isTRUE(is.finite(row[["estimate"]]))) {
    return("has no finite estimate")
  }
  paste0(
    "was ", format_contrast(row$estimate, row),
    if (row$scale == "difference") " percentage points"
  )
}

#' Plot compared proportions with their intervals
#'
#' @param x Result of [compare_proportions()].
#' @param ... Must be empty.
#' @return A ggplot, with a panel for each scale. An interval with no upper
#'   limit reaches the edge.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' plot(compare_proportions(c(340, 355, 371), 380, 352, 380, null = -0.1))
#' @concept plots
#' @export
plot.vaxpower_proportions <- function(x, ...) {
  check_dots(...)
  x <- check_plottable(x)
  check_curve_count(x)
  labels <- paste(responders_of(x, "vaccine"), "v", responders_of(x, "control"))
  settings <- varying_columns(
    x, c("method", "conf_level", restricting_gamma(x), "weights")
  )
  named <- scenario_labels(x, settings, proportion_fields())
  if (length(settings) > 0) labels <- paste0(labels, ", ", named)
  is_ratio <- x$scale == "ratio"
  rows <- as.data.frame(x)[c("estimate", "lower", "upper", "null")]
  rows <- rows * ifelse(is_ratio, 1, 100)
  rows$row <- factor(seq_len(nrow(x)), rev(seq_len(nrow(x))))
  names(labels) <- rows$row
  rows$panel <- ifelse(
    is_ratio, "Vaccine over control",
    "Vaccine minus control, percentage points"
  )
  blue <- plot_colours[["blue"]]
  ggplot2::ggplot(rows, ggplot2::aes(y = .data$row)) +
    ggplot2::geom_blank(ggplot2::aes(x = .data$null)) +
    ggplot2::geom_vline(ggplot2::aes(xintercept = .data$null), linetype = 2) +
    ggplot2::geom_segment(
      ggplot2::aes(x = .data$lower, xend = .data$upper, yend = .data$row),
      rows[!is.na(rows$lower), ],
      colour = blue, linewidth = 0.8
    ) +
    ggplot2::geom_point(
      ggplot2::aes(x = .data$estimate), rows[is.finite(rows$estimate), ],
      colour = blue, size = 2.5
    ) +
    ggplot2::scale_y_discrete(NULL, labels = labels) +
    ggplot2::facet_wrap(
      "panel",
      ncol = 1, scales = "free", strip.position = "bottom"
    ) +
    ggplot2::labs(
      x = NULL, title = "Vaccine against control, with confidence intervals",
      caption = "The dashed line is the null."
    ) +
    plot_theme() +
    ggplot2::theme(strip.placement = "outside")
}
