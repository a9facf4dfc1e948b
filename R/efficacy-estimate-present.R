estimate_labels <- c(
  exact = "Exact", bayes = "Bayesian", modified_poisson = "Modified Poisson",
  score = "Score", chan_zhang = "Chan-Zhang"
)

estimate_fields <- function(x) {
  hypothesis_fields(x, count_label_fields(
    method = field("method", function(x) unname(estimate_labels[x])),
    vaccine = field("vaccine cases", format_text),
    control = field("control cases", format_text),
    estimate = field(efficacy_word(x), format_efficacy),
    ratio_interval = field("ratio (interval)", format_text),
    interval = field("interval", format_text),
    posterior = field("posterior", format_posterior)
  ))
}

format_posterior <- function(x) {
  replace(format_level(x), which(x > 0.9999), ">0.9999")
}

efficacy_interval <- function(x) {
  format_interval(x$lower, x$upper, format_efficacy)
}

# "8/2,214": cases over person-time, or else over participants.
cases_over_exposure <- function(x, arm) {
  cases <- format_count(x[[paste0("cases_", arm)]])
  size <- column_or(x, paste0("n_", arm))
  exposure <- column_or(x, paste0("time_", arm), size)
  ifelse(is.na(exposure), cases, paste0(cases, "/", format_number(exposure)))
}

#' The rows of a result, each after those of the strata that it pools
#' @param x Result of `estimate_efficacy()`.
#' @return A data frame, in which a pooled row's `stratum` is "All".
#' @noRd
with_own_strata <- function(x) {
  own <- attr(x, "strata", exact = TRUE)
  rows <- as.data.frame(x)
  keys <- pooled_key(rows)
  if (!any(keys %in% own$pooled)) {
    return(rows)
  }
  rows$stratum <- ifelse(is.na(rows$n_strata), rows[["stratum"]] %||% NA, "All")
  own[setdiff(names(rows), names(own))] <- NA
  own$control <- rows[["control"]][1]
  do.call(rbind, lapply(seq_along(keys), function(i) {
    strata <- own[own$pooled == keys[i], names(rows)]
    rbind(strata[!duplicated(strata$stratum), ], rows[i, ])
  }))
}

estimate_table <- function(rows, labels) {
  rows$ratio_interval <- if (is_ratio_bound(rows)) ratio_with_interval(rows)
  vocabulary <- estimate_fields(rows)
  rows$interval <- efficacy_interval(rows)
  rows$vaccine <- cases_over_exposure(rows, "vaccine")
  rows$control <- cases_over_exposure(rows, "control")
  table <- field_table(rows, c(
    labels, "vaccine", "control", "estimate", "interval", "ratio_interval",
    "p_value", "posterior"
  ), vocabulary)
  arms <- c("vaccine", "control")
  names(table)[match(paste(capitalise(arms), "cases"), names(table))] <-
    paste(arm_word(arms, capitalise(arms)), "cases")
  table
}

#' @export
report.vaxpower_estimate <- function(x) {
  varying <- varying_columns(x, c("method", "conf_level", "ve0"))
  first <- scenario_row(x, 1)
  new_report(
    paste("Observed", efficacy_noun(x)),
    details = c(
      Hypotheses = efficacy_hypotheses(x$ve0, x[["control"]]),
      Method = if (!"method" %in% varying) estimate_labels[[first$method]],
      `Cut-off` = cutoff_finding(x),
      Strata = if (!is.null(x[["n_strata"]])) {
        paste(
          count_range(x$n_strata[!is.na(x$n_strata)]),
          "pooled, each at its own ratio of exposures"
        )
      },
      Prior = format_list(unique(prior_phrase(x)[x$method == "bayes"])),
      Interval = if (!"conf_level" %in% varying) {
        paste(format_percent(first$conf_level), "two-sided")
      },
      Cases = if (is_in_days(x)) {
        "Shown over person-days"
      } else if (!is.null(first[["time_vaccine"]])) {
        "Shown over units of person-time"
      } else if (!is.null(first[["n_vaccine"]])) {
        "Shown over participants"
      } else {
        paste("In arms taken to have exposure in", exposure_phrase(x))
      }
    ),
    tables = list(estimate_table(
      with_own_strata(x), c(cutoff_column(x), "stratum", varying)
    )),
    notes = c(
      "P-values are one-sided.",
      if (!is.null(x[["look"]])) unadjusted_note,
      steady_incidence_note(x),
      if (any(estimate_rejects_inside(x))) decide_by_interval_note,
      if (any(x[["fallback"]], na.rm = TRUE)) {
        "The modified Poisson interval does not exist where an arm has no cases
         or everyone is a case. The exact interval is shown there instead."
      }
    )
  )
}

