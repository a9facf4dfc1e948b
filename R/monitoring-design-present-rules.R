# Each kind of rule in words.

# How the `efficacy` and `futility` bounds are set.
rule_phrases <- function(x) {
  phrases <- design_kind(x$kind)$phrases(x)
  c(
    efficacy = paste0(
      phrases[1],
      if (!is.null(x[["ve0_interim"]])) {
        paste(
          "; at an interim look the level is for the stricter test, of",
          benefit_phrase(replace(x, "ve0", x$ve0_interim))
        )
      },
      if (!is.null(x[["min_estimate"]])) {
        paste("; success also needs", least_estimate_phrase(x))
      }
    ),
    futility = if (has_futility(x)) {
      paste(phrases[2], if (x$binding) "(binding)" else "(non-binding)")
    }
  )
}

least_estimate_phrase <- function(x) {
  words <- c("of at least", "of at most")
  paste("an observed", efficacy_or_ratio(x, x$min_estimate, words))
}

#' "efficacy below 40%" or, for a negative one, "incidence ratio above 1.5"
#' @param x Result, which says whether the control is active.
#' @param ve Numeric vector.
#' @param words Character vector. What links each form to its value.
#' @param as_ratio Logical vector.
#' @noRd
efficacy_or_ratio <- function(x, ve, words, as_ratio = ve < 0) {
  ifelse(
    as_ratio, paste("incidence ratio", words[length(words)], format_margin(ve)),
    paste(efficacy_word(x), words[1], format_percent(ve))
  )
}

# How the estimate at a bound is shown: as a ratio, against a negative bound.
observed_scale <- function(x) {
  if (x$ve0 < 0) {
    list(word = "ratio", format = function(ve) format_number(1 - ve, 3))
  } else {
    list(word = efficacy_word(x), format = format_efficacy)
  }
}

efficacy_word <- function(x) {
  if (has_active_control(x)) "relative efficacy" else "efficacy"
}

# "efficacy over 30%", or "a ratio below 1.5"
benefit_phrase <- function(x, above = "over") {
  if (is_ratio_bound(x)) {
    paste("a ratio below", format_margin(x$ve0))
  } else {
    paste("efficacy", above, format_percent(x$ve0))
  }
}

spending_phrase <- function(curve) {
  known <- spending_families[[curve$family]]
  if (!is.null(known$range)) {
    paste(known$label, "with parameter", format_number(curve$parameter))
  } else if (curve$family == "user") {
    "a spending function of the trial's own"
  } else {
    known$label %||% classical_boundaries[[curve$family]]
  }
}

# ", at looks 1 and 2", or nothing if every look is used.
chosen_looks_phrase <- function(used) {
  looks <- which(used)
  if (all(used)) {
    ""
  } else if (length(looks) > 8) {
    paste(", at", format_count(length(looks)), "of the looks")
  } else {
    paste0(", at look", if (length(looks) > 1) "s", " ", format_list(looks))
  }
}

sequential_phrases <- function(x) {
  curve <- x$rule$efficacy
  rest <- "with the last look spending the remaining alpha"
  looks <- chosen_looks_phrase(x$rule$efficacy_looks)
  given <- which(!is.na(curve[["levels"]]))
  if (curve$family == "nominal" && length(given) %in% 1:most_listed_looks) {
    # As they were given, since a rounded level is another rule.
    each <- paste(format_number(curve$levels[given], 8), "at look", given)
    looks <- paste0(" (one-sided ", format_list(each), ")")
  }
  efficacy <- switch(curve$family,
    haybittle_peto = paste0(
      "the Haybittle-Peto rule (a z of 3, or a one-sided p-value of 0.00135, ",
      "at an interim look, ", rest, ")", looks
    ),
    nominal = paste0(
      "given nominal levels", looks,
      if (!nrow(x$looks) %in% given) paste0(", ", rest)
    ),
    paste0(spending_phrase(curve), looks)
  )
  c(efficacy, if (has_futility(x)) futility_phrase(x, x$rule$futility))
}

