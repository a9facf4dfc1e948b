estimate_labels <- c(
  exact = "Exact", bayes = "Bayesian", modified_poisson = "Modified Poisson",
  score = "Score"
)

estimate_fields <- function() {
  fields(
    method = field("method", function(x) unname(estimate_labels[x])),
    vaccine = field("vaccine cases", format_text),
    control = field("control cases", format_text),
    estimate = field("efficacy", format_efficacy),
    interval = field("interval", format_text),
    posterior = field("posterior", format_posterior)
  )
}

format_posterior <- function(x) {
  text <- format_level(x)
  text[which(x > 0.9999)] <- ">0.9999"
  text
}

efficacy_interval <- function(x) {
  format_interval(x$lower, x$upper, format_efficacy)
}

# "8/2,214": cases over person-time, or else over participants.
cases_over_exposure <- function(x, arm) {
  cases <- format_count(x[[paste0("cases_", arm)]])
  none <- rep(NA, length(cases))
  exposure <- x[[paste0("time_", arm)]] %||% none
  untimed <- is.na(exposure)
  exposure[untimed] <- (x[[paste0("n_", arm)]] %||% none)[untimed]
  ifelse(is.na(exposure), cases, paste0(cases, "/", format_number(exposure)))
}

exposure_unit <- function(row) {
  if (!is.null(row[["time_vaccine"]])) {
    "units of person-time"
  } else if (!is.null(row[["n_vaccine"]])) {
    "participants"
  }
}

#' @export
report.vaxpower_estimate <- function(x) {
  shown <- c(x, list(
    vaccine = cases_over_exposure(x, "vaccine"),
    control = cases_over_exposure(x, "control"),
    interval = efficacy_interval(x)
  ))
  settings <- c("method", "conf_level", "ve0")
  varying <- varying_columns(x, settings)
  first <- scenario_row(x, 1)
  unit <- exposure_unit(first)
  new_report(
    "Observed vaccine efficacy",
    details = c(
      Hypotheses = efficacy_hypotheses(x$ve0),
      Method = if (!"method" %in% varying) estimate_labels[[first$method]],
      Prior = format_list(unique(prior_phrase(x)[x$method == "bayes"])),
      Interval = if (!"conf_level" %in% varying) {
        paste(format_percent(first$conf_level), "two-sided")
      },
      Cases = if (is.null(unit)) {
        paste(
          "In arms taken to have exposure in the ratio",
          format_list(unique(format_ratio(x$exposure_ratio)))
        )
      } else {
        paste("Shown over", unit)
      }
    ),
    tables = list(field_table(shown, c(
      varying, "vaccine", "control", "estimate", "interval", "p_value",
      "posterior"
    ), estimate_fields())),
    notes = c(
      "P-values are one-sided.",
      if (any(x[["fallback"]], na.rm = TRUE)) {
        "The modified Poisson interval does not exist where an arm has no cases
         or everyone is a case. The exact interval is shown there instead."
      }
    )
  )
}

prior_phrase <- function(x) {
  sprintf(
    "Beta(%s, %s)",
    format_number(x[["prior_vaccine"]], 7),
    format_number(x[["prior_control"]], 7)
  )
}

#' @export
paragraphs.vaxpower_estimate <- function(x) {
  row_paragraphs(x, function(row) {
    c(
      observed_cases_sentence(row),
      sprintf(
        "%s (%s %s %s).",
        if (row$cases_control == 0) {
          "With no control cases, efficacy has no finite estimate"
        } else {
          paste("Vaccine efficacy was", format_percent(row$estimate, 1))
        },
        format_percent(row$conf_level), interval_name(row),
        efficacy_interval(row)
      ),
      if (row$method == "bayes") {
        sprintf(
          paste(
            "With a %s prior on the vaccine arm's share of cases, the",
            "posterior probability that efficacy is above %s was %s."
          ),
          prior_phrase(row), format_percent(row$ve0),
          format_posterior(row$posterior)
        )
      } else {
        sprintf(
          "The one-sided p-value against an efficacy of at most %s was %s.",
          format_percent(row$ve0), format_level(row$p_value)
        )
      }
    )
  })
}

observed_cases_sentence <- function(row) {
  unit <- exposure_unit(row)
  arm_phrase <- function(arm) {
    among <- if (!is.null(unit)) paste(" in \\1", unit) else ""
    paste(sub("/(.*)", among, cases_over_exposure(row, arm)), "in the", arm)
  }
  paste0(
    "Cases numbered ", arm_phrase("vaccine"), " arm and ",
    arm_phrase("control"), " arm",
    if (is.null(unit)) {
      paste(", with exposure in the ratio", format_ratio(row$exposure_ratio))
    }, "."
  )
}

interval_name <- function(row) {
  switch(if (isTRUE(row[["fallback"]])) "exact" else row$method,
    exact = "exact confidence interval",
    bayes = "credible interval",
    modified_poisson = "modified Poisson confidence interval",
    score = "score confidence interval"
  )
}

#' Plot observed efficacies with their intervals
#'
#' @param x Result of [estimate_efficacy()].
#' @param ... Must be empty.
#' @return A ggplot. An interval that runs off the scale reaches its edge.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' plot(estimate_efficacy(c(8, 1), c(162, 9), ve0 = 0.3))
#' @export
plot.vaxpower_estimate <- function(x, ...) {
  check_dots(...)
  check_plottable(x)
  check_curve_count(x)
  labels <- paste(
    cases_over_exposure(x, "vaccine"), "v", cases_over_exposure(x, "control")
  )
  settings <- c("method", "conf_level")
  if (length(varying_columns(x, settings)) > 0) {
    labels <- paste0(
      labels, ", ", scenario_labels(x, settings, estimate_fields())
    )
  }
  rows <- as.data.frame(x)
  rows$row <- -seq_len(nrow(x))
  known <- c(x$estimate, x$upper, x$ve0)
  leftmost <- min(pmax(x$lower, -1), known[is.finite(known)])
  ggplot2::ggplot(rows, ggplot2::aes(y = .data$row)) +
    ggplot2::geom_vline(xintercept = unique(x$ve0), linetype = 2) +
    ggplot2::geom_linerange(
      ggplot2::aes(xmin = .data$lower, xmax = .data$upper),
      colour = plot_colours[["blue"]], linewidth = 0.8
    ) +
    ggplot2::geom_point(
      ggplot2::aes(x = .data$estimate), rows[is.finite(rows$estimate), ],
      colour = plot_colours[["blue"]], size = 2.5
    ) +
    ggplot2::scale_y_continuous(
      NULL, rows$row,
      labels = labels, expand = ggplot2::expansion(add = 0.6)
    ) +
    ggplot2::scale_x_continuous("Vaccine efficacy", labels = format_percent) +
    ggplot2::coord_cartesian(xlim = c(leftmost, 1)) +
    ggplot2::labs(
      title = "Observed efficacy and its interval",
      caption = "The dashed line is the null bound."
    ) +
    plot_theme()
}