unadjusted_note <- "These figures make no allowance for repeated looks."

estimate_rejects_inside <- function(x) {
  x$method == "chan_zhang" & x$p_value < (1 - x$conf_level) / 2 &
    x$lower < x$ve0 - 1e-7
}

# Above this size the score interval is as good, and far quicker.
largest_advised_exact_arm <- 2000

#' The caution for a case split of risks that are high
#' @param x Result of `estimate_efficacy()`, with the arms' sizes.
#' @param split Logical vector. The rows that take risks for rates.
#' @noRd
wide_split_caution <- function(x, split) {
  cases <- x$cases_vaccine + x$cases_control
  ill <- cases / (x$n_vaccine + x$n_control)
  # The share of the Poisson variance that risks lack, at the lower limit.
  share <- 1 - 1 / (1 + (1 - x$lower) * x$n_vaccine / x$n_control)
  spare <- cases * share * (1 - share) * (1 / x$n_vaccine + 1 / x$n_control)
  small <- all(pmax(x$n_vaccine, x$n_control) <= largest_advised_exact_arm)
  advice <- list(list(method = if (isTRUE(small)) "chan_zhang" else "score"))
  excess <- split * (pmin(ill, spare) - spare_share)
  row_caution(data.frame(ill), excess, advice = advice, function(row) {
    paste(
      format_percent(row$ill, 0), "of the participants were cases, so the exact
      conditional interval, which is for a rare disease, is needlessly wide."
    )
  })
}