futility_phrase <- function(x, curve) {
  assumed <- if (identical(curve[["ve"]], Inf)) x$ve else curve[["ve"]]
  phrase <- switch(curve$family,
    conditional_power = paste(
      "a conditional power below", format_percent(curve$parameter), "at",
      if (is.na(curve$ve)) {
        paste("the", efficacy_word(x), "observed")
      } else {
        paste("a true", efficacy_or_ratio(x, assumed, "of"))
      }
    ),
    predictive_power = paste0(
      "a predictive power below ", format_percent(curve$parameter),
      ", which is the chance of meeting the final bound given a ",
      if (is_normal_theory(x)) {
        "flat prior on the log hazard ratio"
      } else {
        paste("uniform prior on the share of cases in", arm_name("vaccine"))
      }
    ),
    upper_limit = futile_limits_phrase(x, curve),
    estimate = paste("an observed", efficacy_or_ratio(
      x, curve$ve, c("at or below", "at or above")
    )),
    paste0(
      spending_phrase(curve), ", of a type II error of ",
      format_number(x$rule$beta, 3)
    )
  )
  used <- x$rule$futility_looks
  if (curve$family %in% names(futility_rules)) used <- utils::head(used, -1)
  paste0(phrase, chosen_looks_phrase(used))
}

futile_limits_phrase <- function(x, curve) {
  lower <- curve[["ve_lower"]]
  as_ratio <- min(curve$ve, lower) < 0
  limit <- function(side, ve) {
    bound <- efficacy_or_ratio(x, ve, c("below", "above"), as_ratio)
    paste(side, "limit for the", bound)
  }
  sides <- c("an upper", "a lower")
  if (as_ratio) sides <- rev(sides)
  paste0(
    limit(sides[1], curve$ve),
    if (!is.null(lower)) paste(" together with", limit(sides[2], lower)),
    ", in the ", if (!is_normal_theory(x)) "exact ", "two-sided ",
    format_conf_level(1 - 2 * curve$parameter), " confidence interval"
  )
}

bayesian_phrases <- function(x) {
  rule <- x$rule
  interim <- utils::head(rule$success, -1)
  threshold <- function(values) {
    word <- "the look's threshold"
    value_or_word(values[!is.na(values)], format_threshold, word)
  }
  is_pair <- length(unique(rule$success)) == 2 &&
    length(unique(interim)) == 1 && !anyNA(interim)
  success <- if (is_pair) {
    paste(
      threshold(interim), "at an interim look or",
      threshold(rule$success[nrow(x$looks)]), "at the last"
    )
  } else {
    paste0(threshold(rule$success), chosen_looks_phrase(!is.na(rule$success)))
  }
  prior <- list(prior_vaccine = rule$prior[1], prior_control = rule$prior[2])
  c(
    paste0(
      "a posterior probability of ", benefit_phrase(x), " that is above ",
      success, if (rule$calibrated) " (calibrated to the level)", ", with a ",
      prior_phrase(prior), " prior on the share of cases in ",
      arm_name("vaccine")
    ),
    paste0(
      "a predictive probability of final success below ",
      threshold(rule$futility),
      chosen_looks_phrase(!is.na(utils::head(rule$futility, -1)))
    )
  )
}

wald_phrases <- function(x) {
  limits <- format_number(exp(c(x$rule$upper, x$rule$lower)), 4)
  format <- if (is_ratio_bound(x)) format_margin else format_percent
  c(
    paste0(
      "a likelihood ratio of at least ", limits[1],
      if (x$rule$raised) " (Wald's limit, raised to keep the level)", " for ",
      if (is_ratio_bound(x)) "an incidence ratio of ", format(x$ve),
      " against ", format(x$ve0),
      ", with the last case spending the remaining alpha"
    ),
    paste("a likelihood ratio of at most", limits[2])
  )
}
