estimate_labels <- c(
  exact = "Exact", bayes = "Bayesian", modified_poisson = "Modified Poisson",
  score = "Score"
)

estimate_fields <- function(x) {
  hypothesis_fields(x, fields(
    stratum = field("stratum", format_text),
    method = field("method", function(x) unname(estimate_labels[x])),
    vaccine = field("vaccine cases", format_text),
    control = field("control cases", format_text),
    estimate = field(
      if (has_active_control(x)) "relative efficacy" else "efficacy",
      format_efficacy
    ),
    ratio_interval = field("ratio (interval)", format_text),
    interval = field("interval", format_text),
    posterior = field("posterior", format_posterior)
  ))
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
  active <- has_active_control(x)
  shown <- utils::modifyList(as.list(x), list(
    vaccine = cases_over_exposure(x, "vaccine"),
    control = cases_over_exposure(x, "control"),
    interval = efficacy_interval(x),
    ratio_interval = if (active) {
      sprintf("%s (%s)", format_as_ratio(x$estimate), ratio_interval(x))
    }
  ))
  settings <- c("method", "conf_level", "ve0")
  varying <- varying_columns(x, settings)
  first <- scenario_row(x, 1)
  unit <- exposure_unit(first)
  new_report(
    paste("Observed", efficacy_noun(x)),
    details = c(
      Hypotheses = efficacy_hypotheses(x$ve0, x[["control"]]),
      Method = if (!"method" %in% varying) estimate_labels[[first$method]],
      Strata = if (!is.null(x[["n_strata"]])) {
        paste(
          format_list(unique(format_count(x$n_strata[!is.na(x$n_strata)]))),
          "pooled, each at its own ratio of exposures"
        )
      },
      Prior = format_list(unique(prior_phrase(x)[x$method == "bayes"])),
      Interval = if (!"conf_level" %in% varying) {
        paste(format_percent(first$conf_level), "two-sided")
      },
      Cases = if (is.null(unit)) {
        paste("In arms taken to have exposure in", exposure_phrase(x))
      } else {
        paste("Shown over", unit)
      }
    ),
    tables = list(field_table(shown, c(
      "stratum", varying, "vaccine", "control", "estimate", "interval",
      "ratio_interval", "p_value", "posterior"
    ), estimate_fields(x))),
    notes = c(
      "P-values are one-sided.",
      if (any(x[["fallback"]], na.rm = TRUE)) {
        "The modified Poisson interval does not exist where an arm has no cases
         or everyone is a case. The exact interval is shown there instead."
      }
    )
  )
}

#' @export
own_cautions.vaxpower_estimate <- function(x) {
  level <- (1 - x$conf_level) / 2
  c(
    row_caution(
      x, x[["alpha_unconditional"]] - level - level_tolerance, function(row) {
        sprintf(
          paste(
            "with these counts the lower limit of the %s wrongly excludes the",
            "null bound with chance %s, summed over every outcome, and not the",
            "stated %s. `method = \"exact\"` holds the level."
          ),
          interval_name(row), format_level(row$alpha_unconditional),
          format_number((1 - row$conf_level) / 2, 4)
        )
      }
    ),
    # Version 0.1.0 took the terms in 1 / n off the variance of a rate.
    if (is.null(x[["alpha_unconditional"]]) && !is.null(x[["n_vaccine"]]) &&
      !is.null(x[["time_vaccine"]])) {
      row_caution(x, x$method == "modified_poisson", function(row) {
        "this saved interval used the variance of a risk with person-time, so it
         is too narrow. Make it again; `remake_call()` gives the call."
      })
    }
  )
}

exposure_phrase <- function(x) {
  ratios <- x[["exposure_ratio"]]
  if (is.null(ratios) || anyNA(ratios)) {
    return("each stratum's own ratio")
  }
  paste("the ratio", format_list(unique(format_ratio(ratios))))
}

format_as_ratio <- function(efficacy) {
  format_fixed(1 - efficacy, 3)
}

ratio_interval <- function(x) {
  format_interval(x$upper, x$lower, format_as_ratio)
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
      if (!is.null(row[["n_strata"]])) {
        sprintf(
          "The analysis is conditional on the cases in %s.",
          if (row$n_strata == 1) {
            "a single stratum"
          } else {
            paste("each of", format_count(row$n_strata), "strata")
          }
        )
      },
      sprintf(
        "%s (%s %s %s).",
        if (row$cases_control == 0) {
          "With no control cases, efficacy has no finite estimate"
        } else {
          paste(
            capitalise(efficacy_noun(row)), "was", format_efficacy(row$estimate)
          )
        },
        format_percent(row$conf_level), interval_name(row),
        efficacy_interval(row)
      ),
      if (has_active_control(row) && row$cases_control > 0) {
        sprintf(
          paste(
            "The ratio of incidence with the new vaccine to that with the",
            "active comparator, in the control arm, was %s (%s)."
          ),
          format_as_ratio(row$estimate), ratio_interval(row)
        )
      },
      evidence_sentence(row)
    )
  })
}

evidence_sentence <- function(row) {
  active <- has_active_control(row)
  bound <- if (active) format_margin(row$ve0) else format_percent(row$ve0)
  if (row$method != "bayes") {
    return(sprintf(
      "The one-sided p-value against %s %s%s was %s.",
      if (active) "a ratio of at least" else "an efficacy of at most", bound,
      if (active && row$ve0 < 0) ", the non-inferiority margin," else "",
      format_level(row$p_value)
    ))
  }
  sprintf(
    paste(
      "With a %s prior on the vaccine arm's share of cases, the posterior",
      "probability that %s %s was %s."
    ),
    prior_phrase(row),
    if (active) "the ratio is below" else "efficacy is above",
    bound, format_posterior(row$posterior)
  )
}

observed_cases_sentence <- function(row) {
  unit <- exposure_unit(row)
  arm_phrase <- function(arm) {
    among <- if (!is.null(unit)) paste(" in \\1", unit) else ""
    paste(sub("/(.*)", among, cases_over_exposure(row, arm)), "in the", arm)
  }
  paste0(
    stratum_opening(row, "cases"), " numbered ", arm_phrase("vaccine"),
    " arm and ", arm_phrase("control"), " arm",
    if (is.null(unit)) paste(", with exposure in", exposure_phrase(row)), "."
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
#' @concept plots
#' @export
plot.vaxpower_estimate <- function(x, ...) {
  check_dots(...)
  x <- check_plottable(x)
  check_curve_count(x)
  labels <- paste(
    cases_over_exposure(x, "vaccine"), "v", cases_over_exposure(x, "control")
  )
  if (!is.null(x[["stratum"]])) {
    labels <- paste0(replace(x$stratum, is.na(x$stratum), "All"), ": ", labels)
  }
  settings <- c("method", "conf_level")
  if (length(varying_columns(x, settings)) > 0) {
    labels <- paste0(
      labels, ", ", scenario_labels(x, settings, estimate_fields(x))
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
    ggplot2::scale_x_continuous(
      capitalise(efficacy_noun(x)),
      labels = format_percent
    ) +
    ggplot2::coord_cartesian(xlim = c(leftmost, 1)) +
    ggplot2::labs(
      title = "Observed efficacy and its interval",
      caption = "The dashed line is the null bound."
    ) +
    plot_theme()
}