#' @export
own_cautions.vaxpower_estimate <- function(x) {
  level <- (1 - x$conf_level) / 2
  liberal <- departures(NULL, x[["alpha_unconditional"]], NA, level)$level
  rates <- !is.na(column_or(x, "time_vaccine"))
  sized <- !is.null(x[["n_vaccine"]])
  exact <- list(list(method = "exact"), list(method = "chan_zhang"))
  c(
    row_caution(x, liberal, function(row) {
      new_caution(sprintf(
        "with these counts the lower limit of the %s wrongly excludes the null
         bound with a chance of %s, not the stated %s.",
        interval_name(row), format_level(row$alpha_unconditional),
        format_number((1 - row$conf_level) / 2, 4)
      ), exact, alpha = row$alpha_unconditional)
    }),
    if (sized) wide_split_caution(x, x$method == "exact" & !rates),
    # Version 0.1.0 took the terms in 1 / n off the variance of a rate.
    if (is.null(x[["alpha_unconditional"]]) && sized) {
      row_caution(x, x$method == "modified_poisson" & rates, function(row) {
        "this saved interval used the variance of a risk with person-time, so it
         is too narrow."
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

# "0.893 (0.499 to 1.589)"
ratio_with_interval <- function(x) {
  ratio <- function(efficacy) format_fixed(1 - efficacy, 3)
  paste0(ratio(x$estimate), " (", format_interval(x$upper, x$lower, ratio), ")")
}

prior_phrase <- function(x) {
  shape <- function(arm) format_number(x[[paste0("prior_", arm)]], 7)
  sprintf("Beta(%s, %s)", shape("vaccine"), shape("control"))
}

#' @export
paragraphs.vaxpower_estimate <- function(x) {
  local_count_unit(x)
  text <- row_paragraphs(x, estimate_sentences)
  last <- nrow(x)
  text[last] <- paste(c(text[last], steady_incidence_note(x)), collapse = " ")
  rows <- with_own_strata(x)
  if (nrow(rows) == last) {
    return(text)
  }
  text[last] <- paste(text[last], "The table gives each stratum too.")
  with_table(text, estimate_table(rows, c(
    cutoff_column(x), "stratum", varying_columns(x, c("conf_level", "ve0"))
  )))
}

estimate_sentences <- function(row) {
  estimate <- if (row$cases_control == 0) {
    arm <- arm_name("control")
    paste0("With no case in ", arm, ", efficacy has no finite estimate")
  } else {
    name <- paste0(capitalise(efficacy_noun(row)), of_outcome("against"))
    paste(name, "was", format_efficacy(row$estimate))
  }
  c(
    observed_cases_sentence(row),
    if (!is.null(row[["n_strata"]])) {
      paste0(
        "The analysis is conditional on the cases in ",
        if (row$n_strata > 1) "each of ", format_strata(row$n_strata), "."
      )
    },
    sprintf(
      "%s (%s %s %s).", estimate, format_percent(row$conf_level),
      interval_name(row), sub("-Inf", "minus infinity", efficacy_interval(row))
    ),
    if (is_ratio_bound(row) && row$cases_control > 0) {
      sprintf(
        "The ratio of the incidence with %s to that with %s was %s.",
        products(row)[1], products(row)[2], ratio_with_interval(row)
      )
    },
    evidence_sentence(row),
    if (estimate_rejects_inside(row)) decide_by_interval_note,
    if (!is.null(row[["look"]])) unadjusted_note
  )
}

evidence_sentence <- function(row) {
  as_ratio <- is_ratio_bound(row)
  bound <- if (as_ratio) format_margin(row$ve0) else format_percent(row$ve0)
  if (row$method != "bayes") {
    return(sprintf(
      "The one-sided p-value against %s %s%s was %s.",
      if (as_ratio) "a ratio of at least" else "an efficacy of at most", bound,
      if (row$ve0 < 0) ", the non-inferiority margin," else "",
      format_level(row$p_value)
    ))
  }
  paste0(
    "With a ", prior_phrase(row), " prior on the share of cases that are in ",
    arm_name("vaccine"), ", the posterior probability that ",
    if (as_ratio) "the ratio is below " else "efficacy is above ", bound,
    " was ", format_posterior(row$posterior), "."
  )
}

interval_name <- function(row) {
  switch(if (isTRUE(row[["fallback"]])) "exact" else row$method,
    exact = "exact confidence interval",
    bayes = "credible interval",
    modified_poisson = "modified Poisson confidence interval",
    score = "score confidence interval",
    chan_zhang = "Chan-Zhang exact unconditional confidence interval"
  )
}

#' Plot observed efficacies with their intervals
#'
#' @param x Result of [estimate_efficacy()].
#' @param ... Must be empty.
#' @return A ggplot, with any strata above their pooled estimate. An interval
#'   that runs off the scale reaches its edge.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' plot(estimate_efficacy(c(8, 1), c(162, 9), ve0 = 0.3))
#' @concept plots
#' @export
plot.vaxpower_estimate <- function(x, ...) {
  check_dots(...)
  x <- check_plottable(x)
  check_curve_count(x)
  rows <- with_own_strata(x)
  x <- if (nrow(rows) <= 64) rows else as.data.frame(x)
  labels <- paste(
    cases_over_exposure(x, "vaccine"), "v", cases_over_exposure(x, "control")
  )
  labels <- paste0(sprintf("%s: ", count_row_labels(x, "All")), labels)
  settings <- c("method", "conf_level")
  if (length(varying_columns(x, settings)) > 0) {
    labels <- paste0(
      labels, ", ", scenario_labels(x, settings, estimate_fields(x))
    )
  }
  x$row <- -seq_len(nrow(x))
  known <- c(x$estimate, x$upper, x$ve0)
  leftmost <- min(pmax(x$lower, -1), known[is.finite(known)])
  ggplot2::ggplot(x, ggplot2::aes(y = .data$row)) +
    ggplot2::geom_vline(xintercept = unique(x$ve0), linetype = 2) +
    ggplot2::geom_linerange(
      ggplot2::aes(xmin = .data$lower, xmax = .data$upper),
      colour = plot_colours[["blue"]], linewidth = 0.8
    ) +
    ggplot2::geom_point(
      ggplot2::aes(x = .data$estimate), x[is.finite(x$estimate), ],
      colour = plot_colours[["blue"]], size = 2.5
    ) +
    ggplot2::scale_y_continuous(
      NULL, x$row,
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
